//! `tag.a[i].b += 1` and `QW[0] = 5` as syntax of their own.
//!
//! As ordinary properties they would be looked up in every cycle, and Rhai would write a whole structure back to
//! change one member of it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::{MappedRwLockReadGuard, RwLock, RwLockReadGuard};
use rhai::{Dynamic, Engine, ImmutableString, LexError, ParseError, Position, Token};
use softpio_tags::{Area, SourceFile, Tag, Width};

use crate::script::offset;

/// Makes a root's name one that no script can spell.
pub const MARK: char = '\u{1}';

const ASSIGNMENTS: [&str; 12] = ["=", "+=", "-=", "*=", "/=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>="];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    Tag,
    Image(Area, Width),
}

impl Root {
    /// Each root with its name.
    pub fn all() -> impl Iterator<Item = (String, Self)> {
        let image = |area: Area| {
            [Width::Bit, Width::Byte, Width::Word, Width::DWord, Width::LWord]
                .map(|width| (format!("{}{}", area.letter(), width.letter()), Self::Image(area, width)))
        };
        Area::ALL.into_iter().flat_map(image).chain([("tag".to_owned(), Self::Tag)])
    }
}

/// One use of a tag. Its first `steps` inputs are the path, where a member's name is a string. The others belong to
/// its action.
#[derive(Clone, Debug)]
pub struct Access {
    pub root: Root,
    pub steps: usize,
    pub action: Action,
    pub bound: Arc<OnceLock<Bound>>,
    next: Next,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Read,
    /// With the operator of a compound assignment, such as `+`.
    Write(Option<String>),
    /// A method of the value: its name, then its arguments.
    Call,
}

/// The part of a path that is known at load.
#[derive(Clone, Debug)]
pub struct Bound {
    pub tag: Tag,
    pub steps: usize,
}

/// What the parser asks for next.
#[derive(Clone, Copy, Debug)]
enum Next {
    Step,
    Member,
    AfterMember,
    Index,
    AfterIndex,
    Value,
    Argument,
    AfterArgument,
    End,
}

impl Access {
    fn new(root: Root) -> Self {
        Self { root, steps: 0, action: Action::Read, bound: Arc::default(), next: Next::Step }
    }

    /// What Rhai is to parse next, given the token that is `ahead`.
    fn advance<'a>(&mut self, ahead: &'a str) -> Result<Option<&'a str>, &'static str> {
        let (symbol, next) = match (self.next, ahead) {
            (Next::Step | Next::AfterMember, ".") => (".", Next::Member),
            (Next::Step | Next::AfterMember, "[") | (Next::AfterIndex, ",") => (ahead, Next::Index),
            (Next::Step | Next::AfterMember, _) if ASSIGNMENTS.contains(&ahead) => {
                self.action = Action::Write(Some(ahead[..ahead.len() - 1].to_owned()).filter(|op| !op.is_empty()));
                (ahead, Next::Value)
            }
            (Next::AfterMember, "(" | "()") => {
                (self.action, self.steps) = (Action::Call, self.steps - 1);
                (ahead, if ahead == "(" { Next::Argument } else { Next::End })
            }
            (Next::Step | Next::AfterMember | Next::End, _) => return Ok(None),
            (Next::Member, _) if !ahead.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                return Err("expected the name of a tag or member; a bit is written as tag.word[3]");
            }
            (Next::Member, _) => {
                self.steps += 1;
                ("$token$", Next::AfterMember)
            }
            (Next::Index, _) => {
                self.steps += 1;
                ("$expr$", Next::AfterIndex)
            }
            (Next::AfterIndex, _) => ("]", Next::Step),
            (Next::Value, _) => ("$expr$", Next::End),
            (Next::AfterArgument, ",") => (",", Next::Argument),
            (Next::Argument, ")") | (Next::AfterArgument, _) => (")", Next::End),
            (Next::Argument, _) => ("$expr$", Next::AfterArgument),
        };
        self.next = next;
        Ok(Some(symbol))
    }
}

/// All the accesses of one script. The syntax tree holds only their numbers, as Rhai hashes the body of a closure and
/// cannot hash a type of ours. Only the parser writes to it.
#[derive(Clone, Debug, Default)]
pub struct Accesses(Arc<RwLock<Vec<Access>>>);

impl Accesses {
    pub fn get(&self, state: &Dynamic) -> Option<MappedRwLockReadGuard<'_, Access>> {
        let number = state.as_int().ok()? as usize;
        RwLockReadGuard::try_map(self.0.read_recursive(), |all| all.get(number)).ok()
    }

    pub fn parse(&self, root: Root, ahead: &str, state: &mut Dynamic) -> Result<Option<ImmutableString>, ParseError> {
        let mut all = self.0.write();
        let number = state.as_int().unwrap_or_else(|_| {
            all.push(Access::new(root));
            all.len() as i64 - 1
        });
        *state = number.into();
        match all[number as usize].advance(ahead) {
            Ok(symbol) => Ok(symbol.map(Into::into)),
            Err(message) => Err(LexError::ImproperSymbol(ahead.into(), message.into()).into_err(Position::NONE)),
        }
    }
}

/// Marks the names in `file` that start an access. Elsewhere, as in `job.ID` or `#{ tag: 1 }`, they stay plain names.
pub fn mark_roots(engine: &mut Engine, file: SourceFile) {
    let roots: Vec<_> = Root::all().collect();
    let after_period = AtomicBool::new(false);
    #[allow(deprecated, reason = "Rhai marks this as liable to change, not as superseded")]
    engine.on_parse_token(move |token, position, _| {
        let is_member = after_period.swap(matches!(token, Token::Period | Token::Elvis), Ordering::Relaxed);
        let Token::Identifier(name) = &token else { return token };
        let starts_access = |(known, root): &(String, Root)| {
            let rest = || file.text()[offset(&file, position)..].trim_start_matches(known.as_str()).trim_start();
            known == name.as_str() && (rest().starts_with('[') || (*root == Root::Tag && rest().starts_with('.')))
        };
        if !is_member && roots.iter().any(starts_access) {
            Token::Identifier(Box::new(format!("{MARK}{name}").into()))
        } else {
            token
        }
    });
}

//! Takes the pragmas out of the tokens, and with them the code that their conditions rule out.
//!
//! A condition that asks about declarations cannot be decided yet. Its pragmas stay, for the checker.

use rustc_hash::{FxHashMap, FxHashSet};
use softpio_tags::{Diagnostic, Severity, Span, literal};

use super::ast::{Attribute, Condition, Message, Name, Statement, StatementKind};
use super::parser::Parser;
use super::survey::{Noted, Word};
use super::token::{Kind, Token};
use super::{Context, Excerpt, lexer};
use crate::Dialect;
use crate::codes::syntax as code;

/// What CODESYS and TwinCAT write in braces, and so is not C code.
const REMARKS: [&str; 8] = ["region", "endregion", "end_region", "warning", "info", "text", "error", "flag"];

/// What CODESYS defines for every application on a 32-bit little-endian target.
const PREDEFINED: [(&str, &str); 4] =
    [("IsLittleEndian", ""), ("IsFPUSupported", ""), ("RegisterSize", "32"), ("PackMode", "8")];

/// The value of a name that the project or the target defines.
pub(crate) fn defined<'a>(project: &'a [(String, String)], name: &Name) -> Option<&'a str> {
    let project = project.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    project.chain(PREDEFINED).find(|(known, _)| name.is(known)).map(|(_, value)| value)
}

/// Tokens, and what stood before some of them, by the token's index.
#[derive(Default)]
pub(super) struct Stream<'a> {
    pub tokens: Vec<Token<'a>>,
    pub attributes: FxHashMap<usize, Vec<Attribute>>,
    pub statements: FxHashMap<usize, Vec<Statement>>,
    pub conditions: FxHashMap<usize, Condition>,
    /// The words that end a declaration with no pragma in force.
    pub clean_ends: FxHashSet<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    /// No branch so far has been chosen.
    Seeking,
    Chosen,
    /// An earlier branch was chosen, or the whole group is ruled out.
    Over,
    /// The checker will choose.
    Undecided,
}

#[derive(Clone)]
enum Definition {
    Value(String),
    Absent,
    /// It was set in a branch that the checker may not choose.
    Unknown,
}

struct Filter<'a, 'c> {
    excerpt: &'a Excerpt<'a>,
    context: &'c mut Context,
    stream: Stream<'a>,
    groups: Vec<(Branch, Span)>,
    undecided: usize,
    /// By the name in lower case. They last to the end of the POU.
    definitions: FxHashMap<String, Definition>,
}

pub(super) fn resolve<'a>(excerpt: &'a Excerpt, context: &mut Context) -> Stream<'a> {
    let tokens = lexer::tokens(excerpt, 0..excerpt.text().len(), context);
    if let Some(survey) = &mut context.survey {
        let note =
            |token: &Token| Noted { span: token.span, word: Word::new(token.text), is_name: token.kind == Kind::Word };
        survey.tokens.extend(tokens.iter().filter(|token| token.kind != Kind::End).map(note));
    }
    let (stream, definitions) = Default::default();
    let mut filter = Filter { excerpt, context, stream, groups: Vec::new(), undecided: 0, definitions };
    for token in tokens {
        if token.kind == Kind::Pragma {
            filter.pragma(token);
        } else if filter.is_live() || token.kind == Kind::End {
            if matches!(token.kind, Kind::EndFunction | Kind::EndFunctionBlock | Kind::EndProgram) {
                filter.definitions.clear();
            }
            if token.kind.ends_declaration() && filter.groups.is_empty() && filter.definitions.is_empty() {
                filter.stream.clean_ends.insert(filter.stream.tokens.len());
            }
            filter.stream.tokens.push(token);
        }
    }
    if let Some(&(_, span)) = filter.groups.iter().find(|(branch, _)| *branch != Branch::Undecided) {
        filter.context.report(Diagnostic::error(code::BAD_PRAGMA, "this {IF} has no {END_IF}").at(span));
    }
    filter.stream
}

impl<'a> Filter<'a, '_> {
    fn is_live(&self) -> bool {
        self.groups.last().is_none_or(|(branch, _)| matches!(branch, Branch::Chosen | Branch::Undecided))
    }

    fn pragma(&mut self, token: Token<'a>) {
        let inside = token.text[1..token.text.len() - 1].trim_start();
        let (word, rest) =
            inside.split_at(inside.find(|c: char| !c.is_alphabetic() && c != '_').unwrap_or(inside.len()));
        // In MATIEC source, `{if (x) y = 1;}` is C.
        let is_c = self.context.dialect == Dialect::Iec && (inside.contains(';') || matches!(word, "if" | "else"));
        match word.to_ascii_lowercase().as_str() {
            "attribute" if self.is_live() => self.attribute(rest, token.span),
            word if let Some(message) = message(word, rest) => self.tell(message, token.span),
            _ if is_c => self.aside(StatementKind::InlineC, token.span),
            "if" => {
                self.groups.push((if self.is_live() { Branch::Seeking } else { Branch::Over }, token.span));
                self.branch(token, Some(rest));
            }
            "elsif" => self.branch(token, Some(rest)),
            "else" => self.branch(token, None),
            "end_if" => self.end(token),
            "define" | "undefine" if self.is_live() => {
                self.define(word.eq_ignore_ascii_case("define"), rest, token.span)
            }
            word if self.context.dialect == Dialect::Iec && !REMARKS.contains(&word) && inside.contains(['(', '#']) => {
                self.aside(StatementKind::InlineC, token.span);
            }
            _ => {}
        }
    }

    fn aside(&mut self, kind: StatementKind, span: Span) {
        if self.is_live() {
            self.stream.statements.entry(self.stream.tokens.len()).or_default().push(Statement { kind, span });
        }
    }

    /// The checker knows which branch counts, and which parts of a library are used.
    fn tell(&mut self, message: Message, span: Span) {
        if self.context.lenient {
            return;
        }
        if self.undecided > 0 || self.context.library_files.contains(&span.file) {
            self.aside(StatementKind::Message(message), span);
        } else if self.is_live() {
            self.context.report(Diagnostic::new(message.severity, message.code(), message.text).at(span));
        }
    }

    fn attribute(&mut self, text: &str, span: Span) {
        let (name, value) = text.split_once(":=").map_or((text, None), |(name, value)| (name, Some(unquote(value))));
        let attribute = Attribute { name: Name::new(unquote(name), span), value };
        self.stream.attributes.entry(self.stream.tokens.len()).or_default().push(attribute);
    }

    fn define(&mut self, defines: bool, text: &str, span: Span) {
        let (name, value) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
        let definition = match defines {
            _ if self.undecided > 0 => Definition::Unknown,
            true => Definition::Value(unquote(value)),
            false => Definition::Absent,
        };
        self.definitions.insert(name.to_lowercase(), definition);
        let (name, value) = (Name::new(name, span), Some(unquote(value)).filter(|value| !value.is_empty()));
        self.aside(if defines { StatementKind::Define(name, value) } else { StatementKind::Undefine(name) }, span);
    }

    /// `condition` is the end of the pragma's text, and `None` for `{ELSE}`.
    fn branch(&mut self, token: Token<'a>, condition: Option<&str>) {
        let Some((before, span)) = self.groups.pop() else { return self.unopened(token) };
        let condition = condition.filter(|_| matches!(before, Branch::Seeking | Branch::Undecided)).map(|text| {
            let end = token.offset + token.text.len() - 1;
            let tokens = lexer::tokens(self.excerpt, end - text.len()..end, self.context);
            let mut parser = Parser::over(Stream { tokens, ..Stream::default() }, self.context);
            parser.whole(Parser::condition).unwrap_or(Condition::Constant(false))
        });
        let branch = match (before, condition) {
            (Branch::Chosen | Branch::Over, _) => Branch::Over,
            (Branch::Seeking, None) => Branch::Chosen,
            (Branch::Seeking, Some(condition)) => match self.decide(&condition) {
                Some(true) => Branch::Chosen,
                Some(false) => Branch::Seeking,
                None => {
                    self.undecided += 1;
                    self.keep(token, Kind::PragmaIf, Some(condition))
                }
            },
            (Branch::Undecided, None) => self.keep(token, Kind::PragmaElse, None),
            (Branch::Undecided, condition) => self.keep(token, Kind::PragmaElsif, condition),
        };
        self.groups.push((branch, span));
    }

    fn end(&mut self, token: Token<'a>) {
        match self.groups.pop() {
            Some((Branch::Undecided, _)) => {
                self.undecided -= 1;
                self.keep(token, Kind::PragmaEnd, None);
            }
            Some(_) => {}
            None => self.unopened(token),
        }
    }

    fn keep(&mut self, token: Token<'a>, kind: Kind, condition: Option<Condition>) -> Branch {
        self.stream.conditions.extend(condition.map(|condition| (self.stream.tokens.len(), condition)));
        self.stream.tokens.push(Token { kind, ..token });
        Branch::Undecided
    }

    fn unopened(&mut self, token: Token) {
        self.context.report(Diagnostic::error(code::BAD_PRAGMA, "this pragma has no {IF} before it").at(token.span));
    }

    fn decide(&self, condition: &Condition) -> Option<bool> {
        let test = |name: &Name, wanted: Option<&String>| match self.definition(name) {
            Definition::Value(value) => Some(wanted.is_none_or(|wanted| *wanted == value)),
            Definition::Absent => Some(false),
            Definition::Unknown => None,
        };
        let each = |parts: &[Condition]| parts.iter().map(|part| self.decide(part)).collect::<Option<Vec<_>>>();
        match condition {
            Condition::Constant(value) => Some(*value),
            Condition::Not(inner) => self.decide(inner).map(|value| !value),
            Condition::All(parts) => Some(!each(parts)?.contains(&false)),
            Condition::Any(parts) => Some(each(parts)?.contains(&true)),
            Condition::Defined(name) => test(name, None),
            Condition::HasValue(name, value) => test(name, Some(value)),
            _ => None,
        }
    }

    fn definition(&self, name: &Name) -> Definition {
        self.definitions.get(&name.text.to_lowercase()).cloned().unwrap_or_else(|| {
            defined(&self.context.defines, name).map_or(Definition::Absent, |value| Definition::Value(value.to_owned()))
        })
    }
}

/// Only a quoted text makes a message, so `{warning disable C0195}` is none.
fn message(word: &str, rest: &str) -> Option<Message> {
    let severity = match word {
        "error" => Severity::Error,
        "warning" => Severity::Warning,
        "info" | "text" => Severity::Note,
        _ => return None,
    };
    let quoted = rest.trim().strip_prefix(['\'', '"'])?;
    let written = quoted.strip_suffix(['\'', '"']).unwrap_or(quoted);
    let text = literal::unescape(written, false).unwrap_or_else(|_| written.to_owned());
    Some(Message { severity, text: text.replace(char::is_control, " ") })
}

fn unquote(text: &str) -> String {
    text.trim().trim_matches(['\'', '"']).to_owned()
}

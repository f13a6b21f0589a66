//! What stands around the cursor. Code that is being typed does not parse, so this reads the text backwards.

use softpio_iec::{DefinitionId, Sort};
use softpio_tags::{FileId, Span};

use super::snapshot::Snapshot;

const MEMBER_ENDS: [&str; 3] = ["END_METHOD", "END_ACTION", "END_PROPERTY"];

pub struct Cursor<'a> {
    pub snapshot: &'a Snapshot,
    pub file: FileId,
    pub offset: usize,
}

/// A call whose closing bracket is not before the cursor.
pub struct OpenCall<'a> {
    pub callee: Vec<&'a str>,
    /// How many arguments come before the current one.
    pub position: usize,
    /// The current argument, as far as it is typed.
    pub argument: &'a str,
}

fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The names of the path that `text` ends with, without its indexes and `^`. After a dot, the last is empty.
fn path_before(mut text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    loop {
        let start = text.trim_end_matches(is_letter).len();
        names.insert(0, &text[start..]);
        let Some(base) = text[..start].strip_suffix('.') else { return names };
        text = base.trim_end_matches('^');
        while let Some(open) = text.strip_suffix(']').and_then(|inner| unmatched(inner, '[', ']')) {
            text = text[..open].trim_end_matches('^');
        }
    }
}

/// Where the last bracket is that `text` leaves open, within its last statement.
fn unmatched(text: &str, open: char, close: char) -> Option<usize> {
    let mut depth = 0_usize;
    let mut statement = text.char_indices().rev().take_while(|&(_, character)| character != ';');
    let found = statement.find(|&(_, character)| {
        let is_unmatched = character == open && depth == 0;
        depth = (depth + usize::from(character == close)).saturating_sub(usize::from(character == open));
        is_unmatched
    });
    found.map(|(at, _)| at)
}

impl<'a> Cursor<'a> {
    fn before(&self) -> &'a str {
        &self.snapshot.sources[self.file].text()[..self.offset]
    }

    pub fn name(&self) -> Option<(Span, DefinitionId)> {
        self.snapshot.index.at(self.file, self.offset as u32)
    }

    /// The path that is being typed.
    pub fn path(&self) -> Vec<&'a str> {
        path_before(self.before())
    }

    /// The POU or method that the cursor is in.
    pub fn scope(&self) -> Option<DefinitionId> {
        let definitions = self.snapshot.index.definitions.iter().enumerate();
        let code = definitions.filter(|(_, it)| {
            matches!(it.sort, Sort::Function | Sort::Block | Sort::Program | Sort::Method | Sort::Property)
        });
        let started =
            code.filter_map(|(id, it)| Some((it.span.filter(|span| span.file == self.file)?.start as usize, id)));
        let (start, id) = started.filter(|&(start, _)| start <= self.offset).max()?;
        let since = self.before().get(start..)?.to_ascii_uppercase();
        let has_ended = MEMBER_ENDS.iter().any(|end| since.contains(end));
        self.snapshot.index.definitions[id].parent.filter(|_| has_ended).or(Some(id))
    }

    pub fn open_call(&self) -> Option<OpenCall<'a>> {
        let (callee, arguments) = self.before().split_at(unmatched(self.before(), '(', ')')?);
        let mut depth = 0;
        let arguments: Vec<_> = arguments[1..]
            .split(|character| {
                depth += i32::from(matches!(character, '(' | '[')) - i32::from(matches!(character, ')' | ']'));
                character == ',' && depth == 0
            })
            .collect();
        Some(OpenCall {
            callee: path_before(callee.trim_end()),
            position: arguments.len() - 1,
            argument: arguments.last()?.trim_start(),
        })
    }
}

//! Retained values as a text file that people can read and edit.
//!
//! ```text
//! softpio retain 1
//! PLC_PRG.batches : DINT = 42
//! table[0] : INT = 1, 2, 3
//! ```

use std::fmt::Write;

use serde::Serialize;
use softpio_tags::{Address, Area, Scope, Symbols, Tag, Type, Width};

use super::Snapshot;

const HEADER: &str = "softpio retain 1";
/// Elements on one line.
const RUN: u32 = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Imported {
    /// How many values were taken.
    pub values: usize,
    /// Each line that names nothing retained here, or another type, with the reason.
    pub skipped: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct ImportError {
    pub line: usize,
    pub message: String,
}

impl Snapshot {
    pub fn export(&self) -> String {
        let mut text = format!("{HEADER}\n# NAME : TYPE = VALUE. Further values belong to the elements that follow.\n");
        // %M comes first, so that an edit to a variable that is located there wins.
        for first in (0..Area::Memory.size() / 2).step_by(RUN as usize) {
            if let Ok(address) = Address::new(Area::Memory, Width::Word, first) {
                self.export_run(&address.into(), RUN, &mut text);
            }
        }
        self.plan.tags().for_each(|tag| self.export_tag(&tag, &mut text));
        text + "end\n"
    }

    fn export_tag(&self, tag: &Tag, text: &mut String) {
        match &tag.ty {
            Type::Array(array) if array.element.scalar().is_some() => {
                let row = array.dimensions.last().map_or(1, |bounds| bounds.count());
                let mut next = 0;
                while let Some(first) = tag.child(next) {
                    let count = RUN.min(row - next % row);
                    self.export_run(&first, count, text);
                    next += count;
                }
            }
            Type::Array(_) | Type::Record(_) => tag.children().for_each(|child| self.export_tag(&child, text)),
            _ => self.export_run(tag, 1, text),
        }
    }

    fn export_run(&self, first: &Tag, count: u32, text: &mut String) {
        let size = first.ty.size();
        let Some(bytes) = self.get(first.location.byte, count * size) else { return };
        let values: Vec<_> = bytes.chunks(size as usize).map(|bytes| first.ty.format(&first.decode(bytes))).collect();
        _ = writeln!(text, "{} : {} = {}", first.name, first.ty, values.join(", "));
    }

    /// Takes the values of an exported file that match by path and type. After an error nothing has changed.
    pub fn import(&mut self, text: &str) -> Result<Imported, ImportError> {
        let lines =
            (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let mut lines = lines.peekable();
        if lines.next_if(|(_, line)| *line == HEADER).is_none() {
            return Err(ImportError { line: 1, message: format!("a file of retained values starts with `{HEADER}`") });
        }
        let symbols = self.symbols();
        let (mut draft, mut imported) = (self.clone(), Imported::default());
        while let Some((line, entry)) = lines.next() {
            if entry == "end" && lines.peek().is_none() {
                *self = draft;
                return Ok(imported);
            }
            draft.import_line(&symbols, entry, &mut imported).map_err(|message| ImportError { line, message })?;
        }
        Err(ImportError {
            line: text.lines().count(),
            message: "the file is cut short: its last line is `end`".to_owned(),
        })
    }

    fn symbols(&self) -> Symbols {
        let root = |member: &softpio_tags::Member| match member.name.split_once('.') {
            Some((list, name)) => {
                (Scope::List(list.into()), softpio_tags::Member { name: name.into(), ..member.clone() })
            }
            None => (Scope::Global, member.clone()),
        };
        Symbols::new(self.plan.roots.members().iter().map(root).collect())
    }

    fn import_line(&mut self, symbols: &Symbols, line: &str, imported: &mut Imported) -> Result<(), String> {
        let parts = line.split_once('=').and_then(|(left, values)| Some((left.split_once(':')?, values.trim())));
        let ((name, ty), values) = parts.ok_or("write it as NAME : TYPE = VALUE")?;
        let (name, ty) = (name.trim(), ty.trim());
        let family = |ty: &str| ty.split('(').next().unwrap_or_default().to_uppercase();
        let literals = if family(ty).ends_with("STRING") { vec![values] } else { values.split(',').collect() };
        let targets = following(symbols, name).take(literals.len());
        let targets: Vec<_> = targets.filter(|tag| self.get(tag.location.byte, tag.ty.size()).is_some()).collect();
        if let Some(other) = targets.first().map(|tag| tag.ty.to_string()).filter(|other| family(other) != family(ty)) {
            imported.skipped.push(format!("{name} is {other} here, not {ty}"));
            return Ok(());
        }
        match targets.len() {
            0 => imported.skipped.push(format!("{name} is not retained here")),
            room if room < literals.len() => imported.skipped.push(format!("from {name} on, there is room for {room}")),
            _ => {}
        }
        for (tag, literal) in targets.iter().zip(literals) {
            let refuse = |error| format!("{}: {error}", tag.name);
            let bytes = self.get_mut(tag.location.byte, tag.ty.size()).unwrap_or_default();
            // Members of a union share bytes, and not every member shows all of them.
            if tag.ty.format(&tag.decode(bytes)) != literal.trim() {
                tag.encode(&tag.ty.parse(literal.trim()).map_err(refuse)?, bytes).map_err(refuse)?;
            }
            imported.values += 1;
        }
        Ok(())
    }
}

/// The tag with this name, and then those whose last index, or whose address, is one higher each.
fn following(symbols: &Symbols, name: &str) -> impl Iterator<Item = Tag> {
    let body = name.strip_suffix(']').unwrap_or(name);
    let stem = body.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
    let first = body[stem.len()..].parse::<i64>().ok().filter(|_| name.ends_with(']') || name.starts_with('%'));
    let later = first.into_iter().flat_map(|first| first.saturating_add(1)..i64::MAX);
    let names = std::iter::once(name.to_owned()).chain(later.map(move |n| format!("{stem}{n}{}", &name[body.len()..])));
    names.map_while(|name| symbols.resolve(&name).ok().filter(|tag| tag.ty.is_elementary()))
}

//! Lists of tags as `plc.toml` writes them: `["level", "PLC_PRG.*", "motor[*].speed"]`.

use std::collections::HashSet;

use crate::{Scope, Symbols, Tag, TagError};

/// How many tags the patterns of one list may name, and how many each may look at on the way.
const MOST_TAGS: usize = 200_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SelectionError {
    #[error(transparent)]
    Tag(#[from] TagError),
    #[error("no tag matches `{0}`")]
    NoMatch(String),
    #[error("`{0}` makes a list of more than {MOST_TAGS} tags")]
    TooMany(String),
}

/// The tags that a list of patterns names, each with everything inside it. A `*` stands for any part of one name,
/// or as `[*]` for every index.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    tags: Vec<Tag>,
    chosen: HashSet<String>,
    holders: HashSet<String>,
}

impl Selection {
    /// The tags that the patterns name, and what is wrong with those patterns that name none.
    pub fn new(symbols: &Symbols, patterns: &[String]) -> (Self, Vec<SelectionError>) {
        let mut selection = Self::default();
        let errors = patterns.iter().filter_map(|pattern| selection.add(symbols, pattern.trim()).err()).collect();
        (selection, errors)
    }

    /// The named tags, in the order of the patterns. A global has its list's name in front only if the pattern has.
    pub fn tags(&self) -> &[Tag] {
        &self.tags
    }

    /// True for a named tag and for everything inside one. `tag` is as [`Symbols`] gives it.
    pub fn covers(&self, tag: &Tag) -> bool {
        self.chosen.contains(&tag.name) || holders(&tag.name).any(|holder| self.chosen.contains(holder))
    }

    /// True if `tag` is covered, or holds something that is.
    pub fn touches(&self, tag: &Tag) -> bool {
        self.holders.contains(&tag.name) || self.covers(tag)
    }

    fn add(&mut self, symbols: &Symbols, pattern: &str) -> Result<(), SelectionError> {
        let found = if pattern.contains('*') { search(symbols, pattern)? } else { vec![symbols.resolve(pattern)?] };
        if self.tags.len() + found.len() > MOST_TAGS {
            return Err(SelectionError::TooMany(pattern.to_owned()));
        }
        for tag in found {
            if self.chosen.insert(tag.name.clone()) {
                self.holders.extend(holders(&tag.name).map(str::to_owned));
                // Two lists may each have a global of one name.
                let is_clear = |name: &String| symbols.find(name).is_some_and(|found| found.name == tag.name);
                let name = Some(as_written(&tag.name, pattern)).filter(is_clear).unwrap_or_else(|| tag.name.clone());
                self.tags.push(Tag { name, ..tag });
            }
        }
        Ok(())
    }
}

/// `a` and `a.b` for `a.b[1]`.
fn holders(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices(['.', '[']).map(|(at, _)| &name[..at])
}

/// `a`, `b` and `[1]` for `a.b[1]`.
fn steps(path: &str) -> Vec<&str> {
    let starts = || path.match_indices(['.', '[']).map(|(at, _)| at);
    let spans = std::iter::once(0).chain(starts()).zip(starts().chain([path.len()]));
    spans.map(|(start, end)| path[start..end].trim_start_matches('.')).collect()
}

/// The declared spelling of `name`, with or without a list as `pattern` has it.
fn as_written(name: &str, pattern: &str) -> String {
    match (steps(name).len().cmp(&steps(pattern).len()), name.split_once('.')) {
        (std::cmp::Ordering::Greater, Some((_, bare))) if !name.starts_with('%') => bare.to_owned(),
        (std::cmp::Ordering::Less, _) => format!("GVL.{name}"),
        _ => name.to_owned(),
    }
}

fn search(symbols: &Symbols, pattern: &str) -> Result<Vec<Tag>, SelectionError> {
    let lower = pattern.to_lowercase().replace(' ', "");
    let wanted = steps(&lower);
    let (mut found, mut budget) = (Vec::new(), MOST_TAGS);
    for (scope, root) in symbols.roots() {
        let bare = root.name.rsplit('.').next().unwrap_or_default();
        let list = match scope {
            Scope::Global => Some("gvl"),
            Scope::List(list) => Some(&**list),
            Scope::Program => None,
        };
        let rest = match wanted.as_slice() {
            [first, second, rest @ ..] if list.is_some_and(|list| first == &list.to_lowercase()) => {
                fits(second, bare).then_some(rest)
            }
            [first, rest @ ..] => fits(first, bare).then_some(rest),
            [] => None,
        };
        if let Some(rest) = rest {
            descend(root, rest, &mut found, &mut budget).ok_or_else(|| SelectionError::TooMany(pattern.to_owned()))?;
        }
    }
    if found.is_empty() { Err(SelectionError::NoMatch(pattern.to_owned())) } else { Ok(found) }
}

/// Adds what `path` leads to from `tag`. Gives up when `budget` is spent.
fn descend(tag: Tag, path: &[&str], found: &mut Vec<Tag>, budget: &mut usize) -> Option<()> {
    let Some((step, rest)) = path.split_first() else {
        found.push(tag);
        return Some(());
    };
    *budget = budget.checked_sub(tag.child_count() as usize)?;
    let mut children = tag.children().filter(|child| fits(step, child.name[tag.name.len()..].trim_start_matches('.')));
    children.try_for_each(|child| descend(child, rest, found, budget))
}

/// Whether `name` fits `pattern`, which is in lower case.
fn fits(pattern: &str, name: &str) -> bool {
    let name = name.to_lowercase();
    let Some((first, after)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = after.rsplit_once('*').unwrap_or(("", after));
    let between = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    between.and_then(|name| middle.split('*').try_fold(name, |name, part| Some(name.split_once(part)?.1))).is_some()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{Array, Bounds, Location, Member, Placement, Record, RecordKind, Type};

    fn symbols() -> Symbols {
        let member = |name, ty| Member::new(name, ty, Placement::Offset(Location::default()));
        let record = |members| Type::Record(Arc::new(Record::new("R", RecordKind::Struct, 2, members)));
        let array = |high, element| Type::Array(Arc::new(Array { dimensions: vec![Bounds { low: 1, high }], element }));
        let motor = record(vec![member("Speed", Type::BOOL), member("on", Type::BOOL)]);
        Symbols::new(vec![
            (Scope::Global, member("level", Type::BOOL)),
            (Scope::Global, member("huge", array(1_000_000, Type::BOOL))),
            (Scope::List("Io".into()), member("lamp", Type::BOOL)),
            (Scope::List("Spare".into()), member("lamp", Type::BOOL)),
            (Scope::Program, member("Main", record(vec![member("n", Type::BOOL), member("motor", array(2, motor))]))),
        ])
    }

    fn select(pattern: &str) -> Result<Vec<String>, String> {
        match Selection::new(&symbols(), &[pattern.to_owned()]) {
            (_, errors) if !errors.is_empty() => Err(errors[0].to_string()),
            (selection, _) => Ok(selection.tags.into_iter().map(|tag| tag.name).collect()),
        }
    }

    #[test]
    fn patterns_name_tags() {
        for (pattern, names) in [
            ("LEVEL", "level"),
            ("gvl.level", "GVL.level"),
            ("lamp", "lamp"),
            ("io.*", "Io.lamp"),
            ("GVL.*", "GVL.level GVL.huge"),
            ("l*", "level lamp Spare.lamp"),
            ("*e*e*", "level"),
            ("main.*", "Main.n Main.motor"),
            ("Main.motor[*].speed", "Main.motor[1].Speed Main.motor[2].Speed"),
            ("%qx0.1", "%QX0.1"),
            ("%q0.1", "%QX0.1"),
        ] {
            assert_eq!(select(pattern).unwrap().join(" "), names, "{pattern}");
        }
    }

    #[test]
    fn mistakes_are_named() {
        assert!(select("levle").unwrap_err().contains("did you mean `level`"));
        assert_eq!(select("pump.*").unwrap_err(), "no tag matches `pump.*`");
        assert!(select("huge[*]").unwrap_err().contains("more than"));
    }

    #[test]
    fn covers_what_is_inside_and_touches_what_is_around() {
        let symbols = symbols();
        let (selection, _) = Selection::new(&symbols, &["main.motor[2]".to_owned(), "lamp".to_owned()]);
        let judge = |name| symbols.resolve(name).map(|tag| (selection.covers(&tag), selection.touches(&tag))).unwrap();
        assert_eq!(judge("Main.motor[2].on"), (true, true));
        assert_eq!(judge("Io.lamp"), (true, true));
        assert_eq!(judge("Main"), (false, true));
        assert_eq!(judge("Main.motor[1]"), (false, false));
    }
}

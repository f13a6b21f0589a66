//! Finds the tags that each line of source names, so that their values can stand beside it.
//!
//! It reads words and not syntax, so it serves every textual language and the files that embed one.

use std::collections::{HashMap, HashSet, VecDeque};

use serde::Serialize;
use softpio_iec::diagram::Drawing;
use softpio_tags::{RecordKind, Scope, Symbols, Tag, Type};

const MOST_INSTANCES: usize = 500;
const MOST_VISITS: usize = 200_000;
const MOST_ON_A_LINE: usize = 8;

/// The lines from one POU's heading to the next.
#[derive(Debug, Default, Serialize)]
pub struct Section {
    /// Of the program or block. The reader chooses one.
    pub instances: Vec<String>,
    pub lines: Vec<Line>,
}

#[derive(Debug, Serialize)]
pub struct Line {
    pub text: String,
    /// A name that starts with a dot goes on from the chosen instance.
    pub tags: Vec<String>,
}

/// A ladder, block diagram or chart.
#[derive(Serialize)]
pub struct Diagram {
    title: String,
    language: &'static str,
    instances: Vec<String>,
    /// SVG.
    picture: String,
    /// The tag of each variable in the picture, written as in [`Line::tags`].
    tags: HashMap<String, String>,
}

pub fn diagram(drawing: &Drawing, symbols: &Symbols, instances: &HashMap<String, Vec<String>>) -> Diagram {
    let (instances, picture) =
        (instances.get(&drawing.pou().to_lowercase()).cloned().unwrap_or_default(), drawing.svg());
    let names =
        Names { instance: instances.first().and_then(|name| symbols.resolve(name).ok()), ..Names::new(symbols) };
    let variables =
        [" data-value=\"", " data-if=\""].into_iter().flat_map(|attribute| picture.split(attribute).skip(1));
    let variables = variables.filter_map(|rest| rest.split('"').next());
    let tags = variables.filter_map(|variable| Some((variable.to_owned(), names.resolve(variable.trim())?))).collect();
    Diagram { title: drawing.title().to_owned(), language: drawing.language(), instances, picture, tags }
}

pub fn annotate(text: &str, is_script: bool, symbols: &Symbols) -> Vec<Section> {
    let instances = instances(symbols);
    let mut names = Names::new(symbols);
    let code = blank_comments(text);
    let mut sections = vec![Section::default()];
    for (text, code) in text.lines().zip(code.lines()) {
        if let Some(name) = xml_heading(text).or_else(|| heading(code)).filter(|_| !is_script) {
            let instances = instances.get(&name.to_lowercase()).cloned().unwrap_or_default();
            names.instance = instances.first().and_then(|instance| symbols.resolve(instance).ok());
            sections.push(Section { instances, lines: Vec::new() });
        }
        let Some(section) = sections.last_mut() else { continue };
        let paths: Vec<&str> = if is_script { script_paths(text, code) } else { paths(code).collect() };
        let mut tags = Vec::new();
        for tag in paths.into_iter().filter_map(|path| names.resolve(path)) {
            if tags.len() < MOST_ON_A_LINE && !tags.contains(&tag) {
                tags.push(tag);
            }
        }
        section.lines.push(Line { text: text.to_owned(), tags });
    }
    sections.retain(|section| !section.lines.is_empty());
    sections
}

/// Most words are no tags, and the symbol table is slow to refuse one, as it looks for a suggestion.
struct Names<'a> {
    symbols: &'a Symbols,
    /// What a global's path can start with, in lower case.
    globals: HashSet<String>,
    instance: Option<Tag>,
}

impl<'a> Names<'a> {
    fn new(symbols: &'a Symbols) -> Self {
        let mut globals = HashSet::from(["gvl".to_owned()]);
        for (scope, tag) in symbols.roots() {
            let parts = if matches!(scope, Scope::List(_)) { 2 } else { 1 };
            globals.extend(tag.name.to_lowercase().splitn(parts, '.').map(str::to_owned));
        }
        Self { symbols, globals, instance: None }
    }

    fn resolve(&self, path: &str) -> Option<String> {
        let first = path.split(['.', '[']).next()?;
        let has_it = |tag: &&Tag| matches!(&tag.ty, Type::Record(record) if record.member(first).is_some());
        let owner = match self.instance.as_ref().filter(has_it) {
            Some(instance) => format!("{}.", instance.name),
            None if path.starts_with('%') || self.globals.contains(&first.to_lowercase()) => String::new(),
            None => return None,
        };
        let tag = self.symbols.resolve(&format!("{owner}{path}")).ok().filter(|tag| tag.ty.is_elementary())?;
        tag.name.get(owner.len().saturating_sub(1)..).map(str::to_owned)
    }
}

/// The instances of each program and block, by its name in lower case.
pub fn instances(symbols: &Symbols) -> HashMap<String, Vec<String>> {
    let mut found = HashMap::<_, Vec<_>>::new();
    let mut pending: VecDeque<Tag> = symbols.roots().map(|(_, tag)| tag).collect();
    for _ in 0..MOST_VISITS {
        let Some(tag) = pending.pop_front() else { break };
        match &tag.ty {
            Type::Record(record) if matches!(record.kind, RecordKind::Block | RecordKind::Program) => {
                let known = found.entry(record.name.to_lowercase()).or_default();
                if known.len() >= MOST_INSTANCES {
                    continue;
                }
                known.push(tag.name.clone());
            }
            Type::Array(array) if array.element.is_elementary() => continue,
            _ => {}
        }
        let most = if matches!(tag.ty, Type::Array(_)) { MOST_INSTANCES } else { usize::MAX };
        pending.extend(tag.children().take(most).filter(|child| !child.ty.is_elementary()));
    }
    found
}

/// The name of the POU that starts on this line.
fn heading(code: &str) -> Option<&str> {
    const KEYWORDS: [&str; 3] = ["PROGRAM", "FUNCTION_BLOCK", "FUNCTION"];
    const MODIFIERS: [&str; 4] = ["PUBLIC", "INTERNAL", "FINAL", "ABSTRACT"];
    let is_in = |list: &[&str], word: &str| list.iter().any(|known| known.eq_ignore_ascii_case(word));
    let mut words = paths(code.rsplit("CDATA[").next()?);
    words.next().filter(|word| is_in(&KEYWORDS, word))?;
    words.find(|word| !is_in(&MODIFIERS, word))
}

fn xml_heading(text: &str) -> Option<&str> {
    text.split_once("<pou ")?.1.split_once("name=\"")?.1.split('"').next()
}

/// Names with their members, and with indexes that are constant. Formal parameters are left out.
fn paths(code: &str) -> impl Iterator<Item = &str> {
    let is_word = |character: char| character.is_alphanumeric() || "_.%#".contains(character);
    let (mut at, mut depth) = (0, 0_usize);
    std::iter::from_fn(move || {
        loop {
            let start = at + code[at..].find(is_word)?;
            let skipped = &code[at..start];
            depth = (depth + skipped.matches('(').count()).saturating_sub(skipped.matches(')').count());
            at = start;
            loop {
                at += code[at..].find(|character| !is_word(character)).unwrap_or(code.len() - at);
                let Some(length) = constant_index(&code[at..]) else { break };
                at += length;
            }
            let rest = code[at..].trim_start();
            if depth == 0 || !(rest.starts_with(":=") || rest.starts_with("=>")) {
                return Some(&code[start..at]);
            }
        }
    })
}

fn constant_index(text: &str) -> Option<usize> {
    let inside = text.strip_prefix('[')?;
    let end = inside.find(|character: char| !character.is_ascii_digit() && !", -".contains(character))?;
    inside[end..].starts_with(']').then_some(end + 2)
}

/// `tag.level` and `tag["PLC_PRG.step"]`.
fn script_paths<'a>(text: &'a str, code: &'a str) -> Vec<&'a str> {
    let quoted = text.split("tag[\"").skip(1).filter_map(|rest| rest.split('"').next());
    paths(code).filter_map(|path| path.strip_prefix("tag.")).chain(quoted).collect()
}

/// The text with the same lines, but without its comments and strings.
fn blank_comments(text: &str) -> String {
    const PAIRS: [(&str, &str); 5] = [("(*", "*)"), ("/*", "*/"), ("//", "\n"), ("'", "'"), ("\"", "\"")];
    let mut code = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(character) = rest.chars().next() {
        let Some((open, close)) = PAIRS.iter().find(|(open, _)| rest.starts_with(open)) else {
            code.push(character);
            rest = &rest[character.len_utf8()..];
            continue;
        };
        let inside = &rest[open.len()..];
        let end = if open == close { inside.find([character, '\n']) } else { inside.find(close) };
        let (skipped, after) = inside.split_at(end.map_or(inside.len(), |end| end + close.len()));
        code.push(' ');
        code.extend(skipped.matches('\n').map(|_| "\n "));
        rest = after;
    }
    code
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_names_but_not_comments_strings_or_formal_parameters() {
        let code = blank_comments("a.b[1, 2].c := t(IN := x[i], Q => %QX0.1) (* no\n no *) + 'no'; // no");
        let lines: Vec<Vec<_>> = code.lines().map(|line| paths(line).collect()).collect();
        assert_eq!(lines, [vec!["a.b[1, 2].c", "t", "x", "i", "%QX0.1"], vec![]]);
    }

    #[test]
    fn finds_headings() {
        assert_eq!(heading("function_block FINAL Pump EXTENDS Drive"), Some("Pump"));
        assert_eq!(heading("<Declaration><![CDATA[PROGRAM MAIN"), Some("MAIN"));
        assert_eq!(heading("END_PROGRAM"), None);
    }
}

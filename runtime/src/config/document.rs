//! A TOML file whose tables belong to several owners.

use serde::de::DeserializeOwned;
use softpio_tags::{Diagnostic, FileId, Span, nearest};
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use crate::codes;

/// What is left of a parsed file. Each owner takes its table out, and errors point into the file.
pub(crate) struct Document<'a> {
    root: Spanned<DeTable<'a>>,
    /// The keys that were asked for, whether or not the file has them.
    taken: Vec<&'static str>,
}

impl<'a> Document<'a> {
    /// The text of a file, however it was saved. Pasting from a web page brings no-break spaces around the keys.
    pub fn decode(bytes: &[u8]) -> String {
        let text = softpio_tags::decode_text(bytes);
        let lines = text.split_inclusive('\n').map(|line| line.split_at(line.find(['"', '\'']).unwrap_or(line.len())));
        lines.map(|(bare, quoted)| bare.replace('\u{a0}', " ") + quoted).collect()
    }

    pub fn parse(text: &'a str) -> Result<Self, Box<Diagnostic>> {
        let root = DeTable::parse(text).map_err(|error| located(codes::BAD_TOML, error.message(), &error))?;
        Ok(Self { root, taken: Vec::new() })
    }

    /// Takes out a top-level key, if the file has it.
    pub fn take<T: DeserializeOwned>(&mut self, key: &'static str) -> Result<Option<T>, Box<Diagnostic>> {
        self.taken.push(key);
        self.root.get_mut().remove(key).map(|value| deserialize(value, &[])).transpose()
    }

    /// Takes out a table that has several owners itself. A missing one is empty.
    pub fn take_shared(&mut self, key: &'static str) -> Result<Self, Box<Diagnostic>> {
        self.taken.push(key);
        let value = self.root.get_mut().remove(key);
        let span = value.as_ref().map(Spanned::span).unwrap_or_default();
        match value.map_or_else(|| DeValue::Table(DeTable::new()), Spanned::into_inner) {
            DeValue::Table(table) => Ok(Self { root: Spanned::new(span, table), taken: Vec::new() }),
            _ => {
                let error = Diagnostic::error(codes::BAD_SETTING, format!("`{key}` is a table: write [{key}]"));
                Err(Box::new(error.at(Span::new(FileId(0), span))))
            }
        }
    }

    /// All that no one has taken.
    pub fn rest<T: DeserializeOwned>(self) -> Result<T, Box<Diagnostic>> {
        deserialize(Spanned::new(self.root.span(), DeValue::Table(self.root.into_inner())), &self.taken)
    }
}

/// Serde knows the choices for a key or a word only when it meets a wrong one, so both the suggestions and the
/// tolerance of letter case start from its complaint.
fn deserialize<T: DeserializeOwned>(mut value: Spanned<DeValue>, siblings: &[&str]) -> Result<T, Box<Diagnostic>> {
    loop {
        let error = match T::deserialize(ValueDeserializer::from(value.clone())) {
            Ok(parsed) => return Ok(parsed),
            Err(error) => error,
        };
        let message = error.message();
        let Some((wrong, mut known)) = choices(message) else {
            let mut error = located(codes::BAD_SETTING, &message.replace("missing field", "missing key"), &error);
            error.help = cure(message).map(str::to_owned);
            return Err(error);
        };
        let start = error.span().unwrap_or_default().start;
        if message.starts_with("unknown field") {
            if value.get_ref().as_table().is_some_and(|table| table.keys().any(|key| key.span().start == start)) {
                known.extend(siblings);
            }
            return Err(unknown(codes::UNKNOWN_KEY, "key", wrong, &known, &error));
        }
        let right = known.iter().find(|word| word.eq_ignore_ascii_case(wrong));
        let key = key_at(value.get_ref(), start);
        if !right.zip(key).is_some_and(|(right, key)| respell(value.get_mut(), "", &key, wrong, right)) {
            return Err(unknown(codes::BAD_SETTING, "value", wrong, &known, &error));
        }
    }
}

/// For the complaints of serde that name none.
fn cure(message: &str) -> Option<&'static str> {
    let cures = [
        ("map, expected a sequence", "each table of a list has double brackets, such as [[task]]"),
        ("expected a string", "write it in quotes. A time or a size has its unit, such as \"10ms\" or \"2MB\""),
        ("invalid socket address", "write an IP address and a port, such as \"127.0.0.1:8080\""),
    ];
    cures.into_iter().find_map(|(complaint, cure)| message.contains(complaint).then_some(cure))
}

/// Takes apart "unknown field `a`, expected one of `b`, `c`".
fn choices(message: &str) -> Option<(&str, Vec<&str>)> {
    let rest = message.strip_prefix("unknown field `").or_else(|| message.strip_prefix("unknown variant `"))?;
    let (wrong, expected) = rest.rsplit_once("`, expected").or_else(|| rest.rsplit_once("`, there are no"))?;
    Some((wrong, expected.split('`').skip(1).step_by(2).collect()))
}

/// The key whose text, or one of whose texts, starts at a byte of the file.
fn key_at(value: &DeValue, start: usize) -> Option<String> {
    let is_it = |value: &Spanned<DeValue>| value.get_ref().is_str() && value.span().start == start;
    match value {
        DeValue::Table(table) => table.iter().find_map(|(key, value)| {
            let here = is_it(value) || value.get_ref().as_array().is_some_and(|array| array.iter().any(is_it));
            if here { Some(key.get_ref().to_string()) } else { key_at(value.get_ref(), start) }
        }),
        DeValue::Array(array) => array.iter().find_map(|value| key_at(value.get_ref(), start)),
        _ => None,
    }
}

/// Corrects a word under every key of one name, so that a long file needs few attempts.
fn respell(value: &mut DeValue, under: &str, key: &str, wrong: &str, right: &str) -> bool {
    let mut changed = false;
    match value {
        DeValue::String(text) if under == key && text == wrong && wrong != right => {
            *text = right.to_owned().into();
            changed = true;
        }
        DeValue::Array(array) => {
            array.iter_mut().for_each(|value| changed |= respell(value.get_mut(), under, key, wrong, right));
        }
        DeValue::Table(table) => {
            for (name, value) in table.iter_mut() {
                changed |= respell(value.get_mut(), name.get_ref(), key, wrong, right);
            }
        }
        _ => {}
    }
    changed
}

fn unknown(code: &'static str, what: &str, wrong: &str, known: &[&str], error: &toml::de::Error) -> Box<Diagnostic> {
    let help = match nearest(wrong, known.iter().copied()) {
        Some(close) => format!("did you mean `{close}`?"),
        None if known.is_empty() => "nothing belongs here".to_owned(),
        None => format!("the choices here are {}", known.join(", ")),
    };
    Box::new(located(code, &format!("unknown {what} `{wrong}`"), error).help(help))
}

fn located(code: &'static str, message: &str, error: &toml::de::Error) -> Box<Diagnostic> {
    Box::new(Diagnostic::error(code, message.trim()).at(Span::new(FileId(0), error.span().unwrap_or_default())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{OnStop, ProjectFile};

    fn project(text: &str) -> Result<ProjectFile, Box<Diagnostic>> {
        let mut document = Document::parse(text)?;
        document.take::<toml::Table>("mqtt")?;
        document.rest()
    }

    #[test]
    fn no_break_spaces_are_blanks_outside_texts() {
        assert_eq!(Document::decode("name\u{a0}=\u{a0}'a\u{a0}b'".as_bytes()), "name = 'a\u{a0}b'");
    }

    #[test]
    fn suggests_the_nearest_key_of_any_owner() {
        let text = "[[task]]\nname = \"a\"\nintervall = \"1s\"";
        let error = project(text).unwrap_err();
        assert_eq!(&text[error.span.unwrap().range()], "intervall");
        assert_eq!(error.help.unwrap(), "did you mean `interval`?");
        assert_eq!(project("[mqt]").unwrap_err().help.unwrap(), "did you mean `mqtt`?");
    }

    #[test]
    fn words_match_in_any_case_and_names_stay() {
        let file = project("name = \"HOLD\"\non_stop = \"HOLD\"").unwrap();
        assert_eq!((file.on_stop, file.name.unwrap().value.as_str()), (OnStop::Hold, "HOLD"));
        assert_eq!(project("on_stop = \"hodl\"").unwrap_err().help.unwrap(), "did you mean `hold`?");
    }
}

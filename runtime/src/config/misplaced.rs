//! A key that one of the two files does not know may belong in the other.

use schemars::Schema;
use softpio_tags::Diagnostic;
use toml::de::DeTable;

use crate::codes;

/// Gives each unknown key of `text` that the other file has a help that says so.
pub(crate) fn name_the_other_file(errors: &mut [Diagnostic], text: &str, other: &str, schema: impl Fn() -> Schema) {
    for error in errors.iter_mut().filter(|error| error.code == codes::UNKNOWN_KEY) {
        let path = error.span.and_then(|span| path_at(text, span.range().start));
        if path.is_some_and(|path| has(&schema(), &path)) {
            error.help = Some(format!("it belongs in {other}"));
        }
    }
}

/// The key that starts at a byte of the text, after its table. Deeper keys are in tables that only one file has.
fn path_at(text: &str, start: usize) -> Option<Vec<String>> {
    DeTable::parse(text).ok()?.get_ref().iter().find_map(|(key, value)| {
        let mut path = vec![key.get_ref().to_string()];
        if key.span().start != start {
            let inner = value.get_ref().as_table()?.keys().find(|inner| inner.span().start == start)?;
            path.push(inner.get_ref().to_string());
        }
        Some(path)
    })
}

fn has(schema: &Schema, path: &[String]) -> bool {
    let root = schema.as_value();
    let found = path.iter().try_fold(root, |table, key| {
        let definition = table["$ref"].as_str().and_then(|place| root.pointer(place.strip_prefix('#')?));
        definition.unwrap_or(table)["properties"].get(key)
    });
    found.is_some()
}

//! A list of tags in `plc.toml`.

use std::ops::Deref;

use schemars::JsonSchema;
use serde::Deserialize;
use softpio_tags::{Diagnostic, Selection, Symbols};

use super::Located;

/// Tags and patterns, such as ["level", "PLC_PRG.*", "motor[*].speed"].
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct TagList(Vec<Located<String>>);

impl TagList {
    pub fn select(&self, symbols: &Symbols) -> Selection {
        Selection::new(symbols, &self.iter().map(|pattern| pattern.value.clone()).collect::<Vec<_>>()).0
    }

    /// Points at each entry that names no tag.
    pub fn check(&self, symbols: &Symbols, errors: &mut Vec<Diagnostic>) {
        for pattern in &self.0 {
            let (_, problems) = Selection::new(symbols, std::slice::from_ref(&pattern.value));
            errors.extend(problems.iter().map(|problem| pattern.error(problem.to_string())));
        }
    }
}

impl Deref for TagList {
    type Target = [Located<String>];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

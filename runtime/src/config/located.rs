//! A setting together with its place in the file.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use softpio_tags::{Diagnostic, FileId, Span};

use crate::codes;

/// A value or key of `plc.toml` or `device.toml` that remembers where it stands, so that a later check can point at
/// it. Serde's `flatten` and `untagged` lose places, so it cannot stand inside them.
#[derive(Clone, Debug, Default)]
pub struct Located<T> {
    pub value: T,
    /// Either file is the first of its sources.
    pub span: Span,
}

impl<T> Located<T> {
    /// An error that points at this setting.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(codes::BAD_SETTING, message).at(self.span)
    }
}

impl Located<String> {
    /// Refuses what logic could not call a tag or a group of tags by.
    pub fn check_name(&self) -> Result<(), Box<Diagnostic>> {
        if self.starts_with(|c: char| !c.is_ascii_digit()) && self.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Ok(());
        }
        Err(self
            .error(format!("`{self}` cannot be a name"))
            .help("use letters, digits and `_`, and no digit first")
            .into())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Located<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let spanned = toml::Spanned::<T>::deserialize(deserializer)?;
        Ok(Self { span: Span::new(FileId(0), spanned.span()), value: spanned.into_inner() })
    }
}

impl<T: Serialize> Serialize for Located<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

impl<T: JsonSchema> JsonSchema for Located<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: PartialEq> PartialEq for Located<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T: Eq> Eq for Located<T> {}

impl<T: Hash> Hash for Located<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value.hash(state);
    }
}

impl Borrow<str> for Located<String> {
    fn borrow(&self) -> &str {
        &self.value
    }
}

impl<T: fmt::Display> fmt::Display for Located<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

//! The syntax tree. All five languages and every file format arrive at the checker in this form.
//!
//! Lists and operator chains are flat, so a tree is never deeper than about [`MAX_DEPTH`](super::MAX_DEPTH).

mod build;
mod declaration;
mod expression;
mod statement;

pub use declaration::*;
pub use expression::*;
use softpio_tags::{Severity, Span};
pub use statement::*;

/// Starts every name that the front end makes up. No source can spell it, and clients do not see such variables.
pub const HIDDEN: char = '$';

/// A name as it was spelled. Letter case does not count.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span }
    }

    pub fn is(&self, other: &str) -> bool {
        self.text.eq_ignore_ascii_case(other)
    }
}

/// A name with any namespaces before it, such as `Util.BLINK`. It has at least one part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path(pub Vec<Name>);

impl Path {
    pub fn last(&self) -> &Name {
        &self.0[self.0.len() - 1]
    }

    pub fn span(&self) -> Span {
        self.0[0].span.to(self.last().span)
    }
}

impl From<Name> for Path {
    fn from(name: Name) -> Self {
        Self(vec![name])
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join("."))
    }
}

/// `{attribute 'name'}` or `{attribute 'name' := 'value'}`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub name: Name,
    pub value: Option<String>,
}

/// `{error 'text'}`, `{warning 'text'}`, `{info 'text'}` or `{text 'text'}`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub severity: Severity,
    pub text: String,
}

impl Message {
    pub fn code(&self) -> &'static str {
        use crate::codes::syntax as code;
        match self.severity {
            Severity::Error => code::OWN_ERROR,
            Severity::Warning => code::OWN_WARNING,
            Severity::Note => code::OWN_NOTE,
        }
    }
}

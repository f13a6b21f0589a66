//! The code of each kind of mistake, and what `softpio explain` says about it.

/// Defines a constant for each code, and `TABLE` with all of them.
macro_rules! codes {
    ($($name:ident = $code:literal, $title:literal, $explanation:literal;)*) => {
        $(pub(crate) const $name: &str = $code;)*
        pub(super) const TABLE: &[super::Code] =
            &[$(super::Code { code: $code, title: $title, explanation: $explanation }),*];
    };
}

pub(crate) mod backend;
pub(crate) mod check;
pub(crate) mod syntax;

#[derive(Clone, Copy, Debug)]
pub struct Code {
    /// Such as `E0001`.
    pub code: &'static str,
    pub title: &'static str,
    pub explanation: &'static str,
}

pub fn all() -> impl Iterator<Item = &'static Code> {
    [syntax::TABLE, check::TABLE, backend::TABLE].into_iter().flatten()
}

/// The entry for a code, in any letter case.
pub fn find(code: &str) -> Option<&'static Code> {
    all().find(|entry| entry.code.eq_ignore_ascii_case(code))
}

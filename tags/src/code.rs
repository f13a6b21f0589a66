//! The code of each kind of mistake, and what `softpio explain` says about it.

#[derive(Clone, Copy, Debug)]
pub struct Code {
    /// Such as `E0001`.
    pub code: &'static str,
    pub title: &'static str,
    pub explanation: &'static str,
}

/// Defines a constant for each code, and `TABLE` with all of them.
#[macro_export]
macro_rules! codes {
    ($($name:ident = $code:literal, $title:literal, $explanation:literal;)*) => {
        $(pub const $name: &str = $code;)*
        pub const TABLE: &[$crate::Code] =
            &[$($crate::Code { code: $code, title: $title, explanation: $explanation }),*];
    };
}

//! The codes of the compiler's messages.

pub(crate) mod backend;
pub(crate) mod check;
pub(crate) mod syntax;

pub fn all() -> impl Iterator<Item = &'static softpio_tags::Code> {
    [syntax::TABLE, check::TABLE, backend::TABLE].into_iter().flatten()
}

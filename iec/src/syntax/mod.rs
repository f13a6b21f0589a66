//! The compiler's front: files in, one syntax tree out.

pub mod ast;

use softpio_tags::{Diagnostic, Sources, Span};

use crate::{Dialect, Options};

/// How deeply expressions, statements and types may nest, all counted together.
pub const MAX_DEPTH: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Parsed {
    /// In the order of the files. The span of a name says which file it is from.
    pub items: Vec<ast::Item>,
    pub dialect: Dialect,
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads every file that is IEC source.
pub fn read(_sources: &Sources, options: &Options) -> Parsed {
    Parsed { dialect: options.dialect.unwrap_or_default(), ..Parsed::default() }
}

/// Reads a lone type, such as `ARRAY[1..4] OF INT`. Everything in it has the place `span`.
pub fn read_type(text: &str, span: Span) -> Result<ast::TypeSpec, Box<Diagnostic>> {
    Ok(ast::TypeSpec { kind: ast::TypeKind::Named(ast::Name::new(text, span).into()), span })
}

/// Whether a file with this name may be IEC source.
pub fn is_source(path: &std::path::Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("st"))
}

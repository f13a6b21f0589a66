//! The compiler's front: files in, one syntax tree out.

pub mod ast;
mod context;
mod excerpt;
mod il;
mod lexer;
mod parser;
mod pragmas;
mod survey;
#[cfg(test)]
mod tests;
mod token;

pub(crate) use context::{Context, Reported, Result};
pub(crate) use excerpt::Excerpt;
pub(crate) use parser::Parser;
pub(crate) use pragmas::defined;
use softpio_tags::{Diagnostic, Sources, Span};
pub(crate) use survey::{Survey, Word};

pub use crate::import::{is_source, listed_files};
use crate::{Dialect, Options, diagram, import};

/// How deeply expressions, statements and types may nest, all counted together.
pub const MAX_DEPTH: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct Parsed {
    /// In the order of the files. The span of a name says which file it is from.
    pub items: Vec<ast::Item>,
    pub dialect: Dialect,
    /// The graphical bodies as they were drawn. The items hold their logic.
    pub drawings: Vec<diagram::Drawing>,
    pub diagnostics: Vec<Diagnostic>,
    /// Only under [`Options::index`], and if all of the source was read.
    pub(crate) survey: Option<Survey>,
}

/// Reads every file that is IEC source.
pub fn read(sources: &Sources, options: &Options) -> Parsed {
    let dialect = options.dialect.or_else(|| import::dialect(sources, options)).unwrap_or_default();
    let mut context = Context::new(dialect, &options.defines);
    context.library_files.clone_from(&options.library_files);
    context.lenient = options.lenient;
    context.survey = options.index.then(Survey::default);
    import::read(sources, &mut context);
    diagram::lower(&mut context);
    context.diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    let survey = context.survey.take().filter(|_| !context.has_given_up());
    Parsed { items: context.items, dialect, drawings: context.drawings, diagnostics: context.diagnostics, survey }
}

/// Reads a lone type, such as `ARRAY[1..4] OF INT`. Everything in it has the place `span`.
pub fn read_type(text: &str, span: Span) -> std::result::Result<ast::TypeSpec, Box<Diagnostic>> {
    let mut context = Context::default();
    let ty = Parser::new(&Excerpt::at(text, span), &mut context).whole(Parser::type_spec);
    match context.diagnostics.into_iter().next() {
        Some(error) => Err(Box::new(error)),
        None => Ok(ty.unwrap_or(ast::TypeSpec { kind: ast::TypeKind::Error, span })),
    }
}

/// Whether a variable can have this name.
pub fn is_name(text: &str) -> bool {
    let ty = read_type(text, Span::default());
    matches!(ty.map(|ty| ty.kind), Ok(ast::TypeKind::Named(path)) if path.last().text == text)
        && softpio_tags::Scalar::from_name(text).is_none()
}

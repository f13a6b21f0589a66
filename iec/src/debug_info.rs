//! What a debugger or a coverage report needs to know of instrumented code.

use std::sync::Arc;

use softpio_tags::{Span, Type};

/// Empty without [`Options::instrument`](crate::Options::instrument). softpio's own library is left out.
#[derive(Clone, Debug, Default)]
pub struct DebugInfo {
    /// Every statement, also those of functions that nothing calls.
    pub statements: Vec<Statement>,
    pub functions: Vec<DebugFunction>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub span: Span,
    /// The POU or method, with the network or step if the source is graphical.
    pub place: Arc<str>,
}

#[derive(Clone, Debug)]
pub struct DebugFunction {
    pub name: String,
    pub locals: Vec<DebugLocal>,
}

#[derive(Clone, Debug)]
pub struct DebugLocal {
    /// `THIS` for the instance of a block.
    pub name: String,
    pub ty: Type,
    /// Where it is in the function's frame.
    pub offset: u32,
    /// The frame holds its address instead.
    pub indirect: bool,
}

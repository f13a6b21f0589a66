//! The compiler's two entry points.

use softpio_iec::{Options, Program};
use softpio_tags::{Diagnostic, Sources};

pub struct Compiled {
    pub program: Option<Program>,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn check_syntax(sources: &Sources, options: &Options) -> Vec<Diagnostic> {
    softpio_iec::syntax::read(sources, options).diagnostics
}

pub fn compile(_: &Sources, _: &Options) -> Compiled {
    Compiled { program: None, diagnostics: vec![Diagnostic::error("E0000", "this build has no type checker")] }
}

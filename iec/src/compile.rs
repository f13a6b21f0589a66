//! The whole way from source to an executable.

use softpio_tags::{Diagnostic, Sources};

use crate::diagram::Drawing;
use crate::{Index, Options, Program, backend, check, library, syntax};

/// The limits on nesting keep every pass well inside this. Only the pages that are used take memory.
const STACK: usize = 128 << 20;

#[derive(Clone, Debug, Default)]
pub struct Compiled {
    /// There is none if there is an error.
    pub program: Option<Program>,
    /// In the order of the source.
    pub diagnostics: Vec<Diagnostic>,
    /// Only under [`Options::index`]. It is there despite errors.
    pub index: Option<Index>,
}

/// Compiles every file that is IEC source into one application.
pub fn compile(sources: &Sources, options: &Options) -> Compiled {
    on_large_stack(|| {
        let parsed = syntax::read(sources, options);
        let (dialect, mut diagnostics) = (parsed.dialect, parsed.diagnostics);
        let (checked, found, index) =
            check::check(&parsed.items, &library::read(sources, dialect).items, dialect, options);
        diagnostics.extend(found);
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let checked = checked.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
        let program = checked.and_then(|check::Checked { module, symbols, instances, tasks }| {
            let executable = backend::generate(&module, options).map_err(|error| diagnostics.push(error)).ok()?;
            Some(Program { executable, symbols, dialect, instances, tasks })
        });
        Compiled { program, diagnostics, index: index.map(|index| index.verified(sources)) }
    })
}

/// Reports only the mistakes in syntax, which need no other file to be seen.
pub fn check_syntax(sources: &Sources, options: &Options) -> Vec<Diagnostic> {
    on_large_stack(|| Compiled { diagnostics: syntax::read(sources, options).diagnostics, ..Compiled::default() })
        .diagnostics
}

/// The bodies that are in LD, FBD, CFC or SFC, as far as they can be read.
pub fn drawings(sources: &Sources, options: &Options) -> Vec<Drawing> {
    let mut drawings = Vec::new();
    on_large_stack(|| {
        drawings = syntax::read(sources, options).drawings;
        Compiled::default()
    });
    drawings
}

/// The compiler runs inside a controller that is driving a machine, so even a bug in it is only an error message.
fn on_large_stack(work: impl FnOnce() -> Compiled + Send) -> Compiled {
    let outcome = std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().name("compiler".to_owned()).stack_size(STACK).spawn_scoped(scope, work);
        thread.map_err(|error| error.to_string())?.join().map_err(|_| "it has a bug".to_owned())
    });
    outcome.unwrap_or_else(|reason| {
        let error =
            Diagnostic::error(crate::codes::check::INTERNAL, format!("the compiler could not finish: {reason}"));
        Compiled {
            diagnostics: vec![error.help("please report this, with the source that causes it")],
            ..Compiled::default()
        }
    })
}

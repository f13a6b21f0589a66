//! The whole way from source to an executable.

use softpio_tags::{Diagnostic, Sources};

use crate::diagram::Drawing;
use crate::{Baseline, Index, Options, Program, backend, check, syntax};

/// The limits on nesting keep every pass well inside this. Only the pages that are used take memory.
const STACK: usize = 128 << 20;

#[derive(Debug, Default)]
pub struct Compiled {
    /// There is none if there is an error.
    pub program: Option<Program>,
    /// In the order of the source.
    pub diagnostics: Vec<Diagnostic>,
    /// Only under [`Options::index`]. It is there despite errors.
    pub index: Option<Index>,
    /// Likewise.
    pub baseline: Option<Baseline>,
}

/// Compiles every file that is IEC source into one application.
pub fn compile(sources: &Sources, options: &Options) -> Compiled {
    on_large_stack(|| {
        let parsed = syntax::read(sources, options);
        let (dialect, mut diagnostics) = (parsed.dialect, parsed.diagnostics.clone());
        let check::Outcome { checked, diagnostics: found, told, index } = check::check(&parsed.items, dialect, options);
        let is_whole = !diagnostics.iter().any(Diagnostic::is_error);
        diagnostics.extend(found.into_iter().filter(|diagnostic| is_whole || !check::needs_whole(diagnostic)));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        let checked = checked.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
        let program = checked.and_then(|check::Checked { module, symbols, instances, tasks }| {
            let executable = backend::generate(&module, options).map_err(|error| diagnostics.push(error)).ok()?;
            Some(Program { executable, symbols, dialect, instances, tasks })
        });
        let baseline = Baseline::new(sources, options, parsed, told);
        Compiled { program, diagnostics, index: index.map(|index| index.verified(sources)), baseline }
    })
    .unwrap_or_else(|error| Compiled { diagnostics: vec![*error], ..Compiled::default() })
}

/// Reports only the mistakes in syntax, which need no other file to be seen.
pub fn check_syntax(sources: &Sources, options: &Options) -> Vec<Diagnostic> {
    on_large_stack(|| syntax::read(sources, options).diagnostics).unwrap_or_else(|error| vec![*error])
}

/// The bodies that are in LD, FBD, CFC or SFC, as far as they can be read.
pub fn drawings(sources: &Sources, options: &Options) -> Vec<Drawing> {
    on_large_stack(|| syntax::read(sources, options).drawings).unwrap_or_default()
}

/// The compiler runs inside a controller that is driving a machine, so even a bug in it is only an error message.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Box<Diagnostic>> {
    let outcome = std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().name("compiler".to_owned()).stack_size(STACK).spawn_scoped(scope, work);
        thread.map_err(|error| error.to_string())?.join().map_err(|_| "it has a bug".to_owned())
    });
    outcome.map_err(|reason| {
        let error =
            Diagnostic::error(crate::codes::check::INTERNAL, format!("the compiler could not finish: {reason}"));
        Box::new(error.help("please report this, with the source that causes it"))
    })
}

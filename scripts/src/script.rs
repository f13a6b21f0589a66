//! Loading a script.

use std::ops::Range;
use std::sync::Arc;

use rhai::{AST, Dynamic, ParseError, ParseErrorType, Position};
use softpio_tags::{Diagnostic, FileId, SourceFile, Span, Symbols};

use crate::bind::{self, Mistake};
use crate::{Extension, codes, engine, runner, syntax};

/// Rhai counts lines and columns in 16 bits.
const MOST_LINES: usize = 65_000;
const LONGEST_LINE: usize = 65_000;
const LARGEST_FILE: usize = 4 << 20;
/// Rhai's parser recurses, with large frames.
const PARSER_STACK: usize = 64 << 20;

/// A script that is checked and bound to one application's symbols. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Script {
    pub(crate) ast: Arc<AST>,
    pub(crate) accesses: syntax::Accesses,
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) id: FileId,
    pub(crate) file: Arc<SourceFile>,
    reads: Arc<[Range<u64>]>,
    writes: Arc<[Range<u64>]>,
}

impl Script {
    /// `extend` registers the same names as the one that [`Script::start`] will be given.
    pub fn load(
        id: FileId,
        file: &SourceFile,
        symbols: &Arc<Symbols>,
        extend: Extension,
    ) -> Result<Self, Vec<Diagnostic>> {
        let report =
            |Mistake { code, message, position }| Diagnostic::error(code, message).at(span(id, file, position));
        let too_large =
            |message: String| vec![report(Mistake { code: codes::TOO_LARGE, message, position: Position::START })];
        let text = file.text();
        if text.len() > LARGEST_FILE
            || text.lines().count() > MOST_LINES
            || text.lines().any(|l| l.len() > LONGEST_LINE)
        {
            return Err(too_large(format!(
                "a script has at most 4 MiB, in {MOST_LINES} lines of {LONGEST_LINE} bytes"
            )));
        }
        let compile = || {
            let accesses = syntax::Accesses::default();
            let mut engine = engine::build(&Arc::default(), &accesses, extend, |_, _, _| Ok(Dynamic::UNIT));
            syntax::mark_roots(&mut engine, file.clone());
            let ast =
                engine.compile_with_scope(&runner::scope(), text).map_err(|error| vec![report(explain(&error))])?;
            let bind::Binding { mistakes, reads, writes } = bind::bind(&engine, &ast, &accesses, symbols);
            if !mistakes.is_empty() {
                return Err(mistakes.into_iter().map(report).collect());
            }
            let (ast, file, symbols) = (Arc::new(ast), Arc::new(file.clone()), symbols.clone());
            Ok(Self { ast, accesses, symbols, id, file, reads: reads.into(), writes: writes.into() })
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(PARSER_STACK).spawn_scoped(scope, compile);
            let result = thread.ok().and_then(|thread| thread.join().ok());
            result.unwrap_or_else(|| Err(too_large("the script could not be parsed".to_owned())))
        })
    }

    /// The name of its file.
    pub fn name(&self) -> &str {
        self.file.name()
    }

    /// The names of its functions that take no arguments.
    pub fn functions(&self) -> impl Iterator<Item = &str> {
        self.ast.iter_functions().filter(|function| function.params.is_empty()).map(|function| function.name)
    }

    /// The bits that it may read, as sorted, disjoint runs: bit `n` of byte `b` is `8 * b + n`. A computed index counts
    /// for its whole array or area, and a computed name for nothing.
    pub fn reads(&self) -> &[Range<u64>] {
        &self.reads
    }

    /// The bits that it may write, like [`Script::reads`].
    pub fn writes(&self) -> &[Range<u64>] {
        &self.writes
    }
}

fn explain(error: &ParseError) -> Mistake {
    let message = match error.err_type() {
        ParseErrorType::VariableUndefined(name) if name == "state" => {
            "a function cannot see `state`; call it as state.name(), and use `this` in it".to_owned()
        }
        ParseErrorType::VariableUndefined(name) => {
            format!("no variable is named `{name}` here; declare it with let, or for a tag write tag.{name}")
        }
        other => other.to_string().replace(syntax::MARK, ""),
    };
    Mistake { code: codes::SYNTAX, message, position: error.position() }
}

/// The byte at a position of Rhai's, which counts characters. Past the end, it is the end.
pub fn offset(file: &SourceFile, position: Position) -> usize {
    let Some(line) = file.line_range(position.line().unwrap_or(1) as u32) else { return file.text().len() };
    let column = file.text()[line.clone()].char_indices().nth(position.position().unwrap_or(1) - 1);
    column.map_or(line.end, |(at, _)| line.start + at)
}

/// The word or string at a position.
pub fn span(id: FileId, file: &SourceFile, position: Position) -> Span {
    let start = offset(file, position);
    let rest = &file.text()[start..];
    let length = match rest.strip_prefix('"') {
        Some(inside) => inside.find('"').map(|end| end + 2),
        None => rest.find(|c: char| !c.is_alphanumeric() && c != '_'),
    };
    Span::new(id, start..start + length.unwrap_or(rest.len()).max(1).min(rest.len()))
}

//! What a project tells the compiler besides its source.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use softpio_tags::{FileId, Location, Retention, Span, Type, Value};

/// Whose results to give where implementations of the standard differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Dialect {
    /// CODESYS and TwinCAT.
    #[default]
    Codesys,
    /// MATIEC, Beremiz and OpenPLC.
    Iec,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// If `None`, the tool that exported the source decides, and plain text is [`Dialect::Codesys`].
    pub dialect: Option<Dialect>,
    /// STRING holds UTF-8 instead of Latin-1.
    pub utf8: bool,
    /// Names that conditional pragmas see as defined, with their values.
    pub defines: Vec<(String, String)>,
    /// Globals that are declared outside IEC source.
    pub globals: Vec<Global>,
    /// Files that belong to libraries. Their programs do not run, they draw no warnings, and the project's own
    /// declarations hide theirs.
    pub library_files: BTreeSet<FileId>,
    /// Pass over the mistakes that an earlier release let through, so that an application which it stored still runs.
    pub lenient: bool,
    /// Report each statement to the engine before it runs, for breakpoints and coverage.
    pub instrument: bool,
    /// For an editor: say what each name stands for, and keep what a check after an edit needs.
    pub index: bool,
}

/// A global from `plc.toml`.
#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub ty: GlobalType,
    /// Its place in the process image. Without one, the compiler gives it storage.
    pub location: Option<Location>,
    pub retention: Retention,
    pub initial: Option<Value>,
    pub unit: Option<String>,
    pub range: Option<[f64; 2]>,
    /// Where it is declared, for messages.
    pub span: Span,
}

impl Global {
    /// A plain variable, which is not retained.
    pub fn new(name: &str, ty: GlobalType, span: Span) -> Self {
        let (location, initial, unit, range) = Default::default();
        Self { name: name.to_owned(), ty, location, retention: Retention::Volatile, initial, unit, range, span }
    }
}

#[derive(Clone, Debug)]
pub enum GlobalType {
    /// A type as a declaration would spell it, such as `INT`, `STRING(20)` or `ARRAY[1..4] OF Recipe`.
    Written(String),
    /// An elementary type.
    Known(Type),
    /// A structure of these members, such as a field device's tags. Their locations are ignored.
    Group(Vec<Global>),
}

//! The file formats that hold IEC source.

mod text;

use std::path::Path;

use softpio_tags::{Diagnostic, FileId, Sources, Span};

use crate::codes::syntax as code;
use crate::syntax::Context;
use crate::{Dialect, Options};

const MAX_FILE_SIZE: usize = 64 << 20;

/// Whether a file that is found in a folder may be IEC source.
pub fn is_source(path: &Path) -> bool {
    matches!(extension(path).as_str(), "st" | "il" | "iec" | "iecst" | "exp")
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// The dialect of the tool that exported the project, if any did.
pub(crate) fn dialect(_sources: &Sources, _options: &Options) -> Option<Dialect> {
    None
}

pub(crate) fn read(sources: &Sources, context: &mut Context) {
    for (id, source) in sources.iter() {
        let file = File { id, path: Path::new(source.name()), text: source.text() };
        context.nested_comments = context.dialect == Dialect::Codesys;
        match extension(file.path).as_str() {
            "rhai" | "toml" | "csv" => {}
            _ if file.text.len() > MAX_FILE_SIZE => {
                let error = Diagnostic::error(code::LIMIT, format!("this file is over {} MiB", MAX_FILE_SIZE >> 20));
                context.report(error.at(file.start()).help("split it"));
            }
            _ => text::read(file, context),
        }
    }
}

#[derive(Clone, Copy)]
struct File<'a> {
    id: FileId,
    path: &'a Path,
    text: &'a str,
}

impl File<'_> {
    fn start(self) -> Span {
        Span::new(self.id, 0..0)
    }
}

//! One build of a project, in the protocol's terms.

use std::path::{Path, PathBuf};

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, NumberOrString, Position, Range, Uri};
use softpio_iec::Index;
use softpio_runtime::{Built, PROJECT_FILE};
use softpio_tags::{Diagnostic, FileId, Severity, Sources, Span};

pub struct Snapshot {
    pub sources: Sources,
    pub index: Index,
    diagnostics: Vec<Diagnostic>,
    /// Where a message without a place is shown.
    home: PathBuf,
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    url::Url::from_file_path(path).ok()?.as_str().parse().ok()
}

impl Snapshot {
    pub fn new(root: &Path, Built { sources, diagnostics, index, .. }: Built) -> Self {
        let home = if root.is_dir() { root.join(PROJECT_FILE) } else { root.to_owned() };
        Self { sources, index: index.unwrap_or_default(), diagnostics, home }
    }

    pub fn unreadable(root: &Path, reason: &str) -> Self {
        let diagnostics = vec![Diagnostic::error(softpio_runtime::codes::BAD_SETTING, reason)];
        Self::new(root, Built { sources: Sources::default(), diagnostics, application: None, index: None })
    }

    pub fn file(&self, path: &Path) -> Option<FileId> {
        self.sources.iter().find(|(_, file)| Path::new(file.name()) == path).map(|(id, _)| id)
    }

    /// The protocol counts a line's characters in UTF-16.
    pub fn offset(&self, file: FileId, position: Position) -> usize {
        let file = &self.sources[file];
        let Some(line) = file.line_range(position.line.saturating_add(1)) else { return file.text().len() };
        let mut units = 0;
        let reached = file.text()[line.clone()].char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character as usize
        });
        reached.map_or(line.end, |(at, _)| line.start + at)
    }

    pub fn range(&self, span: Span) -> Option<Range> {
        let file = self.sources.get(span.file)?;
        let position = |offset: u32| {
            let offset = file.text().floor_char_boundary(offset as usize);
            let line = file.line_at(offset);
            let before = &file.text()[file.line_range(line)?.start..offset];
            Some(Position::new(line - 1, before.encode_utf16().count() as u32))
        };
        Some(Range::new(position(span.start)?, position(span.end)?))
    }

    /// There is none in softpio's own libraries, which are in no file.
    pub fn location(&self, span: Span) -> Option<Location> {
        Some(Location::new(uri_of(Path::new(self.sources.get(span.file)?.name()))?, self.range(span)?))
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = (PathBuf, lsp_types::Diagnostic)> {
        self.diagnostics.iter().map(|diagnostic| {
            let span = diagnostic.span.filter(|&span| self.location(span).is_some());
            let related = diagnostic.related.iter().filter_map(|(span, message)| {
                Some(DiagnosticRelatedInformation { location: self.location(*span)?, message: message.clone() })
            });
            let converted = lsp_types::Diagnostic {
                range: span.and_then(|span| self.range(span)).unwrap_or_default(),
                severity: Some(match diagnostic.severity {
                    Severity::Error => DiagnosticSeverity::ERROR,
                    Severity::Warning => DiagnosticSeverity::WARNING,
                    Severity::Note => DiagnosticSeverity::INFORMATION,
                }),
                code: Some(NumberOrString::String(diagnostic.code.to_owned())),
                source: Some("softpio".to_owned()),
                message: diagnostic
                    .help
                    .iter()
                    .fold(diagnostic.message.clone(), |message, help| format!("{message}\n{help}")),
                related_information: Some(related.collect()),
                ..Default::default()
            };
            (span.map_or_else(|| self.home.clone(), |span| self.sources[span.file].name().into()), converted)
        })
    }
}

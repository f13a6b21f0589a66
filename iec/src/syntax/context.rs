//! What all readers share while they work through a project's files.

use std::collections::BTreeSet;

use softpio_tags::{Diagnostic, FileId, Span};

use super::Survey;
use super::ast::{HIDDEN, Item, ItemKind, Name, Pou};
use crate::Dialect;
use crate::codes::syntax as code;
use crate::diagram::{Diagram, Drawing};

const MAX_ERRORS: usize = 200;

/// Stands for a failure that is in the diagnostics already.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported;

pub(crate) type Result<T> = std::result::Result<T, Reported>;

#[derive(Debug, Default)]
pub(crate) struct Context {
    pub dialect: Dialect,
    /// How the file that is being read treats `(*` inside a comment.
    pub nested_comments: bool,
    pub defines: Vec<(String, String)>,
    /// They draw no warnings.
    pub library_files: BTreeSet<FileId>,
    /// Message pragmas are passed over.
    pub lenient: bool,
    pub items: Vec<Item>,
    /// Graphical bodies. They are lowered last, when all declarations are known.
    pub drawings: Vec<Drawing>,
    pub diagnostics: Vec<Diagnostic>,
    /// The POU, network and element that is being read, where a line number says too little.
    pub place: Option<String>,
    /// Only for an editor.
    pub survey: Option<Survey>,
    errors: usize,
    temporaries: usize,
}

impl Context {
    pub fn new(dialect: Dialect, defines: &[(String, String)]) -> Self {
        Self { dialect, nested_comments: dialect == Dialect::Codesys, defines: defines.to_vec(), ..Self::default() }
    }

    pub fn report(&mut self, mut diagnostic: Diagnostic) -> Reported {
        if !diagnostic.is_error() && diagnostic.span.is_some_and(|span| self.library_files.contains(&span.file)) {
            return Reported;
        }
        if let Some(place) = &self.place {
            diagnostic.message = format!("{} (in {place})", diagnostic.message);
        }
        self.errors += usize::from(diagnostic.is_error());
        if self.errors <= MAX_ERRORS {
            self.diagnostics.push(diagnostic);
        } else if self.errors == MAX_ERRORS + 1 && diagnostic.is_error() {
            let stop = Diagnostic::error(code::LIMIT, format!("stopped after {MAX_ERRORS} syntax errors"));
            self.diagnostics.push(Diagnostic { span: diagnostic.span, ..stop });
        }
        Reported
    }

    pub fn errors(&self) -> usize {
        self.errors
    }

    pub fn has_given_up(&self) -> bool {
        self.errors > MAX_ERRORS
    }

    /// Adds a declaration outside any namespace.
    pub fn declare(&mut self, kind: ItemKind) {
        self.items.push(Item { namespace: Vec::new(), using: Vec::new(), kind });
    }

    /// Notes that reading could start afresh at these places.
    pub fn cut(&mut self, places: impl IntoIterator<Item = Span>) {
        if let Some(survey) = &mut self.survey {
            survey.cuts.extend(places);
        }
    }

    /// Makes a diagram the body of `pou`.
    pub fn draw(&mut self, pou: &Pou, diagram: Diagram) {
        self.drawings.push(Drawing { title: pou.name.text.clone(), name: pou.name.clone(), kind: pou.kind, diagram });
    }

    /// A name that nothing else has.
    pub fn temporary(&mut self, span: Span) -> Name {
        self.temporaries += 1;
        Name::new(format!("{HIDDEN}{}", self.temporaries), span)
    }
}

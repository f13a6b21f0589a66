//! Collecting messages.

use rustc_hash::FxHashMap;
use softpio_tags::{Diagnostic, Severity, Span};

use super::Checker;
use super::model::Tier;

#[derive(Default)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// Things that are reported only once.
    pub told: Told,
}

/// Each subject with the place of its one message.
pub type Told = FxHashMap<String, Span>;

/// A message that has been filed, and can still be given more detail.
pub struct Filed<'r>(Option<&'r mut Diagnostic>);

impl Filed<'_> {
    pub fn help(mut self, help: impl Into<String>) -> Self {
        if let Some(message) = &mut self.0 {
            message.help = Some(help.into());
        }
        self
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        if let Some(message) = &mut self.0 {
            message.label = Some(label.into());
        }
        self
    }

    pub fn related(mut self, span: Span, label: &str) -> Self {
        self.0.iter_mut().for_each(|message| message.related.push((span, label.to_owned())));
        self
    }

    /// Adds a "did you mean", if there is a name to suggest.
    pub fn suggest(self, name: Option<String>) -> Self {
        match name {
            Some(name) => self.help(format!("did you mean `{name}`?")),
            None => self,
        }
    }
}

impl Report {
    /// Goes on from what has been said about other parts of the source.
    pub fn after(errors: usize, told: Told) -> Self {
        Self { diagnostics: Vec::new(), errors, told }
    }

    pub fn add(&mut self, diagnostic: Diagnostic) -> Filed<'_> {
        self.errors += usize::from(diagnostic.is_error());
        self.diagnostics.push(diagnostic);
        Filed(self.diagnostics.last_mut())
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Looking for a similar name costs a pass over all names, so only the first mistakes get one.
    pub fn wants_suggestions(&self) -> bool {
        self.errors < 100
    }

    /// True the first time that it is asked about `subject`.
    pub fn is_first(&mut self, subject: &str, span: Span) -> bool {
        !self.told.contains_key(subject) && self.told.insert(subject.to_owned(), span).is_none()
    }

    /// The messages in source order. Code that is checked twice, such as an initial value, reports once.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
        self.diagnostics.dedup();
        self.diagnostics
    }
}

impl Checker<'_> {
    pub(super) fn error(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Filed<'_> {
        self.file(Severity::Error, code, span, message.into())
    }

    pub(super) fn warning(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Filed<'_> {
        self.file(Severity::Warning, code, span, message.into())
    }

    pub(super) fn note(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Filed<'_> {
        self.file(Severity::Note, code, span, message.into())
    }

    /// Runs `work` and forgets what it reports. The result says whether there was an error.
    pub(super) fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let outer = self.body.muted.replace(false);
        let value = work(self);
        let failed = std::mem::replace(&mut self.body.muted, outer);
        (failed == Some(false)).then_some(value)
    }

    pub(super) fn file(&mut self, severity: Severity, code: &'static str, span: Span, message: String) -> Filed<'_> {
        if let Some(failed) = &mut self.body.muted {
            *failed |= severity == Severity::Error;
            return Filed(None);
        }
        self.body.spoiled |= severity == Severity::Error;
        if severity != Severity::Error && self.body.unit.is_some_and(|unit| self.model[unit].tier != Tier::Project) {
            return Filed(None);
        }
        let message = match &self.body.origin {
            Some(origin) => format!("{message} (in {origin})"),
            None => message,
        };
        self.report.add(Diagnostic::new(severity, code, message).at(span))
    }
}

//! Diagnostics after an edit, at a small part of the cost of compiling again.
//!
//! Only the pieces that were edited are parsed. They are checked, and so are the pieces that depend on a declaration
//! which has changed. All other messages are carried over from the last whole compile.

mod patch;
mod pieces;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashSet;
use softpio_tags::{Code, Diagnostic, FileId, Sources, Span};

use self::patch::Patch;
use self::pieces::Pieces;
use crate::check::{self, Report, Told};
use crate::compile::on_large_stack;
use crate::syntax::Parsed;
use crate::syntax::ast::Item;
use crate::{Dialect, Options, codes};

/// What a whole compile leaves for the edits that follow it.
#[derive(Debug)]
pub struct Baseline {
    sources: Sources,
    options: Options,
    dialect: Dialect,
    items: Vec<Item>,
    pieces: Pieces,
    /// The files that can be read again on their own.
    separable: FxHashSet<FileId>,
    /// The place and code of each message that reading gave, and that the checker therefore does not give again.
    from_reading: FxHashSet<(Option<Span>, &'static str)>,
    told: Told,
}

impl Baseline {
    pub(crate) fn new(sources: &Sources, options: &Options, parsed: Parsed, told: Told) -> Option<Self> {
        let Parsed { items, dialect, diagnostics, survey: Some(survey), .. } = parsed else { return None };
        // A library is checked only as far as it is used, which takes the whole project to tell.
        let separable =
            survey.cuts.iter().map(|cut| cut.file).filter(|file| !options.library_files.contains(file)).collect();
        let pieces = Pieces::new(sources.iter().map(|(file, _)| file), survey, &items);
        let from_reading = diagnostics.iter().map(|diagnostic| (diagnostic.span, diagnostic.code)).collect();
        let options = Options { index: false, ..options.clone() };
        Some(Self { sources: sources.clone(), options, dialect, items, pieces, separable, from_reading, told })
    }

    /// The messages for `edited`, which has the baseline's files. `earlier` are the baseline's own, with any that later
    /// stages added. There is no answer if the edit takes a whole compile.
    ///
    /// A whole compile may still say a little more or less: a message that needs the whole application, such as that a
    /// block is never called, is only carried over here, and so is a suggestion in a piece that is not checked.
    pub fn recheck(&self, edited: &Sources, earlier: &[Diagnostic]) -> Option<Vec<Diagnostic>> {
        on_large_stack(|| Some(Revision::new(self, edited)?.diagnostics(earlier))).ok()?
    }
}

struct Revision<'a> {
    baseline: &'a Baseline,
    patches: Vec<Patch>,
    /// The baseline's pieces that are checked again although their text is the same.
    dependents: FxHashSet<usize>,
}

fn is_among(table: &[Code], diagnostic: &Diagnostic) -> bool {
    table.iter().any(|known| known.code == diagnostic.code)
}

/// It comes from a stage that is reached only when the source has no error.
fn is_late(diagnostic: &Diagnostic) -> bool {
    check::needs_whole(diagnostic)
        || !is_among(codes::syntax::TABLE, diagnostic) && !is_among(codes::check::TABLE, diagnostic)
}

impl<'a> Revision<'a> {
    fn new(baseline: &'a Baseline, edited: &Sources) -> Option<Self> {
        let changed = edited.iter().filter(|&(file, new)| baseline.sources[file].text() != new.text());
        let patch = |((file, source), id)| {
            baseline.separable.contains(&file).then(|| Patch::new(baseline, file, source, FileId(id)))?
        };
        let patches: Vec<_> = changed.zip(edited.iter().count() as u32..).map(patch).collect::<Option<_>>()?;
        let names = patches.iter().flat_map(|patch| patch.changed_names.iter().copied());
        Some(Self { baseline, dependents: baseline.pieces.dependents(names.collect()), patches })
    }

    /// The patch that stands for the baseline's text at `span`.
    fn replacement(&self, span: Span) -> Option<usize> {
        let piece = self.baseline.pieces.at(span)?;
        self.patches.iter().position(|patch| patch.replaced.contains(&piece))
    }

    fn in_focus(&self, span: Span) -> bool {
        let is_dependent = self.baseline.pieces.at(span).is_some_and(|piece| self.dependents.contains(&piece));
        is_dependent && !self.baseline.options.library_files.contains(&span.file)
            || self.patches.iter().any(|patch| patch.id == span.file)
    }

    /// In source order, which decides which of two declarations is the second.
    fn items(&self) -> Vec<&Item> {
        let kept =
            self.baseline.items.iter().filter(|item| item.span().is_none_or(|span| self.replacement(span).is_none()));
        let mut items: Vec<_> = kept.chain(self.patches.iter().flat_map(|patch| &patch.items)).collect();
        items.sort_by_cached_key(|item| {
            let span = item.span()?;
            let patch = self.patches.iter().find(|patch| patch.id == span.file);
            patch.map(|patch| patch.replaced.start).or_else(|| self.baseline.pieces.at(span))
        });
        items
    }

    fn is_outdated(&self, span: Span) -> bool {
        self.replacement(span).is_some() || self.in_focus(span)
    }

    fn still_holds(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.span.is_none_or(|span| match self.baseline.from_reading.contains(&(Some(span), diagnostic.code)) {
            true => self.replacement(span).is_none(),
            false => !self.is_outdated(span),
        })
    }

    fn diagnostics(&self, earlier: &[Diagnostic]) -> Vec<Diagnostic> {
        let (late, early): (Vec<_>, Vec<_>) = earlier.iter().partition(|diagnostic| is_late(diagnostic));
        let kept: Vec<_> = early.into_iter().filter(|diagnostic| self.still_holds(diagnostic)).collect();
        let found = self.check(&kept);
        let syntax = self.patches.iter().flat_map(|patch| &patch.diagnostics);
        let mut all: Vec<_> = syntax.chain(kept).chain(&found).map(|diagnostic| self.placed(diagnostic)).collect();
        if !all.iter().any(Diagnostic::is_error) {
            all.extend(late.into_iter().map(|diagnostic| self.placed(diagnostic)));
        }
        all.sort_by_key(|diagnostic| diagnostic.span);
        all
    }

    fn check(&self, kept: &[&Diagnostic]) -> Vec<Diagnostic> {
        let Baseline { options, dialect, told, pieces, .. } = self.baseline;
        let told =
            told.iter().filter(|&(_, &span)| !self.is_outdated(span)).map(|(subject, &span)| (subject.clone(), span));
        let edited = self.patches.first().map(|patch| patch.replaced.start);
        let errors_before = kept.iter().filter(|diagnostic| {
            diagnostic.is_error()
                && is_among(codes::check::TABLE, diagnostic)
                && diagnostic.span.and_then(|span| pieces.at(span)) < edited
        });
        let report = Report::after(errors_before.count(), told.collect());
        let mut found = check::check_part(self.items(), *dialect, options, report, |span| self.in_focus(span));
        found.retain(|diagnostic| diagnostic.span.is_some_and(|span| self.in_focus(span)));
        found
    }

    fn placed(&self, diagnostic: &Diagnostic) -> Diagnostic {
        let mut placed = diagnostic.clone();
        for span in placed.span.iter_mut().chain(placed.related.iter_mut().map(|(span, _)| span)) {
            *span = self.patches.iter().find_map(|patch| patch.placed(*span)).unwrap_or(*span);
        }
        placed
    }
}

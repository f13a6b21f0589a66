//! Which lines of IEC logic the tests reach.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use softpio_engine::Step;

use crate::Application;

/// It needs an application that was built with coverage.
pub struct Coverage {
    application: Arc<Application>,
    /// One for each statement.
    reached: Arc<[AtomicBool]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileCoverage {
    pub file: String,
    /// Each line on which a statement starts, and whether any that does has run.
    pub lines: BTreeMap<u32, bool>,
}

impl Coverage {
    pub fn new(application: &Arc<Application>) -> Self {
        let reached = application.statements().iter().map(|_| AtomicBool::new(false)).collect();
        Self { application: application.clone(), reached }
    }

    pub(super) fn observer(&self) -> impl FnMut(&Step<'_>) + Send + use<> {
        let reached = self.reached.clone();
        move |step| {
            if let Some(statement) = reached.get(step.statement) {
                statement.store(true, Relaxed);
            }
        }
    }

    /// The application's own files, without its libraries and tests.
    pub fn files(&self) -> Vec<FileCoverage> {
        let Application { sources, own_files, .. } = &*self.application;
        let mut files = BTreeMap::<_, BTreeMap<u32, bool>>::new();
        for (statement, reached) in self.application.statements().iter().zip(&*self.reached) {
            if let Some(position) =
                sources.position(statement.span).filter(|_| own_files.contains(&statement.span.file))
            {
                *files.entry(position.file).or_default().entry(position.line).or_default() |= reached.load(Relaxed);
            }
        }
        files.into_iter().map(|(file, lines)| FileCoverage { file, lines }).collect()
    }
}

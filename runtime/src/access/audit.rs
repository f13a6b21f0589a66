//! The audit log.

use std::path::Path;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::journal::Journal;

const LONGEST_FIELD: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AuditEntry {
    pub time: DateTime<Utc>,
    pub user: String,
    /// The way in, such as `socket` or `web 10.0.0.7`.
    pub via: String,
    /// One word, such as `upload` or `write`.
    pub action: String,
    pub detail: String,
}

pub struct AuditLog(Journal<AuditEntry>);

impl AuditLog {
    pub(super) fn new(folder: &Path) -> Self {
        Self(Journal::new(folder, "audit-v1"))
    }

    /// Appends an entry. A failure is logged, and does not undo what was done.
    pub fn record(&self, user: &str, via: &str, action: &str, detail: &str) {
        let [user, via, action, detail] = [user, via, action, detail].map(shorten);
        self.0.append(&[AuditEntry { time: Utc::now(), user, via, action, detail }]);
    }

    /// The last `count` entries, the oldest first.
    pub fn last(&self, count: usize) -> Vec<AuditEntry> {
        self.0.last(count)
    }
}

fn shorten(text: &str) -> String {
    match text.char_indices().nth(LONGEST_FIELD) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

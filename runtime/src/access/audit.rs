//! The audit log: two files of JSON lines, of which the older is dropped when the newer is full.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

const FILE_SIZE: u64 = 2 << 20;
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

pub struct AuditLog {
    newer: PathBuf,
    older: PathBuf,
    /// Whether the last entry could not be written. The lock also keeps readers from a half-done rotation.
    failing: Mutex<bool>,
}

impl AuditLog {
    pub(super) fn new(folder: &Path) -> Self {
        let (newer, older) = (folder.join("audit-v1.jsonl"), folder.join("audit-v1.old.jsonl"));
        Self { newer, older, failing: Mutex::new(false) }
    }

    /// Appends an entry. A failure is logged, and does not undo what was done.
    pub fn record(&self, user: &str, via: &str, action: &str, detail: &str) {
        let [user, via, action, detail] = [user, via, action, detail].map(shorten);
        let mut failing = self.failing.lock();
        let written = self.append(&AuditEntry { time: Utc::now(), user, via, action, detail });
        if let (Err(error), false) = (&written, *failing) {
            tracing::error!("cannot write the audit log {}: {error}", self.newer.display());
        }
        *failing = written.is_err();
    }

    /// The last `count` entries, the oldest first.
    pub fn last(&self, count: usize) -> Vec<AuditEntry> {
        let files = {
            let _turn = self.failing.lock();
            [&self.newer, &self.older].map(|file| fs::read(file).unwrap_or_default())
        };
        let lines = files.iter().flat_map(|bytes| bytes.rsplit(|&byte| byte == b'\n'));
        let mut entries: Vec<_> = lines.filter_map(|line| serde_json::from_slice(line).ok()).take(count).collect();
        entries.reverse();
        entries
    }

    fn append(&self, entry: &AuditEntry) -> io::Result<()> {
        if fs::metadata(&self.newer).is_ok_and(|file| file.len() >= FILE_SIZE) {
            fs::rename(&self.newer, &self.older)?;
        }
        // The line feed comes first, so that an entry never joins one that a power loss cut short.
        let line = format!("\n{}", serde_json::to_string(entry)?);
        OpenOptions::new().create(true).append(true).open(&self.newer)?.write_all(line.as_bytes())
    }
}

fn shorten(text: &str) -> String {
    match text.char_indices().nth(LONGEST_FIELD) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_bounded_and_keeps_the_newest() {
        let folder = tempfile::tempdir().unwrap();
        let log = AuditLog::new(folder.path());
        let long = "x".repeat(9000);
        (0..3000).for_each(|n| log.record(&long, &long, &n.to_string(), &long));
        let size: u64 = fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum();
        assert!(size < 2 * FILE_SIZE + 4096, "{size}");
        assert_eq!(log.last(2).iter().map(|entry| &entry.action).collect::<Vec<_>>(), ["2998", "2999"]);
    }

    #[test]
    fn survives_a_torn_entry_and_line_feeds_in_text() {
        let folder = tempfile::tempdir().unwrap();
        let log = AuditLog::new(folder.path());
        fs::write(&log.newer, "\n{\"time\":\"20").unwrap();
        log.record("ann\n{}", "socket", "start", "");
        assert_eq!(log.last(9).iter().map(|entry| &entry.user).collect::<Vec<_>>(), ["ann\n{}"]);
    }
}

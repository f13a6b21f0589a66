//! A record of bounded size: two files of JSON lines, of which the older is dropped when the newer is full.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;

const FILE_SIZE: u64 = 2 << 20;

pub struct Journal<T> {
    newer: PathBuf,
    older: PathBuf,
    /// Whether the last entry could not be written. The lock also keeps readers from a half-done rotation.
    failing: Mutex<bool>,
    entries: PhantomData<fn(T)>,
}

impl<T: Serialize + DeserializeOwned> Journal<T> {
    /// The name should end in the version of the entries' format.
    pub fn new(folder: &Path, name: &str) -> Self {
        let [newer, older] = ["jsonl", "old.jsonl"].map(|extension| folder.join(format!("{name}.{extension}")));
        Self { newer, older, failing: Mutex::new(false), entries: PhantomData }
    }

    /// Says whether the newer file was full. The first of a run of failures is logged.
    pub fn append(&self, entries: &[T]) -> bool {
        let mut failing = self.failing.lock();
        let was_full = fs::metadata(&self.newer).is_ok_and(|file| file.len() >= FILE_SIZE);
        let written = self.write(entries, was_full);
        if let (Err(error), false) = (&written, *failing) {
            tracing::error!("cannot write {}: {error}", self.newer.display());
        }
        *failing = written.is_err();
        was_full
    }

    pub fn is_failing(&self) -> bool {
        *self.failing.lock()
    }

    /// The last `count` entries, the oldest first.
    pub fn last(&self, count: usize) -> Vec<T> {
        let files = {
            let _turn = self.failing.lock();
            [&self.newer, &self.older].map(|file| fs::read(file).unwrap_or_default())
        };
        let lines = files.iter().flat_map(|bytes| bytes.rsplit(|&byte| byte == b'\n'));
        let mut entries: Vec<_> = lines.filter_map(|line| serde_json::from_slice(line).ok()).take(count).collect();
        entries.reverse();
        entries
    }

    fn write(&self, entries: &[T], is_full: bool) -> io::Result<()> {
        if is_full {
            fs::rename(&self.newer, &self.older)?;
        }
        let mut lines = Vec::new();
        for entry in entries {
            // The line feed comes first, so that an entry never joins one that a power loss cut short.
            lines.push(b'\n');
            serde_json::to_writer(&mut lines, entry)?;
        }
        OpenOptions::new().create(true).append(true).open(&self.newer)?.write_all(&lines)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_bounded_and_keeps_the_newest() {
        let folder = tempfile::tempdir().unwrap();
        let journal = Journal::new(folder.path(), "test");
        assert_eq!((0..3000).filter(|&n| journal.append(&[(n, "x".repeat(2000))])).count(), 2);
        let size: u64 = fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum();
        assert!(size < 2 * (FILE_SIZE + 2048), "{size}");
        assert_eq!(journal.last(2).iter().map(|entry| entry.0).collect::<Vec<_>>(), [2998, 2999]);
    }

    #[test]
    fn survives_a_torn_entry_and_line_feeds_in_text() {
        let folder = tempfile::tempdir().unwrap();
        let journal = Journal::new(folder.path(), "test");
        fs::write(&journal.newer, "\n\"cut o").unwrap();
        journal.append(&["two\n\"lines\"".to_owned()]);
        assert_eq!(journal.last(9), ["two\n\"lines\""]);
    }
}

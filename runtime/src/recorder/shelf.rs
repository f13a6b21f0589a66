//! The recordings of past faults, in the data folder.

use std::fs;
use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::Recording;
use crate::Error;
use crate::store::{folder, sealed};

const MOST_RECORDINGS: usize = 10;
/// Of them all, unless the newest alone is larger.
const MOST_BYTES: u64 = 64 << 20;
/// A recording never takes the last of the disk from the retained values.
const LEAST_FREE: u64 = 16 << 20;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedRecording {
    /// Such as `000012-20260131-080000.rec`: a count, and the time in UTC.
    pub name: String,
    pub size: u64,
}

#[derive(Clone)]
pub(crate) struct Shelf(PathBuf);

impl Shelf {
    pub fn of(data: &Path) -> Self {
        Self(data.join("recordings"))
    }

    /// Oldest first.
    pub fn list(&self) -> Vec<SavedRecording> {
        let saved = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok().filter(|name| name.ends_with(".rec"))?;
            Some(SavedRecording { name, size: entry.metadata().ok()?.len() })
        };
        let mut list: Vec<_> = fs::read_dir(&self.0).into_iter().flatten().flatten().filter_map(saved).collect();
        list.sort_by_cached_key(|saved| count(&saved.name));
        list
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>, Error> {
        if !self.list().iter().any(|saved| saved.name == name) {
            return Err(Error::Refused(format!("no recording is named `{}`", name.escape_debug())));
        }
        Ok(sealed::read(&self.0.join(name))?)
    }

    /// The newest, unless it is of an earlier fault than the one that was recorded at this time.
    pub fn newest_if_saved_at(&self, time: DateTime<Utc>) -> Option<Recording> {
        let bytes = sealed::read(&self.0.join(self.list().pop()?.name)).ok()?;
        Recording::from_bytes(&bytes).ok().filter(|recording| recording.header.saved == time)
    }

    /// Gives its path. The oldest make room for it.
    pub fn add(&self, recording: &Recording) -> Result<PathBuf, Error> {
        let failed = |error: std::io::Error| Error::Storage(format!("{}: {error}", self.0.display()));
        let (bytes, mut list) = (recording.to_bytes(), self.list());
        let number = list.last().map_or(0, |newest| count(&newest.name)).saturating_add(1);
        let mut total = bytes.len() as u64;
        while let Some(newest) = list.pop_if(|newest| total + newest.size <= MOST_BYTES && kept(number, newest)) {
            total += newest.size;
        }
        folder::create(&self.0).map_err(failed)?;
        list.iter().try_for_each(|old| fs::remove_file(self.0.join(&old.name))).map_err(failed)?;
        let disk = rustix::fs::statvfs(&self.0).map_err(|error| failed(error.into()))?;
        if disk.f_bavail.saturating_mul(disk.f_frsize) < bytes.len() as u64 + LEAST_FREE {
            return Err(Error::Storage("the disk is nearly full".to_owned()));
        }
        // One name for every draft, so that those which a power loss leaves do not pile up.
        let (draft, time) = (self.0.join("draft"), recording.header.saved.format("%Y%m%d-%H%M%S"));
        let path = self.0.join(format!("{number:06}-{time}.rec"));
        sealed::replace(&draft, &bytes)?;
        fs::rename(&draft, &path).and_then(|()| folder::sync_entry(&path)).map_err(failed)?;
        Ok(path)
    }

    pub fn erase(&self) -> Result<(), Error> {
        if self.0.exists() {
            folder::renew(&self.0)?;
        }
        Ok(())
    }
}

fn count(name: &str) -> u64 {
    name.split('-').next().and_then(|count| count.parse().ok()).unwrap_or(0)
}

/// Whether a recording is one of the few before the one with this number.
fn kept(number: u64, saved: &SavedRecording) -> bool {
    number - count(&saved.name) < MOST_RECORDINGS as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Application;

    #[test]
    fn keeps_the_newest_and_reads_no_other_file() {
        let data = tempfile::tempdir().unwrap();
        let (shelf, recording) = (Shelf::of(data.path()), Recording::new(&Application::empty(), Vec::new()));
        (0..13).for_each(|_| _ = shelf.add(&recording).unwrap());
        let list = shelf.list();
        assert_eq!(list.iter().map(|saved| count(&saved.name)).collect::<Vec<_>>(), Vec::from_iter(4..=13));
        assert_eq!(shelf.read(&list[0].name).unwrap(), recording.to_bytes());
        fs::write(data.path().join("other.rec"), "").unwrap();
        assert!(shelf.read("../other.rec").is_err());
    }
}

//! Which application is the current one, and the state that it comes back in.

use std::fs;
use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use super::error::if_whole;
use super::{Keep, Snapshot, StoreError, bundle, sealed};

const FILE: &str = "manifest";
const APPLICATIONS: &str = "applications";
/// Keeps the manifest within one block.
const LONGEST_TEXT: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StoredState {
    Run,
    #[default]
    Stop,
    Fault(StoredFault),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StoredFault {
    pub kind: String,
    pub message: String,
    pub file: Option<String>,
    pub line: Option<u32>,
    /// The time in the header of its recording, which may not have been saved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recorded: Option<DateTime<Utc>>,
}

impl StoredState {
    pub(super) fn bounded(&self) -> Self {
        let mut state = self.clone();
        if let Self::Fault(fault) = &mut state {
            for text in fault.file.iter_mut().chain([&mut fault.message]) {
                text.truncate(text.floor_char_boundary(LONGEST_TEXT));
            }
        }
        state
    }
}

/// The number of one application's folder. Each install takes the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Generation(u64);

impl Generation {
    pub fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }

    pub fn folder(self, data: &Path) -> PathBuf {
        data.join(APPLICATIONS).join(self.0.to_string())
    }

    /// Those that have a folder, the oldest first.
    fn on_disk(data: &Path) -> Vec<Self> {
        let entries = fs::read_dir(data.join(APPLICATIONS)).into_iter().flatten().flatten();
        let mut all: Vec<_> = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).map(Self).collect();
        all.sort();
        all
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    pub current: Generation,
    /// A controller with no application still has a folder, for `%M`.
    pub has_source: bool,
    /// With what the current application took over from it.
    pub previous: Option<(Generation, Keep)>,
    pub state: StoredState,
}

impl Manifest {
    pub fn empty(current: Generation) -> Self {
        Self { current, has_source: false, previous: None, state: StoredState::Stop }
    }

    /// Reads the manifest. Without one, it takes the newest application that is on disk, stopped.
    pub fn open(data: &Path, damage: &mut Vec<String>) -> Result<Self, StoreError> {
        let read = if_whole(sealed::read_twins(&data.join(FILE), damage))?;
        if let Some(Some(manifest)) = read {
            return Ok(manifest);
        }
        let all = Generation::on_disk(data);
        let mut applications = all.iter().copied().filter(|generation| bundle::exists(&generation.folder(data)));
        let manifest = match (applications.next_back(), all.last()) {
            (Some(current), _) => {
                let previous = applications.next_back().map(|generation| (generation, Keep::All));
                Self { has_source: true, previous, ..Self::empty(current) }
            }
            (None, Some(&current)) if read.is_none() => Self::empty(current),
            (None, _) => {
                Generation::default().create(data, None, &Snapshot::default())?;
                Self::empty(Generation::default())
            }
        };
        if manifest.has_source || read.is_none() {
            let error = StoreError::Damaged(data.join(FILE));
            damage.push(format!("{error}; the newest application on disk, if there is one, was loaded in stop"));
        }
        manifest.write(data)?;
        Ok(manifest)
    }

    pub fn write(&self, data: &Path) -> Result<(), StoreError> {
        sealed::write_twins(&data.join(FILE), self)
    }

    /// Removes the folders of older applications and of installs that were cut short.
    pub fn sweep(&self, data: &Path) {
        for generation in Generation::on_disk(data) {
            if generation != self.current && self.previous.is_none_or(|(previous, _)| generation != previous) {
                _ = fs::remove_dir_all(generation.folder(data));
            }
        }
    }
}

//! Finds files by name, one folder at a time and through no link, so that no name leads out of the root.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use chrono::{DateTime, Utc};
use rustix::fs::{Mode, OFlags, mkdirat, openat};
use serde::{Deserialize, Serialize};

use super::{BLOCK, FileError, blocks};

const LONGEST_NAME: usize = 255;
const DEEPEST: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileEntry {
    /// With `/` between folders.
    pub name: String,
    pub size: u64,
    pub modified: DateTime<Utc>,
}

/// The parts of a name.
pub fn split(name: &str) -> Result<Vec<&str>, FileError> {
    let parts: Vec<_> = name.split('/').collect();
    let sound = name.len() <= LONGEST_NAME && parts.len() <= DEEPEST && parts.iter().all(|part| is_part(part));
    if sound { Ok(parts) } else { Err(FileError::Name(name.chars().take(LONGEST_NAME).collect())) }
}

fn is_part(part: &str) -> bool {
    !part.is_empty() && !part.starts_with('.') && !part.contains(|c: char| c.is_control() || c == '\\')
}

/// An open folder, and a name in it.
pub struct Place {
    pub folder: File,
    pub leaf: String,
    /// The whole name, for messages.
    pub name: String,
}

impl Place {
    pub fn find(root: &Path, name: &str) -> Result<Self, FileError> {
        Self::walk(root, name, false)
    }

    /// Makes the folders on the way.
    pub fn make(root: &Path, name: &str) -> Result<Self, FileError> {
        Self::walk(root, name, true)
    }

    pub fn at_root(root: &Path, name: &str, leaf: String) -> Result<Self, FileError> {
        let folder = crate::store::folder::create(root).and_then(|()| File::open(root));
        Ok(Self { folder: folder.map_err(|error| FileError::about(name, error))?, leaf, name: name.to_owned() })
    }

    fn walk(root: &Path, name: &str, make: bool) -> Result<Self, FileError> {
        let mut parts = split(name)?;
        let mut place = Self::at_root(root, name, parts.pop().unwrap_or_default().to_owned())?;
        for part in parts {
            if make && mkdirat(&place.folder, part, Mode::RWXU).is_ok() {
                place.sync()?;
            }
            let flags = OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
            place.folder =
                openat(&place.folder, part, flags, Mode::empty()).map_err(|e| FileError::about(name, e))?.into();
        }
        Ok(place)
    }

    pub fn open(&self, flags: OFlags) -> Result<File, FileError> {
        // Opening a pipe would otherwise wait for its other end.
        let flags = flags | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = openat(&self.folder, &self.leaf, flags, Mode::RUSR | Mode::WUSR).map(File::from);
        match file.map_err(io::Error::from).and_then(|file| Ok((file.metadata()?.is_file(), file))) {
            Ok((true, file)) => Ok(file),
            Ok((false, _)) => Err(FileError::NotPlain(self.name.clone())),
            Err(error) => Err(FileError::about(&self.name, error)),
        }
    }

    pub fn sync(&self) -> Result<(), FileError> {
        self.folder.sync_all().map_err(|error| FileError::about(&self.name, error))
    }
}

#[derive(Default)]
pub struct Tree {
    pub files: Vec<FileEntry>,
    pub used: u64,
}

impl Tree {
    pub fn scan(root: &Path) -> Self {
        let mut tree = Self::default();
        tree.add(root, "");
        tree.files.sort_by(|a, b| a.name.cmp(&b.name));
        tree
    }

    fn add(&mut self, folder: &Path, prefix: &str) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let name =
                entry.file_name().to_str().map(|leaf| format!("{prefix}{leaf}")).filter(|name| split(name).is_ok());
            let (Some(name), Ok(metadata)) = (name, entry.metadata()) else { continue };
            if metadata.is_dir() {
                self.used += BLOCK;
                self.add(&entry.path(), &format!("{name}/"));
            } else if metadata.is_file() {
                self.used += blocks(metadata.len());
                let modified = metadata.modified().map(DateTime::from).unwrap_or_default();
                self.files.push(FileEntry { name, size: metadata.len(), modified });
            }
        }
    }
}

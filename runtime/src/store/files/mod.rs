//! The folder of bounded size that logic and people keep files in.

#[cfg(test)]
mod tests;
mod tree;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};
use rustix::fs::{AtFlags, OFlags, renameat, unlinkat};

pub use tree::FileEntry;
use tree::{Place, Tree};

/// A file or folder counts in whole blocks, and as one at least. That bounds their number too.
const BLOCK: u64 = 4096;
const DEFAULT_LIMIT: u64 = 64 << 20;
/// Someone may add or remove files behind our back, so the count is made anew this often.
const RECOUNT: Duration = Duration::from_secs(2);
const DRAFT: &str = ".draft-";

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error(
        "{0:?} is not a file name here: write it like recipe.csv or logs/day.txt, with no part that starts with a dot"
    )]
    Name(String),
    #[error("no file is named {0}")]
    Missing(String),
    #[error("{0} is not a plain file, or a link leads to it")]
    NotPlain(String),
    #[error("there is no room for {name}: the files may take {} KiB in all", .limit >> 10)]
    Full { name: String, limit: u64 },
    #[error("{name}: {error}")]
    Io { name: String, error: io::Error },
}

impl FileError {
    pub fn about(name: &str, error: impl Into<io::Error>) -> Self {
        let (name, error) = (name.to_owned(), error.into());
        match error.raw_os_error() {
            Some(libc::ENOENT) => Self::Missing(name),
            Some(libc::ELOOP | libc::ENOTDIR | libc::EISDIR | libc::ENXIO) => Self::NotPlain(name),
            _ => Self::Io { name, error },
        }
    }
}

/// Every change is on disk when its call returns.
pub struct FileFolder {
    path: PathBuf,
    limit: AtomicU64,
    /// The bytes in use, and when they were counted. Its lock puts changes in order.
    used: Mutex<Option<(u64, Instant)>>,
    /// What the open drafts take.
    reserved: AtomicU64,
    drafts: AtomicU64,
}

impl FileFolder {
    pub(super) fn new(path: PathBuf) -> Self {
        for entry in std::fs::read_dir(&path).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(DRAFT) {
                _ = std::fs::remove_file(entry.path());
            }
        }
        let (used, reserved, drafts) = Default::default();
        Self { path, limit: DEFAULT_LIMIT.into(), used, reserved, drafts }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn limit(&self) -> u64 {
        self.limit.load(Relaxed)
    }

    pub fn set_limit(&self, bytes: u64) {
        self.limit.store(bytes, Relaxed);
    }

    pub fn used(&self) -> u64 {
        *self.count()
    }

    /// Every file, sorted by name.
    pub fn list(&self) -> Vec<FileEntry> {
        Tree::scan(&self.path).files
    }

    /// Opens a file for reading.
    pub fn open(&self, name: &str) -> Result<File, FileError> {
        Place::find(&self.path, name)?.open(OFlags::RDONLY)
    }

    /// Replaces a file with these bytes, whole or not at all.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<(), FileError> {
        let mut draft = self.draft(name)?;
        draft.write(bytes)?;
        draft.commit()
    }

    /// Starts a file that takes its name only once it is whole.
    pub fn draft(&self, name: &str) -> Result<Draft<'_>, FileError> {
        let folders = tree::split(name)?.len() as u64 - 1;
        let place = Place::at_root(&self.path, name, format!("{DRAFT}{}", self.drafts.fetch_add(1, Relaxed)))?;
        let file = place.open(OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL)?;
        let replaces = self.open(name).ok().map(|old| blocks(length(&old)));
        let extra = if replaces.is_some() { 0 } else { folders * BLOCK };
        let mut draft =
            Draft { folder: self, place, file, replaces: replaces.unwrap_or(0), extra, length: 0, reserved: 0 };
        draft.write(&[])?;
        Ok(draft)
    }

    /// Adds all of the bytes to the end of a file, or none. It makes the file if need be.
    pub fn append(&self, name: &str, bytes: &[u8]) -> Result<(), FileError> {
        let mut used = self.count();
        let mut file = match Place::find(&self.path, name).and_then(|place| place.open(OFlags::WRONLY | OFlags::APPEND))
        {
            Err(FileError::Missing(_)) => {
                drop(used);
                return self.write(name, bytes);
            }
            file => file?,
        };
        let before = length(&file);
        let growth = blocks(before + bytes.len() as u64) - blocks(before);
        self.check_room(name, *used + growth)?;
        let written = file.write_all(bytes).and_then(|()| file.sync_data());
        written.inspect_err(|_| _ = file.set_len(before)).map_err(|error| FileError::about(name, error))?;
        *used += growth;
        Ok(())
    }

    /// Removes a file, and the folders that it leaves empty.
    pub fn remove(&self, name: &str) -> Result<(), FileError> {
        let mut used = self.used.lock();
        let place = Place::find(&self.path, name)?;
        unlinkat(&place.folder, &place.leaf, AtFlags::empty()).map_err(|error| FileError::about(name, error))?;
        *used = None;
        place.sync().inspect(|()| self.prune(name))
    }

    /// Gives a file another name, in place of any file that has it.
    pub fn rename(&self, from: &str, to: &str) -> Result<(), FileError> {
        let source = Place::find(&self.path, from)?;
        source.open(OFlags::RDONLY)?;
        if Place::find(&self.path, to).is_err() {
            self.check_room(to, self.used() + (tree::split(to)?.len() as u64 - 1) * BLOCK)?;
        }
        let mut used = self.used.lock();
        *used = None;
        self.move_to(&source, to)?;
        source.sync().inspect(|()| self.prune(from))
    }

    fn move_to(&self, source: &Place, name: &str) -> Result<(), FileError> {
        let target = Place::make(&self.path, name)?;
        renameat(&source.folder, &source.leaf, &target.folder, &target.leaf).map_err(|e| FileError::about(name, e))?;
        target.sync()
    }

    fn prune(&self, name: &str) {
        for (end, _) in name.rmatch_indices('/') {
            _ = Place::find(&self.path, &name[..end]).map(|it| unlinkat(&it.folder, &it.leaf, AtFlags::REMOVEDIR));
        }
    }

    fn count(&self) -> MappedMutexGuard<'_, u64> {
        MutexGuard::map(self.used.lock(), |used| {
            used.take_if(|(_, counted)| counted.elapsed() > RECOUNT);
            &mut used.get_or_insert_with(|| (Tree::scan(&self.path).used, Instant::now())).0
        })
    }

    fn check_room(&self, name: &str, used: u64) -> Result<(), FileError> {
        let limit = self.limit();
        if used + self.reserved.load(Relaxed) > limit {
            Err(FileError::Full { name: name.to_owned(), limit })
        } else {
            Ok(())
        }
    }
}

/// A file that is being written. Dropping it leaves the folder as it was.
pub struct Draft<'a> {
    folder: &'a FileFolder,
    place: Place,
    file: File,
    /// What the file of that name takes now.
    replaces: u64,
    /// What its folders may take.
    extra: u64,
    length: u64,
    reserved: u64,
}

impl Draft<'_> {
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), FileError> {
        self.length += bytes.len() as u64;
        let more = (blocks(self.length) + self.extra).saturating_sub(self.replaces + self.reserved);
        if more > 0 {
            let used = self.folder.count();
            self.folder.check_room(&self.place.name, *used + more)?;
            self.folder.reserved.fetch_add(more, Relaxed);
            self.reserved += more;
        }
        self.file.write_all(bytes).map_err(|error| FileError::about(&self.place.name, error))
    }

    pub fn commit(self) -> Result<(), FileError> {
        self.file.sync_all().map_err(|error| FileError::about(&self.place.name, error))?;
        let mut used = self.folder.used.lock();
        *used = None;
        self.folder.move_to(&self.place, &self.place.name)
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        _ = unlinkat(&self.place.folder, &self.place.leaf, AtFlags::empty());
        self.folder.reserved.fetch_sub(self.reserved, Relaxed);
    }
}

fn blocks(length: u64) -> u64 {
    length.max(1).next_multiple_of(BLOCK)
}

fn length(file: &File) -> u64 {
    file.metadata().map_or(0, |metadata| metadata.len())
}

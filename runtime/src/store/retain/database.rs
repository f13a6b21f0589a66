//! One sealed record in sled, cut into chunks so that a save writes only those that changed.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::Duration;

use crate::store::{StoreError, folder};

/// sled puts a page of over 128 KiB in a file of its own, which nothing syncs. A page has up to 16 values.
const CHUNK: usize = 4096;
const CACHE_BYTES: u64 = 1 << 20;
/// What sled may take beyond a few times the record before it is built anew.
const SLACK: u64 = 8 << 20;

pub struct Database {
    db: sled::Db,
    path: PathBuf,
    /// What it holds.
    record: Vec<u8>,
}

impl Database {
    /// Starts an empty one in place of the old. That is also the way out of an I/O error, which sled never forgets.
    pub fn create(path: &Path) -> Result<Self, StoreError> {
        folder::renew(path)?;
        let db = guarded(|| {
            let db = open(path)?;
            File::open(path.join("conf"))?.sync_all()?;
            folder::sync_entry(&path.join("db"))?;
            Ok(db)
        });
        Ok(Self { db: db.map_err(StoreError::at(path))?, path: path.to_owned(), record: Vec::new() })
    }

    /// The record, which may be cut short or out of date: sled passes over damage without a word.
    pub fn read(path: &Path) -> Option<Vec<u8>> {
        // A snapshot that a crash left half written keeps sled from opening.
        for entry in fs::read_dir(path).ok()?.flatten() {
            if entry.path().extension().is_some_and(|extension| extension == "generating") {
                _ = fs::remove_file(entry.path());
            }
        }
        // sled writes as it opens, so on a full disk it is read from a copy in memory.
        read_in_place(path).or_else(|_| read_elsewhere(path, Path::new("/dev/shm"))).ok()
    }

    /// Whether it can take a record of this length without being built anew.
    pub fn fits(&self, length: usize) -> bool {
        self.record.len() == length && self.db.size_on_disk().is_ok_and(|size| size < SLACK + 8 * length as u64)
    }

    /// Writes all of a record or none of it.
    pub fn write(&mut self, record: Vec<u8>) -> Result<(), StoreError> {
        let mut batch = sled::Batch::default();
        let mut before = self.record.chunks(CHUNK);
        for (n, chunk) in (0u32..).zip(record.chunks(CHUNK)) {
            if before.next() != Some(chunk) {
                batch.insert(&n.to_be_bytes(), chunk);
            }
        }
        let written = guarded(|| {
            self.db.apply_batch(batch)?;
            self.db.flush()?;
            // On Linux, `flush` only calls sync_file_range, which promises nothing after a power loss.
            File::open(self.path.join("db"))?.sync_all()
        });
        self.record = record;
        written.map_err(StoreError::at(&self.path))
    }
}

fn read_in_place(path: &Path) -> io::Result<Vec<u8>> {
    guarded(|| Ok(open(path)?.iter().values().collect::<Result<Vec<_>, _>>()?.concat()))
}

fn read_elsewhere(path: &Path, room: &Path) -> io::Result<Vec<u8>> {
    let copy = tempfile::Builder::new().permissions(Permissions::from_mode(0o700)).tempdir_in(room)?;
    for name in ["conf", "db"] {
        fs::copy(path.join(name), copy.path().join(name))?;
    }
    read_in_place(copy.path())
}

fn open(path: &Path) -> io::Result<sled::Db> {
    let attempt = || sled::Config::new().path(path).cache_capacity(CACHE_BYTES).flush_every_ms(None).open();
    // sled's threads hold its lock for a moment after it is dropped.
    for _ in 0..100 {
        match attempt() {
            Err(error) if error.to_string().contains("could not acquire lock") => sleep(Duration::from_millis(20)),
            result => return Ok(result?),
        }
    }
    Ok(attempt()?)
}

/// sled asserts things about its files that damage can make untrue.
fn guarded<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(io::Error::other("the database is damaged")))
}

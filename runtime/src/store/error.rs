//! What can go wrong in the data folder.

use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the data folder {} is in use by another controller{holder}; stop it, or give this one its own with --data", .folder.display())]
    InUse { folder: PathBuf, holder: String },
    #[error("{}: {error}", .path.display())]
    Io { path: PathBuf, error: io::Error },
    #[error("{} is damaged or missing", .0.display())]
    Damaged(PathBuf),
    #[error("{} has format {version}, which only a newer softpio reads", .path.display())]
    Newer { path: PathBuf, version: u32 },
}

impl StoreError {
    pub(crate) fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::Io { path: path.to_owned(), error }
    }

    pub(super) fn is_damage(&self) -> bool {
        matches!(self, Self::Damaged(_))
    }
}

/// Turns damage into `None`, and leaves other errors as they are.
pub(super) fn if_whole<T>(result: Result<T, StoreError>) -> Result<Option<T>, StoreError> {
    match result {
        Err(error) if error.is_damage() => Ok(None),
        result => result.map(Some),
    }
}

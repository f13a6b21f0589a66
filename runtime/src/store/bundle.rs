//! An application's source, as one sealed file.

use std::collections::BTreeMap;
use std::path::Path;

use super::{StoreError, sealed};

/// File names with their bytes. The names never reach the file system.
pub type Files = BTreeMap<String, Vec<u8>>;

const FILE: &str = "source";

pub fn write(home: &Path, files: &Files) -> Result<(), StoreError> {
    let parts: Vec<_> = files.iter().flat_map(|(name, bytes)| [name.as_bytes(), bytes]).collect();
    sealed::replace(&home.join(FILE), &sealed::seal(&parts))
}

pub fn read(home: &Path) -> Result<Files, StoreError> {
    let path = home.join(FILE);
    let bytes = sealed::read(&path)?;
    let parts = sealed::unseal(&bytes, &path)?;
    let file = |[name, bytes]: &[&[u8]; 2]| (String::from_utf8_lossy(name).into_owned(), bytes.to_vec());
    Ok(parts.as_chunks().0.iter().map(file).collect())
}

pub fn exists(home: &Path) -> bool {
    home.join(FILE).exists()
}

//! Files that show whether they are whole, and the ways to write them so that one version always is.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::if_whole;
use super::{StoreError, folder};

const MAGIC: &[u8; 8] = b"softpio\n";
const VERSION: u32 = 1;
/// A twin is padded to whole blocks, so that rewriting it needs no free space.
const BLOCK: usize = 4096;

/// Joins parts under one version and one checksum.
pub fn seal(parts: &[&[u8]]) -> Vec<u8> {
    seal_as(VERSION, parts)
}

pub(super) fn seal_as(version: u32, parts: &[&[u8]]) -> Vec<u8> {
    let length: usize = parts.iter().map(|part| 8 + part.len()).sum();
    let mut bytes = Vec::with_capacity(length + 24);
    bytes.extend(MAGIC);
    bytes.extend(version.to_le_bytes());
    bytes.extend((length as u64).to_le_bytes());
    for part in parts {
        bytes.extend((part.len() as u64).to_le_bytes());
        bytes.extend_from_slice(part);
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The parts of what was read from `path`.
pub fn unseal<'a>(bytes: &'a [u8], path: &Path) -> Result<Vec<&'a [u8]>, StoreError> {
    let damaged = || StoreError::Damaged(path.to_owned());
    let (version, mut body) = checked(bytes).ok_or_else(damaged)?;
    if version > VERSION {
        return Err(StoreError::Newer { path: path.to_owned(), version });
    }
    let mut parts = Vec::new();
    while !body.is_empty() {
        let (part, rest) = counted(body).ok_or_else(damaged)?;
        parts.push(part);
        body = rest;
    }
    Ok(parts)
}

fn checked(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let (version, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    let (body, rest) = counted(rest)?;
    let sum = crc32fast::hash(&bytes[..bytes.len() - rest.len()]);
    rest.starts_with(&sum.to_le_bytes()).then_some((u32::from_le_bytes(*version), body))
}

fn counted(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)
}

/// A file's bytes. One that is missing or that the medium cannot return is damaged; one that we may not read is not.
pub fn read(path: &Path) -> Result<Vec<u8>, StoreError> {
    fs::read(path).map_err(|error| match error.kind() {
        io::ErrorKind::PermissionDenied => StoreError::Io { path: path.to_owned(), error },
        _ => StoreError::Damaged(path.to_owned()),
    })
}

/// Writes a new file and renames it over the old one.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), StoreError> {
    let draft = path.with_added_extension("new");
    let write = || {
        let mut file = folder::open_private(&draft)?;
        file.set_len(0)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&draft, path)?;
        folder::sync_entry(path)
    };
    write().inspect_err(|_| _ = fs::remove_file(&draft)).map_err(StoreError::at(path))
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, StoreError> {
    let bytes = read(path)?;
    let value = unseal(&bytes, path)?.first().and_then(|json| serde_json::from_slice(json).ok());
    value.ok_or_else(|| StoreError::Damaged(path.to_owned()))
}

/// Writes over a small file where it lies. A power loss may tear it, so it is never the only record of anything.
pub fn overwrite_json(path: &Path, value: &impl Serialize) -> Result<(), StoreError> {
    if !path.exists() {
        return replace(path, &padded(value).map_err(StoreError::at(path))?);
    }
    let write = || {
        let mut file = folder::open_private(path)?;
        file.write_all(&padded(value)?)?;
        file.sync_data()
    };
    write().map_err(StoreError::at(path))
}

fn padded(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut bytes = seal(&[&serde_json::to_vec(value)?]);
    bytes.resize(bytes.len().next_multiple_of(BLOCK), 0);
    Ok(bytes)
}

/// Writes a file and then its twin, so that at any moment one of them is whole. The first is the one that counts.
pub fn write_twins(path: &Path, value: &impl Serialize) -> Result<(), StoreError> {
    overwrite_json(path, value)?;
    if let Err(error) = overwrite_json(&path.with_added_extension("twin"), value) {
        tracing::warn!("{error}");
    }
    Ok(())
}

/// Reads a file, or its twin, and mends the one from the other. `None` if neither was ever written.
pub fn read_twins<T>(path: &Path, damage: &mut Vec<String>) -> Result<Option<T>, StoreError>
where
    T: Serialize + DeserializeOwned + PartialEq,
{
    let twin = path.with_added_extension("twin");
    let (value, stale) = match (if_whole(read_json::<T>(path))?, if_whole(read_json(&twin))?) {
        (Some(first), Some(second)) if first == second => return Ok(Some(first)),
        (Some(first), _) => (first, twin.as_path()),
        (None, Some(second)) => {
            damage.push(format!("{} was damaged; its twin was used, and nothing is lost", path.display()));
            (second, path)
        }
        (None, None) if path.exists() || twin.exists() => return Err(StoreError::Damaged(path.to_owned())),
        (None, None) => return Ok(None),
    };
    if let Err(error) = overwrite_json(stale, &value) {
        tracing::warn!("{error}");
    }
    Ok(Some(value))
}

//! The folder of files that logic reads and writes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::MetadataExt;

use axum::http::StatusCode;
use serde::Deserialize;
use softpio_runtime::store::FileError;

use super::{Call, Done};
use crate::protocol::{Base64, FileList, FilePart, NewFile};
use crate::refusal::{Refusal, Result};

const PART: u64 = 1 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ReadRequest {
    name: String,
    #[serde(default)]
    offset: u64,
    /// That of the part before, so that parts of two files are never joined.
    version: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RemoveRequest {
    name: String,
}

pub fn list(call: &Call) -> Result<FileList> {
    let files = call.handle().store().files();
    Ok(FileList { files: files.list(), used: files.used(), limit: files.limit() })
}

pub fn read(call: &Call, ReadRequest { name, offset, version }: ReadRequest) -> Result<FilePart> {
    let file = call.handle().store().files().open(&name)?;
    let part = read_part(file, offset).map_err(|error| FileError::about(&name, error))?;
    if version.is_some_and(|version| version != part.version) {
        return Err(Refusal::new(StatusCode::CONFLICT, format!("{name} was replaced while it was being read")));
    }
    Ok(part)
}

fn read_part(mut file: File, offset: u64) -> io::Result<FilePart> {
    let (metadata, mut data) = (file.metadata()?, Vec::new());
    file.seek(SeekFrom::Start(offset))?;
    let last = (file.take(PART).read_to_end(&mut data)? as u64) < PART;
    let born = metadata.created().ok().and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
    Ok(FilePart {
        data: Base64(data),
        last,
        version: format!("{}-{}", metadata.ino(), born.unwrap_or_default().as_nanos()),
    })
}

pub fn write(call: &Call, NewFile { name, data }: NewFile) -> Result<Done> {
    call.handle().store().files().write(&name, &data.0)?;
    call.done("write file", name)
}

pub fn remove(call: &Call, RemoveRequest { name }: RemoveRequest) -> Result<Done> {
    call.handle().store().files().remove(&name)?;
    call.done("remove file", name)
}

impl From<FileError> for Refusal {
    fn from(error: FileError) -> Self {
        let status = match error {
            FileError::Name(_) | FileError::NotPlain(_) => StatusCode::BAD_REQUEST,
            FileError::Missing(_) => StatusCode::NOT_FOUND,
            FileError::Full { .. } => StatusCode::INSUFFICIENT_STORAGE,
            FileError::Io { .. } => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, error)
    }
}

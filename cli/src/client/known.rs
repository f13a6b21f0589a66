//! What this user's command line remembers of a controller: one private file for each.

use std::fs::{self, DirBuilder};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::Remote;
use crate::folders;

#[derive(Serialize, Deserialize)]
pub struct Known {
    pub version: u32,
    pub fingerprint: Option<String>,
    pub token: Option<String>,
}

impl Known {
    pub fn load(remote: &Remote) -> Result<Self> {
        let nothing = Self { version: 1, fingerprint: None, token: None };
        let Ok(folder) = folder() else { return Ok(nothing) };
        let file = folder.join(file_name(remote));
        match fs::read(&file) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(nothing),
            read => read
                .and_then(|bytes| Ok(serde_json::from_slice(&bytes)?))
                .with_context(|| format!("cannot read {}", file.display())),
        }
    }

    pub fn save(&self, remote: &Remote) -> Result<()> {
        let folder = folder()?;
        let write = || -> std::io::Result<()> {
            DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
            let mut draft = tempfile::NamedTempFile::new_in(&folder)?;
            draft.write_all(&serde_json::to_vec_pretty(self)?)?;
            draft.persist(folder.join(file_name(remote)))?.sync_all()
        };
        write().with_context(|| format!("cannot remember {remote} in {}", folder.display()))
    }
}

fn folder() -> Result<PathBuf> {
    Ok(folders::config().context("this user has no home folder: set XDG_CONFIG_HOME")?.join("controllers"))
}

fn file_name(remote: &Remote) -> String {
    format!("{}.json", remote.to_string().replace("://", "-"))
}

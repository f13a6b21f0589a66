//! Where softpio keeps things for a user who does not say.

use std::path::PathBuf;

use anyhow::{Context, Result};

#[derive(clap::Args)]
pub struct DataFolder {
    /// The controller's data folder [default: ~/.local/state/softpio]
    #[arg(long, value_name = "DIR", env = "SOFTPIO_DATA", global = true)]
    data: Option<PathBuf>,
}

impl DataFolder {
    pub fn path(&self) -> Result<PathBuf> {
        let folder = self.data.clone().or_else(|| user_folder("XDG_STATE_HOME", ".local/state"));
        folder.context("this user has no home folder: name a data folder with --data")
    }
}

pub fn config() -> Option<PathBuf> {
    user_folder("XDG_CONFIG_HOME", ".config")
}

fn user_folder(variable: &str, under_home: &str) -> Option<PathBuf> {
    let named = std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(named.or_else(|| Some(std::env::home_dir()?.join(under_home)))?.join("softpio"))
}

//! Projects in temporary folders.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::{Outcome, checkout, run, softpio_command};

/// A folder of files that is removed when dropped.
pub struct Project {
    folder: TempDir,
}

impl Project {
    pub fn empty() -> Self {
        Self { folder: TempDir::with_prefix("softpio-").unwrap() }
    }

    /// A project of a `plc.toml` and a `main.st`.
    pub fn new(plc_toml: &str, main_st: &str) -> Self {
        Self::empty().with("plc.toml", plc_toml).with("main.st", main_st)
    }

    /// A copy of a folder in `examples`.
    pub fn example(name: &str) -> Self {
        let project = Self::empty();
        copy(&checkout("examples").join(name), project.path());
        project
    }

    #[must_use]
    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.write(name, content);
        self
    }

    /// Adds or replaces a file.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// The path, to stand among other arguments.
    pub fn arg(&self) -> &str {
        self.path().to_str().unwrap()
    }

    /// Runs the binary in this folder.
    #[track_caller]
    pub fn softpio(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Outcome {
        run(softpio_command(args).current_dir(self.path()))
    }
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

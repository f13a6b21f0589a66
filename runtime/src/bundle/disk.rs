//! Reads `PATH...` into a bundle.

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

use softpio_tags::{Sources, decode_text};

use super::{Bundle, BundleError, PROJECT_FILE, has_extension, library_name};
use crate::config::{Document, Located};

const DEEPEST_FOLDER: usize = 40;

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("cannot read {path}: {error}")]
    Io { path: PathBuf, error: io::Error },
    #[error("{0} is not source: softpio reads .st, .il, .rhai, PLCopen XML, and TwinCAT and CODESYS export files")]
    NotSource(PathBuf),
    #[error("{0} holds no source and no plc.toml")]
    NoSource(PathBuf),
    #[error("{0} and {1} are two projects: name one, and list the other under `libraries` in its plc.toml")]
    TwoProjects(PathBuf, PathBuf),
    #[error("{0} is more than {DEEPEST_FOLDER} folders deep")]
    TooDeep(PathBuf),
    #[error("{place}: in the library `{name}`: {error}")]
    Library { place: String, name: String, error: Box<LoadError> },
    #[error(transparent)]
    Bundle(#[from] BundleError),
}

fn io_error(path: &Path) -> impl FnOnce(io::Error) -> LoadError {
    move |error| LoadError::Io { path: path.to_owned(), error }
}

impl Bundle {
    /// Reads a project folder, or any files and folders that together form one program.
    pub fn load(paths: &[impl AsRef<Path>]) -> Result<Self, LoadError> {
        let listed: Vec<_> = paths.iter().flat_map(|path| listed_files(path.as_ref())).collect();
        let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).chain(listed.iter().map(PathBuf::as_path)).collect();
        let mut loader = Loader::default();
        let mut projects = paths.iter().filter_map(|path| Self::project_folder(path));
        match (projects.next(), projects.next()) {
            (Some(first), Some(second)) if first != second => return Err(LoadError::TwoProjects(first, second)),
            (Some(folder), _) => {
                loader.project(&folder)?;
                for path in paths.iter().filter(|path| Self::project_folder(path).is_none()) {
                    loader.named(path, &file_name(&real(path)?))?;
                }
            }
            (None, _) => loader.loose(&paths)?,
        }
        Ok(loader.bundle)
    }

    /// The project's folder, if `path` is one or is its `plc.toml`.
    pub fn project_folder(path: &Path) -> Option<PathBuf> {
        if path.file_name().is_some_and(|name| name == PROJECT_FILE) {
            return path.parent().map(Path::to_owned);
        }
        path.join(PROJECT_FILE).is_file().then(|| path.to_owned())
    }

    /// Writes the files into a folder. Loading that folder gives the same source.
    pub fn save(&self, folder: &Path) -> io::Result<()> {
        for (name, content) in self.files() {
            let path = folder.join(name);
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            fs::write(path, content)?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Loader {
    bundle: Bundle,
    /// Real paths, so that links neither loop nor bring a file twice.
    seen: HashSet<PathBuf>,
    /// Pictures for operator screens travel too.
    wants_pictures: bool,
}

impl Loader {
    fn project(&mut self, folder: &Path) -> Result<(), LoadError> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        self.bundle.name = file_name(&real(folder)?);
        self.file(&folder.join(PROJECT_FILE), PROJECT_FILE)?;
        let text = Document::decode(self.bundle.get(PROJECT_FILE).unwrap_or_default());
        // Mistakes in the file are reported when the application is built.
        let libraries = Document::parse(&text).and_then(|mut file| file.take::<Vec<Located<String>>>("libraries"));
        for entry in libraries.ok().flatten().unwrap_or_default() {
            let name = library_name(&entry);
            // A downloaded project brings the copy that ran on the controller.
            let path = Some(folder.join(&name)).filter(|copy| copy.exists());
            self.named(&path.unwrap_or_else(|| folder.join(entry.replace('\\', "/"))), &name).map_err(|error| {
                let mut sources = Sources::default();
                let file = sources.add(self.bundle.origin(PROJECT_FILE), text.as_str());
                let place = sources[file].position(entry.span.start as usize).to_string();
                LoadError::Library { place, name: entry.value.clone(), error: Box::new(error) }
            })?;
        }
        self.wants_pictures = true;
        self.folder(folder, "", 0).map(drop)
    }

    /// Names are relative to the deepest folder that holds every path, as some formats refer to files that way.
    fn loose(&mut self, paths: &[&Path]) -> Result<(), LoadError> {
        let reals = paths.iter().map(|path| std::path::absolute(path).and_then(tidy).map_err(io_error(path)));
        let reals = reals.collect::<Result<Vec<_>, _>>()?;
        let Some(first) = reals.first() else { return Ok(()) };
        let holds_all = |folder: &&Path| folder.is_dir() && reals.iter().all(|path| path.starts_with(folder));
        let root = first.ancestors().find(holds_all).unwrap_or(Path::new("/"));
        self.bundle.name = first.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut barren = Vec::new();
        for (path, real) in paths.iter().zip(&reals) {
            match self.named(path, &real.strip_prefix(root).unwrap_or(real).to_string_lossy()) {
                Err(error @ LoadError::NoSource(_)) => barren.push(error),
                other => other?,
            }
        }
        barren.into_iter().next().filter(|_| self.bundle.files.is_empty()).map_or(Ok(()), Err)
    }

    /// A path that the user named has to give something.
    fn named(&mut self, path: &Path, name: &str) -> Result<(), LoadError> {
        if fs::metadata(path).map_err(io_error(path))?.is_dir() {
            return if self.folder(path, name, 0)? { Ok(()) } else { Err(LoadError::NoSource(path.to_owned())) };
        }
        // A named file is source whatever its extension, except that a device.toml never travels.
        if path.is_file() && !has_extension(path, &["toml"]) {
            self.file(path, name)
        } else {
            Err(LoadError::NotSource(path.to_owned()))
        }
    }

    /// Whether the folder has anything to give.
    fn folder(&mut self, path: &Path, name: &str, depth: usize) -> Result<bool, LoadError> {
        if depth > DEEPEST_FOLDER {
            return Err(LoadError::TooDeep(path.to_owned()));
        }
        if !self.seen.insert(real(path)?) {
            return Ok(true);
        }
        let entries = fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.map_err(io_error(path))?;
        entries.retain(|entry| !file_name(entry).starts_with('.'));
        entries.sort();
        let mut found = false;
        for entry in entries {
            let name = if name.is_empty() { file_name(&entry) } else { format!("{name}/{}", file_name(&entry)) };
            if entry.is_dir() {
                found |= self.folder(&entry, &name, depth + 1)?;
            } else if entry.is_file() && (is_source(&entry) || self.wants_pictures && is_picture(&entry)) {
                self.file(&entry, &name)?;
                found = true;
            }
        }
        Ok(found)
    }

    fn file(&mut self, path: &Path, name: &str) -> Result<(), LoadError> {
        if self.seen.insert(real(path)?) {
            self.bundle.add(name, read(path)?)?;
            self.bundle.origins.insert(name.to_owned(), path.strip_prefix(".").unwrap_or(path).display().to_string());
        }
        Ok(())
    }
}

/// The files that a named TwinCAT project lists. The compiler reports those that are missing.
fn listed_files(path: &Path) -> Vec<PathBuf> {
    let content = (has_extension(path, &["plcproj"]) && path.is_file()).then(|| read(path).ok()).flatten();
    let listed = softpio_iec::syntax::listed_files(path, &decode_text(&content.unwrap_or_default()));
    listed.into_iter().map(|file| path.with_file_name(file)).filter(|file| file.is_file()).collect()
}

/// Reads no more than it takes to tell that a file is too large.
fn read(path: &Path) -> Result<Vec<u8>, LoadError> {
    let mut content = Vec::new();
    let file = fs::File::open(path).map_err(io_error(path))?;
    file.take(Bundle::MOST_BYTES as u64 + 1).read_to_end(&mut content).map_err(io_error(path))?;
    Ok(content)
}

fn is_source(path: &Path) -> bool {
    softpio_iec::syntax::is_source(path) || has_extension(path, &["rhai"])
}

pub(crate) fn is_picture(path: &Path) -> bool {
    has_extension(path, &["svg"])
}

fn real(path: &Path) -> Result<PathBuf, LoadError> {
    path.canonicalize().map_err(io_error(path))
}

/// Resolves the folders of a path, but leaves a linked file its own name.
fn tidy(path: PathBuf) -> io::Result<PathBuf> {
    match (path.is_dir(), path.parent(), path.file_name()) {
        (false, Some(folder), Some(name)) => Ok(folder.canonicalize()?.join(name)),
        _ => path.canonicalize(),
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tree(files: &[(&str, &str)]) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        let mut bundle = Bundle::default();
        files.iter().for_each(|(name, text)| bundle.add(*name, *text).unwrap());
        bundle.save(folder.path()).unwrap();
        folder
    }

    fn names(bundle: &Bundle) -> Vec<&str> {
        bundle.files().map(|(name, _)| name).collect()
    }

    #[test]
    fn libraries_travel_and_secrets_do_not() {
        let project = "libraries = [\"../lib\"]";
        let root = tree(&[("app/plc.toml", project), ("app/a.st", ""), ("app/device.toml", ""), ("lib/b.st", "")]);
        std::os::unix::fs::symlink(".", root.path().join("app/loop")).unwrap();
        let bundle = Bundle::load(&[root.path().join("app")]).unwrap();
        assert_eq!(names(&bundle), ["plc.toml", ".libraries/_/lib/b.st", "a.st"]);

        let copy = tempfile::tempdir().unwrap();
        bundle.save(copy.path()).unwrap();
        assert!(Bundle::load(&[copy.path()]).unwrap().has_same_source(&bundle));
    }

    #[test]
    fn loose_files_keep_their_order_and_come_once() {
        let root = tree(&[("x/main.st", ""), ("y/main.st", "")]);
        let bundle = Bundle::load(&["y/main.st", "x", "x/main.st"].map(|name| root.path().join(name))).unwrap();
        assert_eq!(names(&bundle), ["y/main.st", "x/main.st"]);
    }

    #[test]
    fn a_missing_library_names_its_line() {
        let root = tree(&[("plc.toml", "\nlibraries = [\"../gone\"]")]);
        let error = Bundle::load(&[root.path()]).unwrap_err().to_string();
        assert!(error.contains("plc.toml:2:14: in the library `../gone`"), "{error}");
    }
}

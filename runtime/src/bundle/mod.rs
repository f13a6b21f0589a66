//! An application's source as plain files in memory: what travels with an upload, and what the controller stores.

mod disk;

use std::path::Path;

use indexmap::IndexMap;
use softpio_iec::Dialect;

pub use self::disk::LoadError;
pub(crate) use self::disk::is_picture;
use crate::Error;
use crate::store::Files;

pub const PROJECT_FILE: &str = "plc.toml";

/// Where the libraries from outside a project's folder travel.
const LIBRARY_FOLDER: &str = ".libraries";

const STORED: &str = "bundle";
const MAGIC: &[u8] = b"softpio source 1\n";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BundleError {
    #[error("`{0}` cannot be the name of a file in a project")]
    Name(String),
    #[error("the project has two files named `{0}`")]
    Duplicate(String),
    #[error("the project has more than {} files", Bundle::MOST_FILES)]
    TooMany,
    #[error("the project is larger than {} MiB", Bundle::MOST_BYTES >> 20)]
    TooLarge,
    #[error("the source is cut off, or is not in a format that this version of softpio reads")]
    Format,
}

/// Names are relative paths with `/`, which never lead out of the project.
#[derive(Clone, Debug, Default)]
pub struct Bundle {
    /// The application's name, unless `plc.toml` gives one.
    pub name: String,
    /// Overrides the project's dialect.
    pub dialect: Option<Dialect>,
    /// A controller has run it, so it must compile even if this release is stricter. It does not travel.
    pub(crate) has_run: bool,
    files: IndexMap<String, Vec<u8>>,
    size: usize,
    /// Where each file was read from, for messages. It does not travel.
    origins: IndexMap<String, String>,
}

impl Bundle {
    pub const MOST_FILES: usize = 20_000;
    pub const MOST_BYTES: usize = 64 << 20;

    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub fn add(&mut self, name: impl Into<String>, content: impl Into<Vec<u8>>) -> Result<(), BundleError> {
        let (name, content) = (name.into(), content.into());
        let bad_part = |part: &str| matches!(part, "" | "." | "..") || part.len() > 255;
        if name.len() > 1024 || name.split('/').any(bad_part) || name.contains(|c: char| c.is_control() || c == '\\') {
            return Err(BundleError::Name(name.escape_debug().take(200).collect()));
        } else if self.files.contains_key(&name) {
            return Err(BundleError::Duplicate(name));
        } else if self.files.len() == Self::MOST_FILES {
            return Err(BundleError::TooMany);
        } else if self.size + content.len() > Self::MOST_BYTES {
            return Err(BundleError::TooLarge);
        }
        self.size += content.len();
        self.files.insert(name, content);
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.files.get(name).map(Vec::as_slice)
    }

    pub fn files(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.files.iter().map(|(name, content)| (name.as_str(), content.as_slice()))
    }

    /// The path that a file was read from, or else its name.
    pub fn origin<'a>(&'a self, name: &'a str) -> &'a str {
        self.origins.get(name).map_or(name, String::as_str)
    }

    /// Gives the file that was read from `path` other content, such as an editor's unsaved text.
    pub fn replace_read_from(&mut self, path: &std::path::Path, content: &[u8]) {
        let name = self.origins.iter().find(|(_, origin)| std::path::Path::new(origin) == path).map(|(name, _)| name);
        if let Some(file) = name.and_then(|name| self.files.get_mut(name)) {
            self.size = self.size - file.len() + content.len();
            content.clone_into(file);
        }
    }

    /// Forgets where the files came from, so that messages show their names within the project.
    #[must_use]
    pub fn detached(self) -> Self {
        Self { origins: IndexMap::new(), ..self }
    }

    /// Whether both would build the same application.
    pub fn has_same_source(&self, other: &Self) -> bool {
        self.dialect == other.dialect && self.files == other.files
    }

    /// Whether a file is one of a project's tests, which are no part of its application.
    pub fn is_test(&self, name: &str) -> bool {
        self.files.contains_key(PROJECT_FILE) && name.starts_with("tests/")
    }

    /// The store keeps a map, which would lose the files' order.
    pub(crate) fn to_stored(&self) -> Files {
        Files::from([(STORED.to_owned(), self.to_bytes())])
    }

    pub(crate) fn from_stored(files: &Files) -> Result<Self, Error> {
        let bundle = files.get(STORED).ok_or(BundleError::Format).and_then(|bytes| Self::from_bytes(bytes));
        let bundle = bundle.map_err(|error| Error::Storage(format!("cannot read the stored application: {error}")))?;
        Ok(bundle.proven())
    }

    /// Marks it as one that a controller has run.
    pub(crate) fn proven(self) -> Self {
        Self { has_run: true, ..self }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let dialect = match self.dialect {
            None => "",
            Some(Dialect::Codesys) => "codesys",
            Some(Dialect::Iec) => "iec",
        };
        let count = self.files.len().to_string();
        let head = [self.name.as_bytes(), dialect.as_bytes(), count.as_bytes()];
        let mut bytes = MAGIC.to_vec();
        for field in head.into_iter().chain(self.files().flat_map(|(name, content)| [name.as_bytes(), content])) {
            bytes.extend((field.len() as u32).to_le_bytes());
            bytes.extend(field);
        }
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, BundleError> {
        let mut fields = Fields(bytes.strip_prefix(MAGIC).ok_or(BundleError::Format)?);
        let mut bundle = Self::new(fields.text()?);
        bundle.dialect = match fields.text()? {
            "" => None,
            "codesys" => Some(Dialect::Codesys),
            "iec" => Some(Dialect::Iec),
            _ => return Err(BundleError::Format),
        };
        for _ in 0..fields.text()?.parse::<usize>().map_err(|_| BundleError::Format)? {
            bundle.add(fields.text()?, fields.bytes()?)?;
        }
        if fields.0.is_empty() { Ok(bundle) } else { Err(BundleError::Format) }
    }
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn bytes(&mut self) -> Result<&'a [u8], BundleError> {
        let (length, rest) = self.0.split_first_chunk().ok_or(BundleError::Format)?;
        let field;
        (field, self.0) = rest.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or(BundleError::Format)?;
        Ok(field)
    }

    fn text(&mut self) -> Result<&'a str, BundleError> {
        str::from_utf8(self.bytes()?).map_err(|_| BundleError::Format)
    }
}

pub(crate) fn is_script(name: &str) -> bool {
    has_extension(Path::new(name), &["rhai"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|extension| found.eq_ignore_ascii_case(extension)))
}

/// The name under which an entry of `libraries` travels: its own if it lies in the project's folder.
pub(crate) fn library_name(entry: &str) -> String {
    let parts: Vec<_> = entry.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    if !entry.starts_with('/') && !parts.contains(&"..") {
        return parts.join("/");
    }
    let parts: Vec<_> = parts.into_iter().map(|part| if part == ".." { "_" } else { part }).collect();
    format!("{LIBRARY_FOLDER}/{}", parts.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_out() {
        for name in ["../a.st", "/etc/a.st", "a/../../b.st", "a//b.st", "", "a\\b.st", "a\n.st"] {
            assert!(matches!(Bundle::default().add(name, ""), Err(BundleError::Name(_))), "{name}");
        }
    }

    #[test]
    fn travels_whole_or_not_at_all() {
        let mut bundle = Bundle { dialect: Some(Dialect::Iec), ..Bundle::new("tank") };
        bundle.add("plc.toml", "").unwrap();
        bundle.add("src/main.st", [0xFF, 0]).unwrap();
        let bytes = bundle.to_bytes();
        assert!(Bundle::from_bytes(&bytes).unwrap().has_same_source(&bundle));
        for length in 0..bytes.len() {
            assert!(Bundle::from_bytes(&bytes[..length]).is_err(), "{length}");
        }
    }
}

//! `.plcproj` files, which say what belongs to a project.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::import::xml::{self, Node};
use crate::import::{File, Format, is_source};
use crate::syntax::Context;
use crate::syntax::ast::Name;

/// Paths are in lower case, since Windows does not tell the cases apart.
pub(in crate::import) struct Project {
    folder: PathBuf,
    files: FxHashSet<PathBuf>,
}

fn folded(path: &Path) -> PathBuf {
    path.to_string_lossy().to_lowercase().into()
}

impl Project {
    pub fn of(file: File) -> Option<Self> {
        let folder = folded(file.path.parent().filter(|_| file.format() == Format::TwinCatProject)?);
        let files: FxHashSet<_> = listed_files(file).iter().map(|path| folder.join(folded(path))).collect();
        (!files.is_empty()).then_some(Self { folder, files })
    }
}

/// The file lies in a project's folder, but no project builds it.
pub(in crate::import) fn is_left_out(file: File, projects: &[Project]) -> bool {
    let path = folded(file.path);
    projects.iter().any(|project| path.starts_with(&project.folder))
        && !projects.iter().any(|project| project.files.contains(&path))
}

pub(in crate::import) fn listed_files(file: File) -> Vec<PathBuf> {
    // A damaged project file is reported when it is read.
    let Ok(document) = xml::parse(file, &mut Context::default()) else { return Vec::new() };
    let is_built =
        |entry: &Node| entry.tag() == "Compile" && !entry.all("ExcludeFromBuild").any(|it| it.text() == "true");
    let entries = Node::root(&document, file.id).within("ItemGroup").filter(is_built);
    let paths =
        entries.filter_map(|entry| entry.get("Include")).map(|path| PathBuf::from(unescape(path).replace('\\', "/")));
    paths.filter(|path| is_source(path)).collect()
}

/// MSBuild writes some punctuation as `%28`.
fn unescape(path: &str) -> String {
    let mut parts = path.split('%');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| match part.get(..2).and_then(|hex| u8::from_str_radix(hex, 16).ok()) {
        Some(byte) => format!("{text}{}{}", char::from(byte), &part[2..]),
        None => format!("{text}%{part}"),
    })
}

/// The libraries that an `ItemGroup` refers to.
pub(super) fn libraries(group: Node) -> impl Iterator<Item = Name> {
    let references =
        group.children().filter(|child| matches!(child.tag(), "PlaceholderReference" | "LibraryReference"));
    references.filter_map(|reference| reference.child("Namespace")).map(|name| Name::new(name.text(), name.span()))
}

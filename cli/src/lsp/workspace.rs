//! The documents that are open, and the projects that they belong to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use lsp_types::{PublishDiagnosticsParams, TextDocumentPositionParams, Uri};
use softpio_runtime::{Bundle, PROJECT_FILE, Stage};

use super::cursor::Cursor;
use super::snapshot::{Snapshot, uri_of};

#[derive(Default)]
pub struct Workspace {
    open: BTreeMap<PathBuf, String>,
    /// By what [`root_of`] gives.
    builds: BTreeMap<PathBuf, Snapshot>,
    /// What the editor shows now.
    shown: BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>,
}

fn path_of(uri: &Uri) -> Result<PathBuf> {
    url::Url::parse(uri.as_str())?.to_file_path().map_err(|()| anyhow!("{} is not a file", uri.as_str()))
}

/// The nearest folder with a `plc.toml`. Without one, a file stands alone, as its neighbours may be anything.
fn root_of(file: &Path) -> PathBuf {
    file.ancestors().find(|folder| folder.join(PROJECT_FILE).is_file()).unwrap_or(file).to_owned()
}

impl Workspace {
    /// Takes a document's new text, or `None` when it is closed.
    pub fn edit(&mut self, uri: &Uri, text: Option<String>) -> Result<()> {
        let path = path_of(uri)?;
        match text {
            Some(text) => self.open.insert(path, text),
            None => self.open.remove(&path),
        };
        self.forget_builds();
        Ok(())
    }

    pub fn forget_builds(&mut self) {
        self.builds.clear();
    }

    pub fn snapshots(&mut self) -> impl Iterator<Item = &Snapshot> {
        for root in self.open.keys().map(|file| root_of(file)).collect::<BTreeSet<_>>() {
            self.builds.entry(root).or_insert_with_key(|root| build(root, &self.open));
        }
        self.builds.values()
    }

    pub fn document(&mut self, uri: &Uri) -> Result<(&Snapshot, softpio_tags::FileId)> {
        let path = path_of(uri)?;
        let snapshot = self.builds.entry(root_of(&path)).or_insert_with_key(|root| build(root, &self.open));
        let file = snapshot.file(&path).with_context(|| format!("{} is no part of its project", path.display()))?;
        Ok((snapshot, file))
    }

    pub fn cursor(&mut self, at: &TextDocumentPositionParams) -> Result<Cursor<'_>> {
        let (snapshot, file) = self.document(&at.text_document.uri)?;
        Ok(Cursor { snapshot, file, offset: snapshot.offset(file, at.position) })
    }

    /// The files whose messages have changed since the last call. An open file is always told once.
    pub fn new_diagnostics(&mut self) -> Vec<PublishDiagnosticsParams> {
        let mut now: BTreeMap<_, _> = self.open.keys().map(|path| (path.clone(), Vec::new())).collect();
        for (path, diagnostic) in self.snapshots().flat_map(Snapshot::diagnostics) {
            now.entry(path).or_default().push(diagnostic);
        }
        let before = std::mem::replace(&mut self.shown, now);
        let changed = self
            .shown
            .iter()
            .filter(|&(path, list)| before.get(path) != Some(list))
            .map(|(path, list)| (path, list.clone()));
        let cleared = before.keys().filter(|path| !self.shown.contains_key(*path)).map(|path| (path, Vec::new()));
        changed
            .chain(cleared)
            .filter_map(|(path, list)| Some(PublishDiagnosticsParams::new(uri_of(path)?, list, None)))
            .collect()
    }
}

fn build(root: &Path, open: &BTreeMap<PathBuf, String>) -> Snapshot {
    let bundle = Bundle::load(&[root]).map(|mut bundle| {
        open.iter().for_each(|(path, text)| bundle.replace_read_from(path, text.as_bytes()));
        bundle
    });
    match bundle {
        Ok(bundle) => Snapshot::new(root, softpio_runtime::build(bundle, &crate::services::all(), Stage::Index)),
        Err(error) => Snapshot::unreadable(root, &error.to_string()),
    }
}

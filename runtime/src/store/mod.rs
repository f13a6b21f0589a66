//! The data folder: everything that outlives the process. `docs/retain.md` gives its formats.
//!
//! Each application lives in a numbered folder with its own retained values. One small manifest names the current
//! folder and the previous one, so a single write switches source, values and state together.

mod bundle;
mod eeprom;
mod error;
mod files;
pub(crate) mod folder;
mod manifest;
mod retain;
pub(crate) mod sealed;
mod settings;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

pub use bundle::Files;
pub use error::StoreError;
pub use files::{Draft, FileEntry, FileError, FileFolder};
pub use folder::{code_cache, create as create_folder, sync_entry};
use manifest::{Generation, Manifest};
pub use manifest::{StoredFault, StoredState};
use retain::Vault;
pub use retain::{ImportError, Imported, Keep, Loss, Plan, Reason, Snapshot};
pub use sealed::{replace as replace_file, seal};
pub use settings::Settings;

/// What a controller starts from.
#[derive(Debug)]
pub struct Boot {
    /// `None` if there is no application, or if its source is damaged.
    pub source: Option<Files>,
    /// True even if its source is damaged.
    pub has_application: bool,
    pub retain: Snapshot,
    /// The retained values may be older than the last save, or are lost. Someone must look before anything runs.
    pub stale: bool,
    /// Never `Run` if the values are stale.
    pub state: StoredState,
}

/// The application that a rollback returns to.
#[derive(Debug)]
pub struct Previous {
    pub source: Files,
    /// Its values at the moment when it was replaced.
    pub retain: Snapshot,
    /// What its replacement took over from it.
    pub kept: Keep,
}

/// A change of application: an upload, an online change or a rollback.
#[derive(Clone, Copy, Debug)]
pub struct Install<'a> {
    pub source: &'a Files,
    /// The values that the new application starts with.
    pub retain: &'a Snapshot,
    /// The last values of the application that it replaces, for a rollback.
    pub outgoing: &'a Snapshot,
    /// What `retain` took over from `outgoing`.
    pub kept: Keep,
    pub state: &'a StoredState,
}

/// An open, locked data folder. A change is on disk when its call returns, so no task thread makes one.
pub struct Store {
    folder: PathBuf,
    settings: Settings,
    files: FileFolder,
    disk: Mutex<Disk>,
    /// Apart from `disk`, so that `status` never waits for a write.
    health: Mutex<Health>,
    _lock: File,
}

struct Disk {
    manifest: Manifest,
    vault: Vault,
    /// The plan of the application that was replaced last. A save that was already on its way must not land.
    retired: Weak<Plan>,
}

#[derive(Default)]
struct Health {
    damage: Vec<String>,
    /// Of retained values. An upload takes them over, so it does not end this.
    stale: Option<String>,
    failing: Option<String>,
}

impl Store {
    /// Opens the folder, making it if need be. Damage is not an error here: it shows in [`Store::problems`].
    pub fn open(folder: &Path) -> Result<(Self, Boot), StoreError> {
        let lock = folder::lock(folder)?;
        let mut damage = Vec::new();
        let settings = Settings::open(folder, &mut damage)?;
        let mut manifest = Manifest::open(folder, &mut damage)?;
        let home = manifest.current.folder(folder);
        let source = match manifest.has_source.then(|| bundle::read(&home)).transpose() {
            Err(error) if error.is_damage() => {
                damage.push(format!("{error}; upload the application again, or roll back"));
                None
            }
            source => source?,
        };
        let (vault, loaded) = Vault::open(&home)?;
        let stale = loaded.damage.clone().filter(|_| loaded.stale);
        damage.extend(loaded.damage.filter(|_| !loaded.stale));
        if loaded.stale && manifest.state == StoredState::Run {
            manifest.state = StoredState::Stop;
            manifest.write(folder)?;
        }
        manifest.sweep(folder);
        damage.iter().chain(&stale).for_each(|problem| tracing::error!("{problem}"));
        let (has_application, state) = (manifest.has_source, manifest.state.clone());
        let boot = Boot { source, has_application, retain: loaded.snapshot, stale: loaded.stale, state };
        let files = FileFolder::new(folder.join("files"));
        let disk = Mutex::new(Disk { manifest, vault, retired: Weak::new() });
        let health = Mutex::new(Health { damage, stale, failing: None });
        Ok((Self { folder: folder.to_owned(), settings, files, disk, health, _lock: lock }, boot))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn files(&self) -> &FileFolder {
        &self.files
    }

    /// Damage that was found at start-up, and why saving fails if it does. Empty when all is well.
    pub fn problems(&self) -> Vec<String> {
        let health = self.health.lock();
        health.damage.iter().chain(&health.stale).chain(&health.failing).cloned().collect()
    }

    /// Forgets the damage that was found at start-up, once someone has chosen to go on.
    pub fn acknowledge(&self) {
        let health = &mut *self.health.lock();
        (health.damage, health.stale) = (Vec::new(), None);
    }

    /// Saves the values if they differ from those saved last, and says whether they did. After a failure, the next
    /// call tries again.
    pub fn save_retain(&self, snapshot: &Snapshot) -> Result<bool, StoreError> {
        let mut disk = self.disk.lock();
        if disk.retired.as_ptr() == Arc::as_ptr(snapshot.plan()) || disk.vault.holds(snapshot) {
            return Ok(false);
        }
        let result = disk.vault.save(snapshot);
        let failing = result.as_ref().err().map(|error| format!("retained values are not being saved: {error}"));
        let before = std::mem::replace(&mut self.health.lock().failing, failing.clone());
        match (before, failing) {
            (None, Some(problem)) => tracing::error!("{problem}"),
            (Some(_), None) => tracing::info!("retained values are being saved again"),
            _ => {}
        }
        result.map(|()| true)
    }

    /// Stores the state to come back to after a restart. It needs no free space.
    pub fn set_state(&self, state: &StoredState) -> Result<(), StoreError> {
        let mut disk = self.disk.lock();
        let manifest = Manifest { state: state.bounded(), ..disk.manifest.clone() };
        if manifest != disk.manifest {
            manifest.write(&self.folder)?;
            disk.manifest = manifest;
        }
        Ok(())
    }

    /// Makes another application the current one. After an error or a power loss, the old one is still whole.
    pub fn install(&self, install: Install<'_>) -> Result<(), StoreError> {
        let mut disk = self.disk.lock();
        disk.vault.copy(install.outgoing)?;
        let old = &disk.manifest;
        let previous = old.has_source.then_some((old.current, install.kept));
        let manifest =
            Manifest { current: old.current.next(), has_source: true, previous, state: install.state.bounded() };
        self.switch(&mut disk, manifest, Some(install.source), install.retain)?;
        if !Arc::ptr_eq(install.outgoing.plan(), install.retain.plan()) {
            disk.retired = Arc::downgrade(install.outgoing.plan());
        }
        Ok(())
    }

    pub fn previous(&self) -> Result<Option<Previous>, StoreError> {
        let disk = self.disk.lock();
        let Some((generation, kept)) = disk.manifest.previous else { return Ok(None) };
        let home = generation.folder(&self.folder);
        Ok(Some(Previous { source: bundle::read(&home)?, retain: Vault::read_copy(&home)?, kept }))
    }

    /// Reset origin: erases both applications and all retained values. `outgoing` is the plan of the one that ran.
    pub fn erase(&self, outgoing: &Arc<Plan>) -> Result<(), StoreError> {
        let mut disk = self.disk.lock();
        let manifest = Manifest::empty(disk.manifest.current.next());
        self.switch(&mut disk, manifest, None, &Snapshot::default())?;
        disk.retired = Arc::downgrade(outgoing);
        Ok(())
    }

    fn switch(
        &self,
        disk: &mut Disk,
        manifest: Manifest,
        source: Option<&Files>,
        retain: &Snapshot,
    ) -> Result<(), StoreError> {
        let vault = manifest.current.create(&self.folder, source, retain)?;
        manifest.write(&self.folder)?;
        (disk.manifest, disk.vault) = (manifest, vault);
        disk.manifest.sweep(&self.folder);
        let mut health = self.health.lock();
        *health = Health { stale: health.stale.take().filter(|_| source.is_some()), ..Health::default() };
        Ok(())
    }
}

impl Generation {
    /// Writes this generation's folder, which counts for nothing until the manifest names it.
    fn create(self, data: &Path, source: Option<&Files>, retain: &Snapshot) -> Result<Vault, StoreError> {
        let home = self.folder(data);
        folder::renew(&home)?;
        let written = Vault::create(&home, retain)
            .and_then(|vault| source.map_or(Ok(()), |source| bundle::write(&home, source)).map(|()| vault));
        written.inspect_err(|_| _ = std::fs::remove_dir_all(&home))
    }
}

//! What the real device keeps in its EEPROM: network and serial settings, module parameters, the clock's offset.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arc_swap::ArcSwap;
use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::error::if_whole;
use super::{StoreError, sealed};

type Map = BTreeMap<String, Value>;

/// A small map from keys such as `clock.offset` to values. Reading never waits for the disk. A change shows only
/// once it is stored, and not at all if storing fails.
pub struct Settings {
    path: PathBuf,
    pub(super) values: ArcSwap<Map>,
    writing: Mutex<()>,
}

impl Settings {
    pub(super) fn open(folder: &Path, damage: &mut Vec<String>) -> Result<Self, StoreError> {
        let path = folder.join("settings");
        let values = match if_whole(sealed::read_twins(&path, damage))? {
            Some(values) => values.unwrap_or_default(),
            None => {
                damage.push(format!("{}; the settings are back at their defaults", StoreError::Damaged(path.clone())));
                Map::new()
            }
        };
        Ok(Self { path, values: ArcSwap::from_pointee(values), writing: Mutex::new(()) })
    }

    /// `None` if it was never set, or was set as another type.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        T::deserialize(self.values.load().get(key)?).ok()
    }

    pub fn set(&self, key: &str, value: &impl Serialize) -> Result<(), StoreError> {
        let value = serde_json::to_value(value).map_err(|error| StoreError::at(&self.path)(error.into()))?;
        self.update(|values| _ = values.insert(key.to_owned(), value))
    }

    /// Changes any number of settings as one.
    pub fn update(&self, edit: impl FnOnce(&mut BTreeMap<String, Value>)) -> Result<(), StoreError> {
        let _writing = self.writing.lock();
        let mut values = Map::clone(&self.values.load());
        edit(&mut values);
        if values != **self.values.load() {
            sealed::write_twins(&self.path, &values)?;
            self.values.store(Arc::new(values));
        }
        Ok(())
    }

    /// A sum that follows the settings, for register 0x1006.
    pub fn checksum(&self) -> u16 {
        crc32fast::hash(&serde_json::to_vec(&**self.values.load()).unwrap_or_default()) as u16
    }
}

//! How services plug into the two configuration files. The runtime knows no service by name.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::de::DeserializeOwned;
use softpio_bsp::{Model, Rack};
use softpio_iec::Global;
use softpio_tags::{Diagnostic, Symbols};

use crate::config::Document;
use crate::{Bundle, Located};

/// A service's part in an application. It is asked alike for `check`, `sim` and an upload.
pub trait Service: 'static {
    /// Its top-level key in `plc.toml`.
    const TABLE: &'static str;

    /// Structured Text that every application may use: the service's function blocks.
    const LIBRARY: &'static str = "";

    /// What stands under [`Self::TABLE`]. With `deny_unknown_fields`, a wrong key gets a suggestion.
    type Project: DeserializeOwned + JsonSchema + Send + Sync + 'static;

    /// Checks the table and declares the tags that it implies, before the source is compiled.
    fn declare(_table: &Self::Project, _declarations: &mut Declarations) {}

    /// The files of the project that the table names, each of which has to be there.
    fn files(_table: &Self::Project) -> Vec<&Located<String>> {
        Vec::new()
    }

    /// Checks the table against the compiled application.
    fn check(_table: &Self::Project, _symbols: &Symbols, _diagnostics: &mut Vec<Diagnostic>) {}
}

/// What services add to an application.
#[derive(Debug, Default)]
pub struct Declarations {
    pub globals: Vec<Global>,
    pub diagnostics: Vec<Diagnostic>,
    /// As [`softpio_iec::Options::lenient`].
    pub lenient: bool,
}

type Table = Arc<dyn Any + Send + Sync>;

type Read<T> = Result<T, Box<Diagnostic>>;
type OpenedRack = Result<Arc<dyn Rack>, String>;

/// One top-level key of a file, with its type erased.
#[derive(Clone)]
struct Key {
    name: &'static str,
    owner: TypeId,
    take: fn(&mut Document, &'static str) -> Read<Option<Table>>,
    schema: fn(&mut SchemaGenerator) -> Schema,
}

impl Key {
    fn new<T: DeserializeOwned + JsonSchema + Send + Sync + 'static>(name: &'static str, owner: TypeId) -> Self {
        Self {
            name,
            owner,
            take: |document, name| Ok(document.take::<T>(name)?.map(|table| Arc::new(table) as Table)),
            schema: SchemaGenerator::subschema_for::<T>,
        }
    }
}

#[derive(Clone)]
struct Hooks {
    key: Key,
    library: &'static str,
    declare: fn(&Tables, &mut Declarations),
    check: fn(&Tables, &Symbols, &Bundle, &mut Vec<Diagnostic>),
}

/// Opens the rack that `device.toml` describes.
pub(crate) type RackOpener = Arc<dyn Fn(&'static Model) -> Result<Arc<dyn Rack>, String> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct RackDriver {
    pub name: &'static str,
    /// Takes the keys of `[rack]` that are the driver's own.
    pub configure: Arc<dyn Fn(Document) -> Read<RackOpener> + Send + Sync>,
    schema: fn(&mut SchemaGenerator) -> Schema,
}

/// The tables that a file has, by their owners.
#[derive(Clone, Default)]
pub(crate) struct Tables(HashMap<TypeId, Table>);

impl Tables {
    pub fn get<Owner: 'static, T: 'static>(&self) -> Option<&T> {
        self.0.get(&TypeId::of::<Owner>())?.downcast_ref()
    }

    fn take<'a>(keys: impl Iterator<Item = &'a Key>, document: &mut Document, errors: &mut Vec<Diagnostic>) -> Self {
        let mut tables = Self::default();
        for key in keys {
            match (key.take)(document, key.name) {
                Ok(table) => tables.0.extend(table.map(|table| (key.owner, table))),
                Err(error) => errors.push(*error),
            }
        }
        tables
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} tables", self.0.len())
    }
}

/// Every service of this build.
#[derive(Clone, Default)]
pub struct Services {
    project: Vec<Hooks>,
    device: Vec<Key>,
    libraries: Vec<(&'static str, &'static str)>,
    pub(crate) racks: Vec<RackDriver>,
}

impl Services {
    /// Gives a service its table in `plc.toml`. [`Application::config`](crate::Application::config) returns it.
    #[must_use]
    pub fn project<S: Service>(mut self) -> Self {
        self.project.push(Hooks {
            key: Key::new::<S::Project>(S::TABLE, TypeId::of::<S>()),
            library: S::LIBRARY,
            declare: |tables, declarations| {
                if let Some(table) = tables.get::<S, _>() {
                    S::declare(table, declarations);
                }
            },
            check: |tables, symbols, bundle, diagnostics| {
                if let Some(table) = tables.get::<S, _>() {
                    let missing = S::files(table).into_iter().filter(|name| bundle.get(name).is_none());
                    diagnostics.extend(missing.map(|name| name.error(format!("the project has no file `{name}`"))));
                    S::check(table, symbols, diagnostics);
                }
            },
        });
        self
    }

    /// Adds the function blocks of a service that has no table in `plc.toml`.
    #[must_use]
    pub fn library(mut self, name: &'static str, text: &'static str) -> Self {
        self.libraries.push((name, text));
        self
    }

    /// Adds a table to `device.toml`. [`Device::table`](crate::Device::table) returns it.
    #[must_use]
    pub fn device<T: DeserializeOwned + JsonSchema + Send + Sync + 'static>(mut self, name: &'static str) -> Self {
        self.device.push(Key::new::<T>(name, TypeId::of::<T>()));
        self
    }

    /// Adds a choice for `driver` under `[rack]` in `device.toml`. `T` has the keys that only this driver knows.
    #[must_use]
    pub fn rack<T: DeserializeOwned + JsonSchema + Send + Sync + 'static>(
        mut self,
        name: &'static str,
        open: fn(&T, &'static Model) -> OpenedRack,
    ) -> Self {
        let configure = move |keys: Document| {
            let keys = keys.rest::<T>()?;
            Ok(Arc::new(move |model| open(&keys, model)) as RackOpener)
        };
        self.racks.push(RackDriver { name, configure: Arc::new(configure), schema: T::json_schema });
        self
    }

    /// The JSON Schema of `plc.toml`.
    pub fn project_schema(&self) -> Schema {
        schema::<crate::ProjectFile>(SchemaGenerator::default(), self.project.iter().map(|hooks| &hooks.key))
    }

    /// The JSON Schema of `device.toml`.
    pub fn device_schema(&self) -> Schema {
        let mut generator = SchemaGenerator::default();
        let mut rack = crate::config::RackKeys::json_schema(&mut generator);
        for driver in &self.racks {
            add_properties(&mut rack, properties((driver.schema)(&mut generator)));
        }
        let mut schema = schema::<crate::config::DeviceKeys>(generator, self.device.iter());
        add_properties(&mut schema, [("rack".to_owned(), rack.to_value())]);
        schema
    }

    pub(crate) fn take_project_tables(&self, document: &mut Document, errors: &mut Vec<Diagnostic>) -> Tables {
        Tables::take(self.project.iter().map(|hooks| &hooks.key), document, errors)
    }

    pub(crate) fn take_device_tables(&self, document: &mut Document, errors: &mut Vec<Diagnostic>) -> Tables {
        Tables::take(self.device.iter(), document, errors)
    }

    /// The name and the text of each service's blocks.
    pub(crate) fn libraries(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.project
            .iter()
            .map(|hooks| (hooks.key.name, hooks.library))
            .chain(self.libraries.iter().copied())
            .filter(|(_, text)| !text.is_empty())
    }

    pub(crate) fn declare(&self, tables: &Tables, declarations: &mut Declarations) {
        self.project.iter().for_each(|hooks| (hooks.declare)(tables, declarations));
    }

    pub(crate) fn check(&self, tables: &Tables, symbols: &Symbols, bundle: &Bundle, diagnostics: &mut Vec<Diagnostic>) {
        self.project.iter().for_each(|hooks| (hooks.check)(tables, symbols, bundle, diagnostics));
    }
}

fn schema<'a, Own: JsonSchema>(mut generator: SchemaGenerator, keys: impl Iterator<Item = &'a Key>) -> Schema {
    let tables: Vec<_> = keys.map(|key| (key.name.to_owned(), (key.schema)(&mut generator).to_value())).collect();
    let mut schema = generator.into_root_schema_for::<Own>();
    add_properties(&mut schema, tables);
    schema
}

fn properties(schema: Schema) -> serde_json::Map<String, serde_json::Value> {
    schema.get("properties").and_then(|properties| properties.as_object()).cloned().unwrap_or_default()
}

fn add_properties(schema: &mut Schema, more: impl IntoIterator<Item = (String, serde_json::Value)>) {
    if let Some(properties) = schema.get_mut("properties").and_then(|properties| properties.as_object_mut()) {
        properties.extend(more);
    }
}

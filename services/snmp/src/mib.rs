//! The system group and softpio's own branch.

use std::collections::BTreeMap;
use std::future::ready;
use std::ops::Bound;
use std::sync::Arc;

use async_snmp::{
    BoxFuture, GetNextResult, GetResult, HandlerResult, MibHandler, Oid, RequestContext, SetTestError, SetTestResult,
    Value, VarBind,
};
use parking_lot::Mutex;
use softpio_runtime::{Error, Handle};
use tokio::task::block_in_place;

use crate::set::Sets;
use crate::tags::Table;
use crate::{AgentSettings, plant};

const SYSTEM: [u32; 7] = [1, 3, 6, 1, 2, 1, 1];
/// sysServices: end-to-end and applications.
const LAYERS: i32 = 72;

pub const CONTROLLER: u32 = 1;
const TASK_ENTRY: [u32; 2] = [2, 1];
const SLOT_ENTRY: [u32; 2] = [3, 1];
const TAG_ENTRY: [u32; 2] = [4, 1];

/// Values by the parts of their OIDs below a branch's root.
type Objects = BTreeMap<Vec<u32>, Value>;

pub struct Mib {
    pub handle: Handle,
    settings: AgentSettings,
    base: Oid,
    table: Mutex<Option<Arc<Table>>>,
    sets: Sets,
}

impl Mib {
    pub fn new(handle: &Handle, settings: &AgentSettings) -> Self {
        let (table, sets) = Default::default();
        Self { handle: handle.clone(), settings: settings.clone(), base: settings.base(), table, sets }
    }

    /// An OID below the base.
    pub fn oid(&self, parts: &[u32]) -> Oid {
        below(&self.base, parts)
    }

    /// In hundredths of a second. It wraps, as TimeTicks do.
    pub fn uptime(&self) -> u32 {
        (self.handle.uptime().as_millis() / 10) as u32
    }

    fn table(&self) -> Arc<Table> {
        let (mut table, application) = (self.table.lock(), self.handle.application());
        table.take_if(|table| table.application.id() != application.id());
        table.get_or_insert_with(|| Arc::new(Table::new(application))).clone()
    }

    fn system(&self) -> Objects {
        let values = [
            text(&format!("softpio {} as {}", env!("CARGO_PKG_VERSION"), self.handle.model().name)),
            Value::ObjectIdentifier(self.base.clone()),
            Value::TimeTicks(self.uptime()),
            text(&self.settings.contact),
            text(self.settings.name.as_ref().unwrap_or(&self.handle.application().name)),
            text(&self.settings.location),
            Value::Integer(LAYERS),
        ];
        (1..).zip(values).map(|(object, value)| (vec![object, 0], value)).collect()
    }

    /// All of softpio's branch but the tags.
    fn status(&self) -> Objects {
        let status = self.handle.status();
        let scalars = (1..).zip(plant::controller(&self.handle, &status));
        let mut objects: Objects = scalars.map(|(object, value)| (vec![CONTROLLER, object, 0], value)).collect();
        for ([table, entry], rows) in [(TASK_ENTRY, plant::tasks(&status)), (SLOT_ENTRY, plant::slots(&status))] {
            for (index, row) in (1..).zip(rows) {
                objects.extend((2..).zip(row).map(|(column, value)| (vec![table, entry, column, index], value)));
            }
        }
        objects
    }
}

/// One subtree, as async-snmp asks for it.
pub struct Branch {
    mib: Arc<Mib>,
    root: Oid,
    objects: fn(&Mib) -> Objects,
}

impl Branch {
    pub fn system(mib: &Arc<Mib>) -> Self {
        Self { mib: mib.clone(), root: Oid::new(SYSTEM), objects: Mib::system }
    }

    pub fn own(mib: &Arc<Mib>) -> Self {
        Self { mib: mib.clone(), root: mib.base.clone(), objects: Mib::status }
    }

    pub fn root(&self) -> &Oid {
        &self.root
    }

    /// The column and index, if `oid` is in the tag table.
    fn in_tags<'a>(&self, oid: &'a Oid) -> Option<&'a [u32]> {
        oid.arcs().strip_prefix(self.mib.base.arcs())?.strip_prefix(&TAG_ENTRY)
    }

    fn value(&self, oid: &Oid) -> Result<GetResult, Error> {
        if let Some(place) = self.in_tags(oid) {
            return Ok(self
                .mib
                .table()
                .get(&self.mib.handle, place)?
                .map_or(GetResult::NoSuchInstance, GetResult::Value));
        }
        let (mut objects, parts) = ((self.objects)(&self.mib), oid.arcs().get(self.root.len()..).unwrap_or_default());
        let has_object = objects.keys().any(|known| parts.starts_with(&known[..known.len() - 1]));
        let missing = if has_object { GetResult::NoSuchInstance } else { GetResult::NoSuchObject };
        Ok(objects.remove(parts).map_or(missing, GetResult::Value))
    }

    fn next(&self, oid: &Oid) -> Result<Option<VarBind>, Error> {
        let after = match oid.arcs().strip_prefix(self.root.arcs()) {
            None if oid.arcs() > self.root.arcs() => return Ok(None),
            after => after.unwrap_or_default(),
        };
        let has_tags = self.root == self.mib.base;
        let before_tags = after < &TAG_ENTRY[..];
        if before_tags || !has_tags {
            let objects = (self.objects)(&self.mib);
            if let Some((parts, value)) = objects.range::<[u32], _>((Bound::Excluded(after), Bound::Unbounded)).next() {
                return Ok(Some(VarBind::new(below(&self.root, parts), value.clone())));
            }
        }
        let Some(place) = after.strip_prefix(&TAG_ENTRY).or(before_tags.then_some(&[])).filter(|_| has_tags) else {
            return Ok(None);
        };
        let cell = self.mib.table().next(&self.mib.handle, place)?;
        Ok(cell.map(|(place, value)| VarBind::new(self.mib.oid(&[&TAG_ENTRY[..], &place].concat()), value)))
    }
}

/// A read may wait for a task's cycle, and the application may change under it.
fn attempt<T>(read: impl Fn() -> Result<T, Error>) -> HandlerResult<T> {
    Ok(block_in_place(|| read().or_else(|error| if error == Error::Stale { read() } else { Err(error) }))?)
}

impl MibHandler for Branch {
    fn get<'a>(&'a self, _: &'a RequestContext, oid: &'a Oid) -> BoxFuture<'a, HandlerResult<GetResult>> {
        Box::pin(ready(attempt(|| self.value(oid))))
    }

    fn get_next<'a>(&'a self, _: &'a RequestContext, oid: &'a Oid) -> BoxFuture<'a, HandlerResult<GetNextResult>> {
        Box::pin(ready(attempt(|| Ok(self.next(oid)?.map_or(GetNextResult::EndOfMibView, GetNextResult::Value)))))
    }

    fn test_set<'a>(
        &'a self,
        context: &'a RequestContext,
        oid: &'a Oid,
        value: &'a Value,
    ) -> BoxFuture<'a, SetTestResult> {
        let (Mib { handle, sets, .. }, table) = (&*self.mib, self.mib.table());
        let write = self.in_tags(oid).ok_or(SetTestError::NotWritable).and_then(|place| table.write(place, value));
        Box::pin(ready(write.map(|write| sets.add(context, handle, &table.application, write))))
    }
}

fn below(root: &Oid, parts: &[u32]) -> Oid {
    Oid::new(root.arcs().iter().chain(parts).copied())
}

/// A PlcText.
pub fn text(text: &str) -> Value {
    Value::OctetString(text.as_bytes()[..text.floor_char_boundary(255)].to_vec().into())
}

/// A PlcFlag.
pub fn flag(on: bool) -> Value {
    Value::Integer(if on { 1 } else { 2 })
}

//! plcTagTable. Its index is the tag's name, one part of the OID for each byte.

use std::sync::Arc;

use async_snmp::{SetTestError, Value as Snmp};
use softpio_runtime::{Application, Error, Handle, Quality};
use softpio_tags::{Scope, Selection, Symbols, Tag, Type, Value};

use crate::config::Project;
use crate::mib::text;

const MOST_ROWS: usize = 100_000;
const LONGEST_NAME: usize = 100;
const MILLISECOND: i128 = 1_000_000;

const NAME: u32 = 2;
const TYPE: u32 = 3;
const VALUE: u32 = 4;
const INTEGER: u32 = 5;
const UNIT: u32 = 6;
const QUALITY: u32 = 7;

pub struct Table {
    pub application: Arc<Application>,
    /// The names, sorted as their OIDs are.
    rows: Vec<Box<str>>,
    accepted: Selection,
}

/// The names in the table, and what had to be left out.
pub fn rows(project: Option<&Project>, symbols: &Symbols) -> (Vec<Box<str>>, Option<String>) {
    let is_shown = |tag: &Tag| tag.exposure.unwrap_or_default().can_read() && !matches!(tag.ty, Type::Pointer(_));
    let listed = project.and_then(|project| project.publish.as_ref()).map(|list| list.select(symbols));
    let tags: Box<dyn Iterator<Item = Tag>> = match &listed {
        Some(listed) => Box::new(listed.tags().iter().flat_map(Tag::leaves)),
        None => {
            let globals = symbols.roots().filter(|(scope, tag)| **scope != Scope::Program && tag.ty.is_elementary());
            Box::new(globals.map(|(_, tag)| tag))
        }
    };
    let mut rows: Vec<Box<str>> = tags.take(MOST_ROWS + 1).filter(is_shown).map(|tag| tag.name.into()).collect();
    let too_many = (rows.len() > MOST_ROWS).then(|| format!("the SNMP table holds at most {MOST_ROWS} tags"));
    let too_long = rows.extract_if(.., |name| name.len() > LONGEST_NAME).last();
    rows.sort_unstable();
    rows.dedup();
    (rows, too_many.or(too_long.map(|name| format!("`{name}` is too long for SNMP, which takes {LONGEST_NAME} bytes"))))
}

impl Table {
    pub fn new(application: Arc<Application>) -> Self {
        let project = application.config::<crate::Snmp>();
        let accepted = project.map(|project| project.accept.select(&application.symbols)).unwrap_or_default();
        Self { rows: rows(project, &application.symbols).0, accepted, application }
    }

    /// `place` is a column and an index.
    pub fn get(&self, handle: &Handle, place: &[u32]) -> Result<Option<Snmp>, Error> {
        let Some((&column, name)) = place.split_first().and_then(|(column, index)| Some((column, self.row(index)?)))
        else {
            return Ok(None);
        };
        self.cell(handle, column, name)
    }

    /// The first cell after `place`, with its own place.
    pub fn next(&self, handle: &Handle, place: &[u32]) -> Result<Option<(Vec<u32>, Snmp)>, Error> {
        let (&first, index) = place.split_first().unwrap_or((&0, &[]));
        for column in first.max(NAME)..=QUALITY {
            let passed = |name: &str| column == first && parts(name).le(index.iter().copied());
            for name in &self.rows[self.rows.partition_point(|name| passed(name))..] {
                if let Some(value) = self.cell(handle, column, name)? {
                    return Ok(Some(([column].into_iter().chain(parts(name)).collect(), value)));
                }
            }
        }
        Ok(None)
    }

    /// The write that a Set of the cell at `place` comes to.
    pub fn write(&self, place: &[u32], given: &Snmp) -> Result<(Tag, Value), SetTestError> {
        let (&column, index) = place.split_first().ok_or(SetTestError::NotWritable)?;
        let tag =
            self.row(index).and_then(|name| self.application.symbols.find(name)).ok_or(SetTestError::NoCreation)?;
        if !tag.writable || !tag.exposure.unwrap_or_default().can_write() || !self.accepted.covers(&tag) {
            return Err(SetTestError::NotWritable);
        }
        let value = match (column, given) {
            (VALUE, Snmp::OctetString(bytes)) => from_text(&tag.ty, bytes).ok_or(SetTestError::WrongValue)?,
            (INTEGER, &Snmp::Integer(number)) => {
                Value::Int(i128::from(number) * MILLISECOND / tick(&tag.ty).ok_or(SetTestError::NoCreation)?)
            }
            (VALUE | INTEGER, _) => return Err(SetTestError::WrongType),
            _ => return Err(SetTestError::NotWritable),
        };
        tag.ty.admit(&value).map_err(|_| SetTestError::WrongValue)?;
        Ok((tag, value))
    }

    fn row(&self, index: &[u32]) -> Option<&str> {
        let found = self.rows.binary_search_by(|name| parts(name).cmp(index.iter().copied()));
        found.ok().map(|row| &*self.rows[row])
    }

    fn cell(&self, handle: &Handle, column: u32, name: &str) -> Result<Option<Snmp>, Error> {
        let Some(tag) = self.application.symbols.find(name) else { return Ok(None) };
        let is_good = handle.quality(&tag) == Quality::Good;
        let read = || handle.read_bytes(&self.application, std::slice::from_ref(&tag)).map(|memory| memory.value(&tag));
        Ok(match (column, tick(&tag.ty)) {
            (NAME, _) => Some(text(name)),
            (TYPE, _) => Some(text(&tag.ty.to_string())),
            (VALUE, _) => Some(text(&if is_good { tag.ty.format(&read()?) } else { String::new() })),
            (INTEGER, Some(tick)) if is_good => Some(Snmp::Integer(match read()? {
                Value::Int(count) => (count * tick / MILLISECOND).clamp(i32::MIN.into(), i32::MAX.into()) as i32,
                Value::Real(real) => real.round() as i32,
                value => (value == Value::Bool(true)).into(),
            })),
            (UNIT, _) => Some(text(tag.unit.as_deref().unwrap_or_default())),
            (QUALITY, _) => Some(Snmp::Integer(if is_good { 1 } else { 2 })),
            _ => None,
        })
    }
}

fn parts(name: &str) -> impl Iterator<Item = u32> {
    name.bytes().map(u32::from)
}

/// What one count of a tag is worth in plcTagInteger, in millionths. `None` for a type that has no number there.
fn tick(ty: &Type) -> Option<i128> {
    let scalar = ty.scalar()?;
    scalar.tick().map_or(Some(MILLISECOND), |tick| scalar.is_duration().then_some(tick))
}

/// An IEC literal. A string may go without its quotes.
fn from_text(ty: &Type, bytes: &[u8]) -> Option<Value> {
    let text = str::from_utf8(bytes).ok()?;
    let is_bare = matches!(ty, Type::String { .. }) && !text.starts_with(['\'', '"']);
    if is_bare { Some(Value::Text(text.to_owned())) } else { ty.parse(text).ok() }
}

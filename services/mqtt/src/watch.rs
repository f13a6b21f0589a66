//! The published tags, and what was last said about each.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use softpio_runtime::{Application, Error, Handle, Quality};
use softpio_tags::{Access, Selection, Symbols, Tag, Type, Value};

use crate::config::{Deadband, Settings};

const MOST_TAGS: usize = 100_000;
/// An array is one message, so a larger one must be listed by its elements.
const LARGEST_TAG: u32 = 64 * 1024;

/// A value as it was reported. `None` is one whose rack or device is lost.
#[derive(Clone, Debug)]
pub struct Report {
    pub value: Option<Value>,
    pub time: DateTime<Utc>,
}

pub struct Watch {
    pub application: Arc<Application>,
    pub tags: Vec<Tag>,
    /// How often to sample.
    pub period: Duration,
    reports: Vec<Option<Report>>,
    deadbands: Vec<f64>,
    every_time: bool,
    accepted: Selection,
}

impl Watch {
    pub fn new(application: Arc<Application>, settings: &Settings) -> Self {
        let symbols = &application.symbols;
        let tags = published(settings, symbols).unwrap_or_default();
        let values: u32 = tags.iter().map(|tag| tag.child_count().max(1)).sum();
        let natural = Duration::from_millis(if values <= 100 { 10 } else { u64::from(values / 50).max(100) });
        Self {
            period: settings.interval.as_ref().or(settings.sample.as_ref()).map_or(natural, |period| period.0),
            reports: vec![None; tags.len()],
            deadbands: deadbands(settings, symbols, &tags),
            every_time: settings.interval.is_some(),
            accepted: settings.accept.select(symbols),
            tags,
            application,
        }
    }

    /// Reads the tags, and gives the positions of those that have a new report.
    pub fn sample(&mut self, handle: &Handle) -> Result<Vec<usize>, Error> {
        let memory = handle.read_bytes(&self.application, &self.tags)?;
        let (time, mut changed) = (Utc::now(), Vec::new());
        for (n, tag) in self.tags.iter().enumerate() {
            let value = (handle.quality(tag) == Quality::Good).then(|| memory.value(tag));
            let is_news = match (self.reports[n].as_ref().map(|report| &report.value), &value) {
                (Some(Some(old)), Some(new)) => differs(old, new, self.deadbands[n]),
                (Some(None), None) => false,
                _ => true,
            };
            if is_news || self.every_time {
                self.reports[n] = Some(Report { value, time });
                changed.push(n);
            }
        }
        Ok(changed)
    }

    /// The tags at these positions with their last reports.
    pub fn reports(&self, positions: impl IntoIterator<Item = usize>) -> Vec<(&Tag, &Report)> {
        positions.into_iter().filter_map(|n| Some((&self.tags[n], self.reports[n].as_ref()?))).collect()
    }

    /// The tag with this name, if a command may set it.
    pub fn accepted(&self, name: &str) -> Result<Tag, String> {
        let allowed = |tag: &Tag| tag.writable && access(tag).can_write() && self.accepted.covers(tag);
        self.application.symbols.find(name).filter(allowed).ok_or_else(|| "it is not a tag that `accept` lists".into())
    }
}

/// The tags that each get a topic or a metric: the elementary ones and the arrays of them.
pub fn published(settings: &Settings, symbols: &Symbols) -> Result<Vec<Tag>, String> {
    let mut waiting = settings.publish.select(symbols).tags().to_vec();
    if settings.sparkplug.is_some() {
        // A host can only command the metrics of the birth.
        waiting.extend_from_slice(settings.accept.select(symbols).tags());
    }
    waiting.reverse();
    let (mut tags, mut seen) = (Vec::new(), std::collections::HashSet::new());
    while let Some(tag) = waiting.pop() {
        let is_whole = match &tag.ty {
            Type::Array(array) => array.element.is_elementary() && settings.sparkplug.is_none(),
            ty => ty.is_elementary(),
        };
        if !access(&tag).can_read() || matches!(tag.ty, Type::Pointer(_)) {
        } else if tags.len() + waiting.len() + if is_whole { 1 } else { tag.child_count() as usize } > MOST_TAGS {
            return Err(format!("with `{}` there are more than {MOST_TAGS} tags to publish", tag.name));
        } else if !is_whole {
            waiting.extend((0..tag.child_count()).rev().filter_map(|n| tag.child(n)));
        } else if tag.ty.size() > LARGEST_TAG {
            return Err(format!("`{}` is more than {LARGEST_TAG} bytes, which is too much for one message", tag.name));
        } else if seen.insert(tag.name.clone()) {
            tags.push(tag);
        }
    }
    Ok(tags)
}

fn access(tag: &Tag) -> Access {
    tag.exposure.unwrap_or_default()
}

/// The deadband of each tag. Where several patterns fit, the longest is taken for the most exact.
fn deadbands(settings: &Settings, symbols: &Symbols, tags: &[Tag]) -> Vec<f64> {
    let (common, mut table) = match settings.deadband.as_deref() {
        None => (0.0, Vec::new()),
        Some(Deadband::All(figure)) => (*figure, Vec::new()),
        Some(Deadband::Each(table)) => (0.0, table.iter().collect()),
    };
    table.sort_by_key(|(pattern, _)| std::cmp::Reverse(pattern.replace('*', "").len()));
    let select = |(pattern, figure)| (Selection::new(symbols, std::slice::from_ref(pattern)).0, figure);
    let table: Vec<(_, &f64)> = table.into_iter().map(select).collect();
    let deadband = |tag: &Tag| {
        let declared = symbols.find(&tag.name);
        let own = table.iter().find(|(selection, _)| declared.as_ref().is_some_and(|tag| selection.covers(tag)));
        let element = if let Type::Array(array) = &tag.ty { &array.element } else { &tag.ty };
        let is_quantity = matches!(element, Type::Scalar(_) | Type::Subrange { .. })
            && element.scalar().is_some_and(|scalar| scalar.tick().is_none() && !scalar.is_bit_string());
        if is_quantity { own.map_or(common, |(_, figure)| **figure) } else { 0.0 }
    };
    tags.iter().map(deadband).collect()
}

fn differs(old: &Value, new: &Value, deadband: f64) -> bool {
    match (old, new) {
        (Value::Real(old), Value::Real(new)) => old.is_nan() != new.is_nan() || (old - new).abs() > deadband,
        (Value::Int(old), Value::Int(new)) => old.abs_diff(*new) as f64 > deadband,
        (Value::Array(old), Value::Array(new)) => old.iter().zip(new).any(|(old, new)| differs(old, new, deadband)),
        _ => old != new,
    }
}

//! One log: its columns, and which cycles become rows.

use std::collections::HashSet;
use std::time::Duration;

use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::Value as Cell;
use softpio_runtime::Sample;
use softpio_tags::{Diagnostic, Selection, Symbols, Tag, Type, Value};

use crate::config::LogKeys;
use crate::record::{self, Batch, Column, Kind};

const MOST_COLUMNS: usize = 900;
const LARGEST_ROW: u32 = 60_000;
/// PostgreSQL cuts a longer name short.
const LONGEST_NAME: usize = 63;
const USUAL_KEEP: u64 = 1_000_000;

pub struct Log {
    /// The columns' tags, and then the trigger if there is one.
    pub tags: Vec<Tag>,
    /// The rows that are not stored yet.
    pub batch: Batch,
    pub memory: Memory,
    interval: Option<Duration>,
    on_change: bool,
    has_trigger: bool,
}

/// What a log remembers of earlier cycles. It outlives an online change.
#[derive(Clone, Default)]
pub struct Memory {
    due: Option<Duration>,
    triggered: bool,
    logged: Vec<Cell>,
}

impl Log {
    pub fn new(keys: &LogKeys, symbols: &Symbols) -> Result<Self, Box<Diagnostic>> {
        let table = keys.table.to_lowercase();
        let is_word = table.starts_with(char::is_alphabetic) && table.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !is_word || table.len() > LONGEST_NAME || table.starts_with("sqlite_") || table.starts_with("softpio_") {
            let help = "use up to 63 letters, digits and `_`, with a letter first; sqlite_ and softpio_ are reserved";
            return Err(keys.table.error(format!("`{}` cannot be a table's name", keys.table)).help(help).into());
        }
        if keys.interval.is_none() && !keys.on_change && keys.trigger.is_none() {
            return Err(keys
                .table
                .error("this log never makes a row")
                .help("add interval, on_change or trigger")
                .into());
        }
        let (mut tags, columns) = columns(&keys.tags, symbols).map_err(|message| keys.tags.error(message))?;
        if let Some(name) = &keys.trigger {
            let trigger = symbols.resolve(name).map_err(|error| name.error(error.to_string()))?;
            if trigger.ty != Type::BOOL {
                return Err(name.error(format!("a trigger is a BOOL, and `{name}` is {}", trigger.ty)).into());
            }
            tags.push(trigger);
        }
        let batch =
            Batch { table, columns, rows: Vec::new(), keep: keys.keep.map_or(USUAL_KEEP, |rows| rows.get().into()) };
        let (interval, has_trigger) = (keys.interval.map(Duration::from), keys.trigger.is_some());
        Ok(Self { tags, batch, memory: Memory::default(), interval, on_change: keys.on_change, has_trigger })
    }

    /// The row for a cycle that began at `moment`, if it calls for one.
    pub fn row(&mut self, mut sample: Sample, moment: DateTime<Utc>) -> Option<Vec<Cell>> {
        let trigger = self.has_trigger && sample.values.pop() == Some(Value::Bool(true));
        let rose = !std::mem::replace(&mut self.memory.triggered, trigger) && trigger;
        let wanted = self.is_due(sample.time) || rose;
        if !wanted && !self.on_change {
            return None;
        }
        let cells: Vec<_> =
            self.tags.iter().zip(sample.values).map(|(tag, value)| record::cell(&tag.ty, value)).collect();
        (wanted || cells != self.memory.logged).then(|| {
            self.memory.logged.clone_from(&cells);
            std::iter::once(moment.to_rfc3339_opts(SecondsFormat::Millis, true).into()).chain(cells).collect()
        })
    }

    /// Rows keep to their grid, and those that a stop has missed are not made up.
    fn is_due(&mut self, now: Duration) -> bool {
        let Some(interval) = self.interval else { return false };
        // A cycle that starts a moment early must not put its row off by a whole cycle.
        let due = self.memory.due.unwrap_or(now);
        let is_due = now + interval.min(Duration::from_millis(4)) / 4 >= due;
        if is_due {
            self.memory.due = Some(if now < due + interval { due } else { now } + interval);
        }
        is_due
    }
}

fn columns(patterns: &[String], symbols: &Symbols) -> Result<(Vec<Tag>, Vec<Column>), String> {
    let (selection, errors) = Selection::new(symbols, patterns);
    if let Some(error) = errors.first() {
        return Err(error.to_string());
    }
    let shown = |tag: &Tag| !tag.name.contains('$') && !matches!(tag.ty, Type::Pointer(_));
    let tags: Vec<_> = selection.tags().iter().flat_map(Tag::leaves).filter(shown).take(MOST_COLUMNS + 1).collect();
    if tags.is_empty()
        || tags.len() > MOST_COLUMNS
        || tags.iter().map(|tag| tag.bytes().len()).sum::<usize>() > LARGEST_ROW as usize
    {
        return Err(format!("a log has 1 to {MOST_COLUMNS} values, of {LARGEST_ROW} bytes in all"));
    }
    let mut columns = vec![Column { name: "time".to_owned(), kind: Kind::Moment }];
    let mut taken = HashSet::from(["time".to_owned(), "rowid".to_owned()]);
    for tag in &tags {
        let name = record::column_name(&tag.name);
        if name.len() > LONGEST_NAME || !taken.insert(name.clone()) {
            return Err(format!(
                "the column for `{}` would be {name}, which is taken or longer than {LONGEST_NAME}",
                tag.name
            ));
        }
        columns.push(Column { name, kind: Kind::of(&tag.ty) });
    }
    Ok((tags, columns))
}

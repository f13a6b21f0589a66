//! When a list is sent, and with which values. Time is passed in.

use std::time::Duration;

use softpio_runtime::OnStop;
use softpio_tags::{Symbols, Tag, Type, Value};

use crate::config::{self, Checked, SendKeys};
use crate::list::List;

const USUAL_GAP: Duration = Duration::from_millis(20);

pub type Datagrams = Vec<Vec<u8>>;

pub struct Sender {
    pub list: List,
    event: Option<Tag>,
    interval: Option<Duration>,
    /// Set if it sends on change.
    min_gap: Option<Duration>,
    /// For each leaf. `None` holds the last value.
    stop_values: Vec<Option<Value>>,
    counter: u16,
    /// The values of the last cycle. There are none outside `run`.
    latest: Option<Vec<Value>>,
    /// The last send's time, and its datagrams with the counter at 0.
    sent: Option<(Duration, Datagrams)>,
    due: Duration,
    event_before: bool,
    requested: bool,
}

impl Sender {
    pub fn new(keys: &SendKeys, symbols: &Symbols, on_stop: OnStop) -> Checked<Self> {
        let (list, _) = config::list(&keys.id, &keys.tags, keys.pack, symbols)?;
        if keys.interval.is_none() && !keys.on_change && keys.event.is_none() {
            return Err(keys.id.error("this list is never sent").help("add interval, on_change or event").into());
        }
        let event = keys.event.as_ref().map(|name| match config::resolve(name, symbols)? {
            tag if tag.ty == Type::BOOL => Ok(tag),
            tag => Err(Box::new(name.error(format!("an event is a BOOL, and `{name}` is {}", tag.ty)))),
        });
        let zero = |leaf: &Tag| (on_stop == OnStop::Clear).then(|| leaf.ty.decode(&[]));
        let mut stop_values: Vec<_> = list.leaves.iter().map(zero).collect();
        for (name, given) in &keys.stop_values {
            let found = symbols.find(name).and_then(|tag| list.leaves.iter().position(|leaf| leaf.name == tag.name));
            let n = found.ok_or_else(|| given.error(format!("`{name}` is not an elementary value of this list")))?;
            let literal = given.as_str().map_or_else(|| given.to_string(), str::to_owned);
            stop_values[n] = Some(list.leaves[n].ty.parse(&literal).map_err(|error| given.error(error.to_string()))?);
        }
        let (counter, latest, sent, due, event_before, requested) = Default::default();
        let min_gap = keys.on_change.then(|| keys.min_gap.map_or(USUAL_GAP, Duration::from));
        let (event, interval) = (event.transpose()?, keys.interval.map(Duration::from));
        Ok(Self { list, event, interval, min_gap, stop_values, counter, latest, sent, due, event_before, requested })
    }

    /// What [`Self::cycle`] needs the values of.
    pub fn tags(&self) -> Vec<Tag> {
        self.list.leaves.iter().chain(&self.event).cloned().collect()
    }

    /// Goes on from the same list of the application before.
    pub fn take_over(&mut self, old: Self) {
        (self.counter, self.sent, self.due, self.event_before) = (old.counter, old.sent, old.due, old.event_before);
    }

    /// Takes the values at the end of a cycle.
    pub fn cycle(&mut self, mut values: Vec<Value>, now: Duration) -> Datagrams {
        let event = self.event.is_some() && values.pop() == Some(Value::Bool(true));
        self.latest = Some(values);
        if !std::mem::replace(&mut self.event_before, event) && event { self.send(now) } else { Vec::new() }
    }

    /// A receiver has started, and asks for the values.
    pub fn request(&mut self) {
        self.requested = self.latest.is_some();
    }

    pub fn poll(&mut self, now: Duration) -> Datagrams {
        let Some(latest) = &self.latest else { return Vec::new() };
        let rested = |gap| self.sent.as_ref().is_none_or(|(time, _)| now >= *time + gap);
        // As bytes, not-a-number equals itself.
        let differs = || self.sent.as_ref().is_none_or(|(_, sent)| *sent != self.list.encode(latest, 0));
        let wanted = (self.requested && rested(USUAL_GAP)) || (self.min_gap.is_some_and(rested) && differs());
        match self.interval.filter(|_| now >= self.due) {
            Some(interval) => self.due = if now < self.due + interval { self.due } else { now } + interval,
            None if wanted => {}
            None => return Vec::new(),
        }
        self.send(now)
    }

    pub fn is_stopped(&self) -> bool {
        self.latest.is_none() && self.sent.is_none()
    }

    /// Sends the stop values once, and then nothing until the next cycle.
    pub fn stop(&mut self) -> Datagrams {
        let sent = self.sent.take();
        let values: Option<Vec<_>> = match self.latest.take() {
            Some(latest) => Some(
                latest.into_iter().zip(&self.stop_values).map(|(held, stop)| stop.clone().unwrap_or(held)).collect(),
            ),
            None => sent.and_then(|_| self.stop_values.iter().cloned().collect()),
        };
        values.map(|values| self.numbered(&values)).unwrap_or_default()
    }

    fn send(&mut self, now: Duration) -> Datagrams {
        let values = self.latest.clone().unwrap_or_default();
        (self.sent, self.requested) = (Some((now, self.list.encode(&values, 0))), false);
        self.numbered(&values)
    }

    fn numbered(&mut self, values: &[Value]) -> Datagrams {
        self.counter = self.counter.wrapping_add(1);
        self.list.encode(values, self.counter)
    }
}

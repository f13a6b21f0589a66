//! The alarms that need the operator, and the stored history from which they are rebuilt after a restart.
//!
//! The history forgets its oldest events, so the pending alarms are stored too each time that it starts a new file.
//! Playing all of the history over them gives the present, whatever moment within it they are from.

use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use indexmap::IndexMap;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use softpio_runtime::journal::Journal;
use softpio_runtime::store::replace_file;

use super::config::Severity;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub time: DateTime<Utc>,
    pub message: String,
    #[serde(flatten)]
    pub change: Change,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "lowercase")]
pub enum Change {
    Raised {
        tag: String,
        value: String,
        severity: Severity,
    },
    /// It has no value if the application no longer declares the alarm.
    Cleared {
        value: Option<String>,
    },
    Acknowledged {
        user: String,
    },
}

/// An alarm that is active, or has not been acknowledged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pending {
    pub message: String,
    pub tag: String,
    pub severity: Severity,
    pub since: DateTime<Utc>,
    pub active: bool,
    pub acknowledged: bool,
}

#[derive(Serialize)]
pub struct Summary {
    active: usize,
    unacknowledged: usize,
    /// Changes with every event.
    revision: u64,
}

struct State {
    pending: IndexMap<String, Pending>,
    revision: u64,
}

pub struct AlarmList {
    state: Mutex<State>,
    /// Whether the pending alarms are still to be stored. Its lock keeps the history in the order of the changes,
    /// without making readers wait for the disk.
    recording: Mutex<bool>,
    pending_file: PathBuf,
    pub history: Journal<Event>,
}

impl AlarmList {
    pub fn open(data: &Path) -> Self {
        let (history, pending_file) = (Journal::new(data, "alarms-v1"), data.join("alarms-v1.pending.json"));
        let stored =
            std::fs::read(&pending_file).ok().and_then(|json| serde_json::from_slice::<Vec<Pending>>(&json).ok());
        let pending = stored.into_iter().flatten().rev().map(|alarm| (alarm.message.clone(), alarm)).collect();
        let mut state = State { pending, revision: 0 };
        state.apply_all(&history.last(usize::MAX));
        Self { state: Mutex::new(state), recording: Mutex::default(), pending_file, history }
    }

    /// The newest first.
    pub fn pending(&self) -> Vec<Pending> {
        self.state.lock().pending.values().rev().cloned().collect()
    }

    pub fn summary(&self) -> Summary {
        let State { pending, revision } = &*self.state.lock();
        let active = pending.values().filter(|alarm| alarm.active).count();
        Summary {
            active,
            unacknowledged: pending.values().filter(|alarm| !alarm.acknowledged).count(),
            revision: *revision,
        }
    }

    pub fn record(&self, events: &[Event]) {
        if events.is_empty() {
            return;
        }
        let mut is_unstored = self.recording.lock();
        self.state.lock().apply_all(events);
        if self.history.append(events) || *is_unstored {
            let stored = replace_file(&self.pending_file, &serde_json::to_vec(&self.pending()).unwrap_or_default());
            if let (false, Err(error)) = (std::mem::replace(&mut *is_unstored, stored.is_err()), stored) {
                tracing::error!("cannot store the pending alarms: {error}");
            }
        }
    }

    /// Returns the messages of those that it has acknowledged.
    pub fn acknowledge(&self, user: &str, time: DateTime<Utc>, is_meant: impl Fn(&str) -> bool) -> Vec<String> {
        let waiting = self.pending().into_iter().filter(|alarm| !alarm.acknowledged && is_meant(&alarm.message));
        let change = Change::Acknowledged { user: user.to_owned() };
        let event = |alarm: Pending| Event { time, message: alarm.message, change: change.clone() };
        let events: Vec<_> = waiting.map(event).collect();
        self.record(&events);
        events.into_iter().map(|event| event.message).collect()
    }
}

impl State {
    fn apply_all(&mut self, events: &[Event]) {
        events.iter().for_each(|event| self.apply(event));
    }

    fn apply(&mut self, Event { time, message, change }: &Event) {
        self.revision += 1;
        let before = self.pending.get(message).cloned();
        let after = match change.clone() {
            Change::Raised { tag, severity, .. } => {
                self.pending.shift_remove(message);
                Some(Pending {
                    message: message.clone(),
                    tag,
                    severity,
                    since: *time,
                    active: true,
                    acknowledged: false,
                })
            }
            Change::Cleared { .. } => before.map(|alarm| Pending { active: false, ..alarm }),
            Change::Acknowledged { .. } => before.map(|alarm| Pending { acknowledged: true, ..alarm }),
        };
        match after.filter(|alarm| alarm.active || !alarm.acknowledged) {
            Some(alarm) => self.pending.insert(message.clone(), alarm),
            None => self.pending.shift_remove(message),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alarm_stays_until_it_is_both_cleared_and_acknowledged() {
        let data = tempfile::tempdir().unwrap();
        let event = |change| Event { time: Utc::now(), message: "high".into(), change };
        let raised = Change::Raised { tag: "level".into(), value: "91".into(), severity: Severity::Alarm };
        AlarmList::open(data.path()).record(&[event(raised), event(Change::Cleared { value: None })]);

        let list = AlarmList::open(data.path());
        assert!(matches!(list.pending()[..], [Pending { active: false, acknowledged: false, .. }]));
        assert_eq!(list.acknowledge("ann", Utc::now(), |_| true), ["high"]);
        assert_eq!(AlarmList::open(data.path()).pending(), []);
    }

    #[test]
    fn a_chattering_alarm_does_not_push_out_those_that_wait() {
        let data = tempfile::tempdir().unwrap();
        let event = |message: &str, change| Event { time: Utc::now(), message: message.into(), change };
        let raised = |value| Change::Raised { tag: "level".into(), value, severity: Severity::Alarm };
        let list = AlarmList::open(data.path());
        list.record(&["dry", "leak", "hot"].map(|message| event(message, raised("1".into()))));
        list.record(&[event("dry", Change::Cleared { value: None })]);
        (0..60).for_each(|_| list.record(&[event("chatter", raised("9".repeat(100_000)))]));
        list.record(&[event("hot", Change::Cleared { value: None })]);
        list.acknowledge("ann", Utc::now(), |message| message == "hot");

        assert!(list.history.last(usize::MAX).iter().all(|event| event.message != "dry"));
        let pending = AlarmList::open(data.path()).pending();
        assert_eq!(Vec::from_iter(pending.iter().map(|alarm| &alarm.message)), ["chatter", "leak", "dry"]);
        assert_eq!(pending, list.pending());
    }
}

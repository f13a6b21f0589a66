//! What `status` reports.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use softpio_bsp::{Lamp, Led, Link, Placed, Rack, Switch};

use crate::{Fault, State};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub state: State,
    pub application: Option<String>,
    pub model: String,
    pub version: String,
    pub uptime_s: u64,
    /// Whether every task has real-time priority.
    pub realtime: bool,
    pub fault: Option<Fault>,
    /// Why the application cannot start, if the switch or the rack is in the way.
    pub hindrance: Option<String>,
    pub switch: Switch,
    pub leds: IndexMap<Lamp, Led>,
    pub tasks: Vec<TaskStatus>,
    pub rack: RackStatus,
    /// How many tags are forced.
    pub forces: usize,
    /// Damaged stored data, failing saves and overload.
    pub problems: Vec<String>,
    pub services: BTreeMap<String, Health>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TaskStatus {
    pub name: String,
    /// `cyclic`, `free`, `event` or `status`.
    pub kind: String,
    pub interval_us: Option<u64>,
    pub priority: u32,
    pub cycles: u64,
    /// The cycles that were missed and skipped.
    pub overruns: u64,
    pub exec_us: Percentiles,
    pub late_us: Percentiles,
}

/// Over all cycles since the last reset or upload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Percentiles {
    pub p50: f64,
    pub p99: f64,
    pub max: f64,
    pub last: f64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RackStatus {
    pub driver: String,
    pub simulated: bool,
    /// `up`, `connecting`, `lost` or `misconfigured`.
    pub link: String,
    /// What is wrong with the link, or the first slot that is not what the application expects.
    pub problem: Option<String>,
    pub slots: Vec<SlotStatus>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SlotStatus {
    pub slot: u8,
    pub module: String,
    pub description: String,
    /// Its first byte in `%I` and the byte after its last.
    pub inputs: [u32; 2],
    /// The same in `%Q`.
    pub outputs: [u32; 2],
}

/// What a service says of itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Health {
    pub ok: bool,
    /// One line, such as where it listens or why it fails.
    pub detail: String,
}

impl Health {
    pub fn good(detail: impl Into<String>) -> Self {
        Self { ok: true, detail: detail.into() }
    }

    pub fn bad(detail: impl Into<String>) -> Self {
        Self { ok: false, detail: detail.into() }
    }
}

impl RackStatus {
    pub(crate) fn new(rack: &dyn Rack, expected: &softpio_bsp::Layout) -> Self {
        let layout = rack.layout();
        let (link, problem) = match rack.link() {
            Link::Up => ("up", layout.check(expected).err().map(|mismatch| mismatch.to_string())),
            Link::Connecting => ("connecting", None),
            Link::Lost(why) => ("lost", Some(why)),
            Link::Misconfigured(why) => ("misconfigured", Some(why)),
        };
        let slot = |placed: &Placed| SlotStatus {
            slot: placed.slot.0,
            module: placed.module.model.clone(),
            description: placed.module.description.clone(),
            inputs: [placed.inputs.start, placed.inputs.end],
            outputs: [placed.outputs.start, placed.outputs.end],
        };
        let slots = layout.slots().iter().map(slot).collect();
        Self { driver: rack.driver().to_owned(), simulated: rack.is_simulated(), link: link.to_owned(), problem, slots }
    }
}

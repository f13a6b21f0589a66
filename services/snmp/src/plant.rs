//! The objects that come from the controller's status.

use std::collections::BTreeSet;

use async_snmp::Value;
use softpio_runtime::{Handle, State, Status};

use crate::mib::{flag, text};

/// The objects of plcController that traps carry.
pub const STATE: u32 = 1;
pub const APPLICATION: u32 = 2;
pub const FAULT: u32 = 5;
pub const IO_OK: u32 = 8;
pub const IO_LOST: u32 = 9;

/// plcController, from object 1 on.
pub fn controller(handle: &Handle, status: &Status) -> Vec<Value> {
    let lost = Vec::from_iter(lost_io(handle, status));
    vec![
        Value::Integer(match status.state {
            State::Empty => 1,
            State::Stop => 2,
            State::Run => 3,
            State::Fault => 4,
            State::Iap => 5,
        }),
        text(status.application.as_deref().unwrap_or_default()),
        text(&status.model),
        text(&status.version),
        text(&status.fault.as_ref().map(ToString::to_string).unwrap_or_default()),
        flag(status.realtime),
        Value::Gauge32(status.forces as u32),
        flag(lost.is_empty()),
        text(&lost.join(", ")),
    ]
}

/// The rows of plcTaskTable, from column 2 on.
pub fn tasks(status: &Status) -> Vec<Vec<Value>> {
    let row = |task: &softpio_runtime::TaskStatus| {
        let times = [task.exec_us.p50, task.exec_us.max, task.late_us.p50, task.late_us.max];
        let counts = [task.cycles, task.overruns].map(|count| Value::Counter32(count as u32));
        [text(&task.name)]
            .into_iter()
            .chain(counts)
            .chain(times.map(|time| Value::Gauge32(time.ceil() as u32)))
            .collect()
    };
    status.tasks.iter().map(row).collect()
}

/// The rows of plcSlotTable, from column 2 on.
pub fn slots(status: &Status) -> Vec<Vec<Value>> {
    status.rack.slots.iter().map(|slot| vec![text(&slot.module), flag(status.rack.link == "up")]).collect()
}

/// The rack if it is lost, and the devices that have failed and whose `online` tags are FALSE.
pub fn lost_io(handle: &Handle, status: &Status) -> BTreeSet<String> {
    let application = handle.application();
    let is_offline = |device: &&str| {
        let online = application.symbols.find(&format!("{device}.online"));
        online.is_some_and(|tag| handle.read(&application, &[tag]) == Ok(vec![softpio_tags::Value::Bool(false)]))
    };
    let failing = status.services.iter().filter(|(_, health)| !health.ok);
    let devices = failing.filter_map(|(service, _)| Some(service.split_once('.')?.1)).filter(is_offline);
    let rack = matches!(status.rack.link.as_str(), "lost" | "misconfigured").then_some("rack");
    devices.chain(rack).map(str::to_owned).collect()
}

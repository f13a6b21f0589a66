//! The retained bytes at one moment.

use std::sync::Arc;
use std::time::Duration;

use softpio_tags::{Location, Symbols};

use super::Plan;

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(super) plan: Arc<Plan>,
    /// The plan's ranges, one after the other.
    pub(super) bytes: Vec<u8>,
    pub(super) clock: Duration,
}

impl Snapshot {
    /// Calls `read` with the address of each of the plan's ranges and a buffer for it. `clock` is the time that the
    /// application's timers read.
    pub fn capture(plan: &Arc<Plan>, clock: Duration, mut read: impl FnMut(u32, &mut [u8])) -> Self {
        let mut bytes = vec![0; plan.size()];
        let mut rest = bytes.as_mut_slice();
        for range in plan.ranges() {
            read(range.start, rest.split_off_mut(..range.len()).unwrap_or_default());
        }
        Self { plan: plan.clone(), bytes, clock }
    }

    /// Calls `write` with the address and bytes of each range. Only the memory that it was captured from may take
    /// them, and no task may have run since.
    pub fn write(&self, mut write: impl FnMut(u32, &[u8])) {
        let mut rest = self.bytes.as_slice();
        for range in self.plan.ranges() {
            write(range.start, rest.split_off(..range.len()).unwrap_or_default());
        }
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// The timers' time when it was captured. A controller that restarts lets their clock run on from here, so a
    /// retained timer resumes where it was.
    pub fn clock(&self) -> Duration {
        self.clock
    }

    pub(super) fn get(&self, address: u32, length: u32) -> Option<&[u8]> {
        self.bytes.get(self.plan.find(address, length)?)
    }

    pub(super) fn get_mut(&mut self, address: u32, length: u32) -> Option<&mut [u8]> {
        self.bytes.get_mut(self.plan.find(address, length)?)
    }

    /// Copies bytes, or one BOOL if either side is a bit.
    pub(super) fn copy(&mut self, to: Location, other: &Self, from: Location, length: u32) {
        let (Some(target), Some(source)) = (self.get_mut(to.byte, length), other.get(from.byte, length)) else {
            return;
        };
        match (to.bit, from.bit, target, source) {
            (None, None, target, source) => target.copy_from_slice(source),
            (to, from, [target], [source]) => {
                let on = u8::from(from.map_or(*source, |bit| source >> bit & 1) != 0);
                *target = to.map_or(on, |bit| *target & !(1 << bit) | on << bit);
            }
            _ => {}
        }
    }
}

impl Default for Snapshot {
    /// No variables, and `%M` all zeros.
    fn default() -> Self {
        Self::capture(&Plan::new(&Symbols::default()), Duration::ZERO, |_, _| {})
    }
}

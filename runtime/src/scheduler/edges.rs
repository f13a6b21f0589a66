//! Counts the rising edges of a task's trigger.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use softpio_engine::Memory;
use softpio_tags::Location;

use crate::image::Cells;

/// Every task that can change the trigger samples it, before and after its logic, so a pulse of one cycle is seen.
#[derive(Default)]
pub(crate) struct Edges {
    /// How often the level has changed. It starts FALSE, so the count is odd while it is TRUE.
    changes: AtomicU64,
    /// The rising edges that have had their cycle.
    taken: AtomicU64,
}

impl Edges {
    /// Whether the trigger has just risen.
    pub fn sample(&self, memory: &Memory, trigger: Location) -> bool {
        let mut level = false;
        // The memory is read again if another task got in between, as a stale level would count as an edge.
        let changed = self.changes.fetch_update(SeqCst, SeqCst, |changes| {
            let mut byte = [0];
            memory.load(trigger.byte, &mut byte);
            level = byte[0] & trigger.bit.map_or(0xFF, |bit| 1 << bit) != 0;
            (level != (changes % 2 == 1)).then_some(changes + 1)
        });
        changed.is_ok() && level
    }

    pub fn level(&self) -> bool {
        self.changes.load(SeqCst) % 2 == 1
    }

    pub fn is_waiting(&self) -> bool {
        self.waiting() > 0
    }

    /// Uses up one edge, if there is any.
    pub fn take(&self) -> bool {
        let any = self.is_waiting();
        self.taken.fetch_add(any.into(), SeqCst);
        any
    }

    /// Forgets all but `keep` of the edges that wait, and says how many that was.
    pub fn shed(&self, keep: u64) -> u64 {
        let excess = self.waiting().saturating_sub(keep);
        self.taken.fetch_add(excess, SeqCst);
        excess
    }

    pub fn take_over(&self, old: &Self) {
        self.changes.store(old.changes.load(SeqCst), SeqCst);
        self.taken.store(old.taken.load(SeqCst), SeqCst);
    }

    fn waiting(&self) -> u64 {
        self.changes.load(SeqCst).div_ceil(2) - self.taken.load(SeqCst)
    }
}

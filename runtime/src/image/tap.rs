//! A bounded ring into which a task copies some values after each of its cycles.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use parking_lot::Mutex;
use softpio_engine::Memory;

use super::runs::Window;

pub(crate) struct Row {
    /// When the cycle started, on the tasks' clock.
    pub time: Duration,
    /// The number of the last write that the task had applied.
    pub applied: u64,
    pub bytes: Box<[u8]>,
}

/// The task and the one reader never use the same row at once, so its locks are never contended.
pub(crate) struct Tap {
    pub window: Window,
    /// A reader is waiting for one row, so the task fills it even between cycles.
    pub urgent: bool,
    rows: Box<[Mutex<Row>]>,
    filled: AtomicU64,
    drained: AtomicU64,
    lost: AtomicU64,
    closed: AtomicBool,
}

impl Tap {
    pub fn new(window: Window, rows: usize, urgent: bool) -> Self {
        // Not zeros, so that the pages exist before the task first writes to them.
        let row = |_| Mutex::new(Row { time: Duration::ZERO, applied: 0, bytes: vec![1; window.size()].into() });
        let rows = (0..rows.max(1)).map(row).collect();
        let zero = AtomicU64::default;
        Self { window, urgent, rows, filled: zero(), drained: zero(), lost: zero(), closed: AtomicBool::new(false) }
    }

    pub fn fill(&self, memory: &Memory, time: Duration, applied: u64) {
        let filled = self.filled.load(SeqCst);
        if self.is_closed() {
            return;
        }
        if filled - self.drained.load(SeqCst) == self.rows.len() as u64 {
            self.lost.fetch_add(1, SeqCst);
        } else if let Some(mut row) = self.row(filled).try_lock() {
            (row.time, row.applied) = (time, applied);
            self.window.copy_from(memory, &mut row.bytes);
            drop(row);
            if self.urgent {
                self.close();
            }
            self.filled.store(filled + 1, SeqCst);
        }
    }

    /// Takes the oldest row.
    pub fn pop<T>(&self, take: impl FnOnce(&Row) -> T) -> Option<T> {
        let drained = self.drained.load(SeqCst);
        (drained < self.filled.load(SeqCst)).then(|| {
            let taken = take(&self.row(drained).lock());
            self.drained.store(drained + 1, SeqCst);
            taken
        })
    }

    /// How many cycles found the ring full.
    pub fn lost(&self) -> u64 {
        self.lost.load(SeqCst)
    }

    pub fn close(&self) {
        self.closed.store(true, SeqCst);
    }

    pub fn is_closed(&self) -> bool {
        self.closed.load(SeqCst)
    }

    fn row(&self, number: u64) -> &Mutex<Row> {
        &self.rows[(number % self.rows.len() as u64) as usize]
    }
}

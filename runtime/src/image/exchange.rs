//! Passes the newest version of something between two threads, neither of which ever waits for the other.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use parking_lot::{Mutex, MutexGuard};

/// A triple buffer for one writer and one reader at a time. One slot is the newest and the reader holds at most one
/// more, so the writer always finds the third free. The locks are only ever tried, so a real-time thread cannot be
/// held up by a client that lost the processor.
pub struct Exchange<T> {
    slots: [Mutex<T>; 3],
    newest: AtomicUsize,
}

impl<T> Exchange<T> {
    pub fn new(make: impl Fn() -> T) -> Self {
        Self { slots: std::array::from_fn(|_| Mutex::new(make())), newest: AtomicUsize::new(0) }
    }

    /// Lets `fill` overwrite an old version, which then is the newest.
    pub fn publish(&self, fill: impl FnOnce(&mut T)) {
        let newest = self.newest.load(SeqCst);
        let free = (0..3).cycle().filter(|&n| n != newest).find_map(|n| Some((n, self.slots[n].try_lock()?)));
        if let Some((n, mut slot)) = free {
            fill(&mut slot);
            drop(slot);
            self.newest.store(n, SeqCst);
        }
    }

    pub fn newest(&self) -> MutexGuard<'_, T> {
        loop {
            let n = self.newest.load(SeqCst);
            if let Some(slot) = self.slots[n].try_lock()
                && self.newest.load(SeqCst) == n
            {
                return slot;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reader_sees_whole_versions_in_order() {
        const LAST: u32 = 50_000;
        let exchange = Exchange::new(|| [0; 8]);
        std::thread::scope(|scope| {
            scope.spawn(|| (1..=LAST).for_each(|n| exchange.publish(|slot| slot.fill(n))));
            let mut seen = 0;
            while seen < LAST {
                let version = *exchange.newest();
                assert!(version[0] >= seen && version == [version[0]; 8]);
                seen = version[0];
            }
        });
    }

    #[test]
    fn a_stalled_reader_does_not_stop_the_writer() {
        let exchange = Exchange::new(|| 0);
        let held = exchange.newest();
        (1..10).for_each(|n| exchange.publish(|slot| *slot = n));
        assert_eq!(*held, 0);
        drop(held);
        assert_eq!(*exchange.newest(), 9);
    }
}

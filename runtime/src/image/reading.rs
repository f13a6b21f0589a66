//! Reading the image: each task's values as of one completed cycle.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::runtime::{Handle as Runtime, RuntimeFlavor};
use tokio::task::block_in_place;

use super::lane::Orders;
use super::runs::{self, Bits, Bytes, Window};
use super::{Cells, Image, Source, Tap};
use crate::Error;

/// How long a reader waits for a task to finish its cycle.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    /// With the clients' writes and forces that the task has yet to apply.
    Pending,
    /// Just as the logic left it. This is what goes to outputs.
    Completed,
}

/// A read that may still wait for tasks, which it does without the image's lock.
pub(crate) struct Reading<'a> {
    window: &'a Window,
    bytes: Vec<u8>,
    awaited: Vec<Awaited>,
}

struct Awaited {
    tap: Arc<Tap>,
    runs: Vec<Bits>,
    /// What was pending when the reader asked.
    orders: Orders,
}

impl Image {
    /// Reads bytes that every cycle publishes, such as the process image.
    pub fn copy_published(&self, run: &Bytes, copy: &mut [u8], view: View) {
        if self.bells.is_empty() {
            return self.memory.load(run.start, copy);
        }
        // Each task's frame is taken once, so that all its parts are of one cycle.
        for (task, lane) in self.lanes.iter().enumerate() {
            let frame = lane.frames.newest();
            for (_, bits) in self.layout.ownership.split(runs::bits(run)).filter(|(owner, _)| *owner == task) {
                let span = runs::bytes(&bits);
                if let Some(place) = lane.window.find(&span) {
                    runs::blend(
                        &bits,
                        &frame.bytes[place],
                        &mut copy[(span.start - run.start) as usize..][..span.len()],
                    );
                }
            }
            if view == View::Pending {
                overlay(&self.orders[task], frame.applied, run.start, copy);
            }
        }
    }

    pub fn read<'a>(&mut self, window: &'a Window, view: View) -> Reading<'a> {
        let mut reading = Reading { window, bytes: vec![0; window.size()], awaited: Vec::new() };
        if self.bells.is_empty() {
            window.copy_from(&self.memory, &mut reading.bytes);
            return reading;
        }
        let mut shares = vec![Vec::new(); self.lanes.len()];
        for (task, bits) in window.runs().flat_map(|run| self.layout.ownership.split(runs::bits(&run))) {
            shares[task].push(bits);
        }
        for (task, runs) in shares.into_iter().enumerate().filter(|(_, runs)| !runs.is_empty()) {
            let (lane, none) = (&self.lanes[task], Orders::default());
            let orders = if view == View::Pending { &self.orders[task] } else { &none };
            if runs.iter().all(|bits| lane.window.find(&runs::bytes(bits)).is_some()) {
                let frame = lane.frames.newest();
                reading.take(&runs, &lane.window, &frame.bytes, orders, frame.applied);
            } else {
                let tap = Arc::new(Tap::new(Window::new(runs.iter().map(runs::bytes).collect()), 1, true));
                reading.awaited.push(Awaited { tap: tap.clone(), runs, orders: orders.clone() });
                self.attach(task, tap);
            }
        }
        reading
    }
}

impl Reading<'_> {
    /// The window's bytes.
    pub fn finish(self) -> Result<Vec<u8>, Error> {
        let has_workers = || Runtime::try_current().is_ok_and(|it| it.runtime_flavor() == RuntimeFlavor::MultiThread);
        if self.awaited.is_empty() {
            Ok(self.bytes)
        } else if has_workers() {
            // A service's other work moves to another thread meanwhile.
            block_in_place(|| self.wait())
        } else {
            self.wait()
        }
    }

    fn wait(mut self) -> Result<Vec<u8>, Error> {
        let deadline = Instant::now() + PATIENCE;
        let awaited = std::mem::take(&mut self.awaited);
        for Awaited { tap, runs, orders } in &awaited {
            while tap.pop(|row| self.take(runs, &tap.window, &row.bytes, orders, row.applied)).is_none() {
                if Instant::now() > deadline {
                    awaited.iter().for_each(|other| other.tap.close());
                    return Err(Error::MidCycle);
                }
                std::thread::sleep(Duration::from_micros(200));
            }
        }
        Ok(self.bytes)
    }

    fn take(&mut self, runs: &[Bits], from: &Window, bytes: &[u8], orders: &Orders, applied: u64) {
        for bits in runs {
            let span = runs::bytes(bits);
            if let (Some(from), Some(to)) = (from.find(&span), self.window.find(&span)) {
                runs::blend(bits, &bytes[from], &mut self.bytes[to]);
            }
        }
        if !orders.writes.is_empty() || !orders.forces.is_empty() {
            self.window.parts().for_each(|(run, place)| overlay(orders, applied, run.start, &mut self.bytes[place]));
        }
    }
}

fn overlay(orders: &Orders, applied: u64, start: u32, copy: &mut [u8]) {
    let pending = orders.writes.iter().filter(|write| write.number > applied && write.source == Source::Client);
    pending.map(|write| &*write.patch).chain(orders.forces.iter()).for_each(|patch| patch.overlay(start, copy));
}

//! Tags on every cycle, for trends and alarms.

use std::sync::Arc;
use std::time::Duration;

use softpio_tags::{Tag, Value};

use super::Handle;
use crate::image::Tap;
use crate::image::runs::{self, Window};
use crate::{Application, Error};

/// What one sampler may add to each cycle, and what its ring may take.
const LARGEST_ROW: usize = 64 << 10;
const LARGEST_RING: usize = 16 << 20;

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// When the cycle started, on the clock of [`Handle::now`].
    pub time: Duration,
    pub values: Vec<Value>,
}

/// The fastest task that owns any of the tags fills it after each cycle. It sees other tasks' values as they are at
/// that moment. It ends with its application, and outlives resets and stops.
pub struct Sampler {
    tags: Vec<Tag>,
    tap: Arc<Tap>,
}

impl Handle {
    /// The ring holds `rows` cycles. When it is full, newer ones are counted and dropped.
    pub fn sample(&self, application: &Application, tags: &[Tag], rows: usize) -> Result<Sampler, Error> {
        let window = Window::with_gap(tags.iter().map(Tag::bytes).collect(), 0);
        if window.size() > LARGEST_ROW {
            return Err(Error::TooMuch(format!("at most {} KiB can be sampled on each cycle", LARGEST_ROW >> 10)));
        }
        let rows = rows.min(LARGEST_RING / (window.size() + 64));
        let owners: Vec<_> =
            tags.iter().map(|tag| application.layout.ownership.owner(runs::bits_of(tag).start)).collect();
        let task = application.tasks_by_speed().find(|task| owners.contains(task)).unwrap_or(application.bus_task);
        let tap = Arc::new(Tap::new(window, rows, false));
        self.live(application)?.image.attach(task, tap.clone());
        Ok(Sampler { tags: tags.to_vec(), tap })
    }

    /// The tasks' clock, which timers read. It is steady, and is never set.
    pub fn now(&self) -> Duration {
        self.0.workplace.clock.now()
    }
}

impl Sampler {
    /// The cycles since the last call, oldest first.
    pub fn drain(&mut self) -> Vec<Sample> {
        let sample = |row: &crate::image::Row| {
            let value =
                |tag: &Tag| tag.decode(self.tap.window.find(&tag.bytes()).map_or(&[], |place| &row.bytes[place]));
            Sample { time: row.time, values: self.tags.iter().map(value).collect() }
        };
        std::iter::from_fn(|| self.tap.pop(sample)).collect()
    }

    /// How many cycles found the ring full.
    pub fn lost(&self) -> u64 {
        self.tap.lost()
    }
}

impl Drop for Sampler {
    fn drop(&mut self) {
        self.tap.close();
    }
}

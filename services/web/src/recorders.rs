//! The per-cycle samples behind trends. Clients that plot one tag share its recorder, so the cycle pays for it once.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use softpio_runtime::{Application, Handle, Sampler};
use softpio_tags::Tag;

use crate::numeric::number;

/// Each costs its task a copy in every cycle.
const MOST_TAGS: usize = 256;
const RING: usize = 1024;

/// When a cycle started, and the value after it.
pub type Point = (Duration, f64);

/// The application's id and the tag's name.
type Key = (u64, String);

#[derive(Default)]
pub struct Recorders(Mutex<HashMap<Key, Weak<Mutex<Recorder>>>>);

struct Recorder {
    tag: Tag,
    sampler: Sampler,
    /// The last cycles, each with its number. Those that were lost leave a hole in the numbers.
    points: VecDeque<(u64, Point)>,
    next: u64,
    lost: u64,
}

/// One client's place in a recorder.
pub struct Playback {
    recorder: Arc<Mutex<Recorder>>,
    next: u64,
    has_begun: bool,
}

impl Recorders {
    /// From now on. `None` if too many tags are being recorded, or the application has been replaced.
    pub fn play(&self, handle: &Handle, application: &Application, tag: Tag) -> Option<Playback> {
        let (mut recorders, key) = (self.0.lock(), (application.id(), tag.name.clone()));
        recorders.retain(|_, recorder| recorder.strong_count() > 0);
        let recorder = match recorders.get(&key).and_then(Weak::upgrade) {
            Some(shared) => shared,
            None if recorders.len() >= MOST_TAGS => return None,
            None => {
                let sampler = handle.sample(application, std::slice::from_ref(&tag), RING).ok()?;
                Arc::new(Mutex::new(Recorder { tag, sampler, points: VecDeque::new(), next: 0, lost: 0 }))
            }
        };
        recorders.insert(key, Arc::downgrade(&recorder));
        let next = recorder.lock().catch_up();
        Some(Playback { recorder, next, has_begun: false })
    }
}

impl Recorder {
    /// Returns the number of the next cycle.
    fn catch_up(&mut self) -> u64 {
        for sample in self.sampler.drain() {
            self.points.push_back((self.next, (sample.time, number(&self.tag.ty, &sample.values[0]))));
            self.next += 1;
        }
        self.points.drain(..self.points.len().saturating_sub(RING));
        // A full sampler drops the newer cycles, so the hole comes after these.
        let before = std::mem::replace(&mut self.lost, self.sampler.lost());
        self.next += self.lost - before;
        self.next
    }
}

impl Playback {
    /// The next cycles that follow each other without a hole, if there are any, and whether a hole comes before them.
    pub fn advance(&mut self) -> Option<(Vec<Point>, bool)> {
        let mut recorder = self.recorder.lock();
        recorder.catch_up();
        let unseen = recorder.points.range(recorder.points.partition_point(|(number, _)| *number < self.next)..);
        let first = unseen.clone().next()?.0;
        let unbroken = unseen.zip(first..).take_while(|((number, _), expected)| number == expected);
        let points: Vec<_> = unbroken.map(|((_, point), _)| *point).collect();
        let after_gap = !self.has_begun || first != self.next;
        (self.next, self.has_begun) = (first + points.len() as u64, true);
        Some((points, after_gap))
    }
}

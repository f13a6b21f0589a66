//! The side of the `adapter` rack that the tasks see. It never waits for the adapter.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use parking_lot::{Mutex, RwLock};
use softpio_bsp::{Layout, Link, Rack, Slot};
use softpio_runtime::Exchange;
use softpio_tags::Area;

/// The longest that start-up and shutdown wait for the adapter.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct AdapterRack {
    pub layout: ArcSwap<Layout>,
    link: Mutex<Link>,
    up: AtomicBool,
    /// The modules that the application was loaded for, once they are known.
    pub expected: Mutex<Layout>,
    /// Several tasks read the newest while the driver fills the other.
    inputs: [RwLock<Vec<u8>>; 2],
    newest_inputs: AtomicUsize,
    pub outputs: Exchange<Vec<u8>>,
    pub parameters: Mutex<BTreeMap<Slot, Vec<u8>>>,
    /// The expected modules or their parameters have changed.
    pub changed: AtomicBool,
    /// Counts the output images handed in, and the last that the adapter has taken.
    pub handed_in: AtomicU64,
    pub delivered: AtomicU64,
    /// A task wakes it by `unpark`, which takes no lock.
    pub driver: OnceLock<Thread>,
}

impl AdapterRack {
    pub fn new(parameters: BTreeMap<Slot, Vec<u8>>) -> Self {
        Self {
            layout: ArcSwap::default(),
            link: Mutex::new(Link::Connecting),
            up: AtomicBool::new(false),
            expected: Mutex::default(),
            inputs: Default::default(),
            newest_inputs: AtomicUsize::new(0),
            outputs: Exchange::new(|| vec![0; Area::Output.size() as usize]),
            parameters: Mutex::new(parameters),
            changed: AtomicBool::new(false),
            handed_in: AtomicU64::new(0),
            delivered: AtomicU64::new(0),
            driver: OnceLock::new(),
        }
    }

    /// Whether it is news.
    pub fn set_link(&self, link: Link) -> bool {
        let mut current = self.link.lock();
        self.up.store(link == Link::Up, SeqCst);
        std::mem::replace(&mut *current, link) != *current
    }

    pub fn publish_inputs(&self, inputs: Vec<u8>) {
        let spare = 1 - self.newest_inputs.load(SeqCst);
        *self.inputs[spare].write() = inputs;
        self.newest_inputs.store(spare, SeqCst);
    }

    pub fn wait_for_first_attempt(&self) {
        wait_while(|| self.link() == Link::Connecting);
    }
}

fn wait_while(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while condition() && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(2));
    }
}

impl Rack for AdapterRack {
    fn driver(&self) -> &'static str {
        "adapter"
    }

    fn layout(&self) -> Arc<Layout> {
        self.layout.load_full()
    }

    fn link(&self) -> Link {
        self.link.lock().clone()
    }

    fn is_up(&self) -> bool {
        self.up.load(SeqCst)
    }

    fn read_inputs(&self, image: &mut [u8]) {
        // The driver locks a buffer only once the other is the newest, so a second try succeeds.
        let Some(inputs) = (0..3).find_map(|_| self.inputs[self.newest_inputs.load(SeqCst)].try_read()) else { return };
        image.iter_mut().zip(inputs.iter()).for_each(|(to, from)| *to = *from);
    }

    fn write_outputs(&self, image: &[u8]) {
        self.outputs.publish(|outputs| outputs.iter_mut().zip(image).for_each(|(to, from)| *to = *from));
        self.handed_in.fetch_add(1, SeqCst);
        self.driver.get().map(Thread::unpark);
    }

    fn expect(&self, layout: &Layout) {
        if std::mem::replace(&mut *self.expected.lock(), layout.clone()) != *layout {
            self.changed.store(true, SeqCst);
        }
    }

    fn set_parameters(&self, slot: Slot, parameters: &[u8]) {
        self.parameters.lock().insert(slot, parameters.to_vec());
        self.changed.store(true, SeqCst);
    }

    fn flush(&self) {
        let last = self.handed_in.load(SeqCst);
        wait_while(|| self.is_up() && self.delivered.load(SeqCst) < last);
    }
}

//! Momentary buttons. A browser has to keep saying that it holds one, so a pulled cable lets go as a closed tab does.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use softpio_runtime::{Application, Error, Handle, Sampler};
use softpio_tags::{Tag, Value};

const LEASE: Duration = Duration::from_secs(1);
const LOOK_EVERY: Duration = Duration::from_millis(25);
/// The first cycle to end after a press may have begun before it.
const CYCLES_TO_BE_SEEN: usize = 2;

/// A login's token, or nothing on the socket.
type Holder = Option<String>;

struct Held {
    /// When each holder's word runs out. Two people may hold one button.
    holders: HashMap<Holder, Instant>,
    pressed: Instant,
    cycles: Sampler,
    cycles_seen: usize,
}

pub struct Buttons {
    handle: Handle,
    /// By the tag's name, which outlives an online change.
    held: Mutex<HashMap<String, Held>>,
}

impl Buttons {
    pub fn new(handle: Handle) -> Self {
        Self { handle, held: Mutex::default() }
    }

    pub fn press(&self, application: &Application, tag: &Tag, holder: Holder) -> Result<(), Error> {
        let mut held = self.held.lock();
        let cycles = self.handle.sample(application, std::slice::from_ref(tag), 8)?;
        self.handle.write(application, &[(tag.clone(), Value::Bool(true))])?;
        let mut button = Held { holders: HashMap::new(), pressed: Instant::now(), cycles, cycles_seen: 0 };
        button.cycles.drain();
        button.holders.extend(held.remove(&tag.name).into_iter().flat_map(|earlier| earlier.holders));
        button.holders.insert(holder, button.pressed + LEASE);
        held.insert(tag.name.clone(), button);
        Ok(())
    }

    /// It never presses, so one that was delayed on its way cannot move a machine.
    pub fn renew(&self, tag: &Tag, holder: &Holder) -> bool {
        let mut held = self.held.lock();
        let deadline = held.get_mut(&tag.name).and_then(|button| button.holders.get_mut(holder));
        deadline.map(|deadline| *deadline = Instant::now() + LEASE).is_some()
    }

    pub fn release(&self, tag: &Tag, holder: &Holder) {
        if let Some(button) = self.held.lock().get_mut(&tag.name) {
            button.holders.remove(holder);
        }
        self.let_go_of_what_is_due();
    }

    pub async fn watch(&self) {
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            self.let_go_of_what_is_due();
        }
    }

    pub fn release_all(&self) {
        self.held.lock().retain(|name, _| !self.let_go(name));
    }

    /// A click that is shorter than a cycle lasts until the logic has seen it.
    fn let_go_of_what_is_due(&self) {
        let now = Instant::now();
        self.held.lock().retain(|name, button| {
            button.holders.retain(|_, deadline| *deadline > now);
            button.cycles_seen += button.cycles.drain().len();
            let was_seen = button.cycles_seen >= CYCLES_TO_BE_SEEN || now > button.pressed + LEASE;
            !(button.holders.is_empty() && was_seen && self.let_go(name))
        });
    }

    /// False if it has to be tried again.
    fn let_go(&self, name: &str) -> bool {
        let application = self.handle.application();
        let Ok(tag) = application.symbols.resolve(name) else { return true };
        !matches!(self.handle.write(&application, &[(tag, Value::Bool(false))]), Err(Error::Stale | Error::Backlog))
    }
}

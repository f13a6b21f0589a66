//! The controller: one application at a time, its life cycle, and the threads that look after it.
//!
//! Locks are taken in this order: `life`, `saving`, `live`. No task takes any of them.

mod boot;
mod life;
mod online;
mod recordings;
mod retain;
mod state;
mod supervisor;
mod tether;
mod upload;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread::JoinHandle;
use std::time::Instant;

use indexmap::IndexMap;
use parking_lot::Mutex;
use softpio_bsp::{Conditions, Contacts, Panel, Rtc};
use softpio_tags::Area;
use tokio::sync::watch;

pub use self::boot::Prepared;
pub use self::state::{Reset, State};
pub use self::tether::{Attached, Subject};
pub use self::upload::{UploadOptions, UploadReport};
use crate::access::Access;
use crate::handle::Held;
use crate::image::runs::Bytes;
use crate::image::{Image, View};
use crate::logic::Surroundings;
use crate::scheduler::{Crew, Moment, Seat, Statistics, Workplace};
use crate::store::{Snapshot, Store};
use crate::{Application, Change, Device, Fault, Handle, Health, Services};

/// What a controller is made from.
pub struct Setup {
    pub data: PathBuf,
    pub device: Device,
    pub services: Services,
    /// The switch and the button at start-up. `None` is a simulated panel, whose switch stays where it was left.
    pub contacts: Option<Contacts>,
    /// What `run PATH` was given. Without it, the stored application boots.
    pub application: Option<Application>,
}

/// Dropping it is an orderly stop: cycles finish, outputs go safe, and retained values are saved.
pub struct Controller {
    handle: Handle,
    helpers: Vec<JoinHandle<()>>,
}

impl Controller {
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }
}

pub(crate) struct Core {
    pub device: Device,
    pub services: Services,
    pub store: Store,
    pub access: Access,
    pub rtc: Arc<Rtc>,
    pub panel: Mutex<Panel>,
    pub simulated_panel: bool,
    pub surroundings: Surroundings,
    pub workplace: Workplace,
    pub booted: Instant,
    /// Held through each step of the life cycle, however long it takes.
    life: Mutex<Life>,
    /// Held from capturing retained values until they are stored, so that older ones never land later.
    saving: Mutex<()>,
    /// Stored values that no application has taken yet. Nothing is saved over them.
    orphans: Mutex<Option<Snapshot>>,
    /// Held only for moments.
    pub live: Mutex<Live>,
    pub changes: watch::Sender<Change>,
    pub health: Mutex<BTreeMap<String, Health>>,
    /// What services have to show on the LEDs.
    pub conditions: Mutex<Conditions>,
    /// When the scheduler was last seen to be well.
    pub heartbeat: Moment,
    pub overloaded: AtomicBool,
    closing: AtomicBool,
}

struct Life {
    seats: Arc<[Seat]>,
    /// The tasks' threads, in `run`.
    crew: Option<Crew>,
    /// It was running before the restart, and goes on once the rack is there.
    awaits_rack: bool,
    last_run: recordings::LastRun,
    /// While a debugger is attached, `seats` have its code.
    tether: Option<tether::Tether>,
}

/// What clients see.
pub(crate) struct Live {
    pub application: Arc<Application>,
    pub state: State,
    pub fault: Option<Fault>,
    pub image: Image,
    pub statistics: Vec<Arc<Statistics>>,
    /// By the tag's name.
    pub forces: IndexMap<String, Held>,
    /// The tags of field devices that are lost.
    pub lost: Vec<Bytes>,
    /// What the modules are sent outside `run`.
    pub resting_outputs: Vec<u8>,
}

impl Live {
    /// `%Q` as the last completed cycles left it.
    pub fn completed_outputs(&self) -> Vec<u8> {
        let mut outputs = vec![0; Area::Output.size() as usize];
        self.image.copy_published(&Area::Output.range(), &mut outputs, View::Completed);
        outputs
    }
}

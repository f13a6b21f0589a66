//! The one way in which services and commands reach a controller.
//!
//! Every call is synchronous. Those in `values`, `forces` and `report` take microseconds. Those in `commands` wait
//! for the disk and for cycles to end, so async code calls them on a blocking thread.

mod commands;
mod forces;
mod report;
mod sampler;
mod values;

use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use softpio_bsp::{Model, Panel, Rack, Rtc};
use tokio::sync::{mpsc, watch};

pub(crate) use self::commands::{CLOCK_OFFSET, SWITCH};
pub use self::forces::Force;
pub(crate) use self::forces::Held;
pub use self::sampler::{Sample, Sampler};
pub use self::values::{Quality, Selected};
use crate::access::Access;
use crate::controller::Core;
use crate::store::Store;
use crate::{Application, Device, Request, State};

#[derive(Clone)]
pub struct Handle(Arc<Core>);

/// What services follow.
#[derive(Clone)]
pub struct Change {
    pub state: State,
    pub application: Arc<Application>,
}

impl Handle {
    pub(crate) fn new(core: Arc<Core>) -> Self {
        Self(core)
    }

    pub(crate) fn core(&self) -> &Core {
        &self.0
    }

    pub fn state(&self) -> State {
        self.0.state()
    }

    /// Without an application it is an empty one, whose symbols resolve only addresses.
    pub fn application(&self) -> Arc<Application> {
        self.0.application()
    }

    /// Fires on each change of state, upload, rollback and online change. Do not hold its `borrow` across a call.
    pub fn changes(&self) -> watch::Receiver<Change> {
        self.0.changes.subscribe()
    }

    /// The requests that logic sends to `service`, as in `mqtt.publish`. A second call replaces the first.
    pub fn serve(&self, service: &str) -> mpsc::Receiver<Request> {
        self.0.surroundings.mailbox.serve(service)
    }

    /// Call it once every service has asked for its requests. Those that logic sent earlier wait until then.
    pub fn begin_requests(&self) {
        self.0.surroundings.mailbox.begin_delivery();
    }

    pub fn device(&self) -> &Device {
        &self.0.device
    }

    pub fn model(&self) -> &'static Model {
        self.0.device.model
    }

    pub fn data_dir(&self) -> &Path {
        self.0.store.folder()
    }

    pub fn store(&self) -> &Store {
        &self.0.store
    }

    pub fn access(&self) -> &Access {
        &self.0.access
    }

    pub fn rack(&self) -> &Arc<dyn Rack> {
        &self.0.workplace.rack
    }

    pub fn rtc(&self) -> &Rtc {
        &self.0.rtc
    }

    /// Whether commands can work the switch and the button.
    pub fn has_simulated_panel(&self) -> bool {
        self.0.simulated_panel
    }

    /// Let go of it before any other call.
    pub fn panel(&self) -> &Mutex<Panel> {
        &self.0.panel
    }
}

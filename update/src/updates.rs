//! What a running controller does about updates: it reports, installs, and asks to be restarted.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use softpio_runtime::{Handle, Health, State};
use tokio::sync::{Mutex, OwnedMutexGuard, watch};

use crate::build::Build;
use crate::launcher::describe;
use crate::slots::{Label, Slot};
use crate::{Launcher, Package, PublicKey, Result, UpdateConfig, UpdateError};

/// Lets the answer to the request reach its client.
const BEFORE_RESTART: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub iap: bool,
    /// The build that runs, in words.
    pub running: Option<String>,
    /// The ids of the trusted keys.
    pub keys: Vec<String>,
    /// An update has been installed, and is neither kept nor rolled back yet.
    pub pending: bool,
    /// The controller that answers is about to end, and another will start.
    #[serde(default)]
    pub restarting: bool,
    /// Why the last update is not in use.
    pub problem: Option<String>,
}

pub struct Updates {
    handle: Handle,
    launcher: Launcher,
    keys: Vec<PublicKey>,
    /// A package is held in memory, so there is one at a time.
    turn: Arc<Mutex<()>>,
    restarting: watch::Sender<bool>,
}

impl Updates {
    pub fn start(handle: &Handle, launcher: Launcher) -> Self {
        let keys = handle.device().table::<UpdateConfig>().map(|config| config.keys.clone()).unwrap_or_default();
        launcher.slots.sweep();
        let updates = Self {
            handle: handle.clone(),
            launcher,
            keys,
            turn: Arc::default(),
            restarting: watch::Sender::new(false),
        };
        if let Some(problem) = updates.report().problem {
            tracing::error!("{problem}");
        }
        if updates.launcher.is_update() {
            tracing::info!("this is an update: {}", updates.launcher.running());
        }
        updates.show();
        updates
    }

    pub fn report(&self) -> Report {
        let Launcher { slots, problem, .. } = &self.launcher;
        // In the order in which the launcher moves a package, so that no step is missed.
        let pending = slots.holds(Slot::Next) || slots.holds(Slot::Trial);
        Report {
            iap: self.handle.state() == State::Iap,
            running: Some(self.launcher.running()),
            keys: self.keys.iter().map(|key| key.id.to_string()).collect(),
            pending,
            restarting: *self.restarting.borrow(),
            problem: problem.clone().filter(|_| slots.holds(Slot::Current) || pending).or_else(|| slots.failure()),
        }
    }

    /// Call it before a package is received, and keep the result until that is installed.
    pub fn admit(&self) -> Result<OwnedMutexGuard<()>> {
        if self.handle.state() != State::Iap {
            return Err(UpdateError::NotInIap);
        }
        if self.keys.is_empty() {
            return Err(UpdateError::NoKeys);
        }
        self.turn.clone().try_lock_owned().ok().filter(|_| !*self.restarting.borrow()).ok_or(UpdateError::Busy)
    }

    /// Stores a package and restarts into it. It gives the build in words. Call it on one of tokio's blocking threads.
    pub fn install(&self, bytes: &[u8]) -> Result<String> {
        let package = Package::verify(bytes, &self.keys)?;
        let version = tokio::runtime::Handle::current().block_on(Build::load(&package)?.version())?;
        let label = Label::new(version, self.launcher.host_digest()?);
        self.launcher.slots.put(&label, bytes)?;
        self.restart(false)?;
        Ok(describe(&label, &package))
    }

    /// The host's own build runs from the next start on.
    pub fn remove(&self) -> Result<()> {
        self.launcher.slots.clear_all()?;
        self.show();
        Ok(())
    }

    pub fn restart(&self, in_iap: bool) -> Result<()> {
        if in_iap {
            self.launcher.slots.ask_for_iap()?;
        }
        self.restarting.send_replace(true);
        Ok(())
    }

    /// Ends when the controller is to be restarted.
    pub async fn restart_is_due(&self) {
        self.restarting.subscribe().wait_for(|&restarting| restarting).await.ok();
        tokio::time::sleep(BEFORE_RESTART).await;
    }

    fn show(&self) {
        let running = self.launcher.running();
        match self.report().problem {
            Some(problem) => self.handle.report("update", Health::bad(format!("{problem}; this is {running}"))),
            None if self.keys.is_empty() => self.handle.withdraw("update"),
            None => self.handle.report("update", Health::good(running)),
        }
    }
}

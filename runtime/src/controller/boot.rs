//! Starting and ending the controller's process.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use parking_lot::Mutex;
use softpio_bsp::{Contacts, Panel, Rtc};
use softpio_engine::StartUp;
use softpio_tags::Area;

use super::life::Loaded;
use super::{Controller, Core, Life, Live, Setup, State, UploadOptions, retain, supervisor};
use crate::access::Access;
use crate::handle::{CLOCK_OFFSET, SWITCH};
use crate::logic::Surroundings;
use crate::scheduler::{Clock, Host, Workplace};
use crate::store::{Boot, Keep, Store, StoredState};
use crate::{Application, Bundle, Change, Error, Fault, Handle, Health};

/// A controller whose application is compiled, and does not run yet.
pub struct Prepared {
    controller: Controller,
    boot: Boot,
    /// `None` in IAP mode.
    course: Option<Course>,
}

/// How a controller comes by its application.
enum Course {
    /// It goes on with the stored values, in the stored state.
    Restart(Application),
    /// `run PATH` with changed source: an upload that keeps RETAIN, and a start.
    Upload(Application),
    /// It has none that can run. The stored values wait for an upload.
    Wait,
}

impl Controller {
    /// Takes the data folder, and boots. If the application comes up not running, the log says why.
    pub fn open(setup: Setup) -> Result<Self, Error> {
        Self::prepare(setup, false)?.boot()
    }

    /// Takes the data folder, and compiles. `in_iap` counts as the button held at start-up.
    pub fn prepare(setup: Setup, in_iap: bool) -> Result<Prepared, Error> {
        let Setup { data, device, services, contacts, application: given } = setup;
        if given.is_some() {
            super::upload::takes_applications(device.model)?;
        }
        let (store, boot) = Store::open(&data)?;
        let core = Arc::new(Core::new(store, &boot, device, services, contacts)?);
        let mut controller = Self { handle: Handle::new(core.clone()), helpers: Vec::new() };
        controller.helpers.push(crate::spawn("supervisor", {
            let core = core.clone();
            move || supervisor::supervise(&core)
        })?);
        core.workplace.supervisor.get_or_init(|| controller.helpers[0].thread().clone());
        let mut course = None;
        if in_iap || core.panel.lock().iap() {
            core.panel.lock().enter_iap();
            core.announce(State::Iap, None);
        } else {
            course = Some(core.course(&boot, given)?);
        }
        Ok(Prepared { controller, boot, course })
    }
}

impl Prepared {
    /// It shows no application until [`Self::boot`].
    pub fn handle(&self) -> Handle {
        self.controller.handle()
    }

    pub fn boot(self) -> Result<Controller, Error> {
        let Self { mut controller, boot, course } = self;
        let handle = controller.handle();
        // An upload does it itself.
        if !matches!(course, Some(Course::Upload(_))) {
            crate::resident::shed_code();
        }
        if let Some(course) = course {
            handle.core().boot(&boot, course)?;
            controller.helpers.push(crate::spawn("retain", move || retain::keep_saving(handle.core()))?);
        }
        Ok(controller)
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        let core = self.handle.core();
        core.closing.store(true, SeqCst);
        let mut life = core.life.lock();
        // The stored state stays, so a restart comes back to it.
        if let Some(fault) = core.halt(&mut life) {
            core.enter(&mut life, State::Fault, Some(fault)).ok();
        }
        if core.state() == State::Empty {
            core.workplace.rack.write_outputs(&[0; Area::Output.size() as usize]);
        }
        core.save_retain().ok();
        life.last_run.saving = None;
        drop(life);
        for helper in self.helpers.drain(..) {
            helper.thread().unpark();
            drop(helper.join());
        }
        core.workplace.rack.flush();
    }
}

impl Core {
    fn new(
        store: Store,
        boot: &Boot,
        device: crate::Device,
        services: crate::Services,
        contacts: Option<Contacts>,
    ) -> Result<Self, Error> {
        let access =
            Access::open(store.folder()).map_err(|error| Error::Storage(format!("cannot open the users: {error}")))?;
        let offset = chrono::TimeDelta::microseconds(store.settings().get(CLOCK_OFFSET).unwrap_or(0));
        let rtc = Arc::new(Rtc::new(device.zone, offset));
        let simulated = Contacts { switch: store.settings().get(SWITCH).unwrap_or_default(), pressed: false };
        let surroundings = Surroundings::real(rtc.clone())?;
        let workplace = Workplace {
            rack: (device.open_rack)(device.model).map_err(Error::Refused)?,
            host: Host::probe(&device.scheduler),
            clock: Clock::starting_at(boot.retain.clock()),
            recorder_size: device.recorder_size,
            supervisor: Arc::default(),
        };
        let application = Arc::new(Application::empty());
        let Loaded { image, seats, .. } = Loaded::new(application.clone(), &surroundings, &[])?;
        let live = Live {
            application: application.clone(),
            state: State::Empty,
            fault: None,
            image,
            statistics: Vec::new(),
            forces: Default::default(),
            lost: Vec::new(),
            resting_outputs: vec![0; Area::Output.size() as usize],
        };
        Ok(Self {
            panel: Mutex::new(Panel::new(contacts.unwrap_or(simulated))),
            simulated_panel: contacts.is_none(),
            booted: Instant::now(),
            life: Mutex::new(Life {
                seats,
                crew: None,
                awaits_rack: false,
                last_run: Default::default(),
                tether: None,
            }),
            saving: Mutex::default(),
            orphans: Mutex::new(Some(boot.retain.clone())),
            live: Mutex::new(live),
            changes: tokio::sync::watch::Sender::new(Change { state: State::Empty, application }),
            health: Mutex::default(),
            conditions: Mutex::default(),
            heartbeat: Default::default(),
            overloaded: Default::default(),
            closing: Default::default(),
            device,
            services,
            store,
            access,
            rtc,
            surroundings,
            workplace,
        })
    }

    fn course(&self, boot: &Boot, given: Option<Application>) -> Result<Course, Error> {
        let stored = boot.source.as_ref().filter(|_| !self.device.model.is_adapter()).map(Bundle::from_stored);
        Ok(match (given, stored.transpose()?) {
            (Some(given), Some(stored)) if given.bundle.has_same_source(&stored) => Course::Restart(given),
            (Some(given), _) => Course::Upload(given),
            (None, Some(stored)) => self.compile(stored).map(Course::Restart).unwrap_or_else(|error| {
                tracing::error!("{error}");
                self.health
                    .lock()
                    .insert("application".to_owned(), Health::bad("the stored source no longer compiles"));
                Course::Wait
            }),
            // The stored source or the values are damaged, or this is an adapter.
            (None, None) if boot.has_application || boot.stale => Course::Wait,
            (None, None) => Course::Restart(Application::empty()),
        })
    }

    fn boot(&self, boot: &Boot, course: Course) -> Result<(), Error> {
        let mut life = self.life.lock();
        match course {
            Course::Restart(application) => self.restart(&mut life, application, boot)?,
            Course::Upload(application) => {
                if boot.stale {
                    self.announce(State::Stop, None);
                }
                let options = UploadOptions { keep_retain: true, ..UploadOptions::default() };
                let report = self.replace(&mut life, Arc::new(application), options)?;
                report.dropped.iter().for_each(|loss| tracing::warn!("the changed source drops the retained {loss}"));
                life.awaits_rack = !boot.stale && self.state() == State::Stop && !self.switch_is_at_stop();
                if life.awaits_rack {
                    self.store.set_state(&StoredState::Run)?;
                }
            }
            Course::Wait => {}
        }
        self.explain_standstill();
        Ok(())
    }

    fn restart(&self, life: &mut Life, application: Application, boot: &Boot) -> Result<(), Error> {
        let loaded = Loaded::new(Arc::new(application), &self.surroundings, &[])?;
        let set_up = self.set_up(&loaded, StartUp::WARM, |fresh| drop(fresh.keep(&boot.retain, Keep::All)));
        let is_empty = loaded.application.is_empty();
        self.adopt(life, loaded);
        *self.orphans.lock() = None;
        let (state, fault) = match (set_up, &boot.state) {
            _ if is_empty => (State::Empty, None),
            (Err(Error::Fault(fault)), _) => (State::Fault, Some(*fault)),
            (Err(error), _) => return Err(error),
            (Ok(_), StoredState::Fault(fault)) => {
                life.last_run.recorded = fault.recorded;
                (State::Fault, Some(Fault::from(fault.clone())))
            }
            (Ok(_), StoredState::Run) if self.hindrance().is_none() => (State::Run, None),
            (Ok(_), StoredState::Run) if !self.switch_is_at_stop() => {
                self.announce(State::Stop, None);
                life.awaits_rack = true;
                return Ok(());
            }
            (Ok(_), _) => (State::Stop, None),
        };
        self.enter(life, state, fault)
    }

    fn explain_standstill(&self) {
        let (state, fault) = {
            let live = self.live.lock();
            (live.state, live.fault.clone())
        };
        match (state, fault, self.hindrance()) {
            (State::Empty, ..) if !self.device.model.is_adapter() => {
                tracing::warn!("there is no application: send one with `softpio upload PATH`");
            }
            (State::Fault, Some(fault), _) => {
                tracing::warn!("the application is in fault ({fault}): `softpio reset warm`, then `softpio start`");
            }
            (State::Stop, _, Some(hindrance)) => tracing::warn!("the application is not running: {hindrance}"),
            (State::Stop, ..) => tracing::warn!("the application is in stop: `softpio start` runs it"),
            _ => {}
        }
    }
}

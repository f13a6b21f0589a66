//! The steps of the life cycle: start, stop, fault and the resets.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use parking_lot::MutexGuard;
use softpio_bsp::{Link, Switch};
use softpio_engine::{Memory, StartUp};
use softpio_tags::{Area, DATA_START, Symbols};

use super::state::Event;
use super::{Core, Life, Reset, State};
use crate::application::Task;
use crate::image::{Cells, Image, Lane, Patch, Source};
use crate::logic::{self, Alarm, Surroundings};
use crate::scheduler::{Crew, Seat, Statistics};
use crate::store::{Keep, Snapshot, StoredFault, StoredState};
use crate::{Application, Change, Error, Fault, News, OnStop};

/// How long a stop waits for a cycle whose watchdog is off or longer still.
const GRACE: Duration = Duration::from_secs(5);

/// An application with a new memory, which no client sees yet.
pub(super) struct Loaded {
    pub application: Arc<Application>,
    pub image: Image,
    pub seats: Arc<[Seat]>,
}

impl Loaded {
    /// Tasks go on with the `statistics` that have their names.
    pub fn new(
        application: Arc<Application>,
        surroundings: &Surroundings,
        statistics: &[(String, Arc<Statistics>)],
    ) -> Result<Self, Error> {
        Self::with_code(application.clone(), &application, surroundings, statistics)
    }

    /// It runs the code of another build of the same source.
    pub fn with_code(
        application: Arc<Application>,
        code: &Arc<Application>,
        surroundings: &Surroundings,
        statistics: &[(String, Arc<Statistics>)],
    ) -> Result<Self, Error> {
        let (memory, logic) = logic::load(code, surroundings)?;
        bring_in(&memory, &application.symbols);
        let image = Image::new(memory, application.layout.clone());
        let seat = |((logic, lane), task): ((_, &Arc<Lane>), &Task)| {
            let earlier = statistics.iter().find(|(name, _)| name.eq_ignore_ascii_case(&task.name));
            Seat::new(logic, lane.clone(), earlier.map(|(_, statistics)| statistics.clone()).unwrap_or_default())
        };
        let seats = logic.into_iter().zip(image.lanes()).zip(&application.tasks).map(seat).collect();
        Ok(Self { application, image, seats })
    }

    /// Lets `take` put kept values into a snapshot of the memory, and writes them back.
    pub fn restore(&self, now: Duration, take: impl FnOnce(&mut Snapshot)) -> Snapshot {
        let memory = self.image.memory();
        let mut snapshot = Snapshot::capture(&self.application.retained, now, |start, bytes| memory.load(start, bytes));
        take(&mut snapshot);
        snapshot.write(|start, bytes| memory.store(start, bytes));
        snapshot
    }
}

/// Touches each page of the variables, so that no cycle has to wait for the kernel to supply one.
fn bring_in(memory: &Memory, symbols: &Symbols) {
    let end = symbols.roots().map(|(_, tag)| tag.bytes().end).max().unwrap_or(0).max(DATA_START);
    (0..end).step_by(4096).for_each(|page| memory.store_bits(page, 0, 0));
}

impl Core {
    pub fn state(&self) -> State {
        self.changes.borrow().state
    }

    pub fn application(&self) -> Arc<Application> {
        self.changes.borrow().application.clone()
    }

    pub fn start(&self) -> Result<(), Error> {
        let mut life = self.lock_life()?;
        life.refuse_if_halted()?;
        let next = self.next(Event::Start, self.hindrance())?;
        self.store.acknowledge();
        self.enter(&mut life, next, None)
    }

    pub fn stop(&self) -> Result<(), Error> {
        let mut life = self.lock_life()?;
        self.next(Event::Stop, None)?;
        self.come_to_rest(&mut life, None)
    }

    pub fn reset(&self, reset: Reset) -> Result<(), Error> {
        let mut life = self.lock_life()?;
        let next = self.next(Event::Reset(reset), None)?;
        let old = self.application();
        let application = if reset == Reset::Origin { Arc::new(Application::empty()) } else { old.clone() };
        let loaded = Loaded::new(application, &self.surroundings, &[])?;
        self.come_to_rest(&mut life, None)?;
        self.shut_down(&life);

        let saving = self.saving.lock();
        let (keep, start_up) =
            if reset == Reset::Warm { (Keep::All, StartUp::WARM) } else { (Keep::Cold, StartUp::FIRST) };
        if reset == Reset::Origin {
            self.store.erase(&old.retained)?;
            *self.orphans.lock() = None;
            self.erase_recordings(&mut life).unwrap_or_else(|error| tracing::error!("{error}"));
        } else {
            let values = self.snapshot()?;
            self.set_up(&loaded, start_up, |fresh| drop(fresh.keep(&values, keep)))?;
        }
        self.adopt(&mut life, loaded);
        drop(saving);
        tracing::info!("{} reset", format!("{reset:?}").to_lowercase());
        self.save_retain().ok();
        self.enter(&mut life, next, None)
    }

    /// Takes the life cycle's lock, with any fault that the supervisor has yet to notice accounted for.
    pub(super) fn lock_life(&self) -> Result<MutexGuard<'_, Life>, Error> {
        let mut life = self.life.lock();
        if self.closing.load(SeqCst) {
            return Err(Error::Refused("the controller is shutting down".to_owned()));
        }
        if life.crew.as_ref().is_some_and(Crew::has_aborted) {
            self.come_to_rest(&mut life, None)?;
        }
        self.follow_brake(&life);
        Ok(life)
    }

    pub(super) fn next(&self, event: Event, hindrance: Option<String>) -> Result<State, Error> {
        self.state().after(event, hindrance.as_deref()).map_err(|reason| Error::Refused(reason.to_owned()))
    }

    pub(super) fn switch_is_at_stop(&self) -> bool {
        self.panel.lock().contacts().switch == Switch::Stop
    }

    /// What keeps the current application from running.
    pub fn hindrance(&self) -> Option<String> {
        self.hindrance_to(&self.application())
    }

    pub(super) fn hindrance_to(&self, application: &Application) -> Option<String> {
        let rack = &self.workplace.rack;
        match rack.link() {
            _ if self.switch_is_at_stop() => Some("the switch is at STOP".to_owned()),
            Link::Up => rack.layout().check(&application.rack).err().map(|mismatch| mismatch.to_string()),
            Link::Connecting => Some("the rack has not answered yet".to_owned()),
            Link::Lost(why) | Link::Misconfigured(why) => Some(format!("the rack is not ready: {why}")),
        }
    }

    /// Stops the tasks. The state is then `fault` if they or the caller have one, else `stop`.
    pub(super) fn come_to_rest(&self, life: &mut Life, cause: Option<Fault>) -> Result<(), Error> {
        let fault = self.halt(life).or(cause);
        let next = self.next(if fault.is_some() { Event::Fault } else { Event::Stop }, None)?;
        let fault = fault.or_else(|| self.live.lock().fault.clone());
        self.enter(life, next, fault)
    }

    /// Ends the tasks' threads and makes the outputs safe. It returns the fault that ended them, if any did.
    pub(super) fn halt(&self, life: &mut Life) -> Option<Fault> {
        let crew = life.crew.take()?;
        crew.dismiss();
        life.tell(News::Stopping);
        let ending = crew.stop(GRACE);
        if let Some(tether) = &life.tether {
            self.rest_tether(tether);
        }
        life.last_run.keep(ending.recording);
        let mut live = self.live.lock();
        live.resting_outputs = ending.frozen_outputs.unwrap_or_else(|| live.completed_outputs());
        live.image.land(ending.cut);
        if live.application.on_stop == OnStop::Clear {
            live.resting_outputs.fill(0);
            live.image.clear_outputs();
        }
        self.workplace.rack.write_outputs(&live.resting_outputs);
        ending.fault
    }

    /// Goes into a state: starts the tasks for `run`, stores it, and tells the services.
    pub(super) fn enter(&self, life: &mut Life, state: State, fault: Option<Fault>) -> Result<(), Error> {
        life.awaits_rack = false;
        if state == State::Run && life.crew.is_none() {
            let memory = self.live.lock().image.memory().clone();
            let brake = life.tether.as_ref().map(|tether| &tether.brake);
            let crew = Crew::hire(&self.application(), &life.seats, &memory, &self.workplace, brake);
            let crew = crew.inspect_err(|_| self.announce(State::Stop, None))?;
            life.seats.iter().for_each(|seat| seat.due.set(None));
            life.last_run.keep(None);
            life.tell(News::Started);
            let live = &mut *self.live.lock();
            life.crew.insert(crew).release(&mut live.image, &live.resting_outputs);
        }
        let new_fault = fault.as_ref().filter(|_| self.state() != State::Fault);
        self.announce(state, fault.clone());
        self.store_state(life, state, fault.as_ref());
        if let Some(fault) = new_fault {
            life.tell(News::Faulted(fault));
            self.save_recording(life, fault);
        }
        Ok(())
    }

    /// An application that is being debugged does not run again after a restart.
    pub(super) fn store_state(&self, life: &Life, state: State, fault: Option<&Fault>) {
        let stored = match (state, fault) {
            (State::Run, _) if life.tether.is_none() => StoredState::Run,
            (_, Some(fault)) => {
                let Fault { kind, message, file, line, .. } = fault.clone();
                StoredState::Fault(StoredFault { kind, message, file, line, recorded: life.last_run.recorded })
            }
            _ => StoredState::Stop,
        };
        // A failing disk must not keep a machine from stopping, or hide that it has.
        if let Err(error) = self.store.set_state(&stored) {
            tracing::error!("the state `{state}` will not outlive a restart: {error}");
        }
    }

    pub(super) fn announce(&self, state: State, fault: Option<Fault>) {
        let mut live = self.live.lock();
        let (changed, application) = (live.state != state, live.application.clone());
        (live.state, live.fault) = (state, fault.clone());
        self.changes.send_if_modified(|change| {
            let modified = change.state != state || change.application.id() != application.id();
            *change = Change { state, application };
            modified
        });
        drop(live);
        match fault {
            Some(fault) if changed => tracing::error!("fault: {fault}"),
            None if changed => tracing::info!("the state is {state}"),
            _ => {}
        }
    }

    /// Runs what gives a new memory its first values. Kept values go in before, for `FB_Init` to see, and again
    /// after, as computed initial values would replace them.
    pub(super) fn set_up(
        &self,
        loaded: &Loaded,
        how: StartUp,
        keep: impl Fn(&mut Snapshot),
    ) -> Result<Snapshot, Error> {
        let (now, mut logic) = (self.workplace.clock.now(), loaded.seats[0].logic.lock());
        loaded.restore(now, &keep);
        let _alarm = Alarm::set(vec![logic.stopper()])?;
        let started = logic.call(|runner| runner.start_up(how, now));
        let snapshot = loaded.restore(now, &keep);
        started.map(|()| snapshot).map_err(Error::Fault)
    }

    /// Calls `FB_Exit` in an application that is about to lose its memory. Nothing it does can prevent that.
    pub(super) fn shut_down(&self, life: &Life) {
        life.tell(News::Stopping);
        let (now, mut logic) = (self.workplace.clock.now(), life.seats[0].logic.lock());
        if let Ok(_alarm) = Alarm::set(vec![logic.stopper()])
            && self.state() != State::Fault
            && let Err(fault) = logic.call(|runner| runner.shut_down(now))
        {
            tracing::warn!("FB_Exit failed: {fault}");
        }
    }

    /// Makes a loaded application the one that clients see. No task is running. Forces are gone.
    pub(super) fn adopt(&self, life: &mut Life, Loaded { application, mut image, seats }: Loaded) {
        let rack = &self.workplace.rack;
        self.cut_tether(life.tether.take(), "the application has been reset or replaced");
        self.surroundings.mailbox.release_all();
        let mut live = self.live.lock();
        live.release_forces();
        // The wiring does not change with the application.
        let before = rack.layout().input_bytes();
        rack.expect(&application.rack);
        let mut inputs = vec![0; before.min(rack.layout().input_bytes()) as usize];
        live.image.memory().load(Area::Input.base(), &mut inputs);
        image.write(vec![Patch::new(Area::Input.base(), &inputs, None)], Source::Field).ok();
        if application.on_stop == OnStop::Clear {
            live.resting_outputs.fill(0);
        }
        live.put(application, image, &seats);
        life.seats = seats;
        let (state, fault) = (if live.state == State::Run { State::Stop } else { live.state }, live.fault.clone());
        drop(live);
        self.announce(state, fault);
    }
}

impl super::Live {
    pub(super) fn put(&mut self, application: Arc<Application>, mut image: Image, seats: &[Seat]) -> Image {
        if application.id() == self.application.id() {
            image.take_taps(&mut self.image);
        } else {
            self.lost.clear();
        }
        self.application = application;
        self.statistics = seats.iter().map(|seat| seat.statistics.clone()).collect();
        std::mem::replace(&mut self.image, image)
    }
}

//! A debugger's hold on the application.
//!
//! Attaching puts instrumented code in the place of the usual code between two cycles, as an online change would.
//! The variables are where they were, so clients go on with the application that they know.

use std::sync::Arc;

use softpio_engine::Memory;

use super::life::Loaded;
use super::{Core, Life, State};
use crate::online::Transfer;
use crate::resident::borrowing_code;
use crate::scheduler::Brake;
use crate::{Application, Error, Handle, Health, News, Observer, Stage, build};

const HEALTH: &str = "debugger";

/// The controller's end.
pub(super) struct Tether {
    pub observer: Arc<dyn Observer>,
    pub brake: Brake,
}

/// The debugger's end. Dropping it stops the application.
pub struct Attached<O: Observer + 'static> {
    handle: Handle,
    observer: Arc<O>,
}

/// What an observer has to work with.
pub struct Subject {
    /// The application's source, built for [`Stage::Observe`].
    pub application: Arc<Application>,
    pub memory: Memory,
    /// It has to be engaged before a task is held.
    pub brake: Brake,
}

fn refuse(reason: &str) -> Error {
    Error::Refused(format!("cannot attach: {reason}"))
}

impl Handle {
    /// Compiles the application again while it keeps its cycle, and then lets an observer see each statement.
    pub fn attach<O: Observer>(&self, observer: impl FnOnce(Subject) -> O) -> Result<Attached<O>, Error> {
        let (core, application) = (self.core(), self.application());
        core.admit_debugger(&*core.lock_life()?, &application)?;
        let built = borrowing_code(|| build(application.bundle.clone().detached(), &core.services, Stage::Observe));
        let messages = built.render(false);
        let instrumented = Arc::new(built.application.ok_or_else(|| refuse(&messages))?);

        let mut life = core.lock_life()?;
        core.admit_debugger(&life, &application)?;
        let loaded =
            Loaded::with_code(application.clone(), &instrumented, &core.surroundings, &core.statistics(&life))?;
        let brake = Brake::new(&core.workplace, application.on_stop);
        let subject =
            Subject { application: instrumented, memory: loaded.image.memory().clone(), brake: brake.clone() };
        let observer = Arc::new(observer(subject));
        let tether = Tether { observer: observer.clone(), brake };
        for (task, seat) in loaded.seats.iter().enumerate() {
            seat.logic.lock().observe(task, &tether.observer);
        }
        core.change_code(&mut life, loaded, Some(tether))?;
        core.health.lock().insert(HEALTH.to_owned(), Health::good("attached"));
        tracing::warn!("a debugger is attached");
        if let Some(fault) = core.live.lock().fault.clone() {
            observer.hear(News::Faulted(&fault));
        }
        Ok(Attached { handle: self.clone(), observer })
    }
}

impl<O: Observer> Attached<O> {
    pub fn observer(&self) -> &Arc<O> {
        &self.observer
    }

    /// A running application runs on, but one that the debugger has halted stops.
    pub fn detach(self) {
        self.leave(false);
    }

    fn leave(&self, vanished: bool) {
        let (core, observer): (_, Arc<dyn Observer>) = (self.handle.core(), self.observer.clone());
        if let Ok(mut life) = core.lock_life()
            && life.tether.as_ref().is_some_and(|tether| Arc::ptr_eq(&tether.observer, &observer))
            && let Err(error) = core.detach(&mut life, vanished)
        {
            tracing::error!("the debugger's code stays in place until the next reset: {error}");
        }
    }
}

impl<O: Observer> Drop for Attached<O> {
    fn drop(&mut self) {
        self.leave(true);
    }
}

impl Life {
    pub(super) fn is_halted(&self) -> bool {
        self.crew.is_some() && self.tether.as_ref().is_some_and(|tether| tether.brake.is_engaged())
    }

    /// For what `stop` usually allows.
    pub(super) fn refuse_if_halted(&self) -> Result<(), Error> {
        let refusal =
            || Error::Refused("a debugger has halted the application: continue there, or `stop` it".to_owned());
        (!self.is_halted()).then_some(()).ok_or_else(refusal)
    }

    pub(super) fn tell(&self, news: News) {
        self.tether.as_ref().inspect(|tether| tether.observer.hear(news));
    }
}

impl Core {
    fn admit_debugger(&self, life: &Life, application: &Application) -> Result<(), Error> {
        match () {
            () if application.is_empty() => Err(refuse("there is no application")),
            () if life.tether.is_some() => Err(refuse("another debugger is attached")),
            () if self.application().id() != application.id() => Err(refuse("the application has just been replaced")),
            () => Ok(()),
        }
    }

    /// While a debugger holds the tasks, the state is `stop`, so that every service makes its outputs safe.
    pub(super) fn follow_brake(&self, life: &Life) {
        let state = if life.is_halted() { State::Stop } else { State::Run };
        if life.crew.is_some() && life.tether.is_some() && self.state() != state {
            let words = if life.is_halted() { "has halted the application" } else { "attached" };
            self.health.lock().insert(HEALTH.to_owned(), Health::good(words));
            self.announce(state, None);
        }
    }

    /// Once the tasks have ended.
    pub(super) fn rest_tether(&self, tether: &Tether) {
        tether.brake.release();
        self.health.lock().insert(HEALTH.to_owned(), Health::good("attached"));
    }

    /// Ends a debugger's hold, if there is one. No task may be running its code.
    pub(super) fn cut_tether(&self, tether: Option<Tether>, why: &str) {
        if let Some(tether) = tether {
            self.health.lock().remove(HEALTH);
            tether.observer.hear(News::Detached(why));
            tracing::info!("the debugger is detached: {why}");
        }
    }

    fn detach(&self, life: &mut Life, vanished: bool) -> Result<(), Error> {
        // No cycle may reach the outputs on the word of a debugger that has vanished.
        life.tether.as_ref().filter(|_| vanished).inspect(|tether| tether.brake.engage());
        life.tell(News::Stopping);
        let restore = |life: &mut Life| {
            let loaded = Loaded::new(self.application(), &self.surroundings, &self.statistics(life))?;
            self.change_code(life, loaded, None)
        };
        let runs_on = !life.is_halted() && life.crew.is_some();
        let restored = match runs_on.then(|| restore(life)) {
            Some(Ok(tether)) => Ok(tether),
            _ => self.come_to_rest(life, None).and_then(|()| restore(life)),
        };
        let why = if vanished { "it has vanished, so the application is stopped" } else { "it has left" };
        let (tether, result) = restored.map_or_else(|error| (life.tether.take(), Err(error)), |old| (old, Ok(())));
        self.cut_tether(tether, why);
        result
    }

    /// Puts other code for the same source in place. Gives the tether that the old code had.
    fn change_code(&self, life: &mut Life, loaded: Loaded, tether: Option<Tether>) -> Result<Option<Tether>, Error> {
        let transfer = Transfer::in_place(loaded.application.variables().end);
        self.swap(life, loaded, &transfer, tether.as_ref().map(|tether| &tether.brake))?;
        let old = std::mem::replace(&mut life.tether, tether);
        if life.crew.is_some() {
            self.store_state(life, State::Run, None);
        }
        Ok(old)
    }
}

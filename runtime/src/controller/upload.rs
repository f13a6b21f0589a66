//! Replacing the application: upload and rollback.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use softpio_bsp::{Layout, Model};
use softpio_engine::StartUp;

use super::life::Loaded;
use super::state::Event;
use super::{Core, Life, State};
use crate::store::{Install, Keep, Snapshot, StoredState};
use crate::{Application, Built, Bundle, Error, Stage, build};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct UploadOptions {
    /// Swap the logic between two cycles, and keep all values.
    pub online: bool,
    /// Keep RETAIN as well as PERSISTENT.
    pub keep_retain: bool,
    /// Only report what would happen.
    pub dry_run: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct UploadReport {
    pub application: String,
    pub state: State,
    /// The retained values that do not carry over, each with the reason. A rollback brings them back.
    pub dropped: Vec<String>,
    /// In an online change, the variables that are new.
    pub added: Vec<String>,
    /// In an online change, the variables that are gone.
    pub removed: Vec<String>,
    /// In an online change, the variables that start from their initial values.
    pub reinitialised: Vec<String>,
    /// In an online change, how long no cycle could start.
    pub pause_us: Option<u64>,
    /// What keeps the application from running.
    pub hindrance: Option<String>,
}

impl UploadReport {
    pub(super) fn new(application: &Application, state: State) -> Self {
        let (dropped, added, removed, reinitialised, pause_us, hindrance) = Default::default();
        Self {
            application: application.name.clone(),
            state,
            dropped,
            added,
            removed,
            reinitialised,
            pause_us,
            hindrance,
        }
    }
}

pub(super) fn takes_applications(model: &Model) -> Result<(), Error> {
    if model.is_adapter() {
        return Err(Error::Refused(format!("the {} is an adapter, which runs no application", model.name)));
    }
    Ok(())
}

impl Core {
    pub fn build(&self, bundle: Bundle) -> Built {
        let cache = crate::store::code_cache(self.store.folder());
        crate::resident::borrowing_code(|| build(bundle, &self.services, Stage::Run { cache: cache.as_deref() }))
    }

    pub(super) fn compile(&self, stored: Bundle) -> Result<Application, Error> {
        let mut built = self.build(stored);
        built.diagnostics.retain(softpio_tags::Diagnostic::is_error);
        let messages = built.render(false);
        built.application.ok_or_else(|| Error::Refused(format!("the stored source no longer compiles\n{messages}")))
    }

    pub fn upload(&self, application: Application, options: UploadOptions) -> Result<UploadReport, Error> {
        takes_applications(self.device.model)?;
        let (mut life, application) = (self.lock_life()?, Arc::new(application));
        if options.online {
            self.change_online(&mut life, application, options.dry_run)
        } else {
            self.replace(&mut life, application, options)
        }
    }

    pub(super) fn replace(
        &self,
        life: &mut Life,
        application: Arc<Application>,
        options: UploadOptions,
    ) -> Result<UploadReport, Error> {
        let keep = if options.keep_retain { Keep::All } else { Keep::Persistent };
        self.install(life, application, keep, options.dry_run, |fresh, old| fresh.keep(old, keep))
    }

    /// A second rollback undoes the first.
    pub fn rollback(&self) -> Result<UploadReport, Error> {
        takes_applications(self.device.model)?;
        let mut life = self.lock_life()?;
        let previous = self.store.previous()?;
        let previous =
            previous.ok_or_else(|| Error::Refused("there is no earlier application to return to".to_owned()))?;
        let application = Arc::new(self.compile(Bundle::from_stored(&previous.source)?)?);
        self.install(&mut life, application, previous.kept, false, |fresh, current| {
            fresh.roll_back(&previous.retain, previous.kept, current);
            Vec::new()
        })
    }

    /// All that can fail comes before the old application is given up.
    fn install(
        &self,
        life: &mut Life,
        application: Arc<Application>,
        kept: Keep,
        dry_run: bool,
        carry: impl Fn(&mut Snapshot, &Snapshot) -> Vec<crate::store::Loss>,
    ) -> Result<UploadReport, Error> {
        let modules = application.rack.slots().iter().map(|placed| placed.module.clone()).collect();
        Layout::new(self.device.model, modules).map_err(|error| Error::Refused(error.to_string()))?;
        let hindrance = self.hindrance_once_expected(&application);
        let next = self.next(Event::Replace, hindrance.clone())?;
        let loaded = Loaded::new(application.clone(), &self.surroundings, &[])?;
        let values = || self.orphans.lock().clone().map_or_else(|| self.snapshot(), Ok);
        let earlier = values()?;
        let mut report = UploadReport { hindrance, ..UploadReport::new(&application, next) };
        loaded.restore(earlier.clock(), |fresh| {
            report.dropped = carry(fresh, &earlier).iter().map(ToString::to_string).collect()
        });
        if dry_run {
            return Ok(report);
        }
        self.set_up(&loaded, StartUp::FIRST, |fresh| drop(carry(fresh, &earlier)))?;

        let before = self.state();
        if let Some(fault) = self.halt(life) {
            self.enter(life, State::Fault, Some(fault))?;
            report.state = self.next(Event::Replace, None)?;
        }
        let saving = self.saving.lock();
        let outgoing = values()?;
        let retain = loaded.restore(outgoing.clock(), |fresh| drop(carry(fresh, &outgoing)));
        let state = if report.state == State::Run { StoredState::Run } else { StoredState::Stop };
        let source = application.bundle.to_stored();
        if let Err(error) =
            self.store.install(Install { source: &source, retain: &retain, outgoing: &outgoing, kept, state: &state })
        {
            if before == State::Run && self.state() == State::Run {
                self.enter(life, State::Run, None)?;
            }
            return Err(error.into());
        }
        self.shut_down(life);
        self.adopt(life, loaded);
        *self.orphans.lock() = None;
        self.health.lock().remove("application");
        drop(saving);
        tracing::info!("the application is now {}", application.name);
        crate::resident::shed_code();
        self.enter(life, report.state, None).map(|()| report)
    }

    /// A simulated rack may take on whatever an application expects.
    fn hindrance_once_expected(&self, application: &Application) -> Option<String> {
        if self.device.rack_follows_application && !self.switch_is_at_stop() {
            None
        } else {
            self.hindrance_to(application)
        }
    }
}

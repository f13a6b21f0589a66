//! What becomes of the flight recorder's work.

use std::sync::Arc;

use chrono::{DateTime, Utc};

use super::{Core, Life, State};
use crate::recorder::shelf::Shelf;
use crate::scheduler::Crew;
use crate::{Background, Error, Fault, Health, Recording, SavedRecording};

const HEALTH: &str = "recorder";

/// What is left of the last run.
#[derive(Default)]
pub(super) struct LastRun {
    recording: Option<Arc<Recording>>,
    /// The time in the recording's header. It is stored with a fault, and finds the file again after a restart.
    pub recorded: Option<DateTime<Utc>>,
    /// The thread that saves it, as a slow disk must not hold up the life cycle. Dropping it waits for that.
    pub saving: Option<Background>,
}

impl LastRun {
    pub fn keep(&mut self, recording: Option<Recording>) {
        self.recorded = recording.as_ref().map(|recording| recording.header.saved);
        self.recording = recording.map(Arc::new);
    }
}

impl Core {
    /// That of the run in progress, or else of the last.
    pub fn recording(&self) -> Result<Arc<Recording>, Error> {
        let life = self.lock_life()?;
        let recording = match &life.crew {
            Some(crew) => crew.recorder().map(|recorder| Arc::new(recorder.recording())),
            None => life.last_run.recording.clone(),
        };
        let why = match () {
            () if self.device.recorder_size == 0 => "device.toml turns the recorder off",
            () if life.tether.is_some() => "the recorder rests while a debugger is attached",
            () if self.state() == State::Fault => "no recording of this fault was saved",
            () => "the application has not run yet",
        };
        let recorded = life.last_run.recorded;
        drop(life);
        let recording = recording.or_else(|| self.shelf().newest_if_saved_at(recorded?).map(Arc::new));
        recording.ok_or_else(|| Error::Refused(format!("nothing has been recorded: {why}")))
    }

    /// With the recording of the latest fault, even if that was a moment ago.
    pub fn saved_recordings(&self) -> Result<Vec<SavedRecording>, Error> {
        let saving = self.lock_life()?.last_run.saving.take();
        drop(saving);
        Ok(self.shelf().list())
    }

    pub fn shelf(&self) -> Shelf {
        Shelf::of(self.store.folder())
    }

    /// Saves the recording of the run that a fault has just ended.
    pub(super) fn save_recording(&self, life: &mut Life, fault: &Fault) {
        let Some(recording) = &mut life.last_run.recording else { return };
        Arc::make_mut(recording).header.fault = Some(fault.clone());
        let (recording, shelf) = (recording.clone(), self.shelf());
        life.last_run.saving = None;
        let saving = Background::spawn("recording", move |_| match shelf.add(&recording) {
            Ok(path) => tracing::info!("to see the cycles before the fault, run `softpio replay {}`", path.display()),
            Err(error) => tracing::error!("the recording of the fault is not saved: {error}"),
        });
        life.last_run.saving = saving.inspect_err(|error| tracing::error!("{error}")).ok();
    }

    pub(super) fn erase_recordings(&self, life: &mut Life) -> Result<(), Error> {
        life.last_run = LastRun::default();
        self.shelf().erase()
    }

    /// The recorder has a line in `status` only while it fails.
    pub(super) fn review_recorder(&self, life: &Life) {
        match life.crew.as_ref().and_then(Crew::recorder).and_then(|recorder| recorder.problem()) {
            Some(problem) => self.health.lock().insert(HEALTH.to_owned(), Health::bad(problem)),
            None => self.health.lock().remove(HEALTH),
        };
    }
}

//! Runs an application on simulated time, as fast as it can and the same way every time.

mod watchdog;

use std::sync::Arc;
use std::time::Duration;

use softpio_engine::{Memory, StartUp};
use softpio_tags::{Tag, Value};

pub(crate) use self::watchdog::Watchdog;
use crate::application::Pace;
use crate::image::{Image, Patch, Source};
use crate::logic::{self, Alarm, Logic, Surroundings};
use crate::scheduler::Edges;
use crate::{Application, Error, Fault, Observer};

/// The step of an application that has no cyclic task.
const DEFAULT_STEP: Duration = Duration::from_millis(10);

/// Cycle n runs at n times the shortest interval. In it, each task that is due runs once, in order of priority.
pub struct Simulator {
    application: Arc<Application>,
    image: Image,
    /// In order of priority.
    tasks: Vec<Simulated>,
    step: Duration,
    cycle: u64,
    now: Duration,
    forces: Vec<(String, Patch)>,
    watchdog: Watchdog,
}

struct Simulated {
    index: usize,
    pace: Pace,
    logic: Logic,
    due: Duration,
    edges: Edges,
    /// One more than the last cycle in which it ran.
    ran: u64,
}

impl Simulator {
    pub fn new(application: Arc<Application>) -> Result<Self, Error> {
        Self::within(application, &Surroundings::simulated())
    }

    pub(crate) fn within(application: Arc<Application>, surroundings: &Surroundings) -> Result<Self, Error> {
        let (memory, mut logic) = logic::load(&application, surroundings)?;
        let alarm = Alarm::set(vec![logic[0].stopper()])?;
        logic[0].call(|runner| runner.start_up(StartUp::FIRST, Duration::ZERO)).map_err(Error::Fault)?;
        drop(alarm);

        let watchdog = Watchdog::start(logic.iter().map(Logic::stopper).collect())?;
        let simulated = |(index, logic): (usize, Logic)| {
            let pace = application.tasks[index].pace;
            Simulated { index, pace, logic, due: Duration::ZERO, edges: Edges::default(), ran: 0 }
        };
        let mut tasks: Vec<_> = logic.into_iter().enumerate().map(simulated).collect();
        tasks.sort_by_key(|task| application.tasks[task.index].priority);
        let intervals =
            tasks.iter().filter_map(|task| if let Pace::Cyclic(time) = task.pace { Some(time) } else { None });
        let step = intervals.min().unwrap_or(DEFAULT_STEP);
        let image = Image::new(memory, application.layout.clone());
        Ok(Self { application, image, tasks, step, cycle: 0, now: Duration::ZERO, forces: Vec::new(), watchdog })
    }

    pub fn observe(&mut self, observer: &Arc<dyn Observer>) {
        self.tasks.iter_mut().for_each(|task| task.logic.observe(task.index, observer));
    }

    /// Lets a cycle take any time, for a debugger that parks it.
    pub fn end_watchdog(&mut self) {
        self.watchdog = Watchdog::default();
    }

    pub fn application(&self) -> &Arc<Application> {
        &self.application
    }

    /// The number of the next cycle, which is how many have run.
    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    /// The time of the next cycle.
    pub fn now(&self) -> Duration {
        self.now
    }

    /// The time from one cycle to the next.
    pub fn step(&self) -> Duration {
        self.step
    }

    pub fn read(&self, tag: &Tag) -> Value {
        tag.decode(&self.image.memory().bytes_of(tag).unwrap_or_default())
    }

    /// Writes any tag. Writing a scaled input drives its channel.
    pub fn write(&mut self, tag: &Tag, value: &Value) -> Result<(), Error> {
        self.image.write(vec![Patch::checked(tag, value)?], Source::Client)
    }

    /// Holds a tag at a value, or with `None` lets it go.
    pub fn force(&mut self, tag: &Tag, value: Option<&Value>) -> Result<(), Error> {
        let patch = value.map(|value| Patch::checked(tag, value)).transpose()?;
        self.forces.retain(|(name, _)| *name != tag.name);
        self.forces.extend(patch.map(|patch| (tag.name.clone(), patch)));
        self.image.force(&self.forces.iter().map(|(_, patch)| patch.clone()).collect::<Vec<_>>());
        Ok(())
    }

    pub fn memory(&self) -> &Memory {
        self.image.memory()
    }

    pub(crate) fn patch(&mut self, patch: Patch) {
        // Only running tasks can have a backlog.
        self.image.write(vec![patch], Source::Client).ok();
    }

    /// Runs a program that is in no task. What it writes to a scaled input drives the channel.
    pub(crate) fn run_extra(&mut self, instance: usize) -> Result<(), Box<Fault>> {
        let memory = self.image.memory();
        let inputs = self.application.layout.scalings.iter().filter(|link| link.is_input());
        let inputs: Vec<_> = inputs.map(|link| (link, memory.read_array::<4>(link.real))).collect();
        self.watchdog.begin_cycle();
        self.tasks[0].logic.call(|runner| runner.run(instance, self.now))?;
        let written = inputs.into_iter().filter(|(link, before)| memory.read_array(link.real) != *before);
        written.for_each(|(link, _)| link.unscale(memory));
        Ok(())
    }

    /// After a fault, [`Self::cycle`] is the one that was cut short.
    pub fn run(&mut self, cycles: u64) -> Result<(), Box<Fault>> {
        let plain = self.forces.is_empty() && self.application.layout.scalings.is_empty();
        let result = match &self.tasks[..] {
            [only] if plain && only.pace.is_steady() => self.repeat(cycles, |sim| sim.tasks[0].logic.run(sim.now)),
            _ => self.repeat(cycles, Self::run_due_tasks),
        };
        self.watchdog.rest(result)
    }

    #[inline]
    fn repeat(&mut self, cycles: u64, cycle: impl Fn(&mut Self) -> Result<(), Box<Fault>>) -> Result<(), Box<Fault>> {
        for _ in 0..cycles {
            self.watchdog.begin_cycle();
            cycle(self)?;
            self.cycle += 1;
            self.now = self.now.saturating_add(self.step);
        }
        Ok(())
    }

    /// A task can trigger one of higher priority, so the search starts again after each.
    fn run_due_tasks(&mut self) -> Result<(), Box<Fault>> {
        let (now, memory) = (self.now, self.image.memory());
        loop {
            for task in &self.tasks {
                if let Some(trigger) = task.pace.trigger() {
                    task.edges.sample(memory, trigger);
                }
            }
            let is_due = |task: &&mut Simulated| match task.pace {
                Pace::Cyclic(_) => task.due <= now,
                Pace::Free => true,
                Pace::Event(_) => task.edges.take(),
                Pace::Status(_) => task.edges.level(),
                Pace::Never => false,
            };
            let Some(task) = self.tasks.iter_mut().filter(|task| task.ran <= self.cycle).find(is_due) else {
                return Ok(());
            };
            if let Pace::Cyclic(interval) = task.pace {
                task.due = task.due.saturating_add(interval);
            }
            task.ran = self.cycle + 1;
            self.image.around(task.index, || task.logic.run(now))?;
        }
    }
}

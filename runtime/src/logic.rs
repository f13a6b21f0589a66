//! An application's code with a memory to run in. The scheduler and the simulator both run this.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use parking_lot::MutexGuard;
use softpio_bsp::Rtc;
use softpio_engine::{Externals, Interrupt, Machine, Memory, Runner};

use crate::application::{ScriptFile, Step};
use crate::board::calendar;
use crate::image::Cells;
use crate::mailbox::{self, Mailbox};
use crate::{Application, Error, Fault};

/// How long initial values and the life-cycle methods may take.
const SET_UP_LIMIT: Duration = Duration::from_secs(10);

/// What logic can reach besides its memory.
#[derive(Clone)]
pub(crate) struct Surroundings {
    pub mailbox: Arc<Mailbox>,
    /// A simulation has none: its calendar follows its own time.
    pub rtc: Option<Arc<Rtc>>,
    /// Further external functions, such as a test's assertions.
    pub externals: Externals,
    /// Takes what scripts print to a thread that may wait for the log. A simulation logs it at once.
    printer: Option<mpsc::SyncSender<String>>,
}

impl Surroundings {
    pub fn simulated() -> Self {
        Self { mailbox: Mailbox::new(), rtc: None, externals: Externals::default(), printer: None }
    }

    pub fn real(rtc: Arc<Rtc>) -> Result<Self, Error> {
        let (mailbox, (printer, lines)) = (Mailbox::new(), mpsc::sync_channel::<String>(256));
        mailbox.start_courier()?;
        crate::spawn("printer", move || lines.iter().for_each(|line| tracing::info!("{line}")))?;
        Ok(Self { mailbox, rtc: Some(rtc), externals: Externals::default(), printer: Some(printer) })
    }

    /// Gives scripts their functions.
    pub fn extend(&self, engine: &mut softpio_scripts::rhai::Engine) {
        calendar::register(self.rtc.clone(), engine);
        mailbox::script::register(&self.mailbox, engine);
    }
}

/// A script's way to the memory and the log.
struct ScriptHost {
    memory: Memory,
    surroundings: Surroundings,
}

impl softpio_scripts::Host for ScriptHost {
    fn read(&self, address: u32, into: &mut [u8]) {
        self.memory.load(address, into);
    }

    fn write(&self, address: u32, bytes: &[u8]) {
        self.memory.store(address, bytes);
    }

    fn write_bit(&self, address: u32, bit: u8, value: bool) {
        self.memory.store_bits(address, 1 << bit, u8::from(value) << bit);
    }

    fn print(&self, line: &str) {
        match &self.surroundings.printer {
            Some(printer) => drop(printer.try_send(line.to_owned())),
            None => tracing::info!("{line}"),
        }
    }
}

/// One task's programs and scripts.
pub(crate) struct Logic {
    application: Arc<Application>,
    runner: Option<Runner>,
    steps: Vec<Running>,
    stopper: Stopper,
}

enum Running {
    Program(usize),
    Script { name: String, runner: Box<softpio_scripts::Runner> },
}

/// Cuts a task's cycle short, from any thread.
#[derive(Clone)]
pub(crate) struct Stopper {
    interrupt: Option<Interrupt>,
    cancel: Arc<AtomicBool>,
}

impl Stopper {
    pub fn trigger(&self) {
        self.interrupt.as_ref().map(Interrupt::trigger);
        self.cancel.store(true, SeqCst);
    }

    pub fn clear(&self) {
        self.interrupt.as_ref().map(Interrupt::clear);
        self.cancel.store(false, SeqCst);
    }
}

/// A new memory with the initial image, and the logic of each task. No code has run yet.
pub(crate) fn load(application: &Arc<Application>, surroundings: &Surroundings) -> Result<(Memory, Vec<Logic>), Error> {
    let mut externals = surroundings.externals.clone();
    calendar::define(surroundings.rtc.clone(), &mut externals);
    mailbox::st::define(&surroundings.mailbox, application.encoding, &mut externals);
    let machine = application.code.as_ref().map(|code| Machine::new(code, &externals)).transpose()?;
    let memory = machine.as_ref().map_or_else(Memory::image_only, |machine| Ok(machine.memory().clone()))?;
    let host = Arc::new(ScriptHost { memory: memory.clone(), surroundings: surroundings.clone() });
    let logic = application.tasks.iter().map(|task| {
        let runner = machine.as_ref().map(Machine::runner).transpose()?;
        let stopper = Stopper { interrupt: runner.as_ref().map(Runner::interrupt), cancel: Arc::default() };
        let start = |step: &Step| match *step {
            Step::Program(instance) => Running::Program(instance),
            Step::Script(n) => {
                let ScriptFile { name, script, .. } = &application.scripts[n];
                let runner = script.start(host.clone(), stopper.cancel.clone(), &|engine| surroundings.extend(engine));
                Running::Script { name: name.clone(), runner: Box::new(runner) }
            }
        };
        Ok(Logic { application: application.clone(), runner, steps: task.steps.iter().map(start).collect(), stopper })
    });
    Ok((memory, logic.collect::<Result<_, Error>>()?))
}

impl Logic {
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// One cycle's logic.
    #[inline]
    pub fn run(&mut self, now: Duration) -> Result<(), Box<Fault>> {
        for step in &mut self.steps {
            match (step, &mut self.runner) {
                (Running::Program(instance), Some(runner)) => {
                    if let Err(fault) = runner.run(*instance, now) {
                        return Err(Box::new(Fault::from_engine(&fault, &self.application.sources)));
                    }
                }
                (Running::Script { runner, .. }, _) => {
                    if let Err(fault) = runner.run(now) {
                        return Err(Box::new(Fault::from_script(fault, &self.application.sources)));
                    }
                }
                (Running::Program(_), None) => {}
            }
        }
        Ok(())
    }

    pub fn observe(&mut self, observer: impl FnMut(&softpio_engine::Step<'_>) + Send + 'static) {
        if let Some(runner) = &mut self.runner {
            runner.observe(observer);
        }
    }

    /// In an online change, gives each script the `state` and the timers of the one that had its name.
    pub fn hand_over(old: &mut [MutexGuard<Self>], new: &mut [MutexGuard<Self>]) {
        for (name, runner) in new.iter_mut().flat_map(|logic| logic.scripts()) {
            if let Some((_, old)) = old.iter_mut().flat_map(|logic| logic.scripts()).find(|(old, _)| *old == name) {
                runner.resume(old.take_kept());
            }
        }
    }

    fn scripts(&mut self) -> impl Iterator<Item = (&str, &mut softpio_scripts::Runner)> {
        self.steps.iter_mut().filter_map(|step| match step {
            Running::Script { name, runner } => Some((name.as_str(), &mut **runner)),
            Running::Program(_) => None,
        })
    }

    /// Runs code outside any cycle, such as `FB_Init`. An [`Alarm`] should be set.
    pub fn call(
        &mut self,
        call: impl FnOnce(&mut Runner) -> Result<(), softpio_engine::Fault>,
    ) -> Result<(), Box<Fault>> {
        let result = self.runner.as_mut().map_or(Ok(()), call);
        result.map_err(|fault| Box::new(Fault::from_engine(&fault, &self.application.sources)))
    }
}

/// Stops logic that runs outside a cycle if it takes too long. Dropping it calls it off.
pub(crate) struct Alarm {
    _call_off: mpsc::Sender<()>,
}

impl Alarm {
    pub fn set(stoppers: Vec<Stopper>) -> Result<Self, Error> {
        Self::after(SET_UP_LIMIT, move || stoppers.iter().for_each(Stopper::trigger))
    }

    pub fn after(limit: Duration, ring: impl FnOnce() + Send + 'static) -> Result<Self, Error> {
        let (call_off, called_off) = mpsc::channel();
        crate::spawn("alarm", move || {
            if called_off.recv_timeout(limit) == Err(mpsc::RecvTimeoutError::Timeout) {
                ring();
            }
        })?;
        Ok(Self { _call_off: call_off })
    }
}

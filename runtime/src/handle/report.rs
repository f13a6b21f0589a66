//! How the controller is, in words and in LEDs.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;

use softpio_bsp::{Conditions, Lamp, Led};

use super::Handle;
use crate::application::{Pace, Task};
use crate::scheduler::Statistics;
use crate::{Health, RackStatus, State, Status, TaskStatus};

/// The watchdog looks at least twice a second.
const LONGEST_SILENCE: Duration = Duration::from_secs(3);

impl Handle {
    pub fn status(&self) -> Status {
        let live = self.0.live.lock();
        let (application, statistics) = (live.application.clone(), live.statistics.clone());
        let (state, fault, forces) = (live.state, live.fault.clone(), live.forces.len());
        drop(live);
        let (mut problems, overloaded) = (self.store().problems(), self.0.overloaded.load(SeqCst));
        problems
            .extend(overloaded.then(|| "the tasks overload their core: the busiest has lost its priority".to_owned()));
        let named = application.tasks.iter().zip(&statistics).filter(|(task, _)| !task.name.is_empty());
        let switch = self.panel().lock().contacts().switch;
        Status {
            state,
            application: (!application.is_empty()).then(|| application.name.clone()),
            model: self.model().name.to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            uptime_s: self.uptime().as_secs(),
            realtime: self.0.workplace.host.realtime && !overloaded,
            hindrance: self.0.hindrance().filter(|_| state == State::Stop),
            switch,
            leds: self.leds_in(state, fault.as_ref().map(|fault| &*fault.kind)).into_iter().collect(),
            tasks: named.map(|(task, statistics)| task_status(task, statistics)).collect(),
            rack: RackStatus::new(&**self.rack(), &application.rack),
            services: self.0.health.lock().clone(),
            fault,
            forces,
            problems,
        }
    }

    /// The time since the controller started. It is the panel's clock.
    pub fn uptime(&self) -> Duration {
        self.0.booted.elapsed()
    }

    /// Sets a line of `status`, such as that of `mqtt` or of `modbus.meter`.
    pub fn report(&self, service: &str, health: Health) {
        self.0.health.lock().insert(service.to_owned(), health);
    }

    /// Takes a line out of `status`.
    pub fn withdraw(&self, service: &str) {
        self.0.health.lock().remove(service);
    }

    /// Sets what only a service or the board knows for the LEDs, such as the network's link.
    pub fn indicate(&self, change: impl FnOnce(&mut Conditions)) {
        change(&mut self.0.conditions.lock());
    }

    pub fn leds(&self) -> [(Lamp, Led); 4] {
        let live = self.0.live.lock();
        let (state, kind) = (live.state, live.fault.as_ref().map(|fault| fault.kind.clone()));
        drop(live);
        self.leds_in(state, kind.as_deref())
    }

    /// Whether the scheduler is doing its job. The hardware watchdog is fed only while it is.
    pub fn is_healthy(&self) -> bool {
        self.0.heartbeat.get().is_none_or(|beat| self.now() < beat + LONGEST_SILENCE)
    }

    fn leds_in(&self, state: State, fault: Option<&str>) -> [(Lamp, Led); 4] {
        let (layout, shown) = (self.rack().layout(), self.0.conditions.lock().clone());
        let conditions = Conditions {
            application: match state {
                State::Empty | State::Iap => softpio_bsp::Application::Empty,
                State::Stop => softpio_bsp::Application::Stop,
                State::Run => softpio_bsp::Application::Run,
                State::Fault => softpio_bsp::Application::Fault,
            },
            rack_mismatch: self.rack().is_up() && layout.check(&self.application().rack).is_err(),
            has_modules: !layout.is_empty(),
            rack: self.rack().link(),
            storage_fault: !self.store().problems().is_empty(),
            io_watchdog: shown.io_watchdog || !self.is_healthy(),
            stack_overflow: fault == Some("stack"),
            heap_overflow: fault == Some("memory"),
            ..shown
        };
        self.panel().lock().leds(self.uptime(), self.model(), &conditions)
    }
}

fn task_status(task: &Task, statistics: &Statistics) -> TaskStatus {
    let (kind, interval_us) = match task.pace {
        Pace::Cyclic(interval) => ("cyclic", Some(interval.as_micros() as u64)),
        Pace::Free => ("free", None),
        Pace::Event(_) | Pace::Never => ("event", None),
        Pace::Status(_) => ("status", None),
    };
    TaskStatus {
        name: task.name.clone(),
        kind: kind.to_owned(),
        interval_us,
        priority: task.priority,
        cycles: statistics.cycles.load(Relaxed),
        overruns: statistics.overruns.load(Relaxed),
        exec_us: statistics.execution.percentiles(),
        late_us: statistics.lateness.percentiles(),
    }
}

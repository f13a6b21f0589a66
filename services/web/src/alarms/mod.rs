//! Alarms: conditions on tags, checked on every cycle's values.

mod config;
mod list;
mod state;

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use softpio_runtime::{Application, Background, Error, Health, Sample, Sampler};
use softpio_tags::Tag;

use self::config::Alarm;
pub use self::config::Alarms;
use self::list::Change;
pub use self::list::{AlarmList, Event, Pending};
use self::state::Detector;
use crate::Web;
use crate::numeric::{number, wall_clock};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// With no cycle for this long, as in `stop`, the values are read as they are, so that delays still run out.
const IDLE: Duration = Duration::from_millis(500);
const RING: usize = 2048;

/// The alarms are watched from this call on.
pub(crate) fn watch(web: Arc<Web>) -> Result<Background, Error> {
    let mut monitor = Monitor::new(&web, web.handle.application());
    Background::spawn("alarms", move |pause| {
        while pause.wait(LOOK_EVERY) {
            let application = web.handle.application();
            if monitor.application.id() != application.id() {
                drop(monitor);
                monitor = Monitor::new(&web, application);
            }
            monitor.look(&web);
        }
    })
}

/// The alarms of one application.
struct Monitor {
    application: Arc<Application>,
    tags: Vec<Tag>,
    /// With whether each is active.
    detectors: Vec<(Detector, bool)>,
    /// `None` without alarms.
    sampler: Option<Result<Sampler, Error>>,
    last_sample: Duration,
}

impl Monitor {
    /// An alarm that was active stays so, if the application still declares it.
    fn new(web: &Web, application: Arc<Application>) -> Self {
        let pending = web.alarms.pending().into_iter();
        let mut active: HashSet<_> = pending.filter(|alarm| alarm.active).map(|alarm| alarm.message).collect();
        let settle = |alarm: &Alarm| {
            let (tag, detector) = alarm.settle(&application.symbols).ok()?;
            Some((tag, (detector, active.remove(&*alarm.message))))
        };
        let (tags, detectors): (Vec<_>, _) = declared(&application).iter().map_while(settle).unzip();
        let time = web.handle.rtc().now().to_utc();
        let gone = |message| Event { time, message, change: Change::Cleared { value: None } };
        web.alarms.record(&active.into_iter().map(gone).collect::<Vec<_>>());
        web.handle.withdraw("alarms");
        let sampler = (!tags.is_empty()).then(|| web.handle.sample(&application, &tags, RING));
        Self { application, tags, detectors, sampler, last_sample: web.handle.now() }
    }

    fn look(&mut self, web: &Web) {
        let (samples, problem) = match &mut self.sampler {
            None => return,
            Some(Ok(sampler)) => (sampler.drain(), None),
            Some(Err(error)) => (Vec::new(), Some(format!("checked only twice a second: {error}"))),
        };
        let (now, mut events) = (web.handle.now(), Vec::new());
        let is_idle = samples.is_empty() && now > self.last_sample + IDLE;
        let at_rest = is_idle.then(|| web.handle.read_outputs(&self.application, &self.tags).ok()).flatten();
        let clock = wall_clock(&web.handle);
        for sample in samples.into_iter().chain(at_rest.map(|values| Sample { time: now, values })) {
            let event = |(message, change)| Event { time: clock(sample.time), message, change };
            events.extend(self.changes(&sample).into_iter().map(event));
            self.last_sample = sample.time;
        }
        web.alarms.record(&events);
        let problem = problem.or(web.alarms.history.is_failing().then(|| "the history cannot be stored".to_owned()));
        web.handle.report(
            "alarms",
            problem.map_or_else(|| Health::good(format!("{} declared", self.tags.len())), Health::bad),
        );
    }

    fn changes(&mut self, sample: &Sample) -> Vec<(String, Change)> {
        let mut changes = Vec::new();
        for (n, (detector, active)) in self.detectors.iter_mut().enumerate() {
            let (tag, value) = (&self.tags[n], &sample.values[n]);
            if detector.sample(sample.time, number(&tag.ty, value), *active) != *active {
                *active = !*active;
                let (alarm, value) = (&declared(&self.application)[n], tag.ty.format(value));
                let change = match *active {
                    true => Change::Raised { tag: tag.name.clone(), value, severity: alarm.severity },
                    false => Change::Cleared { value: Some(value) },
                };
                changes.push((alarm.message.to_string(), change));
            }
        }
        changes
    }
}

fn declared(application: &Application) -> &[Alarm] {
    application.config::<Alarms>().map_or(&[], Vec::as_slice)
}

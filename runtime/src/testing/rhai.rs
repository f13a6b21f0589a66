//! Tests in Rhai: scripts that set tags, let time pass, and assert.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use softpio_scripts::rhai::{Dynamic, Engine, EvalAltResult, FnPtr, NativeCallContext};
use softpio_scripts::{Host, Script};
use softpio_tags::{Diagnostic, FileId, Sources, Symbols};

use super::{Outcome, PATIENCE, st, too_slow};
use crate::image::{Cells, Patch};
use crate::logic::{Alarm, Surroundings};
use crate::{Error, Fault, Period, Simulator};

type Answer<T = ()> = Result<T, Box<EvalAltResult>>;

/// One script for each `fn test_…()`, in which the file's own statements come first and then the call.
pub(super) fn load(
    id: FileId,
    sources: &Sources,
    symbols: &Arc<Symbols>,
) -> Result<Vec<(String, Script)>, Vec<Diagnostic>> {
    let (file, bench, surroundings) = (&sources[id], Arc::<Bench>::default(), Surroundings::simulated());
    let load = |call: &str| {
        let mut extended = Sources::default();
        let copy = extended.add(file.name(), format!("{}{call}", file.text()));
        Script::load(id, &extended[copy], symbols, &|engine| bench.extend(&surroundings, engine))
    };
    let whole = load("")?;
    let mut names: Vec<_> = whole.functions().filter(|name| name.starts_with("test_")).map(str::to_owned).collect();
    if names.is_empty() {
        return Ok(vec![(Path::new(file.name()).file_stem().unwrap_or_default().to_string_lossy().into(), whole)]);
    }
    names.sort_by_key(|name| file.text().find(&format!("fn {name}(")));
    names.into_iter().map(|name| Ok((name.clone(), load(&format!("\n;{name}();"))?))).collect()
}

pub(super) fn run(simulator: Simulator, script: &Script, surroundings: Surroundings) -> Result<Outcome, Error> {
    if script.statements().is_empty() {
        let failure = Some(Fault::new("test", "this file has no statement, so it tests nothing"));
        return Ok(Outcome { failure, simulated: Duration::ZERO, asserted: false });
    }
    let application = simulator.application().clone();
    let bench = Arc::new(Bench { simulator: Mutex::new(Some(simulator)), ..Bench::default() });
    let cancel = bench.cancel.clone();
    let _alarm = Alarm::after(PATIENCE, move || cancel.store(true, Relaxed))?;
    let mut runner = script.start(bench.clone(), bench.cancel.clone(), &|engine| bench.extend(&surroundings, engine));
    let failure = runner.run(Duration::ZERO).err().map(|fault| Fault::from_script(fault, &application.sources));
    let failure =
        failure.map(|fault| if bench.cancel.load(Relaxed) { Fault { message: too_slow(), ..fault } } else { fault });
    Ok(Outcome { failure, simulated: bench.with(|simulator| simulator.now()), asserted: bench.asserted.load(Relaxed) })
}

/// What a test's functions work on. While a script is only being loaded, it has no simulator.
#[derive(Default)]
struct Bench {
    simulator: Mutex<Option<Simulator>>,
    cancel: Arc<AtomicBool>,
    asserted: AtomicBool,
}

impl Bench {
    fn with<T: Default>(&self, act: impl FnOnce(&mut Simulator) -> T) -> T {
        self.simulator.lock().as_mut().map(act).unwrap_or_default()
    }

    fn extend(self: &Arc<Self>, surroundings: &Surroundings, engine: &mut Engine) {
        surroundings.extend(engine);
        let [a, b, c, d, e, f, g, h, i, j] = std::array::from_fn(|_| self.clone());
        engine
            .register_fn("cycles", move |count: i64| a.cycles(count.try_into().unwrap_or(0)))
            .register_fn("run", move |time: Dynamic| b.cycles(b.cycles_in(duration(&time)?)))
            .register_fn("run_until", move |context: NativeCallContext, done: FnPtr, time: Dynamic| {
                c.until(&context, &done, &time)
            })
            .register_fn("elapsed", move || d.with(|simulator| simulator.now()).as_millis() as i64)
            .register_fn("force", move |name: &str, value: Dynamic| e.force(name, Some(&value)))
            .register_fn("unforce", move |name: &str| f.force(name, None))
            .register_fn("assert", move |holds: bool| g.judge((!holds).then(|| "the condition is false".to_owned())))
            .register_fn("assert", move |holds: bool, message: &str| h.judge((!holds).then(|| message.to_owned())))
            .register_fn("assert_eq", move |actual: Dynamic, expected: Dynamic| i.judge(not_equal(&actual, &expected)))
            .register_fn("assert_near", move |actual: Dynamic, expected: Dynamic, tolerance: Dynamic| {
                j.judge(st::not_near(number(&actual)?, number(&expected)?, number(&tolerance)?))
            });
    }

    fn judge(&self, complaint: Option<String>) -> Answer {
        self.asserted.store(true, Relaxed);
        complain(complaint)
    }

    fn cycles_in(&self, time: Duration) -> u64 {
        time.as_nanos().div_ceil(self.with(|simulator| simulator.step()).as_nanos().max(1)) as u64
    }

    fn cycles(&self, mut count: u64) -> Answer {
        while count > 0 && !self.cancel.load(Relaxed) {
            let batch = count.min(1000);
            complain(
                self.with(|simulator| simulator.run(batch).err())
                    .map(|fault| format!("the application faulted: {fault}")),
            )?;
            count -= batch;
        }
        complain((count > 0).then(too_slow))
    }

    fn until(&self, context: &NativeCallContext, done: &FnPtr, time: &Dynamic) -> Answer {
        let limit = duration(time)?;
        for _ in 0..self.cycles_in(limit) {
            self.cycles(1)?;
            if done.call_within_context::<bool>(context, ())? {
                return self.judge(None);
            }
        }
        Err(format!("the condition was still false after {}", Period(limit)).into())
    }

    /// A text is an IEC literal.
    fn force(&self, name: &str, value: Option<&Dynamic>) -> Answer {
        let force = |simulator: &mut Simulator| -> Result<(), Box<dyn std::error::Error>> {
            let tag = simulator.application().symbols.resolve(name)?;
            let value = value.map(|value| tag.ty.parse(&value.to_string())).transpose()?;
            Ok(simulator.force(&tag, value.as_ref())?)
        };
        complain(self.with(|simulator| force(simulator).err().map(|error| error.to_string())))
    }
}

impl Host for Bench {
    fn read(&self, address: u32, into: &mut [u8]) {
        self.with(|simulator| simulator.memory().load(address, into));
    }

    fn write(&self, address: u32, bytes: &[u8]) {
        self.with(|simulator| simulator.patch(Patch::new(address, bytes, None)));
    }

    fn write_bit(&self, address: u32, bit: u8, value: bool) {
        self.with(|simulator| simulator.patch(Patch::new(address, &[u8::from(value) << bit], Some(&[1 << bit]))));
    }

    fn print(&self, line: &str) {
        tracing::info!("{line}");
    }
}

fn not_equal(actual: &Dynamic, expected: &Dynamic) -> Option<String> {
    let equal = match (number(actual), number(expected)) {
        // A REAL tag holds 0.1 only to single precision.
        (Ok(a), Ok(b)) if actual.is_float() || expected.is_float() => a == b || a == f64::from(b as f32),
        _ => format!("{actual:?}") == format!("{expected:?}"),
    };
    (!equal).then(|| format!("expected {expected:?}, but got {actual:?}"))
}

fn complain(complaint: Option<String>) -> Answer {
    complaint.map_or(Ok(()), |complaint| Err(complaint.into()))
}

fn number(value: &Dynamic) -> Answer<f64> {
    value
        .as_float()
        .or_else(|_| value.as_int().map(|int| int as f64))
        .map_err(|_| format!("{value:?} is not a number").into())
}

/// Milliseconds, or a text such as "1h30m".
fn duration(time: &Dynamic) -> Answer<Duration> {
    let text = if time.is_string() { time.to_string() } else { format!("{time}ms") };
    Ok(text.parse::<Period>()?.0)
}

//! Tests in Structured Text: programs that run between the application's cycles.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use softpio_engine::{Call, Externals};
use softpio_tags::Encoding;

use super::{Outcome, PATIENCE, too_slow};
use crate::image::Cells;
use crate::{Fault, Simulator};

pub(crate) const LIBRARY: &str = include_str!("asserts.st");

#[derive(Default)]
pub(super) struct Verdict {
    continues: AtomicBool,
    asserted: AtomicBool,
}

pub(super) fn define(verdict: &Arc<Verdict>, externals: &mut Externals) {
    let mut assertion = |name: &str, complaint: fn(&Call) -> Option<String>| {
        let verdict = verdict.clone();
        externals.define(name, move |call| {
            verdict.asserted.store(true, Relaxed);
            complaint(call).map_or(Ok(1), Err)
        });
    };
    assertion("ASSERT", |call| (call.argument(0) == 0).then(|| "the condition is FALSE".to_owned()));
    assertion("ASSERT_EQUAL", |call| {
        let [actual, expected] = [0, 1].map(|n| call.argument(n).cast_signed());
        (actual != expected).then(|| format!("expected {expected}, but got {actual}"))
    });
    assertion("ASSERT_NEAR", |call| {
        let [actual, expected, tolerance] = [0, 1, 2].map(|n| f64::from_bits(call.argument(n)));
        not_near(actual, expected, tolerance)
    });
    assertion("ASSERT_TEXT_AT", |call| {
        let [actual, expected] = [0, 1].map(|n| {
            let mut bytes = [0; 255];
            call.memory.load(call.address(n), &mut bytes);
            Encoding::Latin1.decode(&bytes)
        });
        (actual != expected).then(|| format!("expected '{expected}', but got '{actual}'"))
    });
    let verdict = verdict.clone();
    externals.define("TEST_CONTINUE", move |_| Ok(verdict.continues.swap(true, Relaxed).into()));
}

pub(super) fn not_near(actual: f64, expected: f64, tolerance: f64) -> Option<String> {
    let near = (actual - expected).abs() <= tolerance;
    (!near).then(|| format!("expected {expected} ± {tolerance}, but got {actual}"))
}

pub(super) fn run(mut simulator: Simulator, instance: usize, verdict: &Verdict) -> Outcome {
    let deadline = Instant::now() + PATIENCE;
    let mut steps = || loop {
        simulator.run_extra(instance)?;
        if !verdict.continues.swap(false, Relaxed) {
            let vacuous =
                Box::new(Fault::new("test", "the test ended without an assertion: is TEST_CONTINUE() missing?"));
            return verdict.asserted.load(Relaxed).then_some(()).ok_or(vacuous);
        }
        if Instant::now() > deadline {
            return Err(Box::new(Fault::new("test", too_slow())));
        }
        simulator.run(1)?;
    };
    let failure = steps().err().map(|fault| *fault);
    Outcome { failure, simulated: simulator.now(), asserted: verdict.asserted.load(Relaxed) }
}

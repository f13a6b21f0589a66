//! Seeded random programs give the same values and faults compiled as from a reference evaluator.
//!
//! Each piece of a program is made as its source text together with a closure that evaluates it by the language's
//! rules. `SOFTPIO_SEEDS=1000..2000` runs other seeds.

mod expressions;
mod model;
mod program;
mod statements;
mod sweeps;
mod texts;

use std::time::Duration;

use softpio_tags::Type;

use self::model::{State, Stop, Val};
use crate::support::Rig;

const CYCLES: usize = 3;

enum Outcome {
    Same,
    SameFault,
    TooSlow,
}

/// Also says whether the program has a vector loop.
fn compare(seed: u64) -> (Outcome, bool) {
    let mut sample = program::generate(seed);
    let mut rig = Rig::new(&sample.source);
    let context = |problem: String| {
        let path = std::env::temp_dir().join(format!("softpio-differential-{seed}.st"));
        std::fs::write(&path, &sample.source).unwrap();
        format!("seed {seed}: {problem}; the source is in {}", path.display())
    };
    let agree = |rig: &Rig, state: &State, tags: &[(String, usize)], cycle: usize| {
        for (name, cell) in tags {
            let (got, expected) = (read(rig, name), &state.cells[*cell]);
            assert!(got.is_same(expected), "{}", context(format!("cycle {cycle}: {name} = {got:?}, not {expected:?}")));
        }
    };
    let is_vectorised = rig.has_vector_loop();
    for cycle in 0..CYCLES {
        for (instance, body) in sample.programs.iter().enumerate() {
            let expected = match body(&mut sample.state) {
                Err(Stop::OutOfFuel) => return (Outcome::TooSlow, is_vectorised),
                Err(Stop::Fault(kind, line)) => Some((kind, line)),
                _ => None,
            };
            let fault =
                rig.runner.run(instance, Duration::ZERO).err().map(|fault| (fault.kind, Some(rig.line(&fault))));
            assert!(fault == expected, "{}", context(format!("fault {fault:?}, expected {expected:?}")));
            if fault.is_some() {
                agree(&rig, &sample.state, &sample.buffered, cycle);
                return (Outcome::SameFault, is_vectorised);
            }
        }
        agree(&rig, &sample.state, &sample.watched, cycle);
        agree(&rig, &sample.state, &sample.buffered, cycle);
    }
    (Outcome::Same, is_vectorised)
}

fn read(rig: &Rig, name: &str) -> Val {
    let (ty, bytes) = rig.bytes(name);
    let bits = || bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | i128::from(byte));
    match ty {
        Type::Scalar(scalar) if !scalar.is_real() => Val::Int(scalar.wrap(bits())),
        Type::Scalar(scalar) if scalar.size() == 4 => Val::Real(f32::from_bits(bits() as u32).into()),
        Type::Scalar(_) => Val::Real(f64::from_bits(bits() as u64)),
        _ => Val::Text(bytes.iter().take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()),
    }
}

#[test]
fn random_programs_match_the_reference() {
    let seeds = std::env::var("SOFTPIO_SEEDS").unwrap_or_else(|_| "0..40".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let outcomes: Vec<_> = (first.parse().unwrap()..end.parse().unwrap()).map(compare).collect();
    let complete = outcomes.iter().filter(|(outcome, _)| matches!(outcome, Outcome::Same)).count();
    let faulted = outcomes.iter().filter(|(outcome, _)| matches!(outcome, Outcome::SameFault)).count();
    let (all, vectorised) = (outcomes.len(), outcomes.iter().filter(|(_, is_vectorised)| *is_vectorised).count());
    println!("of {all} programs, {complete} ran to the end, {faulted} to the same fault, and {vectorised} had vectors");
    assert!(2 * complete >= all, "too few programs ran to the end to show much");
    assert!(5 * vectorised >= all, "too few programs had a vector loop to show much");
}

//! A project's unit tests. Each runs on simulated time, with the application in its initial state.

mod coverage;
mod rhai;
mod st;

use std::sync::Arc;
use std::time::Duration;

use softpio_iec::Program;
use softpio_tags::{Diagnostic, FileId, Sources};

pub use self::coverage::{Coverage, FileCoverage};
pub(crate) use self::st::LIBRARY;
use crate::bundle::is_script;
use crate::logic::Surroundings;
use crate::{Application, Error, Fault, Simulator};

/// The real time that one test may take.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Debug)]
pub struct Test {
    /// Its file's name in the project.
    pub file: String,
    /// Its function or program. A script without test functions is one test, named after its file.
    pub name: String,
    body: Body,
}

#[derive(Clone, Debug)]
enum Body {
    Program(usize),
    Script(softpio_scripts::Script),
}

pub struct Outcome {
    /// A failed assertion, or a fault in the test or the application.
    pub failure: Option<Fault>,
    pub simulated: Duration,
    /// It came to an assertion. In Rhai a test passes without one.
    pub asserted: bool,
}

/// The tests in some files. Their programs are marked so that no task runs them.
pub(crate) fn find(
    files: &[(String, FileId)],
    sources: &Sources,
    program: &mut Program,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Test> {
    let symbols = std::cell::LazyCell::new(|| Arc::new(program.symbols.clone()));
    let mut tests = Vec::new();
    for (file, id) in files {
        let mut add = |name: String, body| tests.push(Test { file: file.clone(), name, body });
        if is_script(file) {
            match rhai::load(*id, sources, &symbols) {
                Ok(scripts) => scripts.into_iter().for_each(|(name, script)| add(name, Body::Script(script))),
                Err(errors) => diagnostics.extend(errors),
            }
        }
        for (n, instance) in program.instances.iter_mut().enumerate().filter(|(_, instance)| instance.span.file == *id)
        {
            instance.subordinate = true;
            add(instance.name.clone(), Body::Program(n));
        }
    }
    tests
}

impl Test {
    pub fn run(&self, application: &Arc<Application>, coverage: Option<&Coverage>) -> Result<Outcome, Error> {
        let (mut surroundings, verdict) = (Surroundings::simulated(), Arc::<st::Verdict>::default());
        st::define(&verdict, &mut surroundings.externals);
        let mut simulator = match Simulator::within(application.clone(), &surroundings) {
            Err(Error::Fault(fault)) => {
                return Ok(Outcome { failure: Some(*fault), simulated: Duration::ZERO, asserted: false });
            }
            simulator => simulator?,
        };
        if let Some(coverage) = coverage {
            simulator.observe(&coverage.observer());
        }
        match &self.body {
            Body::Program(instance) => Ok(st::run(simulator, *instance, &verdict)),
            Body::Script(script) => rhai::run(simulator, script, surroundings),
        }
    }
}

fn too_slow() -> String {
    format!("the test had not ended after {} s of real time", PATIENCE.as_secs())
}

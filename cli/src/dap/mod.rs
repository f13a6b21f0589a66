//! The debug adapter. It launches a simulation of instrumented code.
//!
//! The simulation and the debugger share one thread: the debugger looks at its requests before each statement, and a
//! stop is simply not returning from there.

mod breakpoints;
mod client;
mod condition;
mod debugger;
mod view;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};
use indexmap::IndexMap;
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::json;
use softpio_engine::Step;
use softpio_iec::Dialect;
use softpio_runtime::{Bundle, Simulator, Stage};

use self::client::{Client, Request};
use self::debugger::Debugger;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Launch {
    program: Paths,
    dialect: Option<DialectName>,
    #[serde(default)]
    stop_on_entry: bool,
    /// Without it, the simulation runs until the editor ends it.
    cycles: Option<u64>,
    /// Do not keep to the wall clock.
    #[serde(default)]
    fast: bool,
    /// Literals to write before cycle 0, by tag.
    #[serde(default)]
    set: IndexMap<String, String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Paths {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum DialectName {
    Codesys,
    Iec,
}

pub fn serve() -> Result<()> {
    let mut client = Client::on_standard_streams();
    loop {
        let request = client.next();
        let answer = match request.command.as_str() {
            "initialize" => Ok(client.initialize(&request)),
            "launch" => match launch(&request, &mut client) {
                Ok((options, simulator)) => {
                    client.respond(&request, Ok(json!({})));
                    run(client, &options, simulator);
                }
                Err(error) => Err(error),
            },
            "attach" => Err(anyhow!("softpio debugs a simulation: use `launch`")),
            command => Err(anyhow!("`{command}` needs a launched program")),
        };
        client.respond(&request, answer);
    }
}

fn launch(request: &Request, client: &mut Client) -> Result<(Launch, Simulator)> {
    let options: Launch = request.arguments()?;
    let mut bundle = match &options.program {
        Paths::One(path) => Bundle::load(&[path])?,
        Paths::Several(paths) => Bundle::load(paths)?,
    };
    bundle.dialect = options.dialect.map(|dialect| match dialect {
        DialectName::Codesys => Dialect::Codesys,
        DialectName::Iec => Dialect::Iec,
    });
    let built = softpio_runtime::build(bundle, &crate::services::all(), Stage::Observe);
    client.print(&built.render(false));
    let Some(application) = built.application.map(Arc::new) else { bail!("the source has errors") };
    let mut simulator = Simulator::new(application.clone())?;
    simulator.end_watchdog();
    for (name, literal) in &options.set {
        let tag = application.symbols.resolve(name)?;
        simulator.write(&tag, &tag.ty.parse(literal).with_context(|| format!("cannot set {name}"))?)?;
    }
    Ok((options, simulator))
}

fn run(client: Client, options: &Launch, mut simulator: Simulator) -> ! {
    let debugger = Arc::new(Mutex::new(Debugger::new(client, simulator.application().clone(), options.stop_on_entry)));
    simulator.observe(|name| {
        let (task, debugger) = (debugger.lock().add_task(name), debugger.clone());
        move |step: &Step<'_>| debugger.lock().before(task, step)
    });
    debugger.lock().configure();
    let mut due = Instant::now();
    while options.cycles.is_none_or(|cycles| simulator.cycle() < cycles) {
        debugger.lock().start_cycle(simulator.cycle(), due);
        if let Err(fault) = simulator.run(1) {
            debugger.lock().fault(&fault);
        }
        if !options.fast {
            // After a stop, the missed cycles are not made up for.
            due = Instant::now().max(due + simulator.step());
        }
    }
    debugger.lock().finish(0)
}

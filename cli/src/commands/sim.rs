use std::io::{Stdout, Write, stdout};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use softpio_runtime::Simulator;
use softpio_tags::{Symbols, Tag};

use crate::inputs::Inputs;
use crate::source::Source;
use crate::trace::Trace;

/// Run on simulated time, as fast as possible and the same way every time
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// How many cycles of the fastest task to run
    #[arg(long, value_name = "N")]
    cycles: u64,
    /// Write a tag before cycle 0
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// A CSV with the header cycle,NAME,... Each row is written before its cycle
    #[arg(long, value_name = "FILE")]
    inputs: Option<PathBuf>,
    /// Print NAME = VALUE after the last cycle
    #[arg(long, value_name = "NAME")]
    print: Vec<String>,
    /// Print a CSV with a row for cycle 0, and for each cycle that changed a traced value
    #[arg(long, value_name = "NAME")]
    trace: Vec<String>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it like level=50")?;
    Ok((name.trim_end_matches(':').to_owned(), value.to_owned()))
}

pub fn run(args: Args) -> Result<()> {
    crate::logging::for_simulation();
    let application = Arc::new(args.source.application()?);
    let symbols = &application.symbols;
    let (printed, traced) = (resolve(symbols, &args.print)?, resolve(symbols, &args.trace)?);
    let inputs = args.inputs.map(|file| Inputs::read(&file, symbols)).transpose()?.unwrap_or_default();

    let mut simulator = Simulator::new(application.clone())?;
    for (name, literal) in &args.set {
        let tag = symbols.resolve(name)?;
        simulator.write(&tag, &tag.ty.parse(literal).with_context(|| format!("--set {name}"))?)?;
    }
    let mut trace = (!traced.is_empty()).then(|| Trace::start(stdout(), &args.trace, traced)).transpose()?;
    for row in inputs.rows.iter().take_while(|row| row.cycle < args.cycles) {
        advance(&mut simulator, row.cycle, trace.as_mut())?;
        row.values.iter().try_for_each(|(column, value)| simulator.write(&inputs.tags[*column], value))?;
    }
    advance(&mut simulator, args.cycles, trace.as_mut())?;
    trace.map(Trace::finish).transpose()?;

    for (name, tag) in args.print.iter().zip(&printed) {
        writeln!(stdout(), "{name} = {}", tag.ty.format(&simulator.read(tag)))?;
    }
    Ok(())
}

fn resolve(symbols: &Symbols, names: &[String]) -> Result<Vec<Tag>> {
    Ok(names.iter().map(|name| symbols.resolve(name)).collect::<Result<_, _>>()?)
}

/// Runs the cycles before `end`.
fn advance(simulator: &mut Simulator, end: u64, mut trace: Option<&mut Trace<Stdout>>) -> Result<()> {
    while simulator.cycle() < end {
        let cycles = if trace.is_some() { 1 } else { end - simulator.cycle() };
        simulator.run(cycles).map_err(|fault| anyhow!("{fault} (in cycle {})", simulator.cycle()))?;
        if let Some(trace) = &mut trace {
            trace.record(simulator)?;
        }
    }
    Ok(())
}

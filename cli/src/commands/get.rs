use std::io::{Write, stderr, stdout};

use anyhow::Result;
use softpio_web::protocol::{Names, Reading};

use crate::client::Target;

/// Print the values of tags, all from one cycle
#[derive(clap::Args)]
pub struct Args {
    /// A global, a member path such as PLC_PRG.pump.Q, or an address such as %QW1
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    /// Print JSON, with each tag's type and whether it is forced or stale
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let names = Names { names: args.names, all: false };
    let readings: Vec<Reading> = args.target.client()?.post("/api/tags/read", &names)?;
    if args.json {
        return super::print_json(&readings);
    }
    for (name, reading) in names.names.iter().zip(readings) {
        writeln!(stdout(), "{name} = {}", reading.value)?;
        if !reading.good {
            writeln!(stderr(), "warning: {name} is stale, as its device or rack does not answer").ok();
        }
    }
    Ok(())
}

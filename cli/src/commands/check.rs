use anyhow::Result;
use softpio_runtime::Stage;
use softpio_web::protocol::Message;

use crate::source::{Source, report};

/// Compile, and report every error
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Only parse
    #[arg(long)]
    syntax_only: bool,
    /// Also print the messages as JSON, on stdout
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let built = args.source.build(if args.syntax_only { Stage::Syntax } else { Stage::Check })?;
    if args.json {
        super::print_json(
            &built.diagnostics.iter().map(|each| Message::new(each, &built.sources)).collect::<Vec<_>>(),
        )?;
    }
    report(built).map(drop)
}

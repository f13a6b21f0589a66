use std::io::{Write, stdout};

use anyhow::Result;
use clap::CommandFactory;

/// Print completions for a shell
#[derive(clap::Args)]
pub struct Args {
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "softpio", &mut script);
    Ok(stdout().write_all(&script)?)
}

use std::io::stdout;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;

/// Print the man page
#[derive(clap::Args)]
pub struct Args {
    /// Write it to this folder instead, with a page for each command
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let command = crate::Cli::command();
    let Some(folder) = args.out else { return Ok(clap_mangen::Man::new(command).render(&mut stdout())?) };
    std::fs::create_dir_all(&folder)
        .and_then(|()| clap_mangen::generate_to(command, &folder))
        .with_context(|| format!("cannot write to {}", folder.display()))
}

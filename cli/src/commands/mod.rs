//! One file for each command. Its `Args` are its flags, and its `run` does the work.

mod completions;
mod man;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Completions(args) => completions::run(args),
            Self::Man(args) => man::run(args),
        }
    }
}

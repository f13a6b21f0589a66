//! The `softpio` binary.

use clap::Parser;

/// An open PLC runtime for 64-bit Linux.
#[derive(Parser)]
#[command(version, arg_required_else_help = true)]
struct Cli {}

fn main() {
    Cli::parse();
}

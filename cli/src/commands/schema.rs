use anyhow::Result;

use crate::services;

/// Print the JSON Schema of plc.toml or device.toml, for an editor
#[derive(clap::Args)]
pub struct Args {
    file: File,
}

#[derive(Clone, clap::ValueEnum)]
enum File {
    #[value(alias = "plc.toml")]
    Plc,
    #[value(alias = "device.toml")]
    Device,
}

pub fn run(args: Args) -> Result<()> {
    super::print_json(&match args.file {
        File::Plc => services::all().project_schema(),
        File::Device => services::all().device_schema(),
    })
}

use anyhow::Result;

/// Debug a simulation from an editor: the Debug Adapter Protocol on stdin and stdout
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> Result<()> {
    crate::logging::for_simulation();
    crate::dap::serve()
}

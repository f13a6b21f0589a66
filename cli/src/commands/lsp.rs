use anyhow::Result;

/// Serve an editor: the Language Server Protocol on stdin and stdout
#[derive(clap::Args)]
pub struct Args {
    /// Accepted because editors pass it. There is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(_: Args) -> Result<()> {
    crate::lsp::serve()
}

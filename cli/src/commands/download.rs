use std::io::{Write, stdout};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use softpio_runtime::Bundle;
use softpio_web::protocol::Source;

use crate::client::Target;

/// Fetch the source of the controller's application
#[derive(clap::Args)]
pub struct Args {
    /// A new or empty folder
    dir: PathBuf,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let bundle = Bundle::try_from(args.target.client()?.get::<Source>("/api/application")?)?;
    save(&bundle, &args.dir)?;
    Ok(writeln!(stdout(), "wrote {} files to {}", bundle.files().count(), args.dir.display())?)
}

/// It never overwrites someone's work, or mixes two projects. Hidden files such as `.git` may be there.
pub fn save(bundle: &Bundle, folder: &std::path::Path) -> Result<()> {
    let is_shown = |entry: std::fs::DirEntry| !entry.file_name().as_encoded_bytes().starts_with(b".");
    let in_use = std::fs::read_dir(folder).is_ok_and(|entries| entries.flatten().any(is_shown));
    ensure!(!in_use, "{} is not empty: name a new folder", folder.display());
    // Written into a working copy, these would be the settings of git or an editor.
    let is_hidden = |name: &&str| name.trim_start_matches(".libraries/").split('/').any(|part| part.starts_with('.'));
    if let Some(name) = bundle.files().map(|(name, _)| name).find(is_hidden) {
        anyhow::bail!("the source has the hidden file {name}, so nothing was written");
    }
    bundle.save(folder).with_context(|| format!("cannot write to {}", folder.display()))
}

use std::io::{Write, stdout};
use std::path::PathBuf;

use anyhow::Result;
use softpio_runtime::{Bundle, PROJECT_FILE};

const PROJECT: &str = include_str!("../../template/plc.toml");
const FILES: [(&str, &str); 2] = [
    ("main.st", include_str!("../../template/main.st")),
    ("tests/motor.rhai", include_str!("../../template/tests/motor.rhai")),
];

/// Make a small working project
#[derive(clap::Args)]
pub struct Args {
    /// A new or empty folder
    dir: PathBuf,
}

pub fn run(Args { dir }: Args) -> Result<()> {
    let folder = std::path::absolute(&dir)?;
    // The name goes into MQTT topics and file names.
    let is_odd = |character: char| !character.is_alphanumeric() && !"-_".contains(character);
    let name = folder.file_name().map_or("plc".into(), |name| name.to_string_lossy().replace(is_odd, "_"));
    let mut bundle = Bundle::default();
    bundle.add(PROJECT_FILE, PROJECT.replacen("NAME", &name, 1))?;
    FILES.into_iter().try_for_each(|(file, text)| bundle.add(file, text))?;
    super::download::save(&bundle, &dir)?;
    Ok(writeln!(stdout(), "made the project {name}; start it with `softpio run {}`", dir.display())?)
}

use std::io::{Write, stdout};

use anyhow::{Context, Result};
use softpio_tags::Code;

/// Say what a message's code means
#[derive(clap::Args)]
pub struct Args {
    /// Such as E0204. Without it, all codes are listed
    code: Option<String>,
}

fn all() -> impl Iterator<Item = &'static Code> {
    softpio_iec::codes::all().chain(softpio_scripts::codes::TABLE).chain(softpio_runtime::codes::TABLE)
}

pub fn run(args: Args) -> Result<()> {
    let Some(wanted) = args.code else {
        return Ok(all().try_for_each(|Code { code, title, .. }| writeln!(stdout(), "{code}  {title}"))?);
    };
    let Code { code, title, explanation } = all()
        .find(|entry| entry.code.eq_ignore_ascii_case(&wanted))
        .with_context(|| format!("there is no code {wanted}; `softpio explain` lists them"))?;
    Ok(writeln!(stdout(), "{code}: {title}\n\n{explanation}")?)
}

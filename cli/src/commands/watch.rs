use std::io::{Write, stderr, stdout};

use anyhow::{Context, Result};
use softpio_web::protocol::{Names, Subscription, Update};

use crate::client::Target;

/// Print the values of tags, and then each change, ten times a second
#[derive(clap::Args)]
pub struct Args {
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    /// Print a line of JSON for each change
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let client = args.target.client()?;
    // The stream takes unknown names in silence. A read says what is wrong with them.
    client.command("/api/tags/read", &Names { names: args.names.clone(), all: false })?;
    let mut stale = Vec::new();
    client.follow("/api/live", &Subscription { tags: args.names, ..Subscription::default() }, |update: Update| {
        for name in update.bad.iter().filter(|name| !stale.contains(*name)) {
            writeln!(stderr(), "warning: {name} is stale, as its device or rack does not answer").ok();
        }
        stale = update.bad;
        if args.json && !update.values.is_empty() {
            return Ok(writeln!(stdout(), "{}", serde_json::to_string(&update.values)?)?);
        }
        for (name, value) in update.values {
            let value = value.with_context(|| format!("the new application has no tag `{name}`"))?;
            writeln!(stdout(), "{name} = {value}")?;
        }
        Ok(())
    })
}

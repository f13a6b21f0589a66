use std::io::{Write, stdout};

use anyhow::Result;
use serde_json::json;
use softpio_web::protocol::Restarting;

use crate::client::Target;

/// Work a simulated front panel
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    target: Target,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Move the RUN/STOP switch
    Switch {
        #[arg(value_parser = ["run", "stop"], ignore_case = true)]
        position: String,
    },
    /// Press the button: under 5 s a warm reset, from 5 s reset origin, from 20 s the factory reset
    Press {
        /// It acts at once, as if it had been held this long
        #[arg(value_parser = seconds)]
        seconds: f64,
    },
    /// Stop the controller in order, start it again, and wait until it answers
    Restart {
        /// With the button held, so that it comes up in IAP mode
        #[arg(long)]
        iap: bool,
    },
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0).ok_or("give a number of seconds")
}

pub fn run(args: Args) -> Result<()> {
    let client = args.target.client()?;
    match args.action {
        Action::Switch { position } => {
            client.command("/api/panel/switch", &json!({ "position": position.to_lowercase() }))
        }
        Action::Press { seconds } => client.command("/api/panel/press", &json!({ "seconds": seconds })),
        Action::Restart { iap } => match client.post("/api/panel/restart", &json!({ "iap": iap }))? {
            Restarting { moves: true } => Ok(writeln!(stdout(), "the controller restarts at another address")?),
            Restarting { moves: false } => super::update::await_outcome(&args.target.anonymous_client()?).map(drop),
        },
    }
}

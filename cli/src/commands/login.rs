//! `login` and `logout`.

use std::io::{Write, stdout};

use anyhow::Result;
use serde_json::json;
use softpio_web::protocol::{Credentials, Grant};

use crate::client::{Client, Known, Remote};
use crate::password;

#[derive(clap::Args)]
pub struct Args {
    name: String,
    /// The controller's web port, such as https://192.168.100.100:8080
    #[arg(long, value_name = "URL")]
    to: Remote,
    /// Accept only the certificate with this SHA-256 fingerprint, which is in the controller's log
    #[arg(long, value_parser = fingerprint)]
    fingerprint: Option<String>,
}

#[derive(clap::Args)]
pub struct LogoutArgs {
    /// The controller's web port
    #[arg(long, value_name = "URL")]
    to: Remote,
}

fn fingerprint(text: &str) -> Result<String, &'static str> {
    let bytes = hex::decode(text.replace([':', ' '], "")).ok().filter(|bytes| bytes.len() == 32);
    let pairs: Vec<_> = bytes.ok_or("it has 64 hex digits")?.iter().map(|byte| format!("{byte:02X}")).collect();
    Ok(pairs.join(":"))
}

pub fn run(Args { name, to, fingerprint }: Args) -> Result<()> {
    if fingerprint.is_some() {
        Known { fingerprint, token: None, ..Known::load(&to)? }.save(&to)?;
    }
    let client = Client::remote(&to)?;
    // The user learns of an unreachable controller or a new certificate before typing the password.
    client.get::<serde::de::IgnoredAny>("/api/session")?;
    let Grant { identity, token } =
        client.post("/api/login", &Credentials { name, password: password::existing()? })?;
    Known { token: Some(token), ..Known::load(&to)? }.save(&to)?;
    Ok(writeln!(stdout(), "logged in to {to} as {} ({})", identity.name, identity.role)?)
}

pub fn log_out(LogoutArgs { to }: LogoutArgs) -> Result<()> {
    let ended = Client::remote(&to)?.command("/api/logout", &json!({}));
    Known { token: None, ..Known::load(&to)? }.save(&to)?;
    ended
}

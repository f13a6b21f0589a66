//! Reads a password from a prompt, or from stdin if that is no terminal.

use std::io::{IsTerminal, stdin};

use anyhow::{Context, Result, ensure};

pub fn existing() -> Result<String> {
    if stdin().is_terminal() {
        return Ok(rpassword::prompt_password("Password: ")?);
    }
    let line = stdin().lines().next().context("no password on stdin")??;
    // PowerShell may send a byte order mark.
    Ok(line.trim_start_matches('\u{feff}').to_owned())
}

/// A person types it twice.
pub fn new() -> Result<String> {
    let password = existing()?;
    ensure!(!stdin().is_terminal() || rpassword::prompt_password("Again: ")? == password, "the passwords differ");
    Ok(password)
}

//! `[sql]` in `plc.toml` and in `device.toml`.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use softpio_runtime::{Located, Period, Service, Size};
use softpio_tags::{Diagnostic, Symbols};

use crate::logs::Log;

const MOST_LOGS: usize = 64;

pub struct Sql;

/// What is logged to the database.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Logs {
    #[serde(default)]
    pub log: Vec<LogKeys>,
}

/// One table, with a column for the time and one for each tag.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LogKeys {
    pub table: Located<String>,
    /// Names, or patterns such as "PLC_PRG.*".
    pub tags: Located<Vec<String>>,
    /// A row at this interval.
    pub interval: Option<Period>,
    /// A row after each cycle that changed a value.
    #[serde(default)]
    pub on_change: bool,
    /// A row for each rising edge of this BOOL.
    pub trigger: Option<Located<String>>,
    /// How many of the newest rows SQLite keeps. By default a million.
    pub keep: Option<std::num::NonZeroU32>,
}

/// The database. Without this table or without a `url`, it is SQLite in the data folder.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DatabaseKeys {
    /// A PostgreSQL server: "postgres://user@host:5432/database".
    pub url: Option<Located<String>>,
    /// A file that holds the user's password.
    pub password_file: Option<Located<PathBuf>>,
    /// A PEM file with the certificate authority of the server. With it, the connection must be TLS.
    pub ca: Option<Located<PathBuf>>,
    /// The size of the SQLite file, or of the queue for PostgreSQL. By default "1GB".
    pub limit: Option<Size>,
}

impl Service for Sql {
    const TABLE: &'static str = "sql";
    const LIBRARY: &'static str = include_str!("blocks.st");

    type Project = Logs;

    fn check(logs: &Logs, symbols: &Symbols, diagnostics: &mut Vec<Diagnostic>) {
        for (n, keys) in logs.log.iter().enumerate() {
            if n == MOST_LOGS {
                return diagnostics.push(keys.table.error(format!("there may be {MOST_LOGS} logs")));
            }
            if logs.log[..n].iter().any(|earlier| earlier.table.eq_ignore_ascii_case(&keys.table)) {
                diagnostics.push(keys.table.error(format!("another log writes to `{}` already", keys.table)));
            }
            diagnostics.extend(Log::new(keys, symbols).err().map(|error| *error));
        }
    }
}

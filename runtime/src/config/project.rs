//! The runtime's own keys of `plc.toml`.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use softpio_iec::Dialect;

use super::{Located, Period};

/// An application for softpio.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ProjectFile {
    /// The application's name. By default, its folder's.
    pub name: Option<Located<String>>,
    /// The rack that the program expects, from slot 1. Without it, any rack will do.
    pub modules: Option<Vec<Located<String>>>,
    /// More files and folders of source. They travel with an upload.
    pub libraries: Vec<Located<String>>,
    /// What outputs do when the application stops or faults.
    pub on_stop: OnStop,
    /// Whose results to give where implementations of the standard differ.
    pub(crate) dialect: Option<DialectName>,
    /// STRING holds UTF-8 instead of Latin-1.
    pub utf8: bool,
    /// Names that conditional pragmas see as defined, each as "NAME" or "NAME=VALUE".
    pub defines: Vec<String>,
    #[serde(rename = "task")]
    pub(crate) tasks: Vec<TaskEntry>,
    /// Globals for every language.
    #[schemars(with = "IndexMap<String, TagEntry>")]
    pub(crate) tags: IndexMap<Located<String>, TagEntry>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum OnStop {
    /// Outputs go to zero.
    #[default]
    Clear,
    /// Outputs keep the values of the last completed cycle.
    Hold,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DialectName {
    /// CODESYS and TwinCAT.
    Codesys,
    /// MATIEC, Beremiz and OpenPLC.
    Iec,
}

impl From<DialectName> for Dialect {
    fn from(name: DialectName) -> Self {
        match name {
            DialectName::Codesys => Self::Codesys,
            DialectName::Iec => Self::Iec,
        }
    }
}

/// A task. It has one of `interval`, `event` and `status`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TaskEntry {
    pub name: Located<String>,
    /// From "250us" up, or "free" to start again after a short rest.
    pub interval: Option<Located<Interval>>,
    /// A BOOL tag. The task runs once for each rising edge.
    pub event: Option<Located<String>>,
    /// A BOOL tag. The task runs again and again while it is TRUE.
    pub status: Option<Located<String>>,
    /// 0 is the highest and 31 the lowest. By default 1.
    pub priority: Option<Located<u32>>,
    /// The longest that a cycle may take, or "off". By default ten intervals, and at least 250 ms.
    pub watchdog: Option<Located<Watchdog>>,
    /// How many cycles in a row may pass the watchdog's time before it trips. By default 1.
    pub sensitivity: Option<u32>,
    /// Programs and scripts, in running order.
    #[serde(default)]
    pub run: Vec<Located<String>>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub(crate) enum Interval {
    Free,
    Every(Period),
}

impl TryFrom<String> for Interval {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("free") {
            return Ok(Self::Free);
        }
        text.parse().map(Self::Every).map_err(|error| format!("{error}, or \"free\""))
    }
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub(crate) enum Watchdog {
    Off,
    After(Period),
}

impl TryFrom<String> for Watchdog {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("off") {
            return Ok(Self::Off);
        }
        text.parse().map(Self::After).map_err(|error| format!("{error}, or \"off\""))
    }
}

/// A global: a module's channel, a place in the process image, or a plain variable.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TagEntry {
    /// The module, counted from 1.
    pub slot: Option<Located<u32>>,
    /// The module's channel, counted from 0.
    pub channel: Option<Located<u32>>,
    /// An address such as "%MW0".
    pub at: Option<Located<String>>,
    /// A type as a declaration spells it, such as "INT" or "ARRAY[1..4] OF REAL".
    #[serde(rename = "type")]
    pub ty: Option<Located<String>>,
    /// On an analog channel, makes the tag a REAL that is scaled to these values at the channel's two ends.
    pub range: Option<Located<[f64; 2]>>,
    /// The channel's raw values at the two ends of `range`, where they differ from the catalogue's.
    pub raw: Option<Located<[i32; 2]>>,
    pub unit: Option<String>,
    /// The first value: a number, true or false, a text, or an IEC literal in quotes.
    #[schemars(with = "Option<serde_json::Value>")]
    pub initial: Option<Located<toml::Value>>,
    /// The value outlives a restart and a warm reset.
    pub retain: bool,
    /// The value also outlives a cold reset and an upload.
    pub persistent: bool,
}

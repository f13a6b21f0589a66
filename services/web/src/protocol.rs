//! The JSON that the API and the command line share. `docs/api.md` describes it. Values are IEC literals.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use softpio_iec::Dialect;
use softpio_runtime::access::{Identity, Role};
use softpio_runtime::{Bundle, BundleError, Status, UploadReport};
use softpio_tags::{Diagnostic, Sources};

/// The body of every refusal.
#[derive(Debug, Serialize, Deserialize)]
pub struct Problem {
    pub error: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub diagnostics: Vec<Message>,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.error)
    }
}

impl std::error::Error for Problem {}

/// A message of the compiler.
#[derive(Debug, Serialize, Deserialize)]
pub struct Message {
    pub severity: String,
    pub code: String,
    pub message: String,
    pub help: Option<String>,
    pub place: Option<Place>,
    /// As a terminal shows it.
    pub rendered: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
    /// The line, after the two before it.
    pub lines: Vec<String>,
}

impl Message {
    pub fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        const LONGEST_LINE: usize = 300;
        let place = diagnostic.span.and_then(|span| {
            let (file, position) = (sources.get(span.file)?, sources.position(span)?);
            let lines = (position.line.saturating_sub(2)..=position.line).filter_map(|line| file.line_range(line));
            let lines = lines.map(|line| file.text()[line].chars().take(LONGEST_LINE).collect()).collect();
            Some(Place { file: position.file, line: position.line, column: position.column, lines })
        });
        Self {
            severity: format!("{:?}", diagnostic.severity).to_lowercase(),
            code: diagnostic.code.to_owned(),
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            place,
            rendered: diagnostic.render(sources, false),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Credentials {
    pub name: String,
    pub password: String,
}

#[derive(Serialize, Deserialize)]
pub struct Grant {
    #[serde(flatten)]
    pub identity: Identity,
    pub token: String,
}

/// Names a user or a token, with whatever the route needs besides.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Account {
    pub name: String,
    pub role: Option<Role>,
    pub password: Option<String>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Names {
    pub names: Vec<String>,
    /// Only for releasing forces.
    pub all: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Values {
    pub values: IndexMap<String, String>,
}

#[derive(Serialize, Deserialize)]
pub struct Reading {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: String,
    pub value: String,
    /// Whether a trend can plot it.
    pub numeric: bool,
    pub forced: bool,
    /// False if its device or rack is lost, so that the value is old.
    pub good: bool,
}

/// What a live stream is to carry.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Subscription {
    pub tags: Vec<String>,
    /// Tags to record on every cycle.
    pub sampled: Vec<String>,
    /// The status and the count of alarms.
    pub report: bool,
}

/// One line of a live stream.
#[derive(Serialize, Deserialize)]
pub struct Update {
    /// Changes when the application does.
    pub application: String,
    /// Those that have changed. A tag that the application does not have is `null`.
    pub values: IndexMap<String, Option<String>>,
    /// The tags whose device or rack is lost.
    pub bad: Vec<String>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub samples: IndexMap<String, Series>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub report: Option<serde_json::Value>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Series {
    /// Milliseconds since 1970.
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// Cycles before these were lost, because the client did not keep up.
    pub after_gap: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Upload {
    pub source: Source,
    #[serde(default)]
    pub online: bool,
    #[serde(default)]
    pub keep_retain: bool,
    /// Compile and report, but change nothing.
    #[serde(default)]
    pub dry_run: bool,
}

/// What an upload or a rollback did.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub report: UploadReport,
    /// The compiler's warnings.
    pub diagnostics: Vec<Message>,
}

/// The runtime's status, and what the forces are.
#[derive(Serialize, Deserialize)]
pub struct Overview {
    #[serde(flatten)]
    pub status: Status,
    pub forced: Vec<Forced>,
}

#[derive(Serialize, Deserialize)]
pub struct Forced {
    pub name: String,
    pub value: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// The application's name, unless `plc.toml` gives one.
    #[serde(default)]
    pub name: String,
    /// Overrides the project's.
    #[serde(default)]
    pub dialect: Option<DialectName>,
    /// By their paths in the project.
    pub files: IndexMap<String, Base64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DialectName {
    Codesys,
    Iec,
}

impl From<&Bundle> for Source {
    fn from(bundle: &Bundle) -> Self {
        let files = bundle.files().map(|(name, content)| (name.to_owned(), Base64(content.to_vec()))).collect();
        let dialect = bundle.dialect.map(|dialect| match dialect {
            Dialect::Codesys => DialectName::Codesys,
            Dialect::Iec => DialectName::Iec,
        });
        Self { name: bundle.name.clone(), dialect, files }
    }
}

impl TryFrom<Source> for Bundle {
    type Error = BundleError;

    /// Refuses names that lead out of the project, whichever side sent them.
    fn try_from(source: Source) -> Result<Self, BundleError> {
        let mut bundle = Self::new(source.name);
        bundle.dialect = source.dialect.map(|dialect| match dialect {
            DialectName::Codesys => Dialect::Codesys,
            DialectName::Iec => Dialect::Iec,
        });
        source.files.into_iter().try_for_each(|(name, content)| bundle.add(name, content.0))?;
        Ok(bundle)
    }
}

pub struct Base64(pub Vec<u8>);

impl Serialize for Base64 {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Base64 {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = BASE64_STANDARD.decode(String::deserialize(deserializer)?);
        bytes.map(Self).map_err(|error| serde::de::Error::custom(format!("a file is not in Base64: {error}")))
    }
}

/// Retained values in their readable form.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retained {
    pub text: String,
}

#[derive(Serialize, Deserialize)]
pub struct Import {
    pub values: usize,
    pub skipped: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct FileList {
    pub files: Vec<softpio_runtime::store::FileEntry>,
    pub used: u64,
    pub limit: u64,
}

#[derive(Serialize, Deserialize)]
pub struct FilePart {
    pub data: Base64,
    pub last: bool,
    /// It changes when the file is replaced, but not when it grows.
    pub version: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewFile {
    pub name: String,
    pub data: Base64,
}

impl NewFile {
    pub const MOST_BYTES: usize = 16 << 20;
}

/// The answer to an update. The controller restarts next.
#[derive(Serialize, Deserialize)]
pub struct Installed {
    /// The build, in words.
    pub installed: String,
    /// Whether the address that took the update goes away with IAP mode.
    pub moves: bool,
}

/// The answer to a restart.
#[derive(Serialize, Deserialize)]
pub struct Restarting {
    /// Whether the caller's address goes away, as IAP mode begins or ends.
    #[serde(default)]
    pub moves: bool,
}

/// The number by which requests name a debugger on the controller.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DebugSession {
    pub session: u64,
}

#[derive(Serialize, Deserialize)]
pub struct RecordingFile {
    pub data: Base64,
}

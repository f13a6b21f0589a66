//! What stopped an application, and where.

use std::fmt;

use serde::{Deserialize, Serialize};
use softpio_scripts::FaultKind;
use softpio_tags::{Sources, Span};

use crate::store::StoredFault;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fault {
    /// Such as `watchdog`, `arithmetic`, `index`, `pointer`, `script` or `io`.
    pub kind: String,
    pub message: String,
    pub file: Option<String>,
    pub line: Option<u32>,
    pub column: Option<u32>,
    pub task: Option<String>,
}

impl Fault {
    pub const WATCHDOG: &str = "watchdog";

    pub(crate) fn new(kind: &str, message: impl Into<String>) -> Self {
        Self { kind: kind.to_owned(), message: message.into(), ..Self::default() }
    }

    #[must_use]
    pub(crate) fn at(self, span: Option<Span>, sources: &Sources) -> Self {
        let Some(position) = span.and_then(|span| sources.position(span)) else { return self };
        Self { file: Some(position.file), line: Some(position.line), column: Some(position.column), ..self }
    }

    pub(crate) fn from_script(fault: softpio_scripts::Fault, sources: &Sources) -> Self {
        let kind = match fault.kind {
            FaultKind::Interrupted => Self::WATCHDOG,
            FaultKind::Memory => "memory",
            FaultKind::Stack => "stack",
            FaultKind::Error => "script",
        };
        Self::new(kind, fault.message).at(Some(fault.span), sources)
    }

    pub(crate) fn from_engine(fault: &softpio_engine::Fault, sources: &Sources) -> Self {
        Self::new(fault.kind.name(), &fault.message).at(fault.span, sources)
    }
}

impl From<StoredFault> for Fault {
    fn from(StoredFault { kind, message, file, line, .. }: StoredFault) -> Self {
        Self { kind, message, file, line, ..Self::default() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (Some(file), Some(line)) = (&self.file, self.line) {
            write!(f, "{file}:{line}:{}: ", self.column.unwrap_or(1))?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}

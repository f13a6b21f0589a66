//! From a stopped piece of machine code back to a line of source.

use std::fmt;

use softpio_iec::{Executable, Site, Trap};
use softpio_tags::Span;
use wasmtime::WasmBacktrace;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// A division by zero, the smallest integer divided by -1, or the logarithm of zero.
    Arithmetic,
    Index,
    /// A null or wild pointer, reference or interface.
    Pointer,
    StackOverflow,
    /// Stopped through an [`Interrupt`](crate::Interrupt).
    Watchdog,
    /// An external function is missing or refused its call.
    External,
    /// The program reached code that cannot run.
    Program,
    /// A defect in softpio.
    Internal,
}

impl FaultKind {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Arithmetic => "arithmetic",
            Self::Index => "index",
            Self::Pointer => "pointer",
            Self::StackOverflow => "stack",
            Self::Watchdog => "watchdog",
            Self::External => "external",
            Self::Program => "program",
            Self::Internal => "internal",
        }
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Why a run ended early. Memory then holds a part of the run's writes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
    /// In the user's own code: for a fault inside a library, the call.
    pub span: Option<Span>,
    /// The POU or method that holds `span`.
    pub place: String,
}

/// How a function of the host ends a run.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Refusal {
    pub kind: FaultKind,
    pub message: String,
}

impl Fault {
    #[cold]
    pub(crate) fn new(executable: &Executable, error: &wasmtime::Error) -> Self {
        let frames = error.downcast_ref::<WasmBacktrace>().map_or(&[][..], WasmBacktrace::frames);
        let offsets = frames.iter().filter_map(|frame| u32::try_from(frame.module_offset()?).ok());
        let sites: Vec<&Site> = offsets.flat_map(|offset| executable.sites_at(offset)).collect();
        let (kind, mut message) = cause(error, sites.first().and_then(|site| site.trap.as_ref()));
        let own = sites.iter().position(|site| !site.library);
        let called = own.and_then(|own| sites[..own].iter().rfind(|site| !site.place.is_empty()));
        if let Some(library) = called {
            message += &format!(" (inside {})", library.place);
        }
        let site = own.map(|own| &sites[own]).or_else(|| sites.iter().rfind(|site| !site.place.is_empty()));
        let place = site.map(|site| site.place.to_string()).unwrap_or_default();
        // A line of an exported diagram means little, so its place, such as `Pump, rung 3, coil run`, is spelled out.
        if place.contains(", ") {
            message += &format!(" (in {place})");
        }
        Self { kind, message, span: site.map(|site| site.span), place }
    }
}

fn cause(error: &wasmtime::Error, trap: Option<&Trap>) -> (FaultKind, String) {
    use wasmtime::Trap::*;
    if let Some(refusal) = error.downcast_ref::<Refusal>() {
        return (refusal.kind, refusal.message.clone());
    }
    match (error.downcast_ref::<wasmtime::Trap>(), trap) {
        (Some(StackOverflow), _) => describe(&Trap::StackOverflow),
        (Some(MemoryOutOfBounds), _) => describe(&Trap::Pointer),
        (Some(IntegerDivisionByZero), _) => describe(&Trap::DivisionByZero),
        (Some(IntegerOverflow), _) => describe(&Trap::DivisionOverflow),
        (Some(UnreachableCodeReached), Some(trap)) => describe(trap),
        _ => (FaultKind::Internal, format!("the compiled code failed: {}", error.root_cause())),
    }
}

fn describe(trap: &Trap) -> (FaultKind, String) {
    let (kind, message) = match trap {
        Trap::DivisionByZero => (FaultKind::Arithmetic, "division by zero"),
        Trap::DivisionOverflow => (FaultKind::Arithmetic, "division overflows: the smallest integer divided by -1"),
        Trap::LogarithmOfZero => (FaultKind::Arithmetic, "logarithm of zero"),
        Trap::Index(Some((low, high))) => {
            return (FaultKind::Index, format!("array index out of bounds: the range is {low}..{high}"));
        }
        Trap::Index(None) => (FaultKind::Index, "array index out of bounds"),
        Trap::Pointer => (FaultKind::Pointer, "a pointer or reference is null or points outside application memory"),
        Trap::Interface => (FaultKind::Pointer, "call through a null or invalid interface or instance"),
        Trap::StackOverflow => (FaultKind::StackOverflow, "stack overflow: calls are nested too deeply"),
        Trap::Message(message) => (FaultKind::Program, &**message),
        Trap::Watchdog => (FaultKind::Watchdog, "stopped by the watchdog"),
    };
    (kind, message.to_owned())
}

//! Why a controller refuses something.

use softpio_tags::{TagError, ValueError};

use crate::Fault;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Tag(#[from] TagError),
    #[error("{name}: {error}")]
    Value { name: String, error: ValueError },
    #[error("`{0}` cannot be written: it is a constant or a pointer")]
    ReadOnly(String),
    #[error("`{0}` is an input of a real module, which a write cannot change: force it instead")]
    RealInput(String),
    #[error("`{0}` is not forced")]
    NotForced(String),
    #[error("{0}")]
    TooMuch(String),
    #[error("the address is outside the process image")]
    OutsideImage,
    #[error("the application has been replaced: look the tags up again")]
    Stale,
    #[error("too many writes are waiting for a slow task")]
    Backlog,
    #[error("the task that owns these values has not finished its cycle: try again")]
    MidCycle,
    /// The state, the switch or the rack does not allow it.
    #[error("{0}")]
    Refused(String),
    #[error("the application faulted as it was set up: {0}")]
    Fault(Box<Fault>),
    #[error("{0}")]
    Storage(String),
    /// The host denied a thread or memory.
    #[error("{0}")]
    Host(String),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Fault(Box::new(fault))
    }
}

impl From<softpio_engine::LoadError> for Error {
    fn from(error: softpio_engine::LoadError) -> Self {
        Self::Host(error.to_string())
    }
}

impl From<crate::store::StoreError> for Error {
    fn from(error: crate::store::StoreError) -> Self {
        Self::Storage(error.to_string())
    }
}

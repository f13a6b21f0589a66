//! RETAIN, PERSISTENT and `%M`.
//!
//! A [`Plan`] says which bytes of an application are retained, and what they mean. A [`Snapshot`] is those bytes at
//! one moment. To start an application with saved values, capture its fresh memory, let that snapshot
//! [`keep`](Snapshot::keep) what matches, and [`write`](Snapshot::write) it back. Pointers and the bytes that only
//! the compiler sees are therefore always the fresh ones.

mod carry;
mod database;
mod plan;
mod schema;
mod snapshot;
#[cfg(test)]
pub(super) mod tests;
mod text;
mod vault;

pub use carry::{Keep, Loss, Reason};
pub use plan::Plan;
pub use snapshot::Snapshot;
pub use text::{ImportError, Imported};
pub(super) use vault::Vault;

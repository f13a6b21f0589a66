//! Breakpoints, steps and variables, in the terms of the Debug Adapter Protocol.
//!
//! A [`Debugger`] runs where the logic runs: in `softpio dap` for a simulation or a recording, and in a [`Session`] on
//! a controller. It takes requests from any thread, and leaves what it has to say in its [`Outbox`].

mod breakpoints;
mod condition;
mod debugger;
mod files;
mod frame;
mod locals;
mod message;
mod place;
mod session;
mod view;

pub use debugger::{Debugger, Options, Target};
pub use files::LocalFile;
pub use message::{Outbox, Request, capabilities};
pub use session::Session;

//! The IEC 61131-3 compiler: source in, WebAssembly and symbols out.

mod executable;
mod options;
mod program;
pub mod syntax;
pub mod tree;

pub use executable::{Entry, Executable, Site, Trap};
pub use options::{Dialect, Global, GlobalType, Options};
pub use program::{Footprint, Instance, Program, TaskConfig, Trigger};

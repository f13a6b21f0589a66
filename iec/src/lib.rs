//! The IEC 61131-3 compiler: source in, WebAssembly and symbols out.

mod options;
mod program;
pub mod syntax;
pub mod tree;

pub use options::{Dialect, Global, GlobalType, Options};
pub use program::{Executable, Footprint, Instance, Program, TaskConfig, Trigger};

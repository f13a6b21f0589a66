//! Values as IEC literals: `TRUE`, `-5`, `1.5`, `'text'`, `T#1s500ms`, `[1, 2]`, `(x := 1)`.
//!
//! [`Type::format`](crate::Type::format) and [`Type::parse`](crate::Type::parse) work on whole values. The functions
//! here are the pieces that the compiler shares with them.

mod format;
mod number;
mod parse;
mod text;
mod time;

pub use number::parse_integer;
pub use text::{BadEscape, quote, unescape};
pub use time::{display_time, format_time, parse_time, time_type};

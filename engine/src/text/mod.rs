//! Conversions to and from text, as `X_TO_STRING` and `STRING_TO_X` make them.

mod display;
mod parse;
mod transcode;

use std::fmt::{self, Display, Write};

pub use display::display;
pub use parse::parse;
pub use transcode::{Run, transcode};

/// A short text on the stack.
pub struct Buffer<const N: usize> {
    bytes: [u8; N],
    length: usize,
}

impl<const N: usize> Buffer<N> {
    /// What does not fit is left out.
    pub fn of(text: impl Display) -> Self {
        let mut buffer = Self { bytes: [0; N], length: 0 };
        let _ = write!(buffer, "{text}");
        buffer
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length]).unwrap_or_default()
    }
}

impl<const N: usize> Write for Buffer<N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.bytes.get_mut(self.length..self.length + text.len()).ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.length += text.len();
        Ok(())
    }
}

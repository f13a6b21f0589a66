//! The three framings. They do no I/O: bytes and time go in, frames come out.

pub mod ascii;
pub mod mbap;
pub mod rtu;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use serde::Deserialize;

/// The unit that every slave on a serial line obeys and none answers.
pub const BROADCAST: u8 = 0;

/// A message on a serial line whose check sum was right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub unit: u8,
    /// Never empty.
    pub pdu: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Frame(Frame),
    /// Bytes were dropped because they made no frame.
    Damaged,
}

/// The framing of a serial line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    #[default]
    Rtu,
    Ascii,
}

impl Mode {
    pub fn encode(self, unit: u8, pdu: &[u8]) -> Vec<u8> {
        match self {
            Self::Rtu => rtu::encode(unit, pdu),
            Self::Ascii => ascii::encode(unit, pdu),
        }
    }
}

/// Finds the frames in what a serial line delivers.
#[derive(Debug)]
pub enum Framer {
    Rtu(rtu::Framer),
    Ascii(ascii::Framer),
}

impl Framer {
    /// `gap` is the silence that ends an RTU frame.
    pub fn new(mode: Mode, role: rtu::Role, gap: Duration) -> Self {
        match mode {
            Mode::Rtu => Self::Rtu(rtu::Framer::new(role, gap)),
            Mode::Ascii => Self::Ascii(ascii::Framer::default()),
        }
    }

    pub fn push(&mut self, bytes: &[u8], now: Instant) {
        match self {
            Self::Rtu(framer) => framer.push(bytes, now),
            Self::Ascii(framer) => framer.push(bytes),
        }
    }

    /// Call this until it gives nothing, after each `push` and at each `deadline`.
    pub fn next(&mut self, now: Instant) -> Option<Event> {
        match self {
            Self::Rtu(framer) => framer.next(now),
            Self::Ascii(framer) => framer.pop(),
        }
    }

    /// When silence would decide something.
    pub fn deadline(&self) -> Option<Instant> {
        match self {
            Self::Rtu(framer) => framer.deadline(),
            Self::Ascii(_) => None,
        }
    }
}

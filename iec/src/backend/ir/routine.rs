//! What code can call.

use crate::Service;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// An index into the list of functions.
    Function(usize),
    Routine(Routine),
    Engine(Service),
    /// A function of the tree that the runtime supplies.
    External(usize),
}

impl Target {
    /// True if it touches no memory and cannot fault.
    pub fn is_pure(self) -> bool {
        matches!(self, Self::Engine(Service::Math(_)))
    }
}

/// Code that is written directly in WebAssembly. The number in a text routine is the bytes in a unit, and its
/// lengths count units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    /// `(to, from, size)`. The two may overlap.
    Move,
    /// `(to, byte, size)`
    Fill,
    /// `(address, expected, new)`, giving the `I64` that was there.
    CompareAndSwap,
    /// `(text, capacity)`
    Length(u32),
    /// `(a, length, b, length)`, giving a number that compares with 0 as `a` does with `b`.
    Compare(u32),
    /// `(text, length, wanted, length)`, giving a position from 1, or 0.
    Find(u32),
    /// `(buffer, number: I64, signed)` writes a decimal number at the end of [`Self::DIGITS`] bytes, and gives where
    /// it starts.
    Digits,
    /// `(text, length)` gives as an `I64` the number that up to 18 decimal digits spell, or -1 for any other text.
    Number,
}

impl Routine {
    /// The longest decimal integer.
    pub const DIGITS: u32 = 20;
}

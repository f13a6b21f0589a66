//! Instructions that work on several values at once. Only the last pass of the optimiser makes them.

use super::{Access, Op, Temp, Value};

/// The values in a vector, whatever their type. So one of 64-bit values takes two of WebAssembly's.
pub const LANES: usize = 4;

/// A vector is named by a temporary that has the type of its lanes. A *mask* has all bits of a lane set, or none.
#[derive(Clone, Debug, PartialEq)]
pub enum Vector {
    /// The same scalar in each lane.
    Splat(Temp, Value),
    /// A scalar for each lane.
    Gather(Temp, [Value; LANES]),
    /// The operation in each lane. Its operands are vectors, but for the count of a shift, which is an `I32`. A
    /// comparison gives a mask as wide as its operands, and a select takes one.
    Let(Temp, Op),
    /// Gives a vector that is carried around a loop its next value.
    Assign(Temp, Temp),
    /// From the cell and those that follow it. It cannot fault, and neither can the store.
    Load(Temp, Access),
    Store(Access, Temp),
    /// A scalar: one lane of a vector.
    Lane(Temp, Temp, u8),
    /// A scalar: whether any lane of a mask is set.
    Any(Temp, Temp),
}

impl Vector {
    pub fn operands(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            Self::Splat(_, value) => visit(value),
            Self::Gather(_, values) => values.iter_mut().for_each(visit),
            Self::Let(_, op) => op.operands(visit),
            Self::Load(_, access) | Self::Store(access, _) => visit(&mut access.address.index),
            Self::Assign(..) | Self::Lane(..) | Self::Any(..) => {}
        }
    }
}

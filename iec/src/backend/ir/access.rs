//! Where loads and stores go, and which of them can meet.

use std::ops::Range;

use softpio_tags::Scalar;

use super::{Ty, Value};

/// How a scalar is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Bool,
    I8,
    U8,
    I16,
    U16,
    Full(Ty),
}

impl Cell {
    pub const I32: Self = Self::Full(Ty::I32);

    pub fn of(scalar: Scalar) -> Self {
        match (scalar, scalar.size()) {
            (Scalar::Bool, _) => Self::Bool,
            (Scalar::SInt, _) => Self::I8,
            (Scalar::Int, _) => Self::I16,
            (Scalar::Real, _) => Self::Full(Ty::F32),
            (Scalar::LReal, _) => Self::Full(Ty::F64),
            (_, size) => Self::raw(size),
        }
    }

    /// The unsigned integer of 1, 2, 4 or 8 bytes.
    pub fn raw(size: u32) -> Self {
        match size {
            1 => Self::U8,
            2 => Self::U16,
            4 => Self::I32,
            _ => Self::Full(Ty::I64),
        }
    }

    pub fn ty(self) -> Ty {
        if let Self::Full(ty) = self { ty } else { Ty::I32 }
    }

    pub fn size(self) -> u32 {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::Full(ty) => ty.bits() / 8,
        }
    }

    /// The lowest and the highest integer that it holds. One of full width counts as signed.
    pub fn extremes(self) -> [i64; 2] {
        match self {
            Self::Bool => [0, 1],
            Self::I8 => [i8::MIN.into(), i8::MAX.into()],
            Self::U8 => [0, u8::MAX.into()],
            Self::I16 => [i16::MIN.into(), i16::MAX.into()],
            Self::U16 => [0, u16::MAX.into()],
            Self::Full(ty) => [ty.minimum(), !ty.minimum()],
        }
    }

    /// Keeps the low bits of an integer.
    pub fn wrap(self, number: i64) -> i64 {
        match self {
            Self::I8 => (number as i8).into(),
            Self::Bool | Self::U8 => (number as u8).into(),
            Self::I16 => (number as i16).into(),
            Self::U16 => (number as u16).into(),
            Self::Full(_) => number,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    /// Address 0.
    Static,
    /// The function's frame on the task's stack.
    Frame,
    /// The same, for a cell that no pointer leads to.
    Spill,
    Pointer(Value),
    /// A cell without an address, which becomes a register.
    Variable(u32),
}

/// `base + index + offset`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Base,
    pub index: Value,
    pub offset: u32,
    /// The largest that `index` can be.
    pub reach: u32,
}

impl Address {
    pub fn new(base: Base, offset: u32) -> Self {
        Self { base, index: Value::ZERO, offset, reach: 0 }
    }

    pub fn pointer(pointer: Value) -> Self {
        Self::new(Base::Pointer(pointer), 0)
    }

    #[must_use]
    pub fn plus(self, offset: u32) -> Self {
        Self { offset: self.offset.saturating_add(offset), ..self }
    }

    pub fn cell(self, cell: Cell) -> Access {
        Access { address: self, cell }
    }

    pub fn is_indexed(&self) -> bool {
        self.index != Value::ZERO
    }

    /// The bytes after the base that an object of `size` bytes here may cover.
    pub fn extent(&self, size: u32) -> Range<u64> {
        self.offset.into()..u64::from(self.offset) + u64::from(self.reach) + u64::from(size)
    }

    /// With the values that the temporaries have at one moment, so not from one pass of a loop to another.
    pub fn may_overlap(&self, size: u32, other: &Self, other_size: u32) -> bool {
        if self.base == other.base && self.index == other.index {
            let [a, b] = [self, other].map(|address| Self::new(address.base, address.offset));
            return a.may_ever_overlap(size, &b, other_size);
        }
        self.may_ever_overlap(size, other, other_size)
    }

    /// Whatever the two indexes are.
    pub fn may_ever_overlap(&self, size: u32, other: &Self, other_size: u32) -> bool {
        match (self.base, other.base) {
            (a, b) if a == b => {
                let (a, b) = (self.extent(size), other.extent(other_size));
                a.start < b.end && b.start < a.end
            }
            (Base::Variable(_) | Base::Spill, _) | (_, Base::Variable(_) | Base::Spill) => false,
            (Base::Pointer(_), _) | (_, Base::Pointer(_)) => true,
            _ => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub address: Address,
    pub cell: Cell,
}

impl Access {
    pub fn may_overlap(&self, other: &Self) -> bool {
        self.address.may_overlap(self.cell.size(), &other.address, other.cell.size())
    }

    pub fn variable(&self) -> Option<u32> {
        if let Base::Variable(id) = self.address.base { Some(id) } else { None }
    }

    /// True if it is the same cell wherever it is executed, and cannot fault.
    pub fn is_fixed(&self) -> bool {
        !self.address.is_indexed() && !matches!(self.address.base, Base::Pointer(_))
    }
}

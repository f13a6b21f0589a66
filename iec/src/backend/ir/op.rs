//! Values, and the operations on them that have no effect.

use softpio_tags::Scalar;

use super::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    I32,
    I64,
    F32,
    F64,
}

impl Ty {
    pub fn of(scalar: Scalar) -> Self {
        Cell::of(scalar).ty()
    }

    pub fn is_real(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    pub fn bits(self) -> u32 {
        if matches!(self, Self::I32 | Self::F32) { 32 } else { 64 }
    }

    /// The integer of this width.
    pub fn as_integer(self) -> Self {
        if self.bits() == 32 { Self::I32 } else { Self::I64 }
    }

    /// The smallest signed integer of this width.
    pub fn minimum(self) -> i64 {
        -1 << (self.bits() - 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Temp {
    pub id: u32,
    pub ty: Ty,
}

impl Temp {
    pub fn index(self) -> usize {
        self.id as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Temp(Temp),
    /// An integer sign-extended from its width, or the bits of a real as an `f64`.
    Const(Ty, i64),
}

impl Value {
    pub const ZERO: Self = Self::Const(Ty::I32, 0);
    pub const ONE: Self = Self::Const(Ty::I32, 1);

    /// Keeps the low bits of `number`.
    pub fn int(ty: Ty, number: i64) -> Self {
        Self::Const(ty, if ty == Ty::I32 { (number as i32).into() } else { number })
    }

    pub fn real(ty: Ty, number: f64) -> Self {
        let rounded = if ty == Ty::F32 { (number as f32).into() } else { number };
        Self::Const(ty, rounded.to_bits().cast_signed())
    }

    pub fn ty(self) -> Ty {
        match self {
            Self::Temp(Temp { ty, .. }) | Self::Const(ty, _) => ty,
        }
    }

    pub fn as_int(self) -> Option<i64> {
        match self {
            Self::Const(Ty::I32 | Ty::I64, number) => Some(number),
            _ => None,
        }
    }

    pub fn as_real(self) -> Option<f64> {
        match self {
            Self::Const(Ty::F32 | Ty::F64, bits) => Some(f64::from_bits(bits.cast_unsigned())),
            _ => None,
        }
    }

    pub fn as_temp(self) -> Option<Temp> {
        match self {
            Self::Temp(temp) => Some(temp),
            Self::Const(..) => None,
        }
    }
}

impl From<u32> for Value {
    fn from(number: u32) -> Self {
        Self::int(Ty::I32, number.into())
    }
}

impl From<Temp> for Value {
    fn from(temp: Temp) -> Self {
        Self::Temp(temp)
    }
}

/// Reals are signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Signed,
    Unsigned,
}

impl Sign {
    pub fn of(scalar: Scalar) -> Self {
        if scalar.is_signed() || scalar.is_real() { Self::Signed } else { Self::Unsigned }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    // Of reals.
    Negate,
    Abs,
    Sqrt,
    /// Rounds ties to even.
    Nearest,
    /// Cuts an `I32` to the range of a cell of 8 or 16 bits.
    Wrap(Cell),
    /// The sign is the integer's. From a real it goes toward zero and saturates, and NaN gives 0.
    Convert(Ty, Sign),
    /// Between `F64` and `I64`.
    Reinterpret,
    /// True if an address is near 0 or beyond the largest memory that the application can have.
    IsWild,
}

/// Both operands have one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    /// Goes from an address to one further inside the same object, so it does not wrap.
    Offset,
    Subtract,
    Multiply,
    /// Only after the checks that rule out a trap.
    Divide(Sign),
    Remainder(Sign),
    And,
    /// `a & !b`
    AndNot,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight(Sign),
    RotateLeft,
    RotateRight,
    /// `if a < b { a } else { b }`
    Min(Sign),
    /// `if a < b { b } else { a }`
    Max(Sign),
    CopySign,
    Equal,
    NotEqual,
    Less(Sign),
    LessOrEqual(Sign),
}

impl Binary {
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual | Self::Less(_) | Self::LessOrEqual(_))
    }

    /// For integers: whether its operands may change places.
    pub fn commutes(self) -> bool {
        use Binary::*;
        matches!(self, Add | Multiply | And | Or | Xor | Min(_) | Max(_) | Equal | NotEqual)
    }

    /// For integers: the comparison that, with its operands exchanged, gives the opposite answer.
    pub fn opposite(self) -> Option<Self> {
        match self {
            Self::Equal => Some(Self::NotEqual),
            Self::NotEqual => Some(Self::Equal),
            Self::Less(sign) => Some(Self::LessOrEqual(sign)),
            Self::LessOrEqual(sign) => Some(Self::Less(sign)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// The second if the first is not zero, else the third.
    Select(Value, Value, Value),
    /// The address of this byte of the frame.
    FrameAddress(u32),
    /// The cycle's time in nanoseconds.
    Now,
    /// The same in milliseconds, wrapping.
    Milliseconds,
}

impl Op {
    pub fn ty(self) -> Ty {
        match self {
            Self::Unary(Unary::Convert(to, _), _) => to,
            Self::Unary(Unary::Reinterpret, value) if value.ty() == Ty::I64 => Ty::F64,
            Self::Unary(Unary::Reinterpret, _) | Self::Now => Ty::I64,
            Self::Binary(binary, ..) if binary.is_comparison() => Ty::I32,
            Self::Unary(_, value) | Self::Binary(_, value, _) | Self::Select(_, value, _) => value.ty(),
            Self::FrameAddress(_) | Self::Milliseconds => Ty::I32,
        }
    }

    pub fn operands(&mut self, visit: impl FnMut(&mut Value)) {
        match self {
            Self::Unary(_, a) => [a].into_iter().for_each(visit),
            Self::Binary(_, a, b) => [a, b].into_iter().for_each(visit),
            Self::Select(a, b, c) => [a, b, c].into_iter().for_each(visit),
            Self::FrameAddress(_) | Self::Now | Self::Milliseconds => {}
        }
    }
}

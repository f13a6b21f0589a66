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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Signed,
    Unsigned,
}

impl Sign {
    pub fn of(scalar: Scalar) -> Self {
        if scalar.is_signed() || scalar.is_real() { Self::Signed } else { Self::Unsigned }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    /// The result, if constant operands settle it.
    pub fn evaluate(self) -> Option<Value> {
        match self {
            Self::Select(Value::Const(_, condition), a, b) => Some(if condition != 0 { a } else { b }),
            Self::Unary(unary, a @ Value::Const(..)) => evaluate_unary(unary, a),
            Self::Binary(binary, Value::Const(ty @ (Ty::I32 | Ty::I64), a), Value::Const(_, b)) => {
                evaluate_integers(binary, ty, a, b).map(|result| Value::int(self.ty(), result))
            }
            Self::Binary(binary, a, b) => evaluate_reals(binary, a.ty(), a.as_real()?, b.as_real()?),
            _ => None,
        }
    }
}

/// The number that an integer constant stands for.
fn widen(ty: Ty, sign: Sign, number: i64) -> i128 {
    match (sign, ty) {
        (Sign::Signed, _) => number.into(),
        (Sign::Unsigned, Ty::I32) => (number as u32).into(),
        (Sign::Unsigned, _) => number.cast_unsigned().into(),
    }
}

fn evaluate_unary(unary: Unary, a: Value) -> Option<Value> {
    match (unary, a.as_int()) {
        (Unary::Wrap(cell), Some(number)) => Some(Value::int(Ty::I32, cell.wrap(number))),
        (Unary::Convert(to, sign), Some(number)) => Some(match (to, widen(a.ty(), sign, number)) {
            (Ty::F32, number) => Value::real(to, (number as f32).into()),
            (Ty::F64, number) => Value::real(to, number as f64),
            (_, number) => Value::int(to, number as i64),
        }),
        (Unary::Convert(to @ (Ty::F32 | Ty::F64), _), None) => a.as_real().map(|number| Value::real(to, number)),
        (Unary::Negate, None) => a.as_real().map(|number| Value::real(a.ty(), -number)),
        _ => None,
    }
}

fn evaluate_integers(binary: Binary, ty: Ty, a: i64, b: i64) -> Option<i64> {
    let count = b as u32 % ty.bits();
    let wide = |sign| (widen(ty, sign, a), widen(ty, sign, b));
    let rotate = |left: u32| {
        let bits = wide(Sign::Unsigned).0.cast_unsigned();
        (bits << left | bits >> (ty.bits() - left)) as i64
    };
    Some(match binary {
        Binary::Add | Binary::Offset => a.wrapping_add(b),
        Binary::Subtract => a.wrapping_sub(b),
        Binary::Multiply => a.wrapping_mul(b),
        Binary::Divide(sign) => wide(sign).0.checked_div(wide(sign).1)? as i64,
        Binary::Remainder(sign) => wide(sign).0.checked_rem(wide(sign).1)? as i64,
        Binary::And => a & b,
        Binary::AndNot => a & !b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftLeft => a << count,
        Binary::ShiftRight(sign) => (wide(sign).0 >> count) as i64,
        Binary::RotateLeft => rotate(count),
        Binary::RotateRight => rotate(ty.bits() - count),
        Binary::Min(sign) => wide(sign).0.min(wide(sign).1) as i64,
        Binary::Max(sign) => wide(sign).0.max(wide(sign).1) as i64,
        Binary::Equal => (a == b).into(),
        Binary::NotEqual => (a != b).into(),
        Binary::Less(sign) => (wide(sign).0 < wide(sign).1).into(),
        Binary::LessOrEqual(sign) => (wide(sign).0 <= wide(sign).1).into(),
        Binary::CopySign => return None,
    })
}

/// For these four operations, rounding an `f64` result to `f32` gives what `f32` arithmetic gives. A NaN is left to
/// the processor, which chooses its bits.
fn evaluate_reals(binary: Binary, ty: Ty, a: f64, b: f64) -> Option<Value> {
    let real = |number: f64| (!number.is_nan()).then(|| Value::real(ty, number));
    let truth = |holds: bool| Some(u32::from(holds).into());
    match binary {
        Binary::Add => real(a + b),
        Binary::Subtract => real(a - b),
        Binary::Multiply => real(a * b),
        Binary::Divide(_) => real(a / b),
        Binary::Equal => truth(a == b),
        Binary::NotEqual => truth(a != b),
        Binary::Less(_) => truth(a < b),
        Binary::LessOrEqual(_) => truth(a <= b),
        _ => None,
    }
}

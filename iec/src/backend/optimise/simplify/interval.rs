//! The values that an integer can have, read as a signed number.

use crate::backend::ir::{Binary, Cell, Op, Routine, Sign, Target, Ty, Unary, Value};

/// Both ends are included. They are wide enough for the exact result of any operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const BOOL: Self = Self::new(0, 1);

    pub const fn new(low: i128, high: i128) -> Self {
        Self { low, high }
    }

    pub fn only(number: i64) -> Self {
        Self::new(number.into(), number.into())
    }

    pub fn all(ty: Ty) -> Self {
        Self::of_cell(Cell::Full(ty))
    }

    pub fn of_cell(cell: Cell) -> Self {
        let [low, high] = cell.extremes();
        Self::new(low.into(), high.into())
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low as i64)
    }

    /// True if it means the same with and without a sign.
    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    pub fn within(self, outer: Self) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn common(self, other: Self) -> Option<Self> {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high))).filter(|both| both.low <= both.high)
    }

    pub fn plus(self, number: i128) -> Self {
        Self::new(self.low + number, self.high + number)
    }

    pub fn of_call(target: Target, ty: Ty, argument: impl Fn(usize) -> Self) -> Self {
        match target {
            Target::Routine(Routine::Length(_) | Routine::Find(_)) if argument(1).is_natural() => {
                Self::new(0, argument(1).high)
            }
            Target::Routine(Routine::Digits) => Self::new(0, (Routine::DIGITS - 1).into()),
            _ => Self::all(ty),
        }
    }

    pub fn of_op(op: Op, range: impl Fn(Value) -> Self) -> Self {
        let exact = match op {
            Op::Binary(binary, a, _) if a.ty().is_real() => binary.is_comparison().then_some(Self::BOOL),
            _ if op.ty().is_real() => None,
            Op::Binary(binary, a, b) => of_binary(binary, a.ty(), range(a), range(b)),
            Op::Select(_, a, b) => Some(range(a).hull(range(b))),
            Op::Unary(Unary::Wrap(cell), _) => Some(Self::of_cell(cell)),
            Op::Unary(Unary::IsWild, _) => Some(Self::BOOL),
            Op::Unary(Unary::Convert(_, sign), a) if !a.ty().is_real() => Some(match (sign, a.ty(), range(a)) {
                (Sign::Unsigned, Ty::I32, range) if !range.is_natural() => Self::new(0, u32::MAX.into()),
                (.., range) => range,
            }),
            _ => None,
        };
        let all = Self::all(op.ty());
        exact.filter(|exact| exact.within(all)).unwrap_or(all)
    }
}

/// The result without wrapping.
fn of_binary(binary: Binary, ty: Ty, a: Interval, b: Interval) -> Option<Interval> {
    let natural = a.is_natural() && b.is_natural();
    let comparable = |sign| natural || sign == Sign::Signed;
    let count = b.single().map(|count| count as u32 % ty.bits());
    let decided = |always: bool, never: bool| Interval::new(always.into(), (!never).into());
    let (same, apart) = (a == b && a.single().is_some(), a.common(b).is_none());
    Some(match binary {
        Binary::Add | Binary::Offset => Interval::new(a.low + b.low, a.high + b.high),
        Binary::Subtract => Interval::new(a.low - b.high, a.high - b.low),
        Binary::Multiply => {
            let ends = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
            Interval::new(ends.into_iter().min()?, ends.into_iter().max()?)
        }
        Binary::Divide(sign) if comparable(sign) && b.low > 0 => {
            Interval::new((a.low / b.low).min(a.low / b.high), (a.high / b.low).max(a.high / b.high))
        }
        Binary::Remainder(Sign::Signed) if b.low > 0 => {
            Interval::new(a.low.clamp(1 - b.high, 0), a.high.clamp(0, b.high - 1))
        }
        Binary::Remainder(Sign::Unsigned) if b.low > 0 => Interval::new(0, b.high - 1),
        Binary::And | Binary::Min(Sign::Unsigned) if !natural => {
            Interval::new(0, [a, b].into_iter().find(|side| side.is_natural())?.high)
        }
        Binary::And => Interval::new(0, a.high.min(b.high)),
        Binary::AndNot if a.is_natural() => Interval::new(0, a.high),
        Binary::Or | Binary::Xor if natural => {
            Interval::new(0, ((a.high.max(b.high) + 1).cast_unsigned().next_power_of_two() - 1).cast_signed())
        }
        Binary::ShiftLeft => Interval::new(a.low << count?, a.high << count?),
        Binary::ShiftRight(sign) if a.is_natural() || sign == Sign::Signed => {
            Interval::new(a.low >> count?, a.high >> count?)
        }
        Binary::ShiftRight(_) => Interval::new(0, ((1 << ty.bits()) - 1) >> count?),
        Binary::Min(sign) if comparable(sign) => Interval::new(a.low.min(b.low), a.high.min(b.high)),
        Binary::Max(sign) if comparable(sign) => Interval::new(a.low.max(b.low), a.high.max(b.high)),
        Binary::Equal => decided(same, apart),
        Binary::NotEqual => decided(apart, same),
        Binary::Less(sign) if comparable(sign) => decided(a.high < b.low, a.low >= b.high),
        Binary::LessOrEqual(sign) if comparable(sign) => decided(a.high <= b.low, a.low > b.high),
        _ if binary.is_comparison() => Interval::BOOL,
        _ => return None,
    })
}

//! Operations on constants, with the results that the processor would give.

use super::{Binary, Op, Sign, Ty, Unary, Value};

impl Op {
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

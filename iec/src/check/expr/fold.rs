//! Builders for tree nodes that work out the result when the operands are constants.
//!
//! What would be a fault is left for run time, so that it is reported with its line only if it is reached.

use std::cmp::Ordering;

use softpio_tags::{Scalar, Span};

use crate::tree::{BinaryOp, Comparison, Expr, ExprKind, Repr, UnaryOp};

pub fn real(value: f64, scalar: Scalar, span: Span) -> Expr {
    Expr::new(ExprKind::Real(if scalar == Scalar::Real { f64::from(value as f32) } else { value }), scalar, span)
}

pub fn dint(number: impl Into<i128>, span: Span) -> Expr {
    Expr::int(number.into(), Scalar::DInt, span)
}

/// From one scalar to another. Whether a real rounds to even depends on the dialect, so a tie is not folded.
pub fn convert(value: Expr, to: Scalar) -> Expr {
    let span = value.span;
    match value.kind {
        _ if value.repr == Repr::Scalar(to) || value.repr == Repr::Nothing => value,
        ExprKind::Int(number) if to == Scalar::Bool => Expr::bool(number != 0, span),
        ExprKind::Int(number) if to == Scalar::Real => real((number as f32).into(), to, span),
        ExprKind::Int(number) if to == Scalar::LReal => real(number as f64, to, span),
        ExprKind::Int(number) => Expr::int(number, to, span),
        ExprKind::Real(number) if to.is_real() => real(number, to, span),
        ExprKind::Real(number) if to == Scalar::Bool => Expr::bool(number != 0.0, span),
        ExprKind::Real(number)
            if number.fract().abs() != 0.5 && to.range().contains(&(number.round() as i128)) && !number.is_nan() =>
        {
            Expr::int(number.round() as i128, to, span)
        }
        _ => Expr::new(ExprKind::Convert(Box::new(value)), to, span),
    }
}

pub fn unary(op: UnaryOp, operand: Expr, result: Scalar, span: Span) -> Expr {
    match (op, &operand.kind) {
        (UnaryOp::Not, ExprKind::Int(value)) if result == Scalar::Bool => Expr::bool(*value == 0, span),
        (UnaryOp::Not, ExprKind::Int(number)) => Expr::int(!number, result, span),
        (UnaryOp::Negate, ExprKind::Int(number)) => Expr::int(-number, result, span),
        (UnaryOp::Abs, ExprKind::Int(number)) => Expr::int(number.abs(), result, span),
        (UnaryOp::Negate, ExprKind::Real(number)) => real(-number, result, span),
        (UnaryOp::Abs, ExprKind::Real(number)) => real(number.abs(), result, span),
        (UnaryOp::Sqrt, ExprKind::Real(number)) if *number >= 0.0 => real(number.sqrt(), result, span),
        (UnaryOp::Truncate, ExprKind::Real(number)) if number.abs() < 32_768.0 => {
            Expr::int(*number as i128, result, span)
        }
        _ => Expr::new(ExprKind::Unary(op, Box::new(operand)), result, span),
    }
}

/// The result has the scalar of `left`.
pub fn binary(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
    let folded = left.repr.scalar().and_then(|scalar| match (&left.kind, &right.kind) {
        (ExprKind::Int(a), ExprKind::Int(b)) => integer_result(op, *a, *b, scalar).map(|n| Expr::int(n, scalar, span)),
        (ExprKind::Real(a), ExprKind::Real(b)) => real_result(op, *a, *b).map(|number| real(number, scalar, span)),
        _ => None,
    });
    let repr = left.repr;
    folded.unwrap_or_else(|| Expr::new(ExprKind::Binary(op, Box::new(left), Box::new(right)), repr, span))
}

/// The result before it is wrapped to `scalar`.
pub fn integer_result(op: BinaryOp, a: i128, b: i128, scalar: Scalar) -> Option<i128> {
    let bits = scalar.bits();
    let count = b.rem_euclid(bits.into()) as u32;
    let pattern = a & ((1 << bits) - 1);
    Some(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a.wrapping_mul(b),
        BinaryOp::Divide if b == -1 && a == *scalar.range().start() => return None,
        BinaryOp::Divide => a.checked_div(b)?,
        BinaryOp::Modulo => a.checked_rem(b).unwrap_or(0),
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
        BinaryOp::ShiftLeft => a << count,
        BinaryOp::ShiftRight => a >> count,
        BinaryOp::RotateLeft => pattern << count | pattern >> (bits - count),
        BinaryOp::RotateRight => pattern >> count | pattern << (bits - count),
        BinaryOp::Min => a.min(b),
        BinaryOp::Max => a.max(b),
        BinaryOp::Power | BinaryOp::Atan2 => return None,
    })
}

/// For REAL, working in LREAL and rounding once gives the same bits as working in REAL.
fn real_result(op: BinaryOp, a: f64, b: f64) -> Option<f64> {
    Some(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a * b,
        BinaryOp::Divide if b != 0.0 => a / b,
        BinaryOp::Min => {
            if a < b {
                a
            } else {
                b
            }
        }
        BinaryOp::Max => {
            if b > a {
                b
            } else {
                a
            }
        }
        // Whole powers that are exact, such as 2 ** 8 in an array's bound.
        BinaryOp::Power if a.fract() == 0.0 && b.fract() == 0.0 && (0.0..64.0).contains(&b) => {
            (a as i64).checked_pow(b as u32).filter(|power| power.unsigned_abs() <= 1 << 53 && a != 0.0)? as f64
        }
        _ => return None,
    })
}

pub fn compare(op: Comparison, left: Expr, right: Expr, span: Span) -> Expr {
    let order = match (&left.kind, &right.kind) {
        (ExprKind::Int(a), ExprKind::Int(b)) => Some(a.cmp(b)),
        (ExprKind::Real(a), ExprKind::Real(b)) => a.partial_cmp(b),
        (ExprKind::Text(a), ExprKind::Text(b)) if a == b => Some(Ordering::Equal),
        (ExprKind::Text(a), ExprKind::Text(b)) if matches!(op, Comparison::Equal | Comparison::NotEqual) => {
            Some(a.cmp(b))
        }
        _ => None,
    };
    let Some(order) = order else {
        return Expr::new(ExprKind::Compare(op, Box::new(left), Box::new(right)), Repr::BOOL, span);
    };
    let holds = match op {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    };
    Expr::bool(holds, span)
}

pub fn select(condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
    match condition.as_int() {
        Some(0) => otherwise,
        Some(_) => then,
        None => {
            let repr = if then.repr.size() >= otherwise.repr.size() { then.repr } else { otherwise.repr };
            let [condition, then, otherwise] = [condition, then, otherwise].map(Box::new);
            Expr::new(ExprKind::Select { condition, then, otherwise }, repr, span)
        }
    }
}

pub fn not(value: Expr) -> Expr {
    let span = value.span;
    unary(UnaryOp::Not, value, Scalar::Bool, span)
}

/// True if an address is not null.
pub fn is_set(address: Expr) -> Expr {
    convert(address, Scalar::Bool)
}

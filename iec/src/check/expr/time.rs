//! Arithmetic on times and dates.

use softpio_tags::{Scalar, Span};

use super::{Value, fold};
use crate::check::Checker;
use crate::tree::{BinaryOp, Expr};

/// What a time type measures, whatever its resolution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Duration,
    Day,
    TimeOfDay,
    Moment,
}

pub fn measure(scalar: Scalar) -> Option<Measure> {
    Some(match scalar {
        Scalar::Time | Scalar::LTime | Scalar::IecTime => Measure::Duration,
        Scalar::Date | Scalar::LDate => Measure::Day,
        Scalar::Tod | Scalar::LTod => Measure::TimeOfDay,
        Scalar::Dt | Scalar::Ldt => Measure::Moment,
        _ => return None,
    })
}

/// The finer of two types that measure the same thing.
pub fn common(a: Scalar, b: Scalar) -> Option<Scalar> {
    (measure(a)? == measure(b)?).then_some(if b.size() > a.size() { b } else { a })
}

/// A count of `from`'s ticks as a count of `to`'s, rounded toward zero.
pub fn rescale(count: Expr, from: Scalar, to: Scalar) -> Expr {
    let (from_tick, to_tick) = (from.tick().unwrap_or(1), to.tick().unwrap_or(1));
    let (op, factor) = match from_tick.cmp(&to_tick) {
        std::cmp::Ordering::Equal => return fold::convert(count, to),
        std::cmp::Ordering::Greater => (BinaryOp::Multiply, from_tick / to_tick),
        std::cmp::Ordering::Less => (BinaryOp::Divide, to_tick / from_tick),
    };
    fold::convert(scale(op, count, factor, if from.is_signed() { Scalar::LInt } else { Scalar::ULInt }), to)
}

/// `value op factor`, computed in `scalar`.
pub fn scale(op: BinaryOp, value: Expr, factor: i128, scalar: Scalar) -> Expr {
    let span = value.span;
    fold::binary(op, fold::convert(value, scalar), fold::convert(Expr::int(factor, Scalar::LInt, span), scalar), span)
}

impl Checker<'_> {
    pub(super) fn time_arithmetic(&mut self, op: BinaryOp, left: Value, right: Value, span: Span) -> Option<Value> {
        use BinaryOp::{Add, Divide, Modulo, Multiply, Subtract};
        use Measure::Duration;
        let (a, b) = (left.ty.scalar()?, right.ty.scalar()?);
        let (expr, scalar) = match (op, measure(a), measure(b)) {
            (Add | Subtract | Divide | Modulo, Some(Duration), Some(Duration)) => {
                let scalar = common(a, b)?;
                (fold::binary(op, rescale(left.expr, a, scalar), rescale(right.expr, b, scalar), span), scalar)
            }
            (Add | Subtract, Some(_), Some(Duration)) => {
                (fold::binary(op, left.expr, rescale(right.expr, b, a), span), a)
            }
            (Add, Some(Duration), Some(_)) => (fold::binary(op, rescale(left.expr, a, b), right.expr, span), b),
            (Subtract, Some(first), Some(second)) if first == second => {
                let scalar = common(a, b)?;
                let result = if scalar.size() == 8 { Scalar::LTime } else { self.native(Scalar::Time) };
                let [left, right] = [(left, a), (right, b)]
                    .map(|(value, own)| fold::convert(rescale(value.expr, own, scalar), Scalar::LInt));
                (rescale(fold::binary(op, left, right, span), scalar, result), result)
            }
            (Multiply | Divide | Modulo, Some(Duration), None) if right.is_number() => {
                (scaled(op, left.expr, right.expr, a, span)?, a)
            }
            (Multiply, None, Some(Duration)) if left.is_number() => (scaled(op, left.expr, right.expr, b, span)?, b),
            _ => return None,
        };
        Some(Value::new(expr, scalar))
    }
}

/// A duration times, or divided by, a number.
fn scaled(op: BinaryOp, left: Expr, right: Expr, duration: Scalar, span: Span) -> Option<Expr> {
    let has_real = [&left, &right].iter().any(|expr| expr.repr.scalar().is_some_and(Scalar::is_real));
    if has_real && op == BinaryOp::Modulo {
        return None;
    }
    let scalar = if has_real { Scalar::LReal } else { duration };
    Some(fold::convert(fold::binary(op, fold::convert(left, scalar), fold::convert(right, scalar), span), duration))
}

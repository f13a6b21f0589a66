//! Operators that are written as functions, and the numeric functions.

use softpio_tags::Scalar;

use super::Invocation;
use crate::Dialect;
use crate::check::Checker;
use crate::check::body::after;
use crate::check::expr::{Value, fold, promoted};
use crate::check::ty::Ty;
use crate::syntax::ast::BinaryOp as Op;
use crate::tree::{BinaryOp, UnaryOp};

impl<'a> Checker<'a> {
    /// `ADD(a, b, c)` is `a + b + c`.
    pub(super) fn operator(&mut self, op: Op, call: &Invocation<'a, '_>) -> Value {
        let mut before = Vec::new();
        let mut result = self.value(call.arguments[0], call.wanted);
        for (n, argument) in (1..).zip(&call.arguments[1..]) {
            let right = self.value(argument, call.wanted);
            result = self.binary(op, result, right, call.wanted, call.span);
            self.keep_shallow(&mut result, n, &mut before);
        }
        Value { expr: after(before, result.expr), ..result }
    }

    /// `GT(a, b, c)` is `a > b AND b > c`.
    pub(super) fn comparisons(&mut self, op: Op, call: &Invocation<'a, '_>) -> Value {
        let mut before = Vec::new();
        let mut left = self.value(call.arguments[0], None);
        let mut result: Option<Value> = None;
        for (n, argument) in (1..).zip(&call.arguments[1..]) {
            let mut right = self.value(argument, Some(&left.ty));
            if call.arguments.len() > 2 {
                left.expr = if n == 1 { self.body.keep(left.expr, &mut before) } else { left.expr };
                right.expr = self.body.keep(right.expr, &mut before);
            }
            let holds = self.binary(op, std::mem::replace(&mut left, right.clone()), right, None, call.span);
            let mut all = match result {
                Some(earlier) => self.binary(Op::And, earlier, holds, None, call.span),
                None => holds,
            };
            self.keep_shallow(&mut all, n, &mut before);
            result = Some(all);
        }
        result.map_or(Value::error(call.span), |result| Value { expr: after(before, result.expr), ..result })
    }

    pub(super) fn abs(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let value = self.argument_that(call, 0, "a number", |value| {
            value.is_number() || value.ty.scalar().is_some_and(Scalar::is_duration)
        })?;
        if let Some(number) = value.literal() {
            return Some(Value::integer(number.abs(), call.span));
        }
        let (own, computed) = (value.ty.scalar()?, promoted(value.expr.repr.scalar()?));
        if !own.is_signed() && !own.is_real() && value.expr.repr.scalar().is_some_and(|scalar| !scalar.is_signed()) {
            return Some(value);
        }
        Some(Value {
            expr: fold::unary(UnaryOp::Abs, fold::convert(value.expr, computed), computed, call.span),
            ty: own.into(),
            shifted: false,
            ..value
        })
    }

    /// REAL for a REAL, else LREAL.
    pub(super) fn maths(&mut self, op: UnaryOp, call: &Invocation<'a, '_>) -> Option<Value> {
        let value = self.number_argument(call, 0)?;
        let scalar = value.real().unwrap_or(Scalar::LReal);
        Some(Value {
            expr: fold::unary(op, fold::convert(value.expr, scalar), scalar, call.span),
            ty: scalar.into(),
            shifted: false,
            ..value
        })
    }

    pub(super) fn atan2(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let (y, x) = self.number_argument(call, 0).zip(self.number_argument(call, 1))?;
        let is_real = |value: &Value| value.untyped || value.real() == Some(Scalar::Real);
        let scalar = if is_real(&y) && is_real(&x) && !(y.untyped && x.untyped) { Scalar::Real } else { Scalar::LReal };
        Some(Value::new(
            fold::binary(BinaryOp::Atan2, fold::convert(y.expr, scalar), fold::convert(x.expr, scalar), call.span),
            scalar,
        ))
    }

    /// Plain `TRUNC` gives a DINT. It also goes into other integers, as in CODESYS 2.3 and in the standard.
    pub(super) fn truncate(&mut self, to: Option<Scalar>, call: &Invocation<'a, '_>) -> Option<Value> {
        let value =
            self.number_argument(&Invocation { wanted: None, arguments: call.arguments.clone(), ..*call }, 0)?;
        let is_generic = to.is_none() && self.dialect == Dialect::Iec;
        let scalar = to
            .or(call.wanted.and_then(Ty::integer).filter(|scalar| is_generic && scalar.size() == 8))
            .unwrap_or(Scalar::DInt);
        let real = value.real().unwrap_or(Scalar::LReal);
        let expr = fold::unary(UnaryOp::Truncate, fold::convert(value.expr, real), scalar, call.span);
        Some(Value { untyped: to.is_none(), ..Value::new(expr, scalar) })
    }

    pub(super) fn shift(&mut self, op: BinaryOp, call: &Invocation<'a, '_>) -> Option<Value> {
        let value =
            self.argument_that(call, 0, "an integer", |value| value.ty.integer().is_some() || value.ty.is_bool());
        let (value, count) = value.zip(self.integer_argument(call, 1))?;
        if let (Some(number @ 0..), Some(count @ 0..64), BinaryOp::ShiftLeft | BinaryOp::ShiftRight) =
            (value.literal(), count.literal(), op)
        {
            return Some(Value::integer(
                Scalar::ULInt.wrap(if op == BinaryOp::ShiftLeft { number << count } else { number >> count }),
                call.span,
            ));
        }
        let is_rotation = matches!(op, BinaryOp::RotateLeft | BinaryOp::RotateRight);
        let holds = |scalar: &Scalar| value.literal().is_some_and(|number| scalar.range().contains(&number));
        let wanted = call.wanted.and_then(Ty::integer).filter(holds);
        // Where nothing gives a literal a width, as in `(w AND SHL(1, n)) = SHL(1, n)`, a shift must not lose its bits.
        let widths = [Scalar::Byte, Scalar::Word, Scalar::DWord, Scalar::LWord];
        let guessed = widths.into_iter().filter(|bits| is_rotation || bits.size() >= 4).find(holds);
        let untyped = wanted.is_none() && guessed.is_some() && !is_rotation;
        let own = wanted.or(guessed).or(value.ty.integer()).unwrap_or(Scalar::Byte);
        let operand = fold::convert(value.expr, if is_rotation { own } else { promoted(own) });
        let shifted = fold::binary(op, operand, fold::convert(count.expr, Scalar::DInt), call.span);
        let expr = if self.dialect == Dialect::Iec { fold::convert(shifted, own) } else { shifted };
        Some(Value { untyped, shifted: op == BinaryOp::ShiftLeft, ..Value::new(expr, own) })
    }
}

//! Identities that make an operation cheaper or needless. None of them touches the rounding of reals.

use super::Simplifier;
use super::interval::Interval;
use crate::backend::ir::{Binary, Op, Sign, Ty, Unary, Value};

impl Simplifier<'_> {
    pub(super) fn rewrite(&mut self, op: Op) -> Option<Value> {
        match op {
            Op::Unary(unary, a) => self.rewrite_unary(unary, a),
            Op::Binary(binary, a, b) if !a.ty().is_real() => self.rewrite_binary(binary, a, b),
            Op::Select(condition, a, b) => self.rewrite_select(condition, a, b),
            _ => None,
        }
    }

    pub(super) fn is_bool(&self, value: Value) -> bool {
        value.ty() == Ty::I32 && self.range(value).within(Interval::BOOL)
    }

    /// The BOOL that `value` is the negation of.
    pub(super) fn negated(&self, value: Value) -> Option<Value> {
        match self.definition(value)? {
            Op::Binary(Binary::Xor, inner, Value::ONE) if self.is_bool(inner) => Some(inner),
            _ => None,
        }
    }

    fn rewrite_unary(&mut self, unary: Unary, a: Value) -> Option<Value> {
        match (unary, self.definition(a)) {
            (Unary::Wrap(cell), _) => self.range(a).within(Interval::of_cell(cell)).then_some(a),
            (Unary::Convert(Ty::I32, _), Some(Op::Unary(Unary::Convert(Ty::I64, _), inner)))
                if inner.ty() == Ty::I32 =>
            {
                Some(inner)
            }
            // Processors have only the signed conversion for vectors.
            (Unary::Convert(to @ (Ty::F32 | Ty::F64), Sign::Unsigned), _) if self.range(a).is_natural() => {
                Some(self.op(Op::Unary(Unary::Convert(to, Sign::Signed), a)))
            }
            (Unary::IsWild, Some(Op::FrameAddress(_))) => Some(Value::ZERO),
            (Unary::IsWild, _) => self.is_among_variables(self.range(a)).then_some(Value::ZERO),
            _ => None,
        }
    }

    fn rewrite_binary(&mut self, binary: Binary, a: Value, b: Value) -> Option<Value> {
        use Binary::*;
        let (ty, left, right) = (a.ty(), self.range(a), self.range(b));
        let natural = left.is_natural() && right.is_natural();
        Some(match (binary, b.as_int()) {
            (_, None) if binary.commutes() && a.as_int().is_some() => self.binary(binary, b, a),
            (Add | Offset | Or | Xor | AndNot | ShiftLeft | ShiftRight(_) | RotateLeft | RotateRight, Some(0)) => a,
            (Multiply | Divide(_), Some(1)) | (And, Some(-1)) => a,
            (Subtract, Some(number)) => self.binary(Add, a, Value::int(ty, number.wrapping_neg())),
            (And, Some(mask)) if mask & mask.wrapping_add(1) == 0 && left.within(Interval::new(0, mask.into())) => a,
            (Or, Some(1)) if self.is_bool(a) => b,
            (NotEqual, Some(0)) | (Equal, Some(1)) if self.is_bool(a) => a,
            (Equal, Some(0)) | (NotEqual, Some(1)) if self.is_bool(a) => self.binary(Xor, a, 1),
            (Divide(Sign::Signed), _) if natural => self.binary(Divide(Sign::Unsigned), a, b),
            (Remainder(Sign::Signed), _) if natural => self.binary(Remainder(Sign::Unsigned), a, b),
            (Min(sign) | Max(sign), _) if natural || sign == Sign::Signed => {
                let (smaller, larger) = match (left.high <= right.low, right.high <= left.low) {
                    (true, _) => (a, b),
                    (_, true) => (b, a),
                    _ => return None,
                };
                if binary == Min(sign) { smaller } else { larger }
            }
            (And, None) => {
                let (kept, negated) = [(a, b), (b, a)].into_iter().find_map(|(a, b)| Some((a, self.negated(b)?)))?;
                self.is_bool(kept).then(|| self.binary(AndNot, kept, negated))?
            }
            (_, Some(number)) => self.combine(binary, self.definition(a)?, Value::int(ty, number))?,
            _ => return None,
        })
    }

    /// Merges an operation by a constant with the one that gave its other operand.
    fn combine(&mut self, binary: Binary, inner: Op, constant: Value) -> Option<Value> {
        match (binary, inner) {
            (Binary::Add | Binary::Offset | Binary::Xor, Op::Binary(first, a, b @ Value::Const(..)))
                if first == binary =>
            {
                let both = self.binary(binary, b, constant);
                Some(self.binary(binary, a, both))
            }
            (Binary::Offset, Op::FrameAddress(offset)) => {
                Some(self.op(Op::FrameAddress(offset.checked_add(constant.as_int()? as u32)?)))
            }
            (Binary::Xor, Op::Binary(comparison, a, b)) if constant == Value::ONE && !a.ty().is_real() => {
                Some(self.binary(comparison.opposite()?, b, a))
            }
            _ => None,
        }
    }

    fn rewrite_select(&mut self, condition: Value, a: Value, b: Value) -> Option<Value> {
        if let Some(holds) = self.truth(condition).or((a == b).then_some(true)) {
            return Some(if holds { a } else { b });
        }
        if let Some(negated) = self.negated(condition) {
            return Some(self.op(Op::Select(negated, b, a)));
        }
        if let Some(Op::Binary(Binary::Less(sign) | Binary::LessOrEqual(sign), low, high)) = self.definition(condition)
            && !a.ty().is_real()
            && [(low, high), (high, low)].contains(&(a, b))
        {
            return Some(self.binary(if a == low { Binary::Min(sign) } else { Binary::Max(sign) }, a, b));
        }
        match (a, b) {
            _ if ![condition, a, b].into_iter().all(|value| self.is_bool(value)) => None,
            (Value::ZERO, Value::ONE) => Some(self.binary(Binary::Xor, condition, 1)),
            (_, Value::ZERO) => Some(self.binary(Binary::And, condition, a)),
            (Value::ZERO, _) => Some(self.binary(Binary::AndNot, b, condition)),
            (Value::ONE, _) => Some(self.binary(Binary::Or, condition, b)),
            _ => None,
        }
    }
}

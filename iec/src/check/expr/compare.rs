//! Comparisons, and the common type of values that stand for each other.

use softpio_tags::{Scalar, Span};

use super::arithmetic::Pair;
use super::{Value, fold, time};
use crate::check::Checker;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::tree::{Comparison, Expr};

impl Checker<'_> {
    pub(super) fn compare(&mut self, op: Comparison, left: Value, right: Value, span: Span) -> Option<Value> {
        if let (Ty::Enum(a, _), Ty::Enum(b, _)) = (&left.ty, &right.ty)
            && a != b
        {
            let message =
                format!("this compares `{}` with `{}`, by their numbers", self.show(&left.ty), self.show(&right.ty));
            self.warning(code::CONVERSION, span, message);
        }
        let (left, right) = match left.literal().zip(right.literal()) {
            Some((a, b)) => (fold::dint(a.cmp(&b) as i8, span), fold::dint(0, span)),
            None => {
                let (left, right) = self.unify(left, right, None)?;
                (left.expr, right.expr)
            }
        };
        let is_ordered = !matches!(left.repr, crate::tree::Repr::Bytes { .. });
        is_ordered.then(|| Value::new(fold::compare(op, left, right, span), Ty::BOOL))
    }

    /// Brings two values to one type, as a comparison, SEL or MAX needs. Texts may still differ in capacity.
    pub(in crate::check) fn unify(&mut self, left: Value, right: Value, wanted: Option<&Ty>) -> Option<(Value, Value)> {
        let both = |ty: Ty, left: Expr, right: Expr| Some((Value::new(left, ty.clone()), Value::new(right, ty)));
        let is_word = |value: &Value| value.ty.is_address() || value.ty.integer().is_some();
        match (&left.ty, &right.ty) {
            (Ty::Text { capacity: a, encoding }, Ty::Text { capacity: b, encoding: other }) if encoding == other => {
                both(Ty::Text { capacity: *a.max(b), encoding: *encoding }, left.expr, right.expr)
            }
            (a, b) if a.is_bool() || b.is_bool() => both(Ty::BOOL, left.into_bool()?, right.into_bool()?),
            (a, b) if a == b && (a.scalar().is_none() || matches!(a, Ty::Enum(..))) => Some((left, right)),
            (Ty::Interface(_), Ty::Record(_)) | (Ty::Record(_), Ty::Interface(_)) => {
                let ty = if matches!(left.ty, Ty::Interface(_)) { left.ty.clone() } else { right.ty.clone() };
                both(ty.clone(), self.coerce(left, &ty), self.coerce(right, &ty))
            }
            (a, b) if (a.is_address() || b.is_address()) && is_word(&left) && is_word(&right) => {
                let ty = if a.is_address() { a.clone() } else { b.clone() };
                both(ty, fold::convert(left.expr, Scalar::DWord), fold::convert(right.expr, Scalar::DWord))
            }
            _ if left.is_number() && right.is_number() => {
                let Pair { left, right, scalar, untyped } = Pair::of(left, right, wanted)?;
                let value = |expr| Value { expr, ty: scalar.into(), untyped };
                Some((value(left), value(right)))
            }
            (a, b) => {
                let (a, b) = (a.scalar()?, b.scalar()?);
                let common = time::common(a, b)?;
                both(common.into(), time::rescale(left.expr, a, common), time::rescale(right.expr, b, common))
            }
        }
    }
}

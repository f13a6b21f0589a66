//! The conversion functions, and those of time.

use softpio_tags::{Scalar, Span};

use super::Invocation;
use crate::check::Checker;
use crate::check::expr::{Value, fold};
use crate::check::ty::Ty;
use crate::syntax::ast::BinaryOp as Op;
use crate::tree::{Builtin, Expr, ExprKind};

impl<'a> Checker<'a> {
    pub(super) fn conversion(&mut self, from: Option<Ty>, to: Ty, call: &Invocation<'a, '_>) -> Option<Value> {
        let mut value = self.value(call.arguments[0], from.as_ref());
        match (&from, &value.ty) {
            (Some(Ty::Text { encoding, .. }), Ty::Text { encoding: given, .. }) if encoding == given => {}
            (Some(from), _) => value = Value::new(self.coerce(value, from), from.clone()),
            (None, _) => {}
        }
        (value.expr.repr != crate::tree::Repr::Nothing).then(|| self.convert(value, &to, call.span))
    }

    pub(super) fn bcd(&mut self, encode: bool, to: Scalar, call: &Invocation<'a, '_>) -> Option<Value> {
        let value = self.integer_argument(call, 0)?;
        let digits = fold::convert(self.stored(value), Scalar::ULInt);
        let result =
            self.call_built_in(if encode { "__SYSTEM.ToBcd" } else { "__SYSTEM.FromBcd" }, vec![digits], call.span);
        Some(Value::new(fold::convert(result.expr, to), to))
    }

    pub(super) fn date_and_time(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let [date, time] = [(0, Scalar::Date), (1, Scalar::Tod)]
            .map(|(n, scalar)| Value::new(self.value_as(call.arguments[n], &scalar.into()), scalar));
        let midnight = self.convert(date, &Scalar::Dt.into(), call.span);
        let since = self.convert(time, &Scalar::LTime.into(), call.span);
        Some(self.binary(Op::Add, midnight, since, None, call.span))
    }

    pub(super) fn now(&self, scalar: Scalar, span: Span) -> Value {
        let scalar = self.native(scalar);
        Value::new(Expr::new(ExprKind::Builtin(Builtin::Now, Vec::new()), scalar, span), scalar)
    }
}

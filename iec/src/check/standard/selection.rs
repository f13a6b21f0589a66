//! MIN, MAX, LIMIT, SEL and MUX.

use softpio_tags::Scalar;

use super::Invocation;
use crate::check::Checker;
use crate::check::body::after;
use crate::check::expr::{Value, fold, promoted};
use crate::check::ty::Ty;
use crate::syntax::ast;
use crate::tree::{BinaryOp, CaseArm, Comparison, Expr, Repr, Stmt, StmtKind};

impl<'a> Checker<'a> {
    /// Checks inputs that stand for each other, and brings them to one type.
    fn alternatives(&mut self, call: &Invocation<'a, '_>, inputs: &[&'a ast::Expr]) -> Option<Vec<Value>> {
        let mut values: Vec<Value> = Vec::with_capacity(inputs.len());
        for input in inputs {
            let first = values.first().map(|first| first.ty.clone()).filter(|ty| matches!(ty, Ty::Enum(..)));
            values.push(self.value(input, first.as_ref().or(call.wanted)));
        }
        if values.iter().any(|value| value.ty.is_error()) {
            return None;
        }
        // Stand-ins find the common type without copying any code. Typed values go first, as literals follow them.
        let mut samples: Vec<_> = values.iter().map(|value| self.stand_in(value)).collect();
        samples.sort_by_key(|sample| sample.untyped);
        let mut common = samples.first()?.clone();
        for sample in samples.into_iter().skip(1) {
            let types = (common.ty.clone(), sample.ty.clone());
            let Some((unified, _)) = self.unify(common, sample, call.wanted) else {
                self.bad_operands(&call.name.text, &types.0, &types.1, call.span);
                return None;
            };
            common = unified;
        }
        let convert = |value: Value| {
            let expr = match common.expr.repr {
                Repr::Scalar(scalar) if value.is_number() || value.ty == common.ty => fold::convert(value.expr, scalar),
                _ => self.coerce(value, &common.ty),
            };
            Value { expr, ty: common.ty.clone(), untyped: common.untyped }
        };
        Some(values.into_iter().map(convert).collect())
    }

    fn stand_in(&mut self, value: &Value) -> Value {
        let expr = if value.expr.is_constant() {
            value.expr.clone()
        } else {
            Expr::new(
                crate::tree::ExprKind::Builtin(crate::tree::Builtin::Now, Vec::new()),
                value.expr.repr,
                value.expr.span,
            )
        };
        Value { expr, ty: value.ty.clone(), untyped: value.untyped }
    }

    pub(super) fn extreme(&mut self, op: BinaryOp, call: &Invocation<'a, '_>) -> Option<Value> {
        let mut values = self.alternatives(call, &call.arguments)?.into_iter();
        let (mut result, mut before) = (values.next()?, Vec::new());
        for (n, value) in (1..).zip(values) {
            result = self.pick(op, result, value, call)?;
            self.keep_shallow(&mut result, n, &mut before);
        }
        Some(Value { expr: after(before, result.expr), ..result })
    }

    pub(super) fn limit(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let [low, value, high] = self.alternatives(call, &call.arguments)?.try_into().ok()?;
        let raised = self.pick(BinaryOp::Max, low, value, call)?;
        self.pick(BinaryOp::Min, raised, high, call)
    }

    /// The smaller or the larger of two values of one type.
    fn pick(&mut self, op: BinaryOp, left: Value, right: Value, call: &Invocation) -> Option<Value> {
        let span = call.span;
        let expr = match left.expr.repr {
            Repr::Scalar(scalar) => {
                let [a, b] = [left.expr, right.expr].map(|expr| fold::convert(expr, promoted(scalar)));
                fold::convert(fold::binary(op, a, b, span), scalar)
            }
            Repr::Text { .. } => {
                let mut before = Vec::new();
                let [a, b] = [left.expr, right.expr].map(|expr| self.body.keep(expr, &mut before));
                let first_wins = if op == BinaryOp::Min { Comparison::Less } else { Comparison::GreaterOrEqual };
                after(before, fold::select(fold::compare(first_wins, a.clone(), b.clone(), span), a, b, span))
            }
            _ => return self.wrong_argument(call, "values that have an order", &left.ty, span),
        };
        Some(Value { expr, ..left })
    }

    pub(super) fn sel(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let gate = self.value_as(call.arguments[0], &Ty::BOOL);
        let [off, on] = self.alternatives(call, &call.arguments[1..])?.try_into().ok()?;
        Some(Value { expr: fold::select(gate, on.expr, off.expr, call.span), ..on })
    }

    /// Out of range, it picks the last input.
    pub(super) fn mux(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let index = self.value(call.arguments[0], None);
        let Some(scalar) = index.expr.repr.scalar().filter(|&scalar| scalar.is_integer() || scalar == Scalar::Bool)
        else {
            return self.wrong_argument(call, "an integer", &index.ty, index.expr.span);
        };
        let mut values = self.alternatives(call, &call.arguments[1..])?;
        if let Some(chosen) = index.expr.as_int() {
            return Some(values.swap_remove(usize::try_from(chosen).unwrap_or(usize::MAX).min(values.len() - 1)));
        }
        let last = values.pop()?;
        let repr = if last.ty.scalar().is_some() { last.expr.repr } else { self.repr(&last.ty) };
        let result = self.body.local(repr);
        let store = |value: Expr| vec![Stmt::assign(result.clone(), value)];
        let arms =
            (0..).zip(values).map(|(n, value)| CaseArm { labels: vec![n..=n], body: store(value.expr) }).collect();
        let choice =
            StmtKind::Case { selector: fold::convert(index.expr, promoted(scalar)), arms, otherwise: store(last.expr) };
        Some(Value { expr: after(vec![Stmt::new(choice, call.span)], Expr::load(result, call.span)), ..last })
    }
}

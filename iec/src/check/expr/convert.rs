//! Explicit conversions: `X_TO_Y` and `TO_Y`.

use softpio_tags::{Scalar, Span};

use super::time::{self, Measure};
use super::{Value, fold};
use crate::Dialect;
use crate::check::Checker;
use crate::check::body::after;
use crate::check::model::EnumId;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::tree::{BinaryOp, CaseArm, Expr, ExprKind, Repr, Stmt, StmtKind};

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

impl Checker<'_> {
    /// `value` as the elementary type `to`.
    pub(in crate::check) fn convert(&mut self, value: Value, to: &Ty, span: Span) -> Value {
        let node = |value: Expr, repr: Repr| Expr::new(ExprKind::Convert(Box::new(value)), repr, span);
        let (expr, ty) = match (value.ty.clone(), to.clone()) {
            (Ty::Text { capacity, encoding: from }, Ty::Text { encoding, .. }) => {
                // A UTF-16 unit takes up to three bytes in UTF-8.
                let growth = if from != encoding && encoding == softpio_tags::Encoding::Utf8 { 3 } else { 1 };
                let ty = Ty::Text { capacity: capacity * growth, encoding };
                (if from == encoding { value.expr } else { node(value.expr, self.repr(&ty)) }, ty)
            }
            (Ty::Text { .. }, ty) => (node(value.expr, self.repr(&ty)), ty),
            (Ty::Enum(id, _), ty @ Ty::Text { .. }) if self.enum_has(id, "to_string") => {
                (self.member_name(value, id, &ty, span), ty)
            }
            (from, ty @ Ty::Text { .. }) if from.scalar().is_some() => {
                let stored = self.stored(value);
                (node(stored, self.repr(&ty)), ty)
            }
            (from, ty) if let Some((from, to)) = from.scalar().zip(ty.scalar()) => {
                (self.convert_scalar(value.expr, from, to), ty)
            }
            (from, ty) => {
                if !from.is_error() {
                    self.error(
                        code::OPERAND,
                        span,
                        format!("{} cannot be converted to {}", self.show(&from), self.show(&ty)),
                    );
                }
                return Value::error(span);
            }
        };
        Value::new(Expr { span, ..expr }, ty)
    }

    fn convert_scalar(&self, value: Expr, from: Scalar, to: Scalar) -> Expr {
        let day = DAY / from.tick().unwrap_or(1);
        let in_day = |op, value| time::scale(op, value, day, from);
        match (time::measure(from), time::measure(to)) {
            (Some(Measure::Moment), Some(Measure::Day)) => {
                time::rescale(in_day(BinaryOp::Multiply, in_day(BinaryOp::Divide, value)), from, to)
            }
            (Some(Measure::Moment | Measure::Day), Some(Measure::TimeOfDay)) => {
                time::rescale(in_day(BinaryOp::Modulo, value), from, to)
            }
            (Some(Measure::Moment | Measure::Day), Some(Measure::Moment | Measure::Day))
            | (Some(Measure::Duration | Measure::TimeOfDay), Some(Measure::Duration | Measure::TimeOfDay)) => {
                time::rescale(value, from, to)
            }
            // MATIEC counts every time in seconds.
            (Some(_), None) if self.dialect == Dialect::Iec && to != Scalar::Bool => {
                let working = if to.is_real() { Scalar::LReal } else { Scalar::LInt };
                fold::convert(time::scale(BinaryOp::Divide, value, SECOND / from.tick().unwrap_or(1), working), to)
            }
            (None, Some(_)) if self.dialect == Dialect::Iec => {
                let working = if from.is_real() { Scalar::LReal } else { Scalar::LInt };
                fold::convert(time::scale(BinaryOp::Multiply, value, SECOND / to.tick().unwrap_or(1), working), to)
            }
            _ => fold::convert(value, to),
        }
    }

    /// The name of an enumeration's member, or its number if it is none.
    fn member_name(&mut self, value: Value, id: EnumId, ty: &Ty, span: Span) -> Expr {
        let (symbol, repr) = (self.model[id].symbol.clone(), self.repr(ty));
        let Repr::Text { encoding, .. } = repr else { return value.expr };
        let mut before = Vec::new();
        let number = self.stored(value);
        let number = self.body.keep(number, &mut before);
        let text = self.body.local(repr);
        let mut seen = rustc_hash::FxHashSet::default();
        let arms = symbol.members.iter().filter(|(_, number)| seen.insert(*number)).map(|(name, number)| {
            let name = self.text_literal(name, encoding, span).expr;
            CaseArm { labels: vec![*number..=*number], body: vec![Stmt::assign(text.clone(), name)] }
        });
        let arms = arms.collect();
        let digits = Expr::new(ExprKind::Convert(Box::new(number.clone())), repr, span);
        let selector = fold::convert(number, super::promoted(symbol.base));
        before.push(Stmt::new(
            StmtKind::Case { selector, arms, otherwise: vec![Stmt::assign(text.clone(), digits)] },
            span,
        ));
        after(before, Expr::load(text, span))
    }
}

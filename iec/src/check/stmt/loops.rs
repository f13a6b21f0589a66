//! `FOR`, `WHILE` and `REPEAT`.

use softpio_tags::{Scalar, Span};

use crate::check::Checker;
use crate::check::expr::{Value, common_integer, fold, promoted};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast;
use crate::tree::{ForLoop, Stmt, StmtKind};

impl<'a> Checker<'a> {
    fn loop_body(&mut self, body: &'a ast::Block) -> Vec<Stmt> {
        self.body.loops += 1;
        let code = self.block(body);
        self.body.loops -= 1;
        code
    }

    pub(super) fn in_loop(&mut self, kind: StmtKind, word: &str, span: Span) -> StmtKind {
        if self.body.loops == 0 {
            self.error(code::MISPLACED, span, format!("{word} must be inside a FOR, WHILE or REPEAT"))
                .help("RETURN leaves the POU");
        }
        kind
    }

    pub(super) fn while_loop(&mut self, test: &'a ast::Expr, body: &'a ast::Block, span: Span) -> StmtKind {
        let (condition, body) = (self.condition(test), self.loop_body(body));
        self.warn_if_endless(&condition, true, &body, span);
        StmtKind::While { condition, body }
    }

    pub(super) fn repeat_loop(&mut self, body: &'a ast::Block, test: &'a ast::Expr, span: Span) -> StmtKind {
        let (body, until) = (self.loop_body(body), self.condition(test));
        self.warn_if_endless(&until, false, &body, span);
        StmtKind::Repeat { body, until }
    }

    pub(super) fn for_loop(&mut self, source: &'a ast::For, span: Span) -> Option<StmtKind> {
        let operand = self.operand(&source.counter, None);
        let counter = self.variable(operand, source.counter.span).filter(|counter| self.check_writable(counter));
        let counted = counter.as_ref().and_then(|counter| self.loop_integer(&counter.ty, "counter", counter.span));
        let ty = counted.map_or(Ty::Error, Ty::Scalar);
        let start = self.value_as(&source.start, &ty);
        let end = self.value(&source.end, Some(&ty));
        let step = source.step.as_ref().map_or(Value::integer(1, span), |step| self.value(step, Some(&ty)));
        let body = self.loop_body(&source.body);
        let (limit, stride) = self.loop_integer(&end.ty, "end", end.expr.span).zip(self.loop_integer(
            &step.ty,
            "step",
            step.expr.span,
        ))?;
        let counted = counted?;
        let fits = end.expr.as_int().is_some_and(|end| counted.range().contains(&end));
        let compared = promoted(if fits { counted } else { common_integer(counted, limit) });
        let stepped = match (stride.is_signed(), compared.size()) {
            (true, 8) => Scalar::LInt,
            (true, _) => Scalar::DInt,
            (false, _) => compared,
        };
        let (end, step) = (fold::convert(end.expr, compared), fold::convert(step.expr, stepped));
        let for_loop = ForLoop { counter: counter?.place, start, end, step, body };
        self.warn_if_counter_wraps(&for_loop, counted, span);
        Some(StmtKind::For(Box::new(for_loop)))
    }

    /// A loop over an enumeration or a pointer counts in its number.
    fn loop_integer(&mut self, ty: &Ty, role: &str, span: Span) -> Option<Scalar> {
        let scalar = ty.scalar().filter(|scalar| scalar.is_integer());
        if scalar.is_none() && !ty.is_error() {
            self.error(code::MISMATCH, span, format!("the {role} of a FOR must be an integer, not {}", self.show(ty)));
        }
        scalar
    }
}

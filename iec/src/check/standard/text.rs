//! The string functions.

use softpio_tags::{Encoding, Scalar};

use super::Invocation;
use crate::Dialect;
use crate::check::Checker;
use crate::check::call::statements;
use crate::check::expr::{Value, fold};
use crate::check::ty::Ty;
use crate::tree::{Builtin, Expr, ExprKind, Repr, Stmt, StmtKind};

impl<'a> Checker<'a> {
    pub(super) fn text_function(&mut self, function: Builtin, wide: bool, call: &Invocation<'a, '_>) -> Option<Value> {
        let texts = match function {
            Builtin::Concat => call.arguments.len(),
            Builtin::Find | Builtin::Insert | Builtin::Replace => 2,
            _ => 1,
        };
        let (mut encoding, longest) = (self.encoding(wide), if self.dialect == Dialect::Iec { 126 } else { 255 });
        let mut arguments = Vec::with_capacity(call.arguments.len());
        for (n, argument) in call.arguments.iter().enumerate() {
            arguments.push(if n < texts {
                let text = self.value(argument, Some(&Ty::Text { capacity: longest, encoding }));
                // The standard's functions take either kind of string.
                if let (Ty::Text { encoding: given, .. }, Dialect::Iec, 0) = (&text.ty, self.dialect, n) {
                    encoding = *given;
                }
                self.text_argument(text, encoding, longest, call)
            } else {
                // The inputs are INT, so that a count of 40000 is negative.
                self.integer_argument(call, n)
                    .map(|count| fold::convert(fold::convert(count.expr, Scalar::Int), Scalar::DInt))
            });
        }
        let arguments: Vec<_> = arguments.into_iter().collect::<Option<_>>()?;
        if matches!(function, Builtin::Len | Builtin::Find) {
            let count = Expr::new(ExprKind::Builtin(function, arguments), Scalar::DInt, call.span);
            // The standard's results are of whatever integer is wanted.
            return Some(Value { untyped: self.dialect == Dialect::Iec, ..Value::new(count, Scalar::Int) });
        }
        let total =
            arguments[..texts].iter().map(|text| text.repr.size() / encoding.unit() - 1).fold(0, u32::saturating_add);
        let ty = Ty::Text { capacity: total.min(longest), encoding };
        Some(Value::new(Expr::new(ExprKind::Builtin(function, arguments), self.repr(&ty), call.span), ty))
    }

    fn text_argument(&mut self, text: Value, encoding: Encoding, longest: u32, call: &Invocation) -> Option<Expr> {
        let span = text.expr.span;
        match text.expr.repr {
            Repr::Text { capacity, encoding: given } if given == encoding && capacity <= longest => Some(text.expr),
            Repr::Text { encoding: given, .. } if given == encoding => Some(Expr::new(
                ExprKind::Convert(Box::new(text.expr)),
                Repr::Text { capacity: longest, encoding },
                span,
            )),
            _ => self.wrong_argument(
                call,
                if encoding == Encoding::Utf16 { "a WSTRING" } else { "a STRING" },
                &text.ty,
                span,
            ),
        }
    }

    /// Stops the application with a constant message.
    pub(super) fn fault(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let message = self.value(call.arguments[0], None);
        let (ExprKind::Text(bytes), Repr::Text { encoding, .. }) = (&message.expr.kind, message.expr.repr) else {
            return self.wrong_argument(call, "a constant text", &message.ty, message.expr.span);
        };
        Some(statements(vec![Stmt::new(StmtKind::Fault(encoding.decode(bytes)), call.span)], call.span))
    }

    pub(super) fn pou_name(&mut self, call: &Invocation) -> Option<Value> {
        let name = self.model.full_name(self.body.unit?);
        Some(self.text_literal(&name, self.encoding(false), call.span))
    }
}

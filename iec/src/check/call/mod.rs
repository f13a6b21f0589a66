//! Calls of functions, methods and blocks.

mod arguments;
mod block;
mod callee;
mod checks;
mod dispatch;
mod enable;
mod function;
mod passing;

pub use arguments::Wire;
use callee::Callable;
pub use dispatch::{Classes, Receiver};
use softpio_tags::Span;

use super::Checker;
use super::expr::{Operand, Value};
use super::model::UnitKind;
use super::ty::Ty;
use crate::syntax::ast::{self, Argument};
use crate::tree::{Expr, ExprKind, Repr, Stmt};

/// Statements where an expression is expected: a call that gives no result.
pub fn statements(code: Vec<Stmt>, span: Span) -> Value {
    Value::new(Expr::new(ExprKind::After(code, Box::new(Expr::bool(false, span))), Repr::BOOL, span), Ty::Nothing)
}

/// In `SIZEOF(STRING(10))` the parser sees a call. For such a callee, this says whether it is WSTRING.
pub fn text_type_named(callee: &ast::Expr) -> Option<bool> {
    let ast::ExprKind::Name(name) = &callee.kind else { return None };
    (name.is("STRING") || name.is("WSTRING")).then(|| name.is("WSTRING"))
}

impl<'a> Checker<'a> {
    pub(super) fn call(
        &mut self,
        callee: &'a ast::Expr,
        arguments: &'a [Argument],
        wanted: Option<&Ty>,
        span: Span,
    ) -> Operand {
        if let (Some(wide), [Argument::Positional(length)]) = (text_type_named(callee), arguments) {
            return Operand::Type(self.text_type(wide, length).unwrap_or_default());
        }
        let Some(callable) = self.callable(callee) else {
            self.check_orphans(arguments.iter());
            return Operand::Error;
        };
        let mut arguments: Vec<_> = arguments.iter().collect();
        let enable = self.take_enable(callable.unit(), &mut arguments);
        let value = match callable {
            Callable::Standard(function, name) => self.standard(function, &name, &arguments, wanted, span),
            Callable::Function(function) => self.call_function(function, None, &arguments, span),
            Callable::Method(receiver, action) if self.model[action].kind == UnitKind::Action => {
                self.call_block(receiver, action, &arguments, span)
            }
            Callable::Method(receiver, method) => self.call_function(method, Some(receiver), &arguments, span),
            Callable::Block(instance, block) => {
                let receiver = self.receiver(instance, block);
                self.call_block(receiver, block, &arguments, span)
            }
        };
        Operand::Value(self.enabled(value, enable))
    }
}

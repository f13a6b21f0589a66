//! `EN` and `ENO`, which any call may have.

use super::statements;
use crate::check::Checker;
use crate::check::body::after;
use crate::check::expr::Value;
use crate::check::model::UnitId;
use crate::check::stmt::effects;
use crate::check::ty::Ty;
use crate::syntax::ast::{self, Argument, Name};
use crate::tree::{Expr, Stmt};

#[derive(Default)]
pub struct Enable<'a> {
    input: Option<&'a ast::Expr>,
    /// Where `ENO` goes, and whether it is negated.
    output: Option<(&'a ast::Expr, bool)>,
}

impl<'a> Checker<'a> {
    /// Takes `EN` and `ENO` out of the arguments, unless the callee has pins of those names itself.
    pub(super) fn take_enable(&mut self, callee: Option<UnitId>, arguments: &mut Vec<&'a Argument>) -> Enable<'a> {
        let mut enable = Enable::default();
        arguments.retain(|argument| {
            let mut is_free =
                |name: &Name, pin| name.is(pin) && callee.is_none_or(|unit| self.member(unit, pin).is_none());
            match argument {
                Argument::Input { name, value } if is_free(name, "EN") => enable.input = value.as_ref(),
                Argument::Output { name, negated, target } if is_free(name, "ENO") => {
                    enable.output = target.as_ref().map(|target| (target, *negated));
                }
                _ => return true,
            }
            false
        });
        enable
    }

    /// Makes `call` only if its `EN` is TRUE. A function that is not called gives zero.
    pub(super) fn enabled(&mut self, call: Value, enable: Enable<'a>) -> Value {
        if enable.input.is_none() && enable.output.is_none() {
            return call;
        }
        let (ty, span) = (call.ty.clone(), call.expr.span);
        let mut code = Vec::new();
        let condition = enable.input.map_or(Expr::bool(true, span), |input| self.value_as(input, &Ty::BOOL));
        let condition = self.body.keep(condition, &mut code);
        let result = if matches!(ty, Ty::Nothing | Ty::Error) {
            code.push(Stmt::when(condition.clone(), effects(call.expr)));
            None
        } else {
            let (repr, zero, value) = (self.repr(&ty), self.zero(&ty, span), self.stored(call));
            let result = self.body.local(repr);
            code.push(Stmt::assign(result.clone(), zero));
            code.push(Stmt::when(condition.clone(), vec![Stmt::assign(result.clone(), value)]));
            Some(result)
        };
        if let Some((target, negated)) = enable.output {
            code.extend(self.send_output(Value::new(condition, Ty::BOOL), negated, target));
        }
        match result {
            Some(result) => Value::new(after(code, Expr::load(result, span)), ty),
            None => Value { ty, ..statements(code, span) },
        }
    }
}

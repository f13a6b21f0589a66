//! `EN` and `ENO`, which any call may have.

use super::statements;
use crate::check::Checker;
use crate::check::body::after;
use crate::check::expr::{Value, fold};
use crate::check::model::{Key, UnitId};
use crate::check::stmt::effects;
use crate::check::ty::Ty;
use crate::syntax::ast::{self, Argument, ExprKind, Name, PouKind, SectionKind, StatementKind};
use crate::tree::{Expr, Stmt};

#[derive(Default)]
pub struct Enable<'a> {
    input: Option<&'a ast::Expr>,
    /// Where `ENO` goes, and whether it is negated.
    output: Option<(&'a ast::Expr, bool)>,
    /// The callee has an `ENO` of its own, which a call that is made gives.
    has_own_output: bool,
}

impl<'a> Checker<'a> {
    /// The standard lets a POU assign `ENO` without declaring it. It is then an output that each call starts as TRUE.
    pub(in crate::check) fn collect_implicit_eno(&mut self, unit: UnitId, pou: &ast::Pou) {
        let mut assigned = None;
        ast::each_statement(&pou.body, &mut |statement| {
            if let StatementKind::Expr(ast::Expr { kind: ExprKind::Assign(target, ..), .. }) = &statement.kind
                && let ExprKind::Name(name) = &target.kind
                && name.is("ENO")
            {
                assigned = Some(name.clone());
            }
        });
        let is_free = pou.extends.is_empty()
            && self.model[unit].owner.is_none()
            && !self.model[unit].names.contains_key(&Key::new("ENO"));
        if let Some(name) = assigned.filter(|_| is_free && pou.kind != PouKind::Program) {
            let ty = ast::TypeSpec::named("BOOL", name.span);
            let declaration = self.made_up.alloc(ast::Variable::new(name, ty));
            self.model[unit].implicit_eno = Some(self.collect_variable(unit, declaration, SectionKind::Output));
        }
    }

    /// Takes `EN` and `ENO` out of the arguments, unless the callee has pins of those names itself.
    pub(super) fn take_enable(&mut self, callee: Option<UnitId>, arguments: &mut Vec<&'a Argument>) -> Enable<'a> {
        let mut enable = Enable::default();
        arguments.retain(|argument| {
            let mut is_free =
                |name: &Name, pin| name.is(pin) && callee.is_none_or(|unit| self.member(unit, pin).is_none());
            match argument {
                Argument::Input { name, value } if is_free(name, "EN") => enable.input = value.as_ref(),
                Argument::Output { name, negated, target } if name.is("ENO") => {
                    enable.output = target.as_ref().map(|target| (target, *negated));
                    enable.has_own_output = !is_free(name, "ENO");
                    return enable.has_own_output;
                }
                _ => return true,
            }
            false
        });
        enable
    }

    /// Makes `call` only if its `EN` is TRUE. A function that is not called gives zero.
    pub(super) fn enabled(&mut self, call: Value, enable: Enable<'a>) -> Value {
        if enable.input.is_none() && (enable.output.is_none() || enable.has_own_output) {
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
            let send = self.send_output(Value::new(condition.clone(), Ty::BOOL), negated, target);
            code.extend(if enable.has_own_output {
                send.map(|send| Stmt::when(fold::not(condition), vec![send]))
            } else {
                send
            });
        }
        match result {
            Some(result) => Value::new(after(code, Expr::load(result, span)), ty),
            None => Value { ty, ..statements(code, span) },
        }
    }
}

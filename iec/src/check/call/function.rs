//! Calls of functions, methods and property accessors.
//!
//! A function's parameters are its instance, if it has one, and then its pins in the order of their declarations.
//! An output is the address of a local in the caller.

use softpio_tags::Span;

use super::{Receiver, statements};
use crate::Dialect;
use crate::check::Checker;
use crate::check::body::after;
use crate::check::expr::Value;
use crate::check::model::{UnitId, VarId};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{Argument, Name, SectionKind};
use crate::tree::{Call, Callee, Expr, ExprKind, FunctionId, Stmt};

impl<'a> Checker<'a> {
    pub(in crate::check) fn call_function(
        &mut self,
        function: UnitId,
        receiver: Option<Receiver>,
        arguments: &[&'a Argument],
        span: Span,
    ) -> Value {
        let pins = self.pins(function);
        let Some(wires) = self.wire(function, &pins, arguments) else { return Value::error(span) };
        let (sends, inputs): (Vec<_>, Vec<_>) =
            wires.into_iter().partition(|wire| self.model[wire.pin].section == SectionKind::Output);
        let mut given: Vec<_> =
            inputs.iter().filter_map(|wire| Some((wire.pin, self.argument(wire.pin, wire.expr?)))).collect();
        let by_name = !arguments.iter().any(|argument| matches!(argument, Argument::Positional(_)));
        let mut afterwards = Vec::new();
        for &pin in &pins {
            if self.model[pin].section == SectionKind::Output {
                let (ty, repr) = (self.var_type(pin), self.pin_repr(pin));
                let local = self.body.local(repr);
                given.push((pin, Expr::address_of(local.clone(), span)));
                for (target, negated) in
                    sends.iter().filter(|wire| wire.pin == pin).filter_map(|wire| Some((wire.expr?, wire.negated)))
                {
                    afterwards.extend(self.send_output(
                        Value::new(Expr::load(local.clone(), span), ty.clone()),
                        negated,
                        target,
                    ));
                }
            } else if !given.iter().any(|(other, _)| *other == pin) {
                let is_left_open = inputs.iter().any(|wire| wire.pin == pin) || by_name && self.dialect == Dialect::Iec;
                let has_default = is_left_open || self.model[pin].declaration.initial.is_some();
                if !has_default || self.model[pin].section == SectionKind::InOut {
                    self.missing_argument(function, pin, span);
                    return Value::error(span);
                }
                given.push((pin, self.default_value(pin, span)));
            }
        }
        let call = self.invoke(function, receiver, given, span);
        if afterwards.is_empty() {
            return call;
        }
        if call.ty == Ty::Nothing {
            return statements([Stmt::evaluate(call.expr)].into_iter().chain(afterwards).collect(), span);
        }
        let mut code = Vec::new();
        let result = self.body.keep(call.expr, &mut code);
        code.extend(afterwards);
        Value::new(after(code, result), call.ty)
    }

    /// Calls `function` with a value for each of its pins.
    pub(in crate::check) fn invoke(
        &mut self,
        function: UnitId,
        receiver: Option<Receiver>,
        given: Vec<(VarId, Expr)>,
        span: Span,
    ) -> Value {
        let ty = self.model[function].result.map_or(Ty::Nothing, |result| self.var_type(result));
        let pins = if self.model[function].is_record() { Vec::new() } else { self.pins(function) };
        let (callee, this) = match receiver {
            // Nothing is called while only constants matter.
            _ if self.body.scratch => (Callee::Direct(FunctionId(0)), None),
            Some(receiver) => self.dispatch(receiver, function, span),
            None => (Callee::Direct(self.function_of(function)), None),
        };
        let number = |pin| Some(u32::from(this.is_some()) + pins.iter().position(|&other| other == pin)? as u32);
        let numbered: Vec<_> = given.into_iter().filter_map(|(pin, value)| Some((number(pin)?, value))).collect();
        let arguments = this.map(|this| (0, this)).into_iter().chain(numbered).collect();
        Value::new(Expr::new(ExprKind::Call(Call { callee, arguments }), self.repr(&ty), span), ty)
    }

    /// Calls a function of the built-in library, with arguments that have the right types already.
    pub(in crate::check) fn call_built_in(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Value {
        let Some(function) = self.built_in(name) else { return Value::error(span) };
        let given = self.pins(function).into_iter().zip(arguments).collect();
        self.invoke(function, None, given, span)
    }

    pub(in crate::check) fn get_property(&mut self, receiver: Receiver, getter: Option<UnitId>, name: &Name) -> Value {
        let Some(getter) = getter else {
            self.error(
                code::ACCESS,
                name.span,
                format!("the property `{}` has no GET, so it cannot be read", name.text),
            );
            return Value::error(name.span);
        };
        self.check_visibility(getter, name);
        self.call_function(getter, Some(receiver), &[], name.span)
    }

    pub(in crate::check) fn setter_type(&mut self, setter: UnitId) -> Ty {
        self.pins(setter).first().map_or(Ty::Error, |&pin| self.var_type(pin))
    }

    pub(in crate::check) fn set_property(&mut self, receiver: Receiver, setter: UnitId, value: Expr) -> Stmt {
        let span = value.span;
        let pins = self.pins(setter);
        let others: Vec<_> = pins.iter().skip(1).map(|&pin| self.default_value(pin, span)).collect();
        let given = pins.into_iter().zip([value].into_iter().chain(others)).collect();
        Stmt::evaluate(self.invoke(setter, Some(receiver), given, span).expr)
    }
}

//! Boxes: calls of functions and blocks, and EXECUTE.

use softpio_tags::{Diagnostic, Span};

use super::{Flow, Value, power};
use crate::Dialect;
use crate::codes::syntax as code;
use crate::diagram::{Call, Element, Host, Kind, Pin};
use crate::syntax::ast::*;

/// What a box calls.
pub(super) struct Callee<'a> {
    pub expr: Expr,
    /// Its declaration, if the project has one.
    pub pou: Option<&'a Pou>,
    /// The block or program that keeps its outputs, so that they can be read at any time.
    pub instance: Option<Expr>,
}

impl<'a> Callee<'a> {
    pub fn of(call: &Call, host: &Host<'a>) -> Self {
        let (declarations, name) = (host.declarations, &call.name.last().text);
        let Some(instance) = &call.instance else {
            let expr = Expr::from(call.name.clone());
            let pou = declarations.callee(host.pou, &expr);
            let instance = pou.filter(|pou| pou.kind == PouKind::Program).map(|_| expr.clone());
            return Self { expr, pou, instance };
        };
        // The box of a method or action has `Block.Member` for a name.
        let member = instance.expr.clone().member(name);
        match declarations.callee(host.pou, &member).filter(|_| call.name.0.len() > 1) {
            Some(pou) if pou.kind == PouKind::Action => {
                Self { expr: member, pou: None, instance: Some(instance.expr.clone()) }
            }
            Some(pou) => Self { expr: member, pou: Some(pou), instance: None },
            None => {
                Self { expr: instance.expr.clone(), pou: declarations.pou(name), instance: Some(instance.expr.clone()) }
            }
        }
    }

    /// Whether an output that the declaration does not name is the function's value.
    fn is_result(&self, element: &Element, output: usize) -> bool {
        self.pou.is_some() || element.outputs[..output].iter().all(|pin| pin.in_out || pin.is("ENO"))
    }

    /// The type of a function's VAR_OUTPUT.
    fn output_type(&self, name: &str) -> Option<&'a TypeSpec> {
        let sections = self.pou?.sections.iter().filter(|section| section.kind == SectionKind::Output);
        sections.flat_map(|section| &section.variables).find(|output| output.name.is(name)).map(|output| &output.ty)
    }
}

/// What is wired to a box.
#[derive(Default)]
struct Inputs<'a> {
    enable: Option<Expr>,
    values: Vec<(&'a Pin, Expr)>,
    /// Pins without a wire, each with the number of values before it.
    gaps: Vec<(usize, &'a Pin)>,
    nesting: usize,
}

impl Inputs<'_> {
    /// In MATIEC an input without a wire is zero, and one past an extensible function's second does not count.
    fn fill_gaps(&mut self, span: Span) {
        let is_extra =
            |pin: &Pin| pin.name.strip_prefix("IN").and_then(|n| n.parse::<u32>().ok()).is_some_and(|n| n > 2);
        for (index, pin) in
            std::mem::take(&mut self.gaps).into_iter().rev().filter(|(_, pin)| !is_extra(pin) && !pin.is("EN"))
        {
            self.values.insert(index, (pin, Expr::new(ExprKind::Literal(Literal::Integer(0, None)), span)));
        }
    }
}

impl<'a> Flow<'a> {
    fn inputs(&mut self, element: &'a Element, host: &mut Host) -> Inputs<'a> {
        let mut inputs = Inputs::default();
        let has_eno = element.outputs.iter().any(|pin| pin.is("ENO"));
        for (index, pin) in element.inputs.iter().enumerate() {
            // A block may have an input of its own that is called EN, as RTC does.
            let is_enable = pin.is("EN") && index == 0 && has_eno;
            match self.input(pin, host) {
                Some(value) if is_enable => {
                    inputs.enable = (!value.is_power()).then(|| self.hold(value.into_expr(), host));
                }
                Some(value) => {
                    inputs.nesting = inputs.nesting.max(value.nesting + 1);
                    let needs_storage = pin.in_out
                        && pin.wires.iter().any(|wire| {
                            let source = &self.diagram.elements[wire.source];
                            matches!(source.kind, Kind::Call(_)) && !source.outputs[wire.output].in_out
                        });
                    let expr = value.into_expr();
                    inputs.values.push((pin, if needs_storage { self.hold(expr, host) } else { expr }));
                }
                None if is_enable => {}
                None => inputs.gaps.push((inputs.values.len(), pin)),
            }
        }
        inputs
    }

    pub(super) fn call(&mut self, element: &'a Element, call: &Call, host: &mut Host) {
        let callee = Callee::of(call, host);
        let inputs = self.inputs(element, host);
        let results = || element.outputs.iter().enumerate().filter(|(_, pin)| !pin.in_out && !pin.is("ENO"));
        let is_standard = callee.instance.is_none() && callee.pou.is_none() && results().count() == 1;
        match results().next() {
            Some((result, _)) if is_standard && element.inputs.iter().all(|pin| !pin.in_out) => {
                self.standard_function(element, callee.expr, inputs, result, host);
            }
            _ => self.pou(element, &callee, inputs, host),
        }
    }

    /// Editors disagree on the names of these functions' pins, so they go by position.
    fn standard_function(
        &mut self,
        element: &Element,
        function: Expr,
        mut inputs: Inputs,
        result: usize,
        host: &mut Host,
    ) {
        let is_used = self.fan_out[self.current][result] > 0 || element.outputs[result].target.is_some();
        if inputs.values.is_empty() && !inputs.gaps.is_empty() && !is_used {
            return;
        }
        if host.context.dialect == Dialect::Iec {
            inputs.fill_gaps(element.span);
        }
        let argument = |(pin, value): (&Pin, Expr)| match inputs.gaps.is_empty() && !pin.is("EN") {
            true => Argument::Positional(value),
            false => Argument::input(&pin.name, value),
        };
        let call = function.call(inputs.values.into_iter().map(argument).collect());
        let value = Value { enable: inputs.enable.clone(), ..Value::computed(call, inputs.nesting) };
        if is_used {
            self.give(result, value, host);
        } else {
            self.settle_all(host);
            self.settle(value, host);
        }
        if let Some(eno) = element.outputs.iter().position(|pin| pin.is("ENO")) {
            self.give(eno, inputs.enable.map_or(power(element.span), Value::settled), host);
        }
    }

    fn pou(&mut self, element: &Element, callee: &Callee, inputs: Inputs, host: &mut Host) {
        let span = element.span;
        self.settle_all(host);
        let mut arguments: Vec<_> = inputs.enable.iter().map(|enable| Argument::input("EN", enable.clone())).collect();
        arguments.extend(inputs.values.iter().map(|(pin, value)| Argument::input(&pin.name, value.clone())));
        let (mut outputs, mut result) = (Vec::new(), None);
        for (index, pin) in element.outputs.iter().enumerate() {
            let is_used = self.fan_out[self.current][index] > 0 || pin.target.is_some();
            let mut receive = |target: Expr| {
                arguments.push(Argument::Output {
                    name: Name::new(&pin.name, span),
                    negated: false,
                    target: Some(target.clone()),
                });
                target
            };
            let expr = match (&callee.instance, callee.output_type(&pin.name)) {
                _ if !is_used => continue,
                _ if pin.is("ENO") => receive(self.hold(Expr::false_variable(span), host)),
                _ if pin.in_out => match inputs.values.iter().find(|(input, _)| input.is(&pin.name)) {
                    Some((_, variable)) => variable.clone(),
                    None => Expr::new(ExprKind::Error, span),
                },
                (Some(instance), _) => instance.clone().member(&pin.name),
                (_, Some(ty)) => receive(host.hidden(&format!("box {} {}", element.id, pin.name), ty.clone(), None)),
                _ if result.is_none() && callee.is_result(element, index) => {
                    result.insert(host.context.temporary(span)).clone().into()
                }
                _ => match (&pin.target, self.fan_out[self.current][index]) {
                    (Some(target), 0) => {
                        receive(target.expr.clone());
                        continue;
                    }
                    _ => {
                        let error = Diagnostic::error(
                            code::BAD_EXPORT,
                            format!("the type of output `{}` is not known", pin.name),
                        );
                        self.report(error.help("add the function's source to the project"), host).expr
                    }
                },
            };
            outputs.push((
                index,
                Value { enable: inputs.enable.clone().filter(|_| !pin.is("ENO")), ..Value::settled(expr) },
            ));
        }
        let call = callee.expr.clone().call(arguments);
        self.push(if let Some(name) = result { Statement::binding(name, call) } else { call.into() });
        outputs.into_iter().for_each(|(index, value)| self.give(index, value, host));
    }

    pub(super) fn code(&mut self, element: &Element, body: &Block, host: &mut Host) {
        let enable = element.inputs.first().and_then(|pin| self.input(pin, host)).unwrap_or(power(element.span));
        let enable = self.hold(enable.into_expr(), host);
        self.act(enable.clone().guard(body.clone()), host);
        self.give(0, Value::settled(enable), host);
    }
}

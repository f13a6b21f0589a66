//! Lowers LD, FBD and CFC.
//!
//! The value on a wire is an expression that grows from element to element, so a plain rung becomes one assignment,
//! as it would be written in ST. It goes into a temporary when a second wire needs it, or before anything is written.

mod boxes;
mod contacts;
mod feedback;

use rustc_hash::FxHashMap;
use softpio_tags::{Diagnostic, Span};

use super::{Diagram, Element, Host, Kind, Language, Modifier, Pin, Wire, place};
use crate::Dialect;
use crate::codes::syntax as code;
use crate::syntax::ast::*;

/// A deeper expression goes into a temporary.
const MAX_NESTING: usize = 24;

#[derive(Clone)]
struct Value {
    expr: Expr,
    /// It means the same whenever it is read, or is a variable that is read afresh by each user.
    settled: bool,
    nesting: usize,
    /// The EN of the box that gives it. While that is FALSE, no variable takes the value.
    enable: Option<Expr>,
}

impl Value {
    fn settled(expr: Expr) -> Self {
        Self { expr, settled: true, nesting: 0, enable: None }
    }

    fn computed(expr: Expr, nesting: usize) -> Self {
        Self { expr, settled: false, nesting, enable: None }
    }

    fn is_power(&self) -> bool {
        self.expr.kind == ExprKind::Literal(Literal::Bool(true))
    }

    /// The expression, for a user that does not look at `enable`.
    fn into_expr(mut self) -> Expr {
        if let (false, Some(enable), ExprKind::Call(_, arguments)) = (self.settled, self.enable, &mut self.expr.kind) {
            arguments.insert(0, Argument::input("EN", enable));
        }
        self.expr
    }
}

/// An element's index and that of one of its outputs.
type Outlet = (usize, usize);

pub(super) struct Flow<'a> {
    diagram: &'a Diagram,
    fan_out: Vec<Vec<usize>>,
    networks: Vec<usize>,
    seen: Vec<bool>,
    values: FxHashMap<Outlet, Value>,
    /// Outlets whose values may not be settled yet.
    pending: Vec<Outlet>,
    /// Variables that carry a function's result back to an element that runs before it.
    memories: FxHashMap<Outlet, Expr>,
    /// Jumps and returns wait for the end of their network.
    departures: Block,
    statements: Block,
    /// The element that is being lowered, and the one that the last marker names.
    current: usize,
    marked: Option<usize>,
}

pub(super) fn lower(diagram: &Diagram, host: &mut Host) -> Block {
    let diagram = &contacts::fold(diagram);
    let mut flow = Flow::new(diagram);
    for root in diagram.roots() {
        if flow.seen[root] {
            continue;
        }
        let is_label = matches!(diagram.elements[root].kind, Kind::Label(_));
        if flow.networks[root] != flow.networks[flow.current] || is_label || diagram.language == Language::Cfc {
            flow.statements.append(&mut flow.departures);
        }
        flow.run(root, host);
    }
    flow.settle_all(host);
    flow.statements.append(&mut flow.departures);
    flow.statements
}

impl<'a> Flow<'a> {
    pub fn new(diagram: &'a Diagram) -> Self {
        Self {
            diagram,
            fan_out: diagram.fan_out(),
            networks: diagram.networks(),
            seen: vec![false; diagram.elements.len()],
            values: FxHashMap::default(),
            pending: Vec::new(),
            memories: FxHashMap::default(),
            departures: Vec::new(),
            statements: Vec::new(),
            current: 0,
            marked: None,
        }
    }

    /// What is wired to the condition of a chart's transition, and the statements that compute it.
    pub fn condition(&mut self, pin: &Pin, host: &mut Host) -> Option<(Block, Expr)> {
        pin.wires.iter().for_each(|wire| self.run(wire.source, host));
        let value = self.input(pin, host)?.into_expr();
        Some((std::mem::take(&mut self.statements), value))
    }

    /// The statements for all that has not run yet.
    pub fn remainder(mut self, host: &mut Host) -> Block {
        self.diagram.roots().into_iter().for_each(|root| self.run(root, host));
        self.settle_all(host);
        self.statements
    }

    fn run(&mut self, root: usize, host: &mut Host) {
        let diagram = self.diagram;
        let waits = |index: usize| diagram.elements[index].order.is_some() && feedback::can_wait(diagram, index, host);
        for index in diagram.needed(root, &mut self.seen, host.context.dialect, waits) {
            self.current = index;
            self.element(&diagram.elements[index], host);
        }
    }

    fn here(&self) -> String {
        let element = self.diagram.elements[self.current].describe();
        match self.diagram.language {
            Language::Ladder => format!("rung {}, {element}", self.networks[self.current]),
            Language::Fbd => format!("network {}, {element}", self.networks[self.current]),
            Language::Cfc | Language::Sfc => element,
        }
    }

    fn report(&self, error: Diagnostic, host: &mut Host) -> Value {
        let span = self.diagram.elements[self.current].span;
        host.context.place = Some(format!("{}, {}", host.title(), self.here()));
        host.context.report(error.at(span));
        Value::settled(Expr::new(ExprKind::Error, span))
    }

    /// Adds a statement that changes nothing that a wire reads.
    fn push(&mut self, statement: Statement) {
        if self.marked.replace(self.current) != Some(self.current) {
            self.statements.push(place(self.here(), self.diagram.elements[self.current].span));
        }
        self.statements.push(statement);
    }

    fn act(&mut self, statement: Statement, host: &mut Host) {
        self.settle_all(host);
        self.push(statement);
    }

    fn hold(&mut self, expr: Expr, host: &mut Host) -> Expr {
        if expr.is_literal() || matches!(&expr.kind, ExprKind::Name(name) if name.text.starts_with(HIDDEN)) {
            return expr;
        }
        let name = host.context.temporary(expr.span);
        self.push(Statement::binding(name.clone(), expr));
        name.into()
    }

    fn settle(&mut self, value: Value, host: &mut Host) -> Value {
        if value.settled {
            return value;
        }
        let enable = value.enable.clone();
        Value { enable, ..Value::settled(self.hold(value.into_expr(), host)) }
    }

    fn settle_all(&mut self, host: &mut Host) {
        let current = self.current;
        for outlet in std::mem::take(&mut self.pending) {
            if let Some(value) = self.values.remove(&outlet) {
                self.current = outlet.0;
                let value = self.settle(value, host);
                self.values.insert(outlet, value);
            }
        }
        self.current = current;
    }

    /// Puts a value on an output of the current element.
    fn give(&mut self, output: usize, value: Value, host: &mut Host) {
        let outlet = (self.current, output);
        let Some(pin) = self.diagram.elements[self.current].outputs.get(output) else { return };
        let mut value = self.modify(value, pin.modifier, &format!("out {output}"), host);
        let memory = self.memories.get(&outlet).cloned();
        let users =
            self.fan_out[self.current][output] + usize::from(pin.target.is_some()) + usize::from(memory.is_some());
        if users > 1 || value.nesting > MAX_NESTING {
            value = self.settle(value, host);
        }
        for target in pin.target.iter().map(|target| target.expr.clone()).chain(memory) {
            self.write(target, pin.modifier.latch, value.clone(), host);
        }
        if self.fan_out[self.current][output] > 0 {
            self.pending.extend((!value.settled).then_some(outlet));
            self.values.insert(outlet, value);
        }
    }

    fn write(&mut self, target: Expr, latch: Option<AssignOp>, value: Value, host: &mut Host) {
        let store = target.assign(latch.unwrap_or(AssignOp::Store), value.expr);
        self.act(if let Some(enable) = value.enable { enable.guard(vec![store]) } else { store }, host);
    }

    fn take(&mut self, wire: &Wire, host: &mut Host) -> Option<Value> {
        let (outlet, source) = ((wire.source, wire.output), &self.diagram.elements[wire.source]);
        match (&source.kind, self.values.get(&outlet)) {
            (Kind::Source(None), _) => None,
            (Kind::Sink(variable), _) => {
                let negated = source.outputs[wire.output].modifier.negated;
                Some(Value::settled(variable.expr.clone().negated_if(negated)))
            }
            (_, Some(value)) if value.settled => Some(value.clone()),
            (_, Some(_)) => self.values.remove(&outlet),
            (_, None) => Some(self.earlier_value(outlet, host)),
        }
    }

    /// What arrives at a pin, if anything is wired to it.
    fn input(&mut self, pin: &Pin, host: &mut Host) -> Option<Value> {
        let values: Vec<_> = pin.wires.iter().filter_map(|wire| self.take(wire, host)).collect();
        let value = values.into_iter().reduce(|left, right| {
            let nesting = left.nesting.max(right.nesting + 1);
            Value::computed(left.into_expr().then(BinaryOp::Or, right.into_expr()), nesting)
        })?;
        Some(self.modify(value, pin.modifier, &format!("in {}", pin.name), host))
    }

    fn required_input(&mut self, element: &Element, host: &mut Host) -> Value {
        self.input(&element.inputs[0], host).unwrap_or_else(|| {
            let error = Diagnostic::error(code::UNCONNECTED, "nothing is wired to this element's input");
            self.report(error.help("connect it, or delete it"), host)
        })
    }

    /// Applies a negation and an edge. `role` tells the edges of one element apart.
    fn modify(&mut self, mut value: Value, modifier: Modifier, role: &str, host: &mut Host) -> Value {
        if modifier.negated {
            value = if value.enable.is_some() { self.settle(value, host) } else { value };
            value = Value { expr: value.expr.negated_if(true), nesting: value.nesting + 1, ..value };
        }
        let Some(edge) = modifier.edge else { return value };
        let span = value.expr.span;
        // MATIEC's F_TRIG pulses if its first input is FALSE.
        let initial =
            (edge == Edge::Falling && host.context.dialect == Dialect::Iec).then(|| Expr::boolean(true, span));
        let role = format!("edge {} {role}", self.diagram.elements[self.current].id);
        let before = host.hidden(&role, TypeSpec::named("BOOL", span), initial);
        let now = self.hold(value.into_expr(), host);
        let (high, low) = if edge == Edge::Rising { (&now, &before) } else { (&before, &now) };
        let pulse = self.hold(high.clone().then(BinaryOp::And, low.clone().negated_if(true)), host);
        self.push(before.store(now));
        Value::settled(pulse)
    }

    fn element(&mut self, element: &'a Element, host: &mut Host) {
        match &element.kind {
            Kind::LeftRail => {
                (0..element.outputs.len()).for_each(|output| self.give(output, power(element.span), host))
            }
            Kind::Source(Some(operand)) => {
                let calls = matches!(operand.expr.kind, ExprKind::Call(..));
                self.give(0, Value { settled: !calls, ..Value::settled(operand.expr.clone()) }, host);
            }
            Kind::Contact(operand, modifier) => {
                let left = self.required_input(element, host);
                let state = self.modify(Value::computed(operand.expr.clone(), 0), *modifier, "contact", host);
                let nesting = left.nesting.max(1);
                let passed =
                    if left.is_power() { state.expr } else { left.into_expr().then(BinaryOp::And, state.expr) };
                self.give(0, Value::computed(passed, nesting), host);
            }
            Kind::Coil(..) if element.inputs[0].wires.is_empty() && self.fan_out[self.current][0] == 0 => {
                host.warn_of_loose(element);
            }
            Kind::Coil(operand, modifier) => self.coil(element, &operand.expr, *modifier, host),
            Kind::Sink(variable) if !element.inputs[0].wires.is_empty() => {
                let value = self.required_input(element, host);
                self.write(variable.expr.clone(), element.inputs[0].modifier.latch, value, host);
            }
            Kind::Call(call) => self.call(element, call, host),
            Kind::Code(body, _) => self.code(element, body, host),
            Kind::Connector(_) | Kind::Continuation(_) => {
                let value = self.required_input(element, host);
                self.give(0, value, host);
            }
            Kind::Label(name) => self.act(Statement::new(StatementKind::Label(name.clone()), element.span), host),
            Kind::Jump(label) => self.depart(element, StatementKind::Jump(label.clone()), host),
            Kind::Return => self.depart(element, StatementKind::Return, host),
            _ => {}
        }
    }

    fn coil(&mut self, element: &Element, variable: &Expr, modifier: Modifier, host: &mut Host) {
        let mut power = self.required_input(element, host);
        if self.fan_out[self.current][0] > 0 {
            power = Value::settled(self.hold(power.into_expr(), host));
            self.give(0, power.clone(), host);
        }
        let state = self.modify(power, modifier, "coil", host).into_expr();
        self.write(variable.clone(), modifier.latch, Value::settled(state), host);
    }

    fn depart(&mut self, element: &Element, how: StatementKind, host: &mut Host) {
        let condition = self.input(&element.inputs[0], host).unwrap_or(power(element.span)).into_expr();
        let condition = self.hold(condition, host);
        self.settle_all(host);
        self.departures.push(place(self.here(), element.span));
        self.departures.push(condition.guard(vec![Statement::new(how, element.span)]));
    }
}

fn power(span: Span) -> Value {
    Value::settled(Expr::boolean(true, span))
}

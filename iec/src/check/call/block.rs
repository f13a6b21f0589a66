//! Calls of blocks, programs and actions: the inputs are stored, the code runs, and the outputs are fetched.

use softpio_tags::Span;

use super::dispatch::Instance;
use super::{Receiver, statements};
use crate::check::Checker;
use crate::check::expr::{Value, Variable};
use crate::check::model::UnitId;
use crate::syntax::ast::{Argument, SectionKind};
use crate::tree::Stmt;

impl<'a> Checker<'a> {
    /// `code` is the block itself, or one of its actions.
    pub(in crate::check) fn call_block(
        &mut self,
        receiver: Receiver,
        code: UnitId,
        arguments: &[&'a Argument],
        span: Span,
    ) -> Value {
        let (block, Instance::Place(place)) = (receiver.class, receiver.instance) else { return Value::error(span) };
        let pins = self.pins(block);
        let Some(wires) = self.wire(block, &pins, arguments) else { return Value::error(span) };
        let mut steps = Vec::new();
        let place = if wires.is_empty() { place } else { self.body.pin(place, &mut steps) };
        let is_self = self
            .body
            .this
            .as_ref()
            .is_some_and(|this| this.clone().field(0, place.repr) == place.clone().field(0, place.repr));
        for &pin in &pins {
            // SUPER^() and an action go on with the in-outs that the block was called with.
            let is_needed =
                self.model[pin].section == SectionKind::InOut && code == block && !is_self && !self.is_copied(pin);
            if is_needed && !wires.iter().any(|wire| wire.pin == pin && wire.expr.is_some()) {
                self.missing_argument(block, pin, span);
            }
        }
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            wires.into_iter().partition(|wire| self.model[wire.pin].section == SectionKind::Output);
        for (pin, value) in inputs.iter().filter_map(|wire| Some((wire.pin, wire.expr?))) {
            let (value, repr) = (self.argument(pin, value), self.pin_repr(pin));
            if !self.body.scratch {
                steps.push(Stmt::assign(self.storage(pin, Some(place.clone()), repr), value));
            }
        }
        let receiver = Receiver { instance: Instance::Place(place.clone()), ..receiver };
        self.model[block].called |= !is_self;
        steps.push(Stmt::evaluate(self.invoke(code, Some(receiver), Vec::new(), span).expr));
        let copied: Vec<_> =
            inputs.into_iter().filter(|wire| self.is_copied(wire.pin) && !self.model[wire.pin].constant).collect();
        for wire in copied.into_iter().chain(outputs) {
            if let Some(target) = wire.expr
                && let Some(output) = self.declared(wire.pin, Some(place.clone()), span)
            {
                let value = self.read(Variable { origin: None, ..output });
                steps.extend(self.send_output(value, wire.negated, target));
            }
        }
        statements(steps, span)
    }
}

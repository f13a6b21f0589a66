//! Wires that are read before their source has run, and so carry the value of the cycle before.

use softpio_tags::{Diagnostic, Scalar};

use super::boxes::Callee;
use super::{Flow, Outlet, Value};
use crate::codes::syntax as code;
use crate::diagram::{Diagram, Host, Kind};
use crate::syntax::ast::*;

const COMPARISONS: [&str; 6] = ["GT", "GE", "EQ", "NE", "LE", "LT"];
const LOGIC: [&str; 4] = ["AND", "OR", "XOR", "NOT"];
/// Functions whose result has the type of these inputs, counted without EN.
const GENERIC: [(&[&str], std::ops::Range<usize>); 3] = [
    (&["ADD", "SUB", "MIN", "MAX", "LIMIT", "MOVE", "ABS", "MOD", "AND", "OR", "XOR", "NOT"], 0..8),
    (&["MUL", "DIV", "SHL", "SHR", "ROL", "ROR", "SQRT", "SIN", "COS", "TAN", "EXP", "LN"], 0..1),
    (&["SEL", "MUX"], 1..8),
];
/// How many elements are asked for a type.
const SEARCH_LIMIT: usize = 64;

/// Whether the wires from an element can be read before it runs.
pub(super) fn can_wait(diagram: &Diagram, index: usize, host: &Host) -> bool {
    let element = &diagram.elements[index];
    let Kind::Call(call) = &element.kind else { return false };
    let typed = |output| wire_type(diagram, (index, output), host, &mut Vec::new()).is_some();
    Callee::of(call, host).instance.is_some() || (0..element.outputs.len()).all(typed)
}

impl Flow<'_> {
    pub(super) fn earlier_value(&mut self, outlet: Outlet, host: &mut Host) -> Value {
        let element = &self.diagram.elements[outlet.0];
        let pin = &element.outputs[outlet.1];
        if let Kind::Call(call) = &element.kind
            && let Some(instance) = Callee::of(call, host).instance.filter(|_| !pin.is("ENO"))
        {
            return Value::settled(instance.member(&pin.name).negated_if(pin.modifier.negated));
        }
        if let Some(memory) = self.memories.get(&outlet) {
            return Value::settled(memory.clone());
        }
        let Some(ty) = wire_type(self.diagram, outlet, host, &mut Vec::new()) else {
            let message = format!("the wire back from {} has no known type", element.describe());
            return self.report(Diagnostic::error(code::FEEDBACK, message).help("lead it through a variable"), host);
        };
        let memory = host.hidden(&format!("wire {} {}", element.id, outlet.1), ty, None);
        self.memories.insert(outlet, memory.clone());
        Value::settled(memory)
    }
}

fn wire_type(diagram: &Diagram, (index, output): Outlet, host: &Host, asked: &mut Vec<usize>) -> Option<TypeSpec> {
    if asked.contains(&index) || asked.len() == SEARCH_LIMIT {
        return None;
    }
    asked.push(index);
    let element = &diagram.elements[index];
    let named = |name: &str| Some(TypeSpec::named(name, element.span));
    let mut of_inputs = |wanted: std::ops::Range<usize>| {
        let pins = element.inputs.iter().filter(|pin| !pin.is("EN")).skip(wanted.start).take(wanted.len());
        pins.flat_map(|pin| &pin.wires).find_map(|wire| wire_type(diagram, (wire.source, wire.output), host, asked))
    };
    let call = match &element.kind {
        Kind::Call(call) if !element.outputs[output].is("ENO") => call,
        Kind::Source(operand) => return variable_type(&operand.as_ref()?.expr, host),
        Kind::Sink(operand) => return variable_type(&operand.expr, host),
        Kind::Connector(_) | Kind::Continuation(_) => return of_inputs(0..1),
        _ => return named("BOOL"),
    };
    let (callee, name) = (Callee::of(call, host), call.name.last().text.to_ascii_uppercase());
    if let Some(pou) = callee.pou {
        return host
            .declarations
            .field(&pou.name.text, &element.outputs[output].name)
            .or(pou.returns.as_ref())
            .cloned();
    }
    let converts =
        name.rsplit_once("TO_").map(|(_, target)| target).filter(|target| Scalar::from_name(target).is_some());
    match GENERIC.into_iter().find(|(names, _)| names.contains(&name.as_str())) {
        Some((_, inputs)) => of_inputs(inputs).or_else(|| named("BOOL").filter(|_| LOGIC.contains(&name.as_str()))),
        None if COMPARISONS.contains(&name.as_str()) => named("BOOL"),
        None => named(converts?),
    }
}

fn variable_type(expr: &Expr, host: &Host) -> Option<TypeSpec> {
    match expr.kind {
        ExprKind::Literal(Literal::Integer(_, Some(ty)) | Literal::Real(_, Some(ty)) | Literal::Time(_, ty)) => {
            Some(TypeSpec::named(ty.name(), expr.span))
        }
        _ => host.declarations.type_of(host.pou, expr).cloned(),
    }
}

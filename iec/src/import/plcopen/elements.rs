//! The elements of graphical bodies.

use super::addition;
use crate::diagram::*;
use crate::import::operand;
use crate::import::xml::Node;
use crate::syntax::ast::{AssignOp, Block, Edge, Pou};
use crate::syntax::{Context, Parser, Result};

/// Far beyond any sheet, and safe to add up.
const MAX_COORDINATE: f64 = 1e7;

pub(super) fn read(node: Node, owner: &Pou, context: &mut Context) -> Result<Element> {
    let mut element = Element::new(kind(node, owner, context)?, node.get("localId").unwrap_or_default(), node.span());
    element.position = node.child("position").map(point).unwrap_or_default();
    element.size = Point { x: coordinate(node, "width"), y: coordinate(node, "height") };
    element.order =
        node.get(if node.tag() == "transition" { "priority" } else { "executionOrderId" }).and_then(|n| n.parse().ok());
    if node.tag() == "block" {
        let in_outs = || node.within("inOutVariables");
        let inputs = node.within("inputVariables").chain(in_outs());
        element.inputs = inputs.map(|pin| box_pin(pin, "connectionPointIn", context)).collect();
        let outputs = node.within("outputVariables").chain(in_outs());
        element.outputs = outputs.map(|pin| box_pin(pin, "connectionPointOut", context)).collect();
        element.mark_in_outs();
        return Ok(element);
    }
    let pin = |point: Option<Node>| Pin { offset: offset(point), ..Pin::default() };
    element.inputs = input_points(node).into_iter().map(pin).collect();
    element.outputs = vec![pin(node.child("connectionPointOut"))];
    match node.tag() {
        "inVariable" => element.outputs[0].modifier = modifier(node, ""),
        "outVariable" | "jump" | "return" => element.inputs[0].modifier = modifier(node, ""),
        "inOutVariable" => {
            (element.inputs[0].modifier, element.outputs[0].modifier) = (modifier(node, "In"), modifier(node, "Out"))
        }
        "transition" => {
            element.inputs[1].modifier = node.child("condition").map(|it| modifier(it, "")).unwrap_or_default()
        }
        _ => {}
    }
    Ok(element)
}

/// The `connectionPointIn` of each of an element's inputs.
pub(super) fn input_points(node: Node) -> Vec<Option<Node>> {
    match node.tag() {
        "block" => node
            .within("inputVariables")
            .chain(node.within("inOutVariables"))
            .map(|pin| pin.child("connectionPointIn"))
            .collect(),
        "transition" => {
            // Version 1.0 has the connections straight in the condition.
            let condition = node.child("condition").map(|it| it.child("connectionPointIn").unwrap_or(it));
            vec![node.child("connectionPointIn"), condition]
        }
        _ if node.child("connectionPointIn").is_some() => node.all("connectionPointIn").map(Some).collect(),
        _ => vec![None],
    }
}

fn coordinate(node: Node, name: &str) -> i32 {
    node.get(name).and_then(|text| text.parse::<f64>().ok()).unwrap_or(0.0).clamp(-MAX_COORDINATE, MAX_COORDINATE)
        as i32
}

pub(super) fn point(node: Node) -> Point {
    Point { x: coordinate(node, "x"), y: coordinate(node, "y") }
}

fn offset(connection_point: Option<Node>) -> Point {
    connection_point.and_then(|it| it.child("relPosition")).map(point).unwrap_or_default()
}

fn modifier(node: Node, suffix: &str) -> Modifier {
    let edge = match node.get(&format!("edge{suffix}")) {
        Some("rising") => Some(Edge::Rising),
        Some("falling") => Some(Edge::Falling),
        _ => None,
    };
    let latch = match node.get(&format!("storage{suffix}")) {
        Some("set") => Some(AssignOp::Set),
        Some("reset") => Some(AssignOp::Reset),
        _ => None,
    };
    Modifier { negated: node.is(&format!("negated{suffix}")), edge, latch }
}

fn box_pin(node: Node, side: &'static str, context: &mut Context) -> Pin {
    let point = node.child(side);
    let target = point.and_then(|point| operand(&point.child("expression")?.source(), context));
    Pin {
        modifier: modifier(node, ""),
        offset: offset(point),
        target,
        ..Pin::named(node.get("formalParameter").unwrap_or_default())
    }
}

fn kind(node: Node, owner: &Pou, context: &mut Context) -> Result<Kind> {
    let mut named = |tag| {
        node.child(tag).and_then(|it| operand(&it.source(), context)).ok_or_else(|| node.lacks("variable", context))
    };
    let name = || node.get("name").unwrap_or_default().to_owned();
    Ok(match node.tag() {
        "leftPowerRail" => Kind::LeftRail,
        "rightPowerRail" => Kind::RightRail,
        "contact" => Kind::Contact(named("variable")?, modifier(node, "")),
        "coil" => Kind::Coil(named("variable")?, modifier(node, "")),
        "inVariable" => Kind::Source(node.child("expression").and_then(|it| operand(&it.source(), context))),
        // CODESYS leaves an empty one on an output that is not used.
        "outVariable" if node.all("expression").all(|it| it.source().is_blank()) => Kind::RightRail,
        "outVariable" | "inOutVariable" => Kind::Sink(named("expression")?),
        "block" => call(node, owner, context)?,
        "connector" => Kind::Connector(name()),
        "continuation" => Kind::Continuation(name()),
        "label" => Kind::Label(node.name("label", context)?),
        "jump" => Kind::Jump(node.name("label", context)?),
        "return" => Kind::Return,
        "comment" | "error" => {
            Kind::Comment(node.all("content").map(|it| it.source().text().trim().to_owned()).collect())
        }
        "vendorElement" => vendor_element(node, context)?,
        "step" => Kind::Step(Box::new(step(node, context)?)),
        "transition" => Kind::Transition(guard(node, owner, context)?),
        "selectionDivergence" | "selectionConvergence" => Kind::Branch { parallel: false },
        "simultaneousDivergence" | "simultaneousConvergence" => Kind::Branch { parallel: true },
        "macroStep" => Kind::Connector(String::new()),
        "jumpStep" => Kind::StepJump(node.name("targetName", context)?),
        "actionBlock" => {
            Kind::Actions(node.all("action").map(|it| association(it, owner, context)).collect::<Result<_>>()?)
        }
        other => return Err(node.unsupported(&format!("the element <{other}>"), context)),
    })
}

fn vendor_element(node: Node, context: &mut Context) -> Result<Kind> {
    let text: String = node.all("alternativeText").map(|it| it.source().text().trim().to_owned()).collect();
    match addition(node, "ElementType").map(Node::text) {
        Some("networktitle") => Ok(Kind::Comment(text)),
        None if addition(node, "fbdattributes").is_some() => Ok(Kind::Comment(String::new())),
        kind => Err(node.unsupported(&format!("the vendor's element `{}`", kind.unwrap_or(&text)), context)),
    }
}

fn statements(node: Node, owner: &Pou, context: &mut Context) -> Result<(Block, String)> {
    let source = node.source();
    let body = Parser::new(&source, context).whole(|parser| Ok(parser.code(owner)))?;
    Ok((body, source.text().trim().to_owned()))
}

fn call(node: Node, owner: &Pou, context: &mut Context) -> Result<Kind> {
    if let Some(code) = addition(node, "STCode") {
        return statements(code, owner, context).map(|(body, text)| Kind::Code(body, text));
    }
    let name = Call::path(&node.name("typeName", context)?);
    let instance = node.source_in("instanceName").and_then(|source| operand(&source, context));
    Ok(Kind::Call(Box::new(Call { name, instance })))
}

fn step(node: Node, context: &mut Context) -> Result<Step> {
    let mut step = Step::new(node.name("name", context)?, node.is("initialStep"));
    for attribute in addition(node, "attributes").into_iter().flat_map(Node::children) {
        if let Some(property) = step.property(attribute.get("guid").unwrap_or_default()) {
            *property = operand(&attribute.source(), context);
        }
    }
    Ok(step)
}

/// The code in an `inline` element.
fn inline<'a>(node: Node<'a>, context: &mut Context) -> Result<Node<'a>> {
    let text = node.children().find(|body| matches!(body.tag(), "ST" | "IL"));
    text.ok_or_else(|| node.unsupported("a diagram inside a chart's element", context))
}

fn guard(node: Node, owner: &Pou, context: &mut Context) -> Result<Guard> {
    let Some(condition) = node.child("condition") else { return Ok(Guard::Wired) };
    let mut guard = if let Some(reference) = condition.child("reference") {
        Guard::Value(Vec::new(), referenced(reference, context)?)
    } else if let Some(body) = condition.child("inline") {
        let (source, result) = (inline(body, context)?.source(), context.temporary(node.span()));
        let body = Parser::new(&source, context).whole(|parser| parser.transition_body(&result, owner))?;
        Guard::computed(result, body, source.text().to_owned())
    } else {
        Guard::Wired
    };
    if let (Guard::Value(_, value), true) = (&mut guard, condition.is("negated")) {
        *value = Operand { expr: value.expr.clone().negated_if(true), text: format!("NOT ({})", value.text) };
    }
    Ok(guard)
}

fn referenced(reference: Node, context: &mut Context) -> Result<Operand> {
    reference.source_in("name").and_then(|name| operand(&name, context)).ok_or_else(|| reference.lacks("name", context))
}

fn association(node: Node, owner: &Pou, context: &mut Context) -> Result<Association> {
    let letters = node.get("qualifier").unwrap_or("N");
    let qualifier =
        Qualifier::spelled(letters).ok_or_else(|| node.unsupported(&format!("the qualifier {letters}"), context))?;
    let time = node.source_in("duration").and_then(|time| operand(&time, context));
    let action = match (node.child("reference"), node.child("inline")) {
        (Some(reference), _) => Action::Named(referenced(reference, context)?),
        (_, Some(body)) => {
            statements(inline(body, context)?, owner, context).map(|(body, text)| Action::Inline(body, text))?
        }
        _ => return Err(node.lacks("action", context)),
    };
    Ok(Association { qualifier, time, action })
}

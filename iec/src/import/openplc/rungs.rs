//! The OpenPLC editor's diagrams: for each rung, a list of nodes and a list of edges.

use rustc_hash::FxHashMap;
use serde_json::Value;
use softpio_tags::Span;

use super::{items, refuse, text};
use crate::diagram::*;
use crate::import::{File, operand};
use crate::syntax::ast::{AssignOp, Edge, Name, Pou};
use crate::syntax::{Context, Excerpt, Result};

/// Positions count from the top of each rung, and none is taller than this.
const RUNG_HEIGHT: i32 = 10_000;

pub(super) fn read(body: &Value, language: Language, pou: &Pou, file: File, context: &mut Context) -> Result<()> {
    let (mut elements, mut offset) = (Vec::new(), 0);
    for (number, rung) in (1..).zip(items(&body["rungs"]).chain(body.get("rung"))) {
        let network = (language == Language::Ladder).then_some(number);
        context.place =
            Some(network.map_or(pou.name.text.clone(), |number| format!("{}, rung {number}", pou.name.text)));
        let remark = Kind::Comment(text(&rung["comment"]).to_owned());
        elements.push(Element { network, ..Element::new(remark, number, file.start()) });
        let mut indexes = FxHashMap::default();
        for node in items(&rung["nodes"]) {
            // JSON values do not know their places, but nodes come in order and their ids are unique.
            let id = text(&node["id"]);
            offset = file.text[offset..].find(id).map_or(file.text.len(), |distance| offset + distance);
            let mut element = element(node, Span::new(file.id, offset..offset + id.len()), file, context)?;
            element.position.y += RUNG_HEIGHT * i32::try_from(number.min(100_000)).unwrap_or(0);
            indexes.insert(id, elements.len());
            elements.push(Element { network, ..element });
        }
        for edge in items(&rung["edges"]) {
            // The editor leaves edges behind when it deletes a node.
            let Some((&source, &target)) = indexes.get(text(&edge["source"])).zip(indexes.get(text(&edge["target"])))
            else {
                continue;
            };
            let pin = |element: &Element, pins: &[Pin], handle: &Value| match element.kind {
                Kind::Call(_) => pins.iter().position(|pin| pin.is(text(handle))),
                _ => Some(0),
            };
            let output = pin(&elements[source], &elements[source].outputs, &edge["sourceHandle"]);
            let input = pin(&elements[target], &elements[target].inputs, &edge["targetHandle"]);
            let (output, input) = output
                .zip(input)
                .ok_or_else(|| refuse(file, offset, "a wire ends at a pin that its box lacks", context))?;
            elements[target].inputs[input].wires.push(Wire { output, ..source.into() });
        }
    }
    join_connectors(&mut elements);
    context.draw(pou, Diagram { language, order: Order::Drawn, elements });
    Ok(())
}

fn element(node: &Value, span: Span, file: File, context: &mut Context) -> Result<Element> {
    let data = &node["data"];
    let (name, variant) = (text(&data["variable"]["name"]), text(&data["variant"]));
    let is_block = data["variant"]["type"] == "function-block";
    let named = ["contact", "coil", "variable", "input-variable", "output-variable", "inout-variable"]
        .contains(&text(&node["type"]));
    let variable = if named || is_block { operand(&Excerpt::at(name, span), context) } else { None };
    let kind = match (text(&node["type"]), variant, variable) {
        ("powerRail", "left", _) => Kind::LeftRail,
        ("powerRail", ..) => Kind::RightRail,
        ("parallel", ..) => Kind::Connector(String::new()),
        ("connector", ..) => Kind::Connector(name.to_owned()),
        ("continuation", ..) => Kind::Continuation(name.to_owned()),
        ("comment", ..) => Kind::Comment(text(&data["content"]).to_owned()),
        ("contact", _, Some(variable)) => Kind::Contact(variable, modifier(variant)),
        ("coil", _, Some(variable)) => Kind::Coil(variable, modifier(variant)),
        ("variable", "input", variable) | ("input-variable", _, variable) => Kind::Source(variable),
        ("variable" | "output-variable" | "inout-variable", _, variable) => {
            variable.map_or(Kind::RightRail, Kind::Sink)
        }
        ("block", _, instance) if instance.is_some() || !is_block => {
            Kind::Call(Box::new(Call { name: Call::path(&Name::new(text(&data["variant"]["name"]), span)), instance }))
        }
        ("contact" | "coil" | "block", ..) => {
            return Err(refuse(file, span.start as usize, "this element has no variable", context));
        }
        (other, ..) => {
            return Err(refuse(file, span.start as usize, &format!("`{other}` is not a known element"), context));
        }
    };
    let mut element = Element::new(kind, text(&data["numericId"]), span);
    if node["type"] == "block" {
        let pins = |handles| items(handles).map(|handle| Pin::named(text(&handle["id"]))).collect();
        (element.inputs, element.outputs) = (pins(&data["inputHandles"]), pins(&data["outputHandles"]));
        element.mark_in_outs();
    } else if data["negated"] == true {
        let pins = if matches!(element.kind, Kind::Source(_)) { &mut element.outputs } else { &mut element.inputs };
        pins[0].modifier.negated = true;
    }
    let coordinate = |axis| node["position"][axis].as_f64().unwrap_or(0.0).clamp(-1e7, 1e7) as i32;
    element.position = Point { x: coordinate("x"), y: coordinate("y") };
    element.order = data["executionOrder"].as_u64().and_then(|order| order.try_into().ok()).filter(|&order| order > 0);
    Ok(element)
}

fn modifier(variant: &str) -> Modifier {
    let plain = Modifier::default();
    match variant {
        "negated" => Modifier { negated: true, ..plain },
        "risingEdge" => Modifier { edge: Some(Edge::Rising), ..plain },
        "fallingEdge" => Modifier { edge: Some(Edge::Falling), ..plain },
        "set" => Modifier { latch: Some(AssignOp::Set), ..plain },
        "reset" => Modifier { latch: Some(AssignOp::Reset), ..plain },
        _ => plain,
    }
}

//! TwinCAT's continuous function charts: a list of elements, and connections between the ids of their pins.

use rustc_hash::FxHashMap;

use super::archive::Object;
use crate::diagram::*;
use crate::syntax::ast::AssignOp;
use crate::syntax::{Context, Result};

/// Positions count in cells of this size.
const GRID: i32 = 10;

/// With `is_numbered`, the elements run in the order of the list; otherwise by the flow of data.
pub(super) fn read(body: Object, is_numbered: bool, context: &mut Context) -> Result<Diagram> {
    let (connections, items): (Vec<_>, Vec<_>) =
        body.list("Items").into_iter().partition(|item| item.class == "CFCConnection");
    let (mut elements, mut inlets, mut outlets) = (Vec::new(), FxHashMap::default(), FxHashMap::default());
    for (index, item) in items.into_iter().enumerate() {
        let pins = |one, many| item.get(one).map_or(item.list(many), |pin| vec![pin]);
        let (inputs, outputs) = (pins("Input", "Inputs"), pins("Output", "Outputs"));
        inlets.extend(inputs.iter().enumerate().map(|(n, pin)| (pin.text("Id"), (index, n))));
        outlets.extend(outputs.iter().enumerate().map(|(n, pin)| (pin.text("Id"), (index, n))));
        let order = u32::try_from(index).ok().filter(|_| is_numbered);
        elements.push(Element { order, ..element(item, &inputs, &outputs, context)? });
    }
    for connection in connections {
        let ends = outlets.get(connection.text("SourcePinId")).zip(inlets.get(connection.text("DestPinId")));
        let (&(source, output), &(target, input)) =
            ends.ok_or_else(|| connection.node.lacks("pin at each end", context))?;
        elements[target].inputs[input].wires.push(Wire { output, ..source.into() });
    }
    join_connectors(&mut elements);
    Ok(Diagram { language: Language::Cfc, order: Order::Drawn, elements })
}

fn element(item: Object, inputs: &[Object], outputs: &[Object], context: &mut Context) -> Result<Element> {
    let (caption, texts) = (item.get("Text").unwrap_or(item), item.list("Texts"));
    let kind = match item.class {
        "CFCInputElement" => Kind::Source(caption.operand("Text", context)),
        "CFCOutputElement" => {
            Kind::Sink(caption.operand("Text", context).ok_or_else(|| item.node.lacks("variable", context))?)
        }
        "CFCJumpElement" => Kind::Jump(caption.name("Text", context)?),
        "CFCLabelElement" => Kind::Label(caption.name("Text", context)?),
        "CFCReturnElement" => Kind::Return,
        "CFCBoxElement" if item.list("Parameters").is_empty() => {
            // The names of the pins come first.
            let [.., title, instance] = texts[..] else { return Err(item.node.lacks("title", context)) };
            let name = Call::path(&title.name("Text", context)?);
            Kind::Call(Box::new(Call { name, instance: instance.operand("Text", context) }))
        }
        class if class.contains("Comment") => Kind::Comment(caption.text("Text").to_owned()),
        class if class.contains("Mark") && outputs.is_empty() => Kind::Connector(caption.text("Text").to_owned()),
        class if class.contains("Mark") => Kind::Continuation(caption.text("Text").to_owned()),
        _ => return Err(item.unsupported(context)),
    };
    let is_box = matches!(kind, Kind::Call(_));
    let mut element = Element::new(kind, item.text("Id").trim_end_matches('L'), item.node.span());
    let mut names = texts.iter().map(|text| text.text("Text"));
    for (pins, objects) in [(&mut element.inputs, inputs), (&mut element.outputs, outputs)] {
        if is_box || !objects.is_empty() {
            *pins = objects.iter().map(|&object| pin(object, names.next().unwrap_or_default())).collect();
        }
    }
    element.mark_in_outs();
    let mut bounds =
        item.text("Bounds").split(',').map(|cells| i32::from(cells.trim().parse::<i16>().unwrap_or(0)) * GRID);
    element.position = Point { x: bounds.next().unwrap_or(0), y: bounds.next().unwrap_or(0) };
    Ok(element)
}

fn pin(object: Object, name: &str) -> Pin {
    let latch = match (object.text("SetReset"), object.text("SetResetRef")) {
        ("Set", _) | (_, "Set") => Some(AssignOp::Set),
        ("Reset", _) | (_, "Reset") => Some(AssignOp::Reset),
        (_, "Ref") => Some(AssignOp::Bind),
        _ => None,
    };
    Pin { modifier: Modifier { negated: object.is("Negated"), edge: None, latch }, ..Pin::named(name) }
}

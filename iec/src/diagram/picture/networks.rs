//! Lays out LD, FBD and CFC on a grid: one network under another, each flowing from left to right.

use std::collections::BTreeMap;

use super::shapes::wrap;
use super::{LINE, LONGEST_TEXT, Point, at, text_width};
use crate::Dialect;
use crate::diagram::{Diagram, Element, Kind, Language, Modifier, Pin, Wire};

/// Between columns, where wires change their height.
const GAP: i32 = 36;
/// Wider networks are drawn with wires that may cross elements.
const MAX_SPAN: usize = 200;

/// An element's place on its network's grid. Rows are the heights of pins.
#[derive(Clone, Default)]
struct Cell {
    column: usize,
    /// The last column before its nearest user.
    reach: usize,
    inputs: Vec<i32>,
    row: i32,
    bottom: i32,
}

pub(super) fn lay_out(original: &Diagram) -> Diagram {
    let mut diagram = simplified(original);
    repeat_operands(&mut diagram.elements);
    let (numbers, mut networks) = (diagram.networks(), BTreeMap::<usize, Vec<usize>>::new());
    let mut seen = vec![false; diagram.elements.len()];
    let comments = (0..seen.len()).filter(|&index| matches!(diagram.elements[index].kind, Kind::Comment(_)));
    for root in comments.chain(diagram.roots()).chain(0..seen.len()).collect::<Vec<_>>() {
        let needed = diagram.needed(root, &mut seen, Dialect::Codesys, |_| false);
        needed.into_iter().for_each(|index| networks.entry(numbers[index]).or_default().push(index));
    }
    let (mut cells, mut top, mut rails) = (vec![Cell::default(); seen.len()], 0, Vec::new());
    for (number, members) in networks {
        let (headings, members): (Vec<_>, Vec<_>) = members
            .into_iter()
            .filter(|&index| {
                !matches!(diagram.elements[index].kind, Kind::LeftRail | Kind::RightRail | Kind::Source(None))
            })
            .partition(|&index| matches!(diagram.elements[index].kind, Kind::Comment(_) | Kind::Label(_)));
        let start = top;
        top = headings.into_iter().fold(top, |top, index| heading(&mut diagram.elements[index], top));
        if !members.is_empty() {
            columns(&diagram, &members, &mut cells);
            rows(&diagram, &members, &mut cells);
            let corner = place(&mut diagram, &members, &cells, top);
            rails.push((number, start, members, corner.x));
            top = corner.y + LINE;
        }
    }
    finish(&mut diagram, &rails, top);
    diagram
}

/// Without the wires that are not drawn, and the connectors that are only corners of wires.
fn simplified(original: &Diagram) -> Diagram {
    let mut diagram = original.clone();
    let is_corner = |element: &Element| {
        matches!(&element.kind, Kind::Connector(name) if name.is_empty())
            && element.inputs[0].modifier == Modifier::default()
    };
    for element in &mut diagram.elements {
        let is_drawn = !is_corner(element) && !matches!(element.kind, Kind::Continuation(_) | Kind::RightRail);
        for pin in &mut element.inputs {
            let mut stack: Vec<_> = std::mem::take(&mut pin.wires).into_iter().rev().filter(|_| is_drawn).collect();
            for _ in 0..stack.len() + MAX_SPAN {
                let Some(wire) = stack.pop() else { break };
                match &original.elements[wire.source] {
                    source if is_corner(source) => {
                        stack.extend(source.wires().cloned().collect::<Vec<_>>().into_iter().rev())
                    }
                    Element { kind: Kind::Source(None), .. } => {}
                    _ => pin.wires.push(wire),
                }
            }
        }
        if is_corner(element) {
            element.kind = Kind::RightRail;
        }
        (element.size, element.order) = (Point::default(), None);
    }
    diagram
}

/// Writes an operand beside each pin that reads it, which saves the wires.
fn repeat_operands(elements: &mut Vec<Element>) {
    let (mut is_used, mut copies, count) = (vec![false; elements.len()], Vec::new(), elements.len());
    let is_operand: Vec<_> = elements.iter().map(|element| matches!(element.kind, Kind::Source(_))).collect();
    for wire in elements.iter_mut().flat_map(|element| &mut element.inputs).flat_map(|pin| &mut pin.wires) {
        if is_operand[wire.source] && std::mem::replace(&mut is_used[wire.source], true) {
            copies.push(std::mem::replace(&mut wire.source, count + copies.len()));
        }
    }
    copies.into_iter().for_each(|original| elements.push(elements[original].clone()));
}

fn heading(element: &mut Element, top: i32) -> i32 {
    let lines =
        if let Kind::Comment(text) = &element.kind { wrap(text, LONGEST_TEXT).lines().count() as i32 } else { 1 };
    (element.position, element.size) = (at(8, top), at(0, lines * LINE));
    top + lines * LINE
}

fn is_rail(diagram: &Diagram, wire: &Wire) -> bool {
    matches!(diagram.elements[wire.source].kind, Kind::LeftRail)
}

/// Contacts keep to the left, coils to the right, and everything else next to what uses it.
fn columns(diagram: &Diagram, members: &[usize], cells: &mut [Cell]) {
    let sources =
        |index: usize| diagram.elements[index].wires().filter(|wire| !is_rail(diagram, wire)).map(|wire| wire.source);
    for &index in members {
        let column = sources(index).map(|source| cells[source].column + 1).max().unwrap_or(0);
        cells[index] = Cell { column, reach: usize::MAX, ..Cell::default() };
    }
    let last = members.iter().map(|&index| cells[index].column).max().unwrap_or(0);
    for &index in members.iter().rev() {
        let (cell, kind) = (&mut cells[index], &diagram.elements[index].kind);
        cell.column = match (kind, cell.reach) {
            (Kind::Coil(..) | Kind::Jump(_) | Kind::Return, usize::MAX) => last,
            (Kind::Contact(..), _) | (_, usize::MAX) => cell.column,
            (Kind::Call(_) | Kind::Code(..), _) if diagram.language == Language::Ladder => cell.column,
            _ => cell.reach.max(cell.column),
        };
        cell.reach = if cell.reach == usize::MAX { cell.column } else { cell.reach.max(cell.column) };
        let column = cell.column;
        for source in sources(index) {
            if cells[source].column < column {
                cells[source].reach = cells[source].reach.min(column - 1);
            }
        }
    }
}

/// Each element goes as high as its first wire and the elements above it allow.
fn rows(diagram: &Diagram, members: &[usize], cells: &mut [Cell]) {
    let mut free = vec![0; members.iter().map(|&index| cells[index].reach + 1).max().unwrap_or(0)];
    let mut operands = free.clone();
    let is_operand = |index: usize| matches!(diagram.elements[index].kind, Kind::Source(_));
    for &index in members.iter().filter(|&&index| !is_operand(index)) {
        let (element, Cell { column, reach, .. }) = (&diagram.elements[index], cells[index].clone());
        let first = element.inputs.first().and_then(|pin| pin.wires.first());
        let from = first.map_or(column, |wire| if is_rail(diagram, wire) { 0 } else { cells[wire.source].reach + 1 });
        let span = from.clamp(column.saturating_sub(MAX_SPAN), column)..=reach.min(column + MAX_SPAN);
        let headroom = if matches!(element.kind, Kind::Sink(_)) { 0 } else { 2 };
        let mut row = free[span.clone()].iter().map(|row| row + headroom).max().unwrap_or(0).max(2);
        let mut inputs = Vec::new();
        for pin in &element.inputs {
            for wire in pin.wires.iter().take(1).filter(|wire| !is_rail(diagram, wire)) {
                let source = &mut cells[wire.source];
                if is_operand(wire.source) && source.row == 0 {
                    // Operands may touch each other, but nothing else.
                    let clear_of = |&free: &i32| free + i32::from(free > 0 && operands[source.column] != free);
                    row = row.max(free.get(source.column).map_or(0, clear_of));
                    (source.row, source.bottom) = (row, row);
                    if source.column < free.len() {
                        (free[source.column], operands[source.column]) = (row + 1, row + 1);
                    }
                }
                row = row.max(if source.column < column { source.row + wire.output as i32 } else { 0 });
            }
            inputs.push(row);
            row += 1;
        }
        let top = inputs.first().copied().unwrap_or(row);
        let lines =
            if let Kind::Code(_, code) = &element.kind { code.lines().count() + 1 } else { element.outputs.len() };
        let bottom = (row - 1).max(top + lines as i32 - 1);
        cells[index] = Cell { column, reach, inputs, row: top, bottom };
        free[span].fill(bottom + 1);
    }
}

fn width(element: &Element) -> i32 {
    let widest = |pins: &[Pin]| pins.iter().map(|pin| text_width(&pin.name)).max().unwrap_or(0);
    match &element.kind {
        Kind::Contact(..) | Kind::Coil(..) => 20,
        Kind::Source(Some(operand)) | Kind::Sink(operand) => text_width(&operand.text) + 12,
        Kind::Call(call) => {
            text_width(&call.name.to_string()).max(widest(&element.inputs) + widest(&element.outputs) + 14) + 16
        }
        Kind::Code(_, code) => text_width(code).max(80) + 12,
        Kind::Connector(name) | Kind::Continuation(name) if name.is_empty() => 0,
        Kind::Connector(name) | Kind::Continuation(name) => text_width(name) + 28,
        Kind::Jump(name) => text_width(&name.text) + 36,
        _ => 56,
    }
}

/// The width with the text above it, and the room that is needed on its right.
fn room(element: &Element) -> (i32, i32) {
    let caption = match &element.kind {
        Kind::Contact(operand, _) | Kind::Coil(operand, _) => Some(operand),
        Kind::Call(call) => call.instance.as_ref(),
        _ => None,
    };
    let targets = element.outputs.iter().filter_map(|pin| pin.target.as_ref()).map(|target| text_width(&target.text));
    (width(element).max(caption.map_or(0, |it| text_width(&it.text))), targets.max().unwrap_or(0))
}

/// Turns cells into positions and routes. Returns the network's lower right corner.
fn place(diagram: &mut Diagram, members: &[usize], cells: &[Cell], top: i32) -> Point {
    let mut widths = vec![0; members.iter().map(|&index| cells[index].reach + 1).max().unwrap_or(0)];
    for &index in members {
        let (own, beside) = room(&diagram.elements[index]);
        widths[cells[index].column] = widths[cells[index].column].max(own + beside);
    }
    let lefts: Vec<_> = [0]
        .iter()
        .chain(&widths)
        .scan(0, |x, width| {
            *x += width + GAP;
            Some(*x)
        })
        .collect();
    let y = |row: i32| top + row * LINE;
    for &index in members {
        let (element, cell) = (&mut diagram.elements[index], &cells[index]);
        let (width, slack) = (width(element), widths[cell.column] - room(element).1 - width(element));
        let (indent, above) = match element.kind {
            Kind::Source(_) => (slack, 8),
            Kind::Sink(_) => (0, 8),
            Kind::Call(_) | Kind::Code(..) => (slack / 2, 3 * LINE / 2),
            _ => (slack / 2, 8),
        };
        element.position = at(lefts[cell.column] + indent, y(cell.row) - above);
        element.size = at(width, above + y(cell.bottom) - y(cell.row) + above.min(10));
        element
            .inputs
            .iter_mut()
            .zip(&cell.inputs)
            .for_each(|(pin, &row)| pin.offset = at(0, above + y(row) - y(cell.row)));
        (0..).zip(&mut element.outputs).for_each(|(n, pin)| pin.offset = at(width, above + n * LINE));
    }
    let bottom = y(members.iter().map(|&index| cells[index].bottom + 1).max().unwrap_or(0));
    members.iter().for_each(|&index| route(diagram, index, cells, &lefts, bottom));
    at(lefts[widths.len()], bottom)
}

fn route(diagram: &mut Diagram, index: usize, cells: &[Cell], lefts: &[i32], bottom: i32) {
    let mut inputs = diagram.elements[index].inputs.clone();
    let corner = diagram.elements[index].position;
    for (pin, n) in inputs.iter_mut().zip(0..) {
        let end = at(corner.x, corner.y + pin.offset.y);
        for wire in &mut pin.wires {
            let source = &diagram.elements[wire.source];
            let start = at(source.position.x + source.size.x, source.position.y + source.outputs[wire.output].offset.y);
            // Ladder's branches share one upright; other wires must not seem to touch.
            let lane = if diagram.language == Language::Ladder && n == 0 {
                0
            } else {
                6 - (wire.source + wire.output) as i32 % 4 * 5
            };
            let after = |column: usize| lefts[column.min(lefts.len() - 1)] - GAP / 2 + lane;
            let (from, to) = (after(cells[wire.source].reach + 1), after(cells[index].column));
            wire.route = match () {
                () if is_rail(diagram, wire) => vec![end, at(0, end.y)],
                () if cells[wire.source].column < cells[index].column => {
                    vec![end, at(from, end.y), at(from, start.y), start]
                }
                () => vec![end, at(to, end.y), at(to, bottom), at(from, bottom), at(from, start.y), start],
            };
        }
    }
    diagram.elements[index].inputs = inputs;
}

/// Adds the networks' numbers and a ladder's rails, and moves the last coils over to the right one.
fn finish(diagram: &mut Diagram, networks: &[(usize, i32, Vec<usize>, i32)], height: i32) {
    let (right, fan_out) = (networks.iter().map(|network| network.3).max().unwrap_or(0), diagram.fan_out());
    let Some(span) = diagram.elements.first().map(|element| element.span) else { return };
    let mut right_rail =
        Element { position: at(right, 0), size: at(0, height), ..Element::new(Kind::RightRail, "", span) };
    let captions = diagram.elements.iter().filter(|it| matches!(it.kind, Kind::Coil(..))).map(|coil| room(coil).0);
    let coil_column = right - (GAP + captions.max().unwrap_or(0)) / 2 - 10;
    for (number, top, members, _) in networks.iter().filter(|_| diagram.language != Language::Cfc) {
        let position = at(-16 - text_width(&number.to_string()), *top);
        diagram.elements.push(Element { position, ..Element::new(Kind::Comment(number.to_string()), "", span) });
        for &index in members {
            let coil = &mut diagram.elements[index];
            if matches!(coil.kind, Kind::Coil(..)) && fan_out[index][0] == 0 {
                coil.position.x = coil.position.x.max(coil_column);
                let end = at(coil.position.x, coil.position.y + coil.size.y / 2);
                coil.inputs[0].wires.iter_mut().for_each(|wire| wire.route[0] = end);
                let route = vec![at(right, end.y), at(end.x + coil.size.x, end.y)];
                right_rail.inputs[0].wires.push(Wire { route, ..index.into() });
            }
        }
    }
    if diagram.language == Language::Ladder {
        diagram
            .elements
            .extend([Element { size: at(0, height), ..Element::new(Kind::LeftRail, "", span) }, right_rail]);
    }
}

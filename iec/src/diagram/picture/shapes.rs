//! The symbol of each element, as IEC 61131-3 draws it.

use super::canvas::{Anchor, Canvas};
use super::{CHARACTER, LINE, LONGEST_TEXT, Point, at, text_width};
use crate::diagram::{Action, Association, Diagram, Element, Guard, Kind, Modifier, Pin, Step, Wire};
use crate::syntax::ast::{AssignOp, Edge};

/// The rows of an action block: a qualifier and an action each.
pub(super) fn action_rows(associations: &[Association]) -> Vec<(String, String)> {
    let row = |association: &Association| {
        let time = association.time.as_ref().map(|time| format!(" {}", time.text)).unwrap_or_default();
        let (Action::Named(crate::diagram::Operand { text, .. }) | Action::Inline(_, text)) = &association.action;
        (association.qualifier.letters() + &time, text.split_whitespace().collect::<Vec<_>>().join(" "))
    };
    associations.iter().map(row).collect()
}

/// What CODESYS keeps in a step's properties.
pub(super) fn step_notes(step: &Step) -> String {
    let notes = [
        ("entry", &step.entry),
        ("active", &step.active),
        ("exit", &step.exit),
        ("min", &step.minimum),
        ("max", &step.maximum),
    ];
    notes.iter().filter_map(|(role, operand)| Some(format!("{role}: {}\n", operand.as_ref()?.text))).collect()
}

pub(super) fn draw(diagram: &Diagram) -> Canvas {
    let mut canvas = Canvas::default();
    for (index, element) in diagram.elements.iter().enumerate() {
        for (pin, wire) in element.inputs.iter().flat_map(|pin| pin.wires.iter().map(move |wire| (pin, wire))) {
            let source = &diagram.elements[wire.source];
            let (end, start) = (pin_point(element, pin), pin_point(source, &source.outputs[wire.output]));
            let middle = (start.x + end.x) / 2;
            let direct = [end, at(middle, end.y), at(middle, start.y), start];
            canvas.annotate(&power(index, source, wire), |canvas| {
                if !matches!(element.kind, Kind::Continuation(_)) {
                    canvas.line(if wire.route.is_empty() { &direct } else { &wire.route }, "wire");
                }
            });
        }
    }
    diagram.elements.iter().for_each(|element| shape(element, &mut canvas));
    canvas
}

/// When a wire into the element `to` has power: if it comes from the `rail`, or `after` an element that has, and
/// `if` a variable is TRUE (or with `not`, FALSE).
fn power(to: usize, source: &Element, wire: &Wire) -> Vec<(&'static str, String)> {
    let pin = &source.outputs[wire.output];
    let (passes_on, condition, negated) = match &source.kind {
        Kind::Contact(operand, modifier) => (true, Some(operand.text.clone()), modifier.negated),
        Kind::Coil(..) | Kind::Connector(_) | Kind::Continuation(_) => (true, None, false),
        Kind::Source(Some(operand)) | Kind::Sink(operand) => (false, Some(operand.text.clone()), pin.modifier.negated),
        Kind::Call(call) => {
            (false, call.instance.as_ref().map(|it| format!("{}.{}", it.text, pin.name)), pin.modifier.negated)
        }
        _ => (false, None, false),
    };
    let data = [
        ("to", Some(to.to_string())),
        ("rail", matches!(source.kind, Kind::LeftRail).then(String::new)),
        ("after", passes_on.then(|| wire.source.to_string())),
        ("if", condition),
        ("not", negated.then(String::new)),
    ];
    data.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

fn pin_point(element: &Element, pin: &Pin) -> Point {
    at(element.position.x + pin.offset.x, element.position.y + pin.offset.y)
}

fn letter(modifier: Modifier) -> &'static str {
    match (modifier.latch, modifier.edge) {
        (Some(AssignOp::Reset), _) => "R",
        (Some(AssignOp::Bind), _) => "REF",
        (Some(_), _) => "S",
        (_, Some(Edge::Rising)) => "P",
        (_, Some(Edge::Falling)) => "N",
        _ => "",
    }
}

fn shape(element: &Element, canvas: &mut Canvas) {
    let Element { position: corner, size, .. } = *element;
    let centre = at(corner.x + size.x / 2, corner.y + size.y / 2);
    let mut tag = |class, text: &str, value| {
        canvas.group(class, value, |canvas| {
            canvas.rectangle(corner, size, "solid");
            canvas.text(centre, Anchor::Middle, text, "");
        });
    };
    match &element.kind {
        Kind::LeftRail | Kind::RightRail if size.y > 0 => {
            let x = if matches!(element.kind, Kind::LeftRail) { corner.x + size.x } else { corner.x };
            canvas.line(&[at(x, corner.y), at(x, corner.y + size.y)], "heavy");
        }
        Kind::Contact(operand, modifier) | Kind::Coil(operand, modifier) => {
            let is_coil = matches!(element.kind, Kind::Coil(..));
            let class = format!(
                "{}{}",
                if is_coil { "coil" } else { "contact" },
                if modifier.negated { " negated" } else { "" }
            );
            canvas
                .group(&class, Some(&operand.text), |canvas| relay(element, is_coil, &operand.text, *modifier, canvas));
        }
        Kind::Source(Some(operand)) | Kind::Sink(operand) => {
            tag("variable", &operand.text, Some(operand.text.as_str()).filter(|_| !operand.expr.is_literal()));
        }
        Kind::Connector(name) if !name.is_empty() => tag("connector", &format!("{name} >"), None),
        Kind::Continuation(name) => tag("connector", &format!("> {name}"), None),
        Kind::Label(name) => canvas.text(at(corner.x, centre.y), Anchor::Start, &format!("{}:", name.text), "title"),
        Kind::Jump(name) => tag("jump", &format!(">> {}", name.text), None),
        Kind::Return => tag("jump", "RETURN", None),
        Kind::Comment(text) => {
            let columns = if size.x > 0 { (size.x / CHARACTER).max(10) as usize } else { LONGEST_TEXT };
            canvas.text(
                at(corner.x, corner.y + LINE / 2),
                Anchor::Start,
                &wrap(text, columns.min(LONGEST_TEXT)),
                "comment",
            );
        }
        Kind::Call(call) => {
            block(element, &call.name.to_string(), call.instance.as_ref().map(|it| it.text.as_str()), canvas)
        }
        Kind::Code(_, code) => {
            block(element, "EXECUTE", None, canvas);
            canvas.text(at(corner.x + 6, corner.y + 5 * LINE / 2), Anchor::Start, code, "");
        }
        _ => chart_shape(element, centre, canvas),
    }
    let sides = element.inputs.iter().map(|pin| (pin, -1)).chain(element.outputs.iter().map(|pin| (pin, 1)));
    for (pin, side) in sides.filter(|(pin, _)| pin.modifier != Modifier::default()) {
        let point = pin_point(element, pin);
        canvas.text(at(point.x + 9 * side, point.y - 7), Anchor::Middle, letter(pin.modifier), "title");
        if pin.modifier.negated {
            canvas.circle(at(point.x + 3 * side, point.y));
        }
    }
}

pub(super) fn wrap(text: &str, columns: usize) -> String {
    let mut wrapped = String::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let mut column = 0;
        for word in line.split_whitespace() {
            if column > 0 && column + word.chars().count() >= columns {
                (wrapped, column) = (wrapped + "\n", 0);
            }
            (wrapped, column) = (wrapped + word + " ", column + word.chars().count() + 1);
        }
        wrapped.push('\n');
    }
    wrapped
}

/// A contact or a coil.
fn relay(element: &Element, is_coil: bool, name: &str, modifier: Modifier, canvas: &mut Canvas) {
    let Element { position: corner, size, .. } = *element;
    let (centre, right) = (at(corner.x + size.x / 2, corner.y + size.y / 2), corner.x + size.x);
    if is_coil {
        canvas.arc(at(corner.x + 5, corner.y), size.y, -5);
        canvas.arc(at(right - 5, corner.y), size.y, 5);
    } else {
        [corner.x, right].into_iter().for_each(|x| canvas.line(&[at(x, corner.y), at(x, corner.y + size.y)], "heavy"));
    }
    if modifier.negated {
        canvas.line(&[at(centre.x - 5, corner.y + size.y - 1), at(centre.x + 5, corner.y + 1)], "");
    }
    canvas.text(centre, Anchor::Middle, letter(modifier), "title");
    canvas.text(at(centre.x, corner.y - LINE / 2 - 1), Anchor::Middle, name, "");
}

fn block(element: &Element, title: &str, instance: Option<&str>, canvas: &mut Canvas) {
    let Element { position: corner, size, .. } = *element;
    canvas.group("block", None, |canvas| {
        canvas.rectangle(corner, size, "box");
        canvas.text(at(corner.x + size.x / 2, corner.y + LINE / 2 + 1), Anchor::Middle, title, "title");
        canvas.text(at(corner.x + size.x / 2, corner.y - LINE / 2), Anchor::Middle, instance.unwrap_or_default(), "");
        let sides = element
            .inputs
            .iter()
            .map(|pin| (pin, Anchor::Start, 4))
            .chain(element.outputs.iter().map(|pin| (pin, Anchor::End, -4)));
        for (pin, anchor, inset) in sides {
            let (point, value) = (pin_point(element, pin), instance.map(|instance| format!("{instance}.{}", pin.name)));
            let value = value.filter(|_| !pin.is("EN") && !pin.is("ENO") && !pin.in_out);
            canvas.group("pin", value.as_deref(), |canvas| {
                canvas.line(&[point, at(point.x - inset, point.y)], "");
                canvas.text(at(point.x + inset, point.y), anchor, &pin.name, "");
            });
            if let Some(target) = &pin.target {
                let draw = |canvas: &mut Canvas| canvas.text(at(point.x + 8, point.y), Anchor::Start, &target.text, "");
                canvas.group("variable", Some(&target.text), draw);
            }
        }
    });
}

fn chart_shape(element: &Element, centre: Point, canvas: &mut Canvas) {
    let Element { position: corner, size, .. } = *element;
    let across = |y| [at(corner.x, y), at(corner.x + size.x, y)];
    match &element.kind {
        Kind::Step(step) => canvas.group("step", Some(&format!("{}.x", step.name.text)), |canvas| {
            canvas.rectangle(corner, size, "box");
            if step.initial {
                canvas.rectangle(at(corner.x + 3, corner.y + 3), at(size.x - 6, size.y - 6), "");
            }
            canvas.text(centre, Anchor::Middle, &step.name.text, "title");
            canvas.text(
                at(centre.x + 8, corner.y + size.y + LINE / 2 + 1),
                Anchor::Start,
                &step_notes(step),
                "comment",
            );
        }),
        Kind::Transition(guard) => {
            let text = if let Guard::Value(_, condition) = guard { Some(condition.text.as_str()) } else { None };
            canvas.group("transition", text, |canvas| {
                canvas.line(&across(centre.y), "heavy");
                let text = text.unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
                canvas.text(at(corner.x + size.x + 8, centre.y), Anchor::Start, &text, "");
            });
        }
        Kind::Branch { parallel } => {
            canvas.line(&across(corner.y), "");
            if *parallel {
                canvas.line(&across(corner.y + 3), "");
            }
        }
        Kind::StepJump(target) => {
            let left = at(centre.x - 6, corner.y);
            canvas.line(&[left, at(centre.x + 6, corner.y), at(centre.x, corner.y + 11), left], "mark");
            canvas.text(at(centre.x + 12, corner.y + 6), Anchor::Start, &target.text, "");
        }
        Kind::Actions(associations) => {
            let rows = action_rows(associations);
            let (height, split) =
                (size.y / rows.len().max(1) as i32, rows.iter().map(|row| text_width(&row.0)).max().unwrap_or(0) + 12);
            for (y, (qualifier, action)) in (0..).map(|n| corner.y + n * height).zip(&rows) {
                canvas.rectangle(at(corner.x, y), at(size.x.max(split + text_width(action) + 10), height), "solid");
                canvas.line(&[at(corner.x + split, y), at(corner.x + split, y + height)], "");
                canvas.text(at(corner.x + 6, y + height / 2), Anchor::Start, qualifier, "title");
                canvas.text(at(corner.x + split + 6, y + height / 2), Anchor::Start, action, "");
            }
        }
        _ => {}
    }
}

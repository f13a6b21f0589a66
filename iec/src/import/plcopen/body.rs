//! Bodies, and the wires of graphical ones.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{addition, additions, elements};
use crate::diagram::{Diagram, Element, Kind, Language, Order, Point, Wire, join_connectors};
use crate::import::xml::Node;
use crate::syntax::ast::Pou;
use crate::syntax::{Context, Parser, Reported, Result};

/// CODESYS numbers the elements of an FBD's network n from n times this.
const IDS_PER_NETWORK: u64 = 10_000_000_000;

const CHART_ELEMENTS: [&str; 5] = ["step", "macroStep", "jumpStep", "transition", "actionBlock"];

/// Gives `pou` the body that `node` holds.
pub(super) fn read(node: Node, pou: &mut Pou, owner: Option<&Pou>, context: &mut Context) {
    let title = owner.iter().map(|owner| &owner.name).chain([&pou.name]).map(|name| name.text.as_str());
    let title = title.collect::<Vec<_>>().join(".");
    let mut sheets = Sheets { title: title.clone(), ..Sheets::default() };
    let errors = context.errors();
    for body in node.all("body").flat_map(|body| body.children().chain(additions(body))) {
        context.place = Some(title.clone());
        let language = match body.tag() {
            "ST" | "IL" => {
                text(body, node.tag() == "transition", pou, owner, context);
                continue;
            }
            "LD" => Language::Ladder,
            "FBD" => Language::Fbd,
            "CFC" => Language::Cfc,
            "SFC" => Language::Sfc,
            "addData" | "documentation" => continue,
            other if body.children().next().is_some() && !other.ends_with("Settings") => {
                body.unsupported(&format!("a body of kind <{other}>"), context);
                continue;
            }
            _ => continue,
        };
        sheets.language = Some(language);
        sheets.read(body, owner.unwrap_or(pou), context);
    }
    context.place = None;
    pou.damaged |= context.errors() > errors;
    if let Some(diagram) = sheets.finish().filter(|_| context.errors() == errors) {
        context.draw(pou, diagram);
    }
}

fn text(body: Node, is_transition: bool, pou: &mut Pou, owner: Option<&Pou>, context: &mut Context) {
    let source = body.source();
    let mut parser = Parser::new(&source, context);
    let statements = match body.tag() {
        _ if source.is_blank() => return,
        _ if is_transition => parser.whole(|parser| parser.transition_body(&pou.name, owner.unwrap_or(pou))),
        "IL" => parser.whole(|parser| Ok(parser.instructions(owner.unwrap_or(pou)))),
        _ => return parser.rest(pou),
    };
    pou.body.extend(statements.unwrap_or_default());
}

/// The elements of a body's worksheets and macro steps.
#[derive(Default)]
struct Sheets {
    title: String,
    language: Option<Language>,
    elements: Vec<Element>,
    /// How many networks with titles there have been.
    networks: usize,
}

impl Sheets {
    fn read(&mut self, body: Node, owner: &Pou, context: &mut Context) {
        let first = self.elements.len();
        let mut nodes = Vec::new();
        for node in body.children().filter(|node| !matches!(node.tag(), "addData" | "documentation")) {
            let is_title = addition(node, "ElementType").is_some_and(|kind| kind.text() == "networktitle");
            self.networks += usize::from(is_title);
            let by_id =
                node.get("localId").and_then(|id| usize::try_from(id.parse::<u64>().ok()? / IDS_PER_NETWORK).ok());
            let network = by_id
                .filter(|&n| n > 0)
                .or(Some(self.networks + usize::from(node.tag() == "label")).filter(|_| self.networks > 0));
            context.place = Some(self.place(node, network));
            let is_misplaced = self.language != Some(Language::Sfc) && CHART_ELEMENTS.contains(&node.tag());
            if is_misplaced {
                node.faulty(format!("a <{}> belongs in an SFC", node.tag()), context);
            } else if let Ok(element) = elements::read(node, owner, context) {
                self.elements.push(Element { network, ..element });
                nodes.push(node);
            }
        }
        let ids: FxHashMap<_, _> =
            (first..).zip(&nodes).filter_map(|(index, node)| Some((node.get("localId")?, index))).collect();
        let broken: FxHashSet<_> =
            body.children().filter_map(|node| node.get("localId")).filter(|id| !ids.contains_key(id)).collect();
        for (index, &node) in (first..).zip(&nodes) {
            context.place = Some(self.place(node, self.elements[index].network));
            for (pin, point) in elements::input_points(node).into_iter().enumerate() {
                let connections = point.into_iter().flat_map(|point| point.all("connection"));
                let sound = connections
                    .filter(|connection| !connection.get("refLocalId").is_some_and(|id| broken.contains(id)));
                let wires: Vec<_> = sound.filter_map(|connection| self.wire(connection, &ids, context).ok()).collect();
                // CODESYS draws a branch that ends in a jump as if it went on.
                let is_real = |wire: &Wire| !matches!(self.elements[wire.source].kind, Kind::StepJump(_));
                let wires: Vec<_> = wires.into_iter().filter(is_real).collect();
                self.elements[index].inputs[pin].wires.extend(wires);
            }
        }
        for (index, node) in (first..).zip(nodes).filter(|(_, node)| node.tag() == "macroStep") {
            self.expand(index, node, owner, context);
        }
    }

    fn place(&self, node: Node, network: Option<usize>) -> String {
        let word = if self.language == Some(Language::Ladder) { "rung" } else { "network" };
        let network = network.map(|number| format!(", {word} {number}")).unwrap_or_default();
        let name = ["name", "instanceName", "typeName", "localId"].into_iter().find_map(|it| node.get(it));
        format!("{}{network}, {} {}", self.title, node.tag(), name.unwrap_or_default())
    }

    fn wire(&self, connection: Node, ids: &FxHashMap<&str, usize>, context: &mut Context) -> Result<Wire> {
        let id = connection.get("refLocalId").unwrap_or_default();
        let source = *ids
            .get(id)
            .ok_or_else(|| connection.faulty(format!("there is no element {id} for this wire"), context))?;
        let route: Vec<_> = connection.all("position").map(elements::point).collect();
        let Element { outputs, position, kind, .. } = &self.elements[source];
        let ends_at =
            |offset: Point| route.last() == Some(&Point { x: position.x + offset.x, y: position.y + offset.y });
        let wanted = connection.get("formalParameter");
        let named = wanted.and_then(|name| outputs.iter().position(|pin| pin.is(name)));
        let results = || outputs.iter().enumerate().filter(|(_, pin)| !pin.is("ENO") && !pin.in_out);
        let output = match kind {
            // On a rung, CODESYS may give a box's first output the name of the coil that it feeds.
            Kind::Call(_) if named.is_none() && wanted.is_some() && self.networks > 0 && !outputs.is_empty() => Some(0),
            Kind::Call(call)
                if named.is_none() && wanted.is_some() && (call.instance.is_some() || results().count() > 1) =>
            {
                None
            }
            Kind::Call(_) => {
                named.or(outputs.iter().position(|pin| ends_at(pin.offset))).or(results().next().map(|(n, _)| n))
            }
            _ => (!outputs.is_empty()).then_some(0),
        };
        let output = output.or((wanted.is_none() && !outputs.is_empty()).then_some(0));
        let lost = || -> Reported {
            connection.faulty(
                format!("{} has no output {}", self.elements[source].describe(), wanted.unwrap_or_default()),
                context,
            )
        };
        Ok(Wire { source, output: output.ok_or_else(lost)?, route })
    }

    /// Puts a macro step's chart between the step's neighbours. The step itself is left as a plain link.
    fn expand(&mut self, index: usize, node: Node, owner: &Pou, context: &mut Context) {
        let first = self.elements.len();
        node.within("body").filter(|body| body.tag() == "SFC").for_each(|body| self.read(body, owner, context));
        let prefix = self.elements[index].id.clone();
        let inner = &mut self.elements[first..];
        for element in inner.iter_mut() {
            (element.id, element.size) = (format!("{prefix}/{}", element.id), Point::default());
        }
        let continues = |element: &&Element| !matches!(element.kind, Kind::Actions(_));
        let followed: FxHashSet<_> =
            inner.iter().filter(continues).flat_map(Element::wires).map(|wire| wire.source).collect();
        let steps = || (first..).zip(inner.iter()).filter(|(_, element)| element.step().is_some());
        let entry = steps().find(|(_, step)| step.wires().next().is_none()).map(|(index, _)| index);
        let Some((entry, exit)) = entry.zip(steps().map(|(index, _)| index).find(|index| !followed.contains(index)))
        else {
            node.lacks("chart with a first and a last step", context);
            return;
        };
        if let Kind::Step(step) = &mut self.elements[entry].kind {
            step.initial = false;
        }
        self.elements[entry].inputs[0].wires =
            std::mem::replace(&mut self.elements[index].inputs[0].wires, vec![exit.into()]);
    }

    fn finish(mut self) -> Option<Diagram> {
        let language = self.language?;
        join_connectors(&mut self.elements);
        let is_drawn = self.elements.iter().any(|element| element.position != Point::default());
        // Zero means no number, except in a CFC, which counts from it.
        if language != Language::Cfc || self.elements.iter().all(|element| element.order.unwrap_or(0) == 0) {
            let numbered = self.elements.iter_mut().filter(|element| !matches!(element.kind, Kind::Transition(_)));
            numbered.for_each(|element| _ = element.order.take_if(|order| *order == 0));
        }
        let order = if is_drawn && self.networks == 0 { Order::Drawn } else { Order::Written };
        Some(Diagram { language, order, elements: self.elements })
    }
}

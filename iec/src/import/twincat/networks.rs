//! LD and FBD, which TwinCAT stores alike: each network is a list of expression trees.

use rustc_hash::FxHashMap;

use super::archive::Object;
use crate::diagram::*;
use crate::syntax::ast::{AssignOp, Edge, Pou};
use crate::syntax::{Context, Parser, Result};

// The bits of an operand's or a pin's flags. Set with negation means reset.
const NEGATED: u32 = 1;
const SET: u32 = 2;
const JUMP: u32 = 4;
const RETURN: u32 = 8;
const RISING: u32 = 16;
const FALLING: u32 = 32;

struct Reader<'a> {
    owner: &'a Pou,
    title: String,
    context: &'a mut Context,
    is_ladder: bool,
    elements: Vec<Element>,
    network: usize,
    /// The wires that leave each branching point of the network.
    branches: FxHashMap<String, Vec<Wire>>,
}

pub(super) fn read(body: Object, owner: &Pou, context: &mut Context) -> Result<Diagram> {
    let (is_ladder, title) = (body.text("DefaultViewMode") == "Ld", context.place.clone().unwrap_or_default());
    let mut reader =
        Reader { owner, title, context, is_ladder, elements: Vec::new(), network: 0, branches: FxHashMap::default() };
    body.list("NetworkList").into_iter().try_for_each(|network| reader.network(network))?;
    let language = if is_ladder { Language::Ladder } else { Language::Fbd };
    Ok(Diagram { language, order: Order::Written, elements: reader.elements })
}

fn flags(object: Object) -> u32 {
    object.get("Flags").map_or(0, |flags| flags.text("Flags").parse().unwrap_or(0))
}

fn modifier(flags: u32) -> Modifier {
    let edge = [(RISING, Edge::Rising), (FALLING, Edge::Falling)].into_iter().find(|(bit, _)| flags & bit != 0);
    let latch = (flags & SET != 0).then_some(if flags & NEGATED == 0 { AssignOp::Set } else { AssignOp::Reset });
    Modifier { negated: flags & (NEGATED | SET) == NEGATED, edge: edge.map(|(_, edge)| edge), latch }
}

impl Reader<'_> {
    fn network(&mut self, network: Object) -> Result<()> {
        self.network += 1;
        if network.is("OutCommented") {
            return Ok(());
        }
        self.context.place = Some(format!("{}, network {}", self.title, self.network));
        if network.is("ILActive") && !network.is("FBDValid") {
            return Err(network.node.unsupported("a network that TwinCAT holds only as IL", self.context));
        }
        let remark = [network.text("Title"), network.text("Comment")].join("\n");
        self.add(Kind::Comment(remark.trim().to_owned()), network, Vec::new());
        if !network.text("Label").is_empty() {
            let label = network.name("Label", self.context)?;
            self.add(Kind::Label(label), network, Vec::new());
        }
        let rail = self.is_ladder.then(|| self.add(Kind::LeftRail, network, Vec::new()));
        network.list("NetworkItems").into_iter().try_for_each(|tree| self.tree(tree, rail.as_deref()).map(drop))
    }

    fn add(&mut self, kind: Kind, object: Object, wires: Vec<Wire>) -> Vec<Wire> {
        let id = object.text("Id").trim_end_matches('L');
        let mut element = Element { network: Some(self.network), ..Element::new(kind, id, object.node.span()) };
        element.inputs[0].wires = wires;
        self.elements.push(element);
        vec![(self.elements.len() - 1).into()]
    }

    /// The wires that carry a tree's value. On a rung, `power` is what flows into it.
    fn tree(&mut self, tree: Object, power: Option<&[Wire]>) -> Result<Vec<Wire>> {
        let mut member = |name| match tree.get(name) {
            Some(inner) => self.tree(inner, power),
            None => Ok(power.unwrap_or_default().to_vec()),
        };
        let wires = match tree.class {
            "" | "BoxTreeTerminator" => member("Input")?,
            "BoxTreeDemux" if tree.get("Input").is_some() => {
                let wires = member("Input")?;
                self.branches.insert(tree.text("VarId").to_owned(), wires.clone());
                wires
            }
            "BoxTreeDemux" => match self.branches.get(tree.text("VarId")) {
                Some(wires) => wires.clone(),
                None => return Err(tree.node.lacks("branch that it continues", self.context)),
            },
            "BoxTreeAssign" => {
                let wires = member("RValue")?;
                tree.list("OutputItems").into_iter().try_for_each(|target| self.assign(target, wires.clone()))?;
                wires
            }
            "BoxTreeParallel" => {
                let before = member("Input")?;
                self.parallel(tree.list("Trees"), &before)?
            }
            "BoxTreeOperand" => self.operand(tree.get("Operand").unwrap_or(tree), power),
            "BoxTreeBox" => self.any_box(tree, power)?,
            _ => return Err(tree.unsupported(self.context)),
        };
        if flags(tree) == 0 {
            return Ok(wires);
        }
        let modified = self.add(Kind::Connector(String::new()), tree, wires);
        self.elements[modified[0].source].inputs[0].modifier = modifier(flags(tree));
        Ok(modified)
    }

    fn parallel(&mut self, branches: Vec<Object>, power: &[Wire]) -> Result<Vec<Wire>> {
        let power = Some(power).filter(|wires| !wires.is_empty());
        let mut ends =
            branches.into_iter().map(|branch| self.tree(branch, power)).collect::<Result<Vec<_>>>()?.concat();
        let mut seen = rustc_hash::FxHashSet::default();
        ends.retain(|wire| seen.insert((wire.source, wire.output)));
        Ok(ends)
    }

    fn operand(&mut self, object: Object, power: Option<&[Wire]>) -> Vec<Wire> {
        let modifier = modifier(flags(object));
        match (object.operand("Operand", self.context), power) {
            (Some(operand), Some(power)) if matches!(object.text("Type"), "BOOL" | "BIT" | "") => {
                self.add(Kind::Contact(operand, modifier), object, power.to_vec())
            }
            (operand, _) => {
                let wires = self.add(Kind::Source(operand), object, Vec::new());
                self.elements[wires[0].source].outputs[0].modifier = modifier;
                wires
            }
        }
    }

    fn assign(&mut self, target: Object, wires: Vec<Wire>) -> Result<()> {
        let (flags, modifier) = (flags(target), modifier(flags(target)));
        let kind = match flags {
            _ if flags & RETURN != 0 => Kind::Return,
            _ if flags & JUMP != 0 => Kind::Jump(target.name("Operand", self.context)?),
            _ => match target.operand("Operand", self.context) {
                Some(operand) if self.is_ladder => Kind::Coil(operand, modifier),
                Some(operand) => Kind::Sink(operand),
                None => return Ok(()),
            },
        };
        let is_coil = matches!(kind, Kind::Coil(..));
        let index = self.add(kind, target, wires)[0].source;
        self.elements[index].inputs[0].modifier = if is_coil { Modifier::default() } else { modifier };
        Ok(())
    }

    /// Contacts in series are stored as an AND box, and those in parallel as an OR box.
    fn any_box(&mut self, tree: Object, power: Option<&[Wire]>) -> Result<Vec<Wire>> {
        let is_plain = !tree.is("EN") && tree.list("InputFlags").iter().all(|flags| flags.text("Flags") == "0");
        match (tree.text("CallType"), power.filter(|_| is_plain)) {
            ("And", Some(power)) => {
                let mut wires = power.to_vec();
                for item in tree.list("InputItems") {
                    let after = self.tree(item, Some(&wires))?;
                    wires = self.in_series(item, wires, after);
                }
                Ok(wires)
            }
            ("Or", Some(power)) => self.parallel(tree.list("InputItems"), power),
            _ => self.call(tree, power),
        }
    }

    /// What flows out of `item`. Only contacts take in the power `before` them; anything else is ANDed with it.
    fn in_series(&mut self, item: Object, before: Vec<Wire>, after: Vec<Wire>) -> Vec<Wire> {
        let is_contact = |wire: &Wire| matches!(self.elements[wire.source].kind, Kind::Contact(..));
        let from_rail = before.iter().any(|wire| matches!(self.elements[wire.source].kind, Kind::LeftRail));
        if from_rail || (after.iter().all(is_contact) && only_contacts(item)) {
            return after;
        }
        let name = Call::path(&crate::syntax::ast::Name::new("AND", item.node.span()));
        let and = self.add(Kind::Call(Box::new(Call { name, instance: None })), item, before);
        self.elements[and[0].source].inputs.push(Pin { wires: after, ..Pin::default() });
        and
    }

    fn call(&mut self, tree: Object, power: Option<&[Wire]>) -> Result<Vec<Wire>> {
        let names = |list| tree.get(list).map(|list| list.list("Names")).unwrap_or_default();
        let pin = |names: &[Object], n: usize| Pin::named(names.get(n).map_or("", |name| name.node.text()));
        let (input_names, output_names, input_flags) =
            (names("InputParam"), names("OutputParam"), tree.list("InputFlags"));
        // A box starts afresh from the rail: `in_series` accounts for what is before it.
        let rail = power
            .and_then(|_| self.elements.iter().rposition(|it| matches!(it.kind, Kind::LeftRail)))
            .map(|it| [Wire::from(it)]);
        let mut inputs = Vec::new();
        for (n, item) in tree.list("InputItems").into_iter().enumerate() {
            let takes_power = n == 0 && (tree.is("EN") || tree.text("CallType") == "FunctionBlock");
            let wires = self.tree(item, rail.as_ref().filter(|_| takes_power).map(|rail| &rail[..]))?;
            let modifier = modifier(input_flags.get(n).map_or(0, |flags| flags.text("Flags").parse().unwrap_or(0)));
            inputs.push(Pin { wires, modifier, ..pin(&input_names, n) });
        }
        let targets = tree.list("OutputItems");
        let mut outputs: Vec<_> = (0..output_names.len().max(1)).map(|n| pin(&output_names, n)).collect();
        for (output, target) in outputs.iter_mut().zip(targets) {
            (output.target, output.modifier) = (target.operand("Operand", self.context), modifier(flags(target)));
        }
        let kind = match tree.get("STSnippet") {
            Some(snippet) => self.snippet(snippet)?,
            None => {
                let instance = tree.get("Instance").and_then(|instance| instance.operand("Operand", self.context));
                Kind::Call(Box::new(Call { name: Call::path(&tree.name("BoxType", self.context)?), instance }))
            }
        };
        let wires = self.add(kind, tree, Vec::new());
        let element = &mut self.elements[wires[0].source];
        (element.inputs, element.outputs) = (inputs, outputs);
        element.mark_in_outs();
        Ok(wires)
    }

    /// The code of an EXECUTE box, which is stored line by line.
    fn snippet(&mut self, snippet: Object) -> Result<Kind> {
        let lines = snippet.node.descendants().filter(|node| node.get("n") == Some("Text"));
        let lines: Vec<_> = lines.map(|line| line.source().unquoted().text().trim().to_owned()).collect();
        if lines.is_empty() {
            return Err(snippet.node.lacks("code", self.context));
        }
        let source = crate::syntax::Excerpt::at(lines.join("\n"), snippet.node.span());
        let body = Parser::new(&source, self.context).whole(|parser| Ok(parser.code(self.owner)))?;
        Ok(Kind::Code(body, lines.join("\n")))
    }
}

/// Every way through the tree starts with a contact.
fn only_contacts(tree: Object) -> bool {
    let items = tree.list("InputItems");
    match (tree.class, tree.text("CallType")) {
        ("BoxTreeOperand", _) => true,
        ("BoxTreeBox", "And") => items.first().is_some_and(|&first| only_contacts(first)),
        ("BoxTreeBox", "Or") => items.into_iter().all(only_contacts),
        _ => false,
    }
}

//! Folds contacts in series and in parallel into one, so that a branch which rejoins needs no temporary.
//!
//! Only contacts that would be read one straight after the other are folded, so no write can come between them.

use super::MAX_NESTING;
use crate::diagram::{Diagram, Element, Kind, Modifier, Wire};
use crate::syntax::ast::{BinaryOp, Expr};

/// Each round undoes about one level of branches. What is left is lowered element by element.
const ROUNDS: usize = 6;

struct Folder {
    elements: Vec<Element>,
    /// The number of wires that leave each element.
    users: Vec<usize>,
    nesting: Vec<usize>,
}

pub(super) fn fold(diagram: &Diagram) -> Diagram {
    let mut elements = diagram.elements.clone();
    elements.iter_mut().filter(|element| matches!(element.kind, Kind::RightRail)).for_each(|rail| rail.inputs.clear());
    let users = diagram.fan_out().iter().map(|outputs| outputs.iter().sum()).collect();
    let mut folder = Folder { nesting: vec![0; elements.len()], users, elements };
    for index in (0..ROUNDS).flat_map(|_| 0..diagram.elements.len()) {
        (0..folder.elements[index].inputs.len()).for_each(|pin| folder.parallel(index, pin));
        folder.series(index);
    }
    Diagram { elements: folder.elements, ..*diagram }
}

impl Folder {
    /// It is a wired contact without a memory.
    fn is_plain(&self, index: usize) -> bool {
        let element = &self.elements[index];
        matches!(element.kind, Kind::Contact(_, Modifier { edge: None, .. }))
            && element.inputs.len() == 1
            && element.wires().next().is_some()
            && self.nesting[index] < MAX_NESTING
    }

    /// Takes a contact out of the diagram. Returns its state and its wires.
    fn remove(&mut self, index: usize) -> Option<(Expr, Vec<Wire>)> {
        let element = &mut self.elements[index];
        let Kind::Contact(operand, modifier) = std::mem::replace(&mut element.kind, Kind::RightRail) else {
            return None;
        };
        Some((operand.expr.negated_if(modifier.negated), element.inputs.pop()?.wires))
    }

    /// Makes the contact `kept` stand for `other op kept`, with the wires of `other`.
    fn absorb(&mut self, kept: usize, other: usize, op: BinaryOp) {
        let Some((state, wires)) = self.remove(other) else { return };
        let element = &mut self.elements[kept];
        if let Kind::Contact(operand, modifier) = &mut element.kind {
            operand.expr = state.then(op, operand.expr.clone().negated_if(std::mem::take(&mut modifier.negated)));
        }
        std::mem::replace(&mut element.inputs[0].wires, wires).iter().for_each(|wire| self.users[wire.source] -= 1);
        self.nesting[kept] = self.nesting[other].max(self.nesting[kept] + 1);
    }

    fn series(&mut self, index: usize) {
        if self.is_plain(index)
            && let [Wire { source, .. }] = self.elements[index].inputs[0].wires[..]
            && source != index
            && self.is_plain(source)
            && self.users[source] == 1
        {
            self.absorb(index, source, BinaryOp::And);
        }
    }

    fn parallel(&mut self, index: usize, pin: usize) {
        let mut kept: Vec<Wire> = Vec::new();
        // While its wires are away, the element cannot be taken for one of its own sources.
        for wire in std::mem::take(&mut self.elements[index].inputs[pin].wires) {
            if let Some(above) = kept.pop_if(|above| self.are_parallel(above.source, wire.source)) {
                self.absorb(wire.source, above.source, BinaryOp::Or);
            }
            kept.push(wire);
        }
        self.elements[index].inputs[pin].wires = kept;
    }

    fn are_parallel(&self, upper: usize, lower: usize) -> bool {
        let sources = |index: usize| self.elements[index].wires().map(|wire| (wire.source, wire.output));
        [upper, lower].iter().all(|&index| self.is_plain(index) && self.users[index] == 1)
            && sources(upper).eq(sources(lower))
    }
}

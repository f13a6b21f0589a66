//! The order in which the elements of a diagram run.

use super::{Diagram, Element, Kind, Order};
use crate::Dialect;

/// Ends of networks that are less far apart than this are side by side, as in Beremiz.
const ROW_HEIGHT: i32 = 10;

impl Diagram {
    /// For each element, how many wires leave each of its outputs.
    pub(super) fn fan_out(&self) -> Vec<Vec<usize>> {
        let mut counts: Vec<_> = self.elements.iter().map(|element| vec![0; element.outputs.len()]).collect();
        let consumers = self.elements.iter().filter(|element| !matches!(element.kind, Kind::RightRail));
        consumers.flat_map(Element::wires).for_each(|wire| counts[wire.source][wire.output] += 1);
        counts
    }

    /// What acts of its own accord, in order. Everything else runs when one of these needs it.
    pub(super) fn roots(&self) -> Vec<usize> {
        let fan_out = self.fan_out();
        let acts = |&index: &usize| match self.elements[index].kind {
            Kind::Call(_) | Kind::Code(..) => {
                self.order == Order::Written
                    || self.elements[index].order.is_some()
                    || fan_out[index].iter().all(|&n| n == 0)
            }
            Kind::Coil(..) | Kind::Sink(_) | Kind::Label(_) | Kind::Jump(_) | Kind::Return => true,
            _ => false,
        };
        let mut roots: Vec<_> = (0..self.elements.len()).filter(acts).collect();
        if self.order == Order::Drawn {
            self.sort_by_position(&mut roots);
        }
        roots.sort_by_key(|&index| self.elements[index].order.unwrap_or(u32::MAX));
        // A box whose wires all end in nothing still runs.
        let is_box = |&index: &usize| matches!(self.elements[index].kind, Kind::Call(_) | Kind::Code(..));
        roots.extend((0..self.elements.len()).filter(is_box));
        roots
    }

    fn sort_by_position(&self, indexes: &mut [usize]) {
        let position = |index: usize| self.elements[index].position;
        indexes.sort_by_key(|&index| position(index).y);
        let mut rest = indexes;
        while let Some(&first) = rest.first() {
            let length = rest.partition_point(|&index| position(index).y - position(first).y < ROW_HEIGHT);
            let (row, after) = rest.split_at_mut(length);
            row.sort_by_key(|&index| position(index).x);
            rest = after;
        }
    }

    /// `root` and what it needs, inputs first and top branches first, without what is `seen`. `waits` says whether
    /// an element has a turn of its own, for which a numbered element does not wait.
    pub(super) fn needed(
        &self,
        root: usize,
        seen: &mut [bool],
        dialect: Dialect,
        waits: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let mut order = Vec::new();
        let mut stack = vec![(root, false)];
        // Beremiz runs a box early for the sake of a variable, whatever its number.
        let is_numbered = self.elements[root].order.is_some()
            && (dialect == Dialect::Codesys || !matches!(self.elements[root].kind, Kind::Sink(_)));
        while let Some((index, is_ready)) = stack.pop() {
            if is_ready {
                order.push(index);
            } else if !std::mem::replace(&mut seen[index], true) {
                stack.push((index, true));
                let first = stack.len();
                let pulls = |&source: &usize| {
                    !(matches!(self.elements[source].kind, Kind::Sink(_)) || is_numbered && waits(source))
                };
                let sources = self.elements[index].wires().map(|wire| wire.source);
                stack.extend(sources.filter(pulls).map(|source| (source, false)));
                stack[first..].reverse();
            }
        }
        order
    }

    /// The network of each element, counted from 1. Where the file has none, each group of wired elements is one.
    pub(super) fn networks(&self) -> Vec<usize> {
        let mut parents: Vec<_> = (0..self.elements.len()).collect();
        let is_rail = |index: usize| matches!(self.elements[index].kind, Kind::LeftRail | Kind::RightRail);
        for (index, element) in self.elements.iter().enumerate().filter(|&(index, _)| !is_rail(index)) {
            for wire in element.wires().filter(|wire| !is_rail(wire.source)) {
                let (from, to) = (leader(&mut parents, wire.source), leader(&mut parents, index));
                parents[from] = to;
            }
        }
        let (mut numbers, mut count) = (vec![0; parents.len()], 0);
        for root in self.roots() {
            let number = &mut numbers[leader(&mut parents, root)];
            if *number == 0 {
                *number = count + 1;
                count += usize::from(!matches!(self.elements[root].kind, Kind::Label(_)));
            }
        }
        let network =
            |(index, element): (usize, &Element)| element.network.unwrap_or(numbers[leader(&mut parents, index)]);
        self.elements.iter().enumerate().map(network).collect()
    }
}

fn leader(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}

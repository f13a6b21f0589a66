//! Which steps come before and after each transition, whatever branches and jumps lie between.

use rustc_hash::{FxHashMap, FxHashSet};
use softpio_tags::Diagnostic;

use crate::Dialect;
use crate::codes::syntax as code;
use crate::diagram::{Association, Diagram, Element, Host, Kind, Order, Step};
use crate::syntax::{Reported, Result};

/// Steps and transitions are known by their elements' indexes.
pub(super) struct Structure<'a> {
    /// In the order in which they run.
    pub steps: Vec<(usize, &'a Step)>,
    /// Of two that leave one step, the first wins.
    pub transitions: Vec<Transition>,
    pub associations: FxHashMap<usize, Vec<&'a Association>>,
}

pub(super) struct Transition {
    pub index: usize,
    pub from: Vec<usize>,
    pub to: Vec<usize>,
}

pub(super) fn complain(element: &Element, message: &str, help: &str, host: &mut Host) -> Reported {
    host.context.place = Some(format!("{}, {}", host.title(), element.describe()));
    host.context.report(Diagnostic::error(code::BAD_CHART, message).at(element.span).help(help))
}

impl<'a> Structure<'a> {
    pub fn of(diagram: &'a Diagram, host: &mut Host) -> Result<Self> {
        let (elements, errors) = (&diagram.elements, host.context.errors());
        let steps: Vec<_> = elements.iter().enumerate().filter_map(|(index, it)| Some((index, it.step()?))).collect();
        let successors = successors(diagram, &steps, host);
        let predecessors: Vec<Vec<_>> = elements
            .iter()
            .map(|element| match element.kind {
                Kind::Transition(_) => element.inputs[0].wires.iter().map(|wire| wire.source).collect(),
                _ => element.wires().map(|wire| wire.source).collect(),
            })
            .collect();
        let mut structure = Self { steps, transitions: Vec::new(), associations: FxHashMap::default() };
        for (index, element) in elements.iter().enumerate() {
            let (from, to) = match &element.kind {
                Kind::Transition(_) | Kind::Actions(_) => {
                    (reach(diagram, index, &predecessors), reach(diagram, index, &successors))
                }
                Kind::Step(_)
                    if reach(diagram, index, &successors).iter().any(|&next| elements[next].step().is_some()) =>
                {
                    complain(element, "a step follows this step directly", "put a transition between them", host);
                    continue;
                }
                _ => continue,
            };
            let are_steps = |ends: &[usize]| !ends.is_empty() && ends.iter().all(|&end| elements[end].step().is_some());
            match &element.kind {
                Kind::Actions(list) if are_steps(&from) => {
                    structure.associations.entry(from[0]).or_default().extend(list)
                }
                _ if element.inputs[0].wires.is_empty() => host.warn_of_loose(element),
                Kind::Transition(_) if are_steps(&from) && are_steps(&to) => {
                    structure.transitions.push(Transition { index, from, to })
                }
                Kind::Actions(_) => {
                    _ = complain(element, "these actions belong to no step", "connect or delete them", host)
                }
                _ => {
                    _ = complain(
                        element,
                        "a transition needs a step before it and one after it",
                        "connect or delete it",
                        host,
                    )
                }
            }
        }
        if !structure.steps.iter().any(|(_, step)| step.initial)
            && let Some(first) = elements.first()
        {
            complain(first, "this chart has no initial step", "mark the step where it starts as initial", host);
        }
        if diagram.order == Order::Drawn && host.context.dialect == Dialect::Iec {
            structure.follow_the_flow();
        }
        let left = |element: &Element| if diagram.order == Order::Drawn { element.position.x } else { 0 };
        structure
            .transitions
            .sort_by_key(|it| (elements[it.index].order.unwrap_or(u32::MAX), left(&elements[it.index])));
        if host.context.errors() > errors { Err(Reported) } else { Ok(structure) }
    }

    /// Beremiz orders steps, and with them their actions, depth first from the initial step.
    fn follow_the_flow(&mut self) {
        let mut next = FxHashMap::<usize, Vec<usize>>::default();
        for transition in &self.transitions {
            transition.from.iter().for_each(|&step| next.entry(step).or_default().extend(&transition.to));
        }
        let mut stack: Vec<_> =
            self.steps.iter().rev().filter(|(_, step)| step.initial).map(|&(index, _)| index).collect();
        let mut ranks = FxHashMap::default();
        while let Some(step) = stack.pop() {
            let rank = ranks.len();
            ranks.entry(step).or_insert(rank);
            stack.extend(next.remove(&step).into_iter().flatten().rev());
        }
        self.steps.sort_by_key(|(index, _)| ranks.get(index).copied().unwrap_or(usize::MAX));
    }
}

/// What follows each element. A jump is followed by its step.
fn successors(diagram: &Diagram, steps: &[(usize, &Step)], host: &mut Host) -> Vec<Vec<usize>> {
    let mut by_name = FxHashMap::default();
    for &(index, step) in steps {
        if by_name.insert(step.name.text.to_lowercase(), index).is_some() {
            complain(&diagram.elements[index], "two steps have this name", "rename one of them", host);
        }
    }
    let mut successors = vec![Vec::new(); diagram.elements.len()];
    for (index, element) in diagram.elements.iter().enumerate() {
        let inputs = if matches!(element.kind, Kind::Transition(_)) { &element.inputs[..1] } else { &element.inputs };
        inputs.iter().flat_map(|pin| &pin.wires).for_each(|wire| successors[wire.source].push(index));
        if let Kind::StepJump(target) = &element.kind {
            match by_name.get(&target.text.to_lowercase()) {
                Some(&step) => successors[index].push(step),
                None => _ = complain(element, "there is no such step", "name a step of this chart", host),
            }
        }
    }
    successors
}

/// The steps and transitions that are next to `start` in one direction.
fn reach(diagram: &Diagram, start: usize, neighbours: &[Vec<usize>]) -> Vec<usize> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut stack: Vec<_> = neighbours[start].iter().rev().copied().collect();
    while let Some(index) = stack.pop() {
        match diagram.elements[index].kind {
            _ if !seen.insert(index) => {}
            Kind::Step(_) | Kind::Transition(_) => found.push(index),
            Kind::Branch { .. } | Kind::StepJump(_) | Kind::Connector(_) | Kind::Continuation(_) => {
                stack.extend(neighbours[index].iter().rev());
            }
            _ => {}
        }
    }
    found
}

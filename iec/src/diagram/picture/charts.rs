//! Lays out a sequential chart from the top down, with each branch in a column of its own.

use super::shapes::{action_rows, step_notes};
use super::{LINE, Point, at, text_width};
use crate::diagram::{Diagram, Element, Guard, Kind, Operand, Wire};
use crate::syntax::ast::{Expr, ExprKind};

const STEP_HEIGHT: i32 = 30;
const ACTION_HEIGHT: i32 = 20;
const GAP: i32 = 16;
/// How many elements are searched for the ends of a bar's branches.
const LONGEST_BRANCH: usize = 500;

pub(super) fn lay_out(original: &Diagram) -> Diagram {
    let mut elements = original.elements.clone();
    spell_conditions(&mut elements);
    let starts = (0..elements.len()).filter(|&index| elements[index].step().is_some());
    let (initial, others): (Vec<_>, Vec<_>) =
        starts.partition(|&index| elements[index].step().is_some_and(|step| step.initial));
    let starts = [initial, others].concat();
    cut_loops(&mut elements, &starts);
    add_branches(&mut elements);
    let successors = successors(&elements);
    let rows = rows(&elements, &successors);
    let cells: Vec<_> =
        columns(&starts, &successors, &rows).into_iter().zip(rows).map(|(column, row)| Some((column?, row))).collect();
    place(&mut elements, &cells);
    route(&mut elements, &cells, &successors);
    // What is not part of the flow has no place.
    for (element, cell) in elements.iter_mut().zip(&cells) {
        if cell.is_none() && element.size == Point::default() {
            *element = Element::new(Kind::RightRail, "", element.span);
        }
    }
    Diagram { elements, ..*original }
}

/// Writes each wired condition beside its transition.
fn spell_conditions(elements: &mut [Element]) {
    for index in 0..elements.len() {
        elements[index].size = Point::default();
        if matches!(elements[index].kind, Kind::Transition(_)) && elements[index].inputs.len() > 1 {
            let wires = elements[index].inputs.split_off(1).into_iter().flat_map(|pin| pin.wires);
            for wire in wires {
                let source = &elements[wire.source];
                let condition = match &source.kind {
                    Kind::Source(Some(operand)) => operand.clone(),
                    _ => Operand {
                        expr: Expr::new(ExprKind::Error, source.span),
                        text: format!("(from {})", source.describe()),
                    },
                };
                elements[index].kind = Kind::Transition(Guard::Value(Vec::new(), condition));
            }
        }
    }
}

fn successors(elements: &[Element]) -> Vec<Vec<usize>> {
    let mut successors = vec![Vec::new(); elements.len()];
    for (index, element) in elements.iter().enumerate().filter(|(_, element)| !matches!(element.kind, Kind::Actions(_)))
    {
        element.wires().for_each(|wire| successors[wire.source].push(index));
    }
    successors
}

/// Turns each wire that leads back into a jump.
fn cut_loops(elements: &mut Vec<Element>, starts: &[usize]) {
    let successors = successors(elements);
    let (mut seen, mut open) = (vec![false; elements.len()], vec![false; elements.len()]);
    let mut stack: Vec<_> = starts.iter().rev().map(|&start| (start, None, false)).collect();
    while let Some((index, before, is_done)) = stack.pop() {
        if is_done {
            open[index] = false;
        } else if let Some(before) = before.filter(|_| open[index]) {
            elements[index].inputs.iter_mut().for_each(|pin| pin.wires.retain(|wire| wire.source != before));
            let step = std::iter::successors(Some(index), |&it| successors[it].first().copied())
                .take(8)
                .find_map(|it| elements[it].step());
            let jump =
                step.map(|step| Element::new(Kind::StepJump(step.name.clone()), "", step.name.span).fed_by([before]));
            elements.extend(jump);
        } else if !std::mem::replace(&mut seen[index], true) {
            open[index] = true;
            stack.push((index, None, true));
            stack.extend(successors[index].iter().rev().map(|&next| (next, Some(index), false)));
        }
    }
}

/// The textual form has no elements for the bars where a chart parts and joins.
fn add_branches(elements: &mut Vec<Element>) {
    let bar_for = |element: &Element| match element.kind {
        Kind::Step(_) => Some(Element::new(Kind::Branch { parallel: false }, "", element.span)),
        Kind::Transition(_) => Some(Element::new(Kind::Branch { parallel: true }, "", element.span)),
        _ => None,
    };
    for index in 0..elements.len() {
        if let Some(mut bar) = bar_for(&elements[index]).filter(|_| elements[index].wires().count() > 1) {
            let wire = Wire::from(elements.len());
            bar.inputs[0].wires = std::mem::replace(&mut elements[index].inputs[0].wires, vec![wire]);
            elements.push(bar);
        }
    }
    for (index, after) in successors(elements).into_iter().enumerate().filter(|(_, after)| after.len() > 1) {
        let Some(bar) = bar_for(&elements[index]) else { continue };
        let source = elements.len();
        for next in after {
            let wires = elements[next].inputs.iter_mut().flat_map(|pin| &mut pin.wires);
            wires.filter(|wire| wire.source == index).for_each(|wire| wire.source = source);
        }
        elements.push(bar.fed_by([index]));
    }
}

/// Each element lies below all that come before it.
fn rows(elements: &[Element], successors: &[Vec<usize>]) -> Vec<usize> {
    let mut waiting: Vec<_> = elements.iter().map(|element| element.wires().count()).collect();
    // Branches that end in jumps are listed before the bar that joins the others, and must end above it.
    let mut successors = successors.to_vec();
    for (bar, element) in
        elements.iter().enumerate().filter(|(_, it)| matches!(it.kind, Kind::Branch { .. }) && !it.id.is_empty())
    {
        let first = element.wires().map(|wire| wire.source).min().unwrap_or(bar);
        for jump in (first..bar).take(LONGEST_BRANCH).filter(|&it| matches!(elements[it].kind, Kind::StepJump(_))) {
            successors[jump].push(bar);
            waiting[bar] += 1;
        }
    }
    let mut ready: Vec<_> = (0..elements.len()).filter(|&index| waiting[index] == 0).collect();
    let mut rows = vec![0; elements.len()];
    while let Some(index) = ready.pop() {
        for &next in &successors[index] {
            rows[next] = rows[next].max(rows[index] + 1);
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some(next));
        }
    }
    rows
}

/// Follows each branch to its end, and puts it to the right of whatever is beside it.
fn columns(starts: &[usize], successors: &[Vec<usize>], rows: &[usize]) -> Vec<Option<usize>> {
    let (mut columns, mut used) = (vec![None; rows.len()], vec![0; rows.len() + 1]);
    let mut stack: Vec<_> = starts.iter().rev().map(|&start| (start, rows[start])).collect();
    while let Some((first, top)) = stack.pop() {
        let unplaced = |index: &usize| columns[*index].is_none();
        let follow = |&index: &usize| {
            successors[index].first().copied().filter(unplaced).filter(|&next| rows[next] > rows[index])
        };
        let chain: Vec<_> = std::iter::successors(Some(first).filter(unplaced), follow).collect();
        let Some(&last) = chain.last() else { continue };
        let bottom = successors[last].first().map_or(0, |&next| rows[next].saturating_sub(1)).max(rows[last]).max(top);
        let column = used[top..=bottom].iter().copied().max().unwrap_or(0);
        used[top..=bottom].fill(column + 1);
        for index in chain {
            columns[index] = Some(column);
            stack.extend(successors[index].iter().skip(1).rev().map(|&next| (next, rows[index] + 1)));
        }
    }
    columns
}

fn size(element: &Element) -> Point {
    match &element.kind {
        Kind::Step(step) => at(text_width(&step.name.text).max(56) + 24, STEP_HEIGHT),
        Kind::Transition(_) => at(24, 4),
        Kind::StepJump(_) => at(12, 12),
        Kind::Actions(associations) => {
            let rows = action_rows(associations);
            let widest = |part: fn(&(String, String)) -> &String| {
                rows.iter().map(|row| text_width(part(row))).max().unwrap_or(0)
            };
            at(widest(|row| &row.0) + widest(|row| &row.1) + 24, rows.len() as i32 * ACTION_HEIGHT)
        }
        _ => at(0, 3),
    }
}

/// How far an element reaches to the right of its column's line, and down, with its text.
fn extent(element: &Element) -> Point {
    let size = size(element);
    match &element.kind {
        Kind::Step(step) => {
            let notes = step_notes(step);
            at((size.x / 2).max(text_width(&notes) + 8), size.y + notes.lines().count() as i32 * LINE)
        }
        Kind::Transition(Guard::Value(_, condition)) => at(20 + text_width(&condition.text.replace('\n', " ")), size.y),
        Kind::StepJump(target) => at(12 + text_width(&target.text), size.y),
        _ => at(size.x / 2, size.y),
    }
}

fn place(elements: &mut [Element], cells: &[Option<(usize, usize)>]) {
    let [mut lefts, mut rights, mut heights] = [(); 3].map(|()| vec![0; cells.len() + 1]);
    let step_of = |element: &Element| {
        element.wires().next().map(|wire| wire.source).filter(|_| matches!(element.kind, Kind::Actions(_)))
    };
    for (index, element) in elements.iter().enumerate() {
        let owner = step_of(element).unwrap_or(index);
        let Some((column, row)) = cells[owner] else { continue };
        let half = size(&elements[owner]).x / 2;
        let extent = if owner == index {
            extent(element)
        } else {
            at(action_indent(&elements[owner]) + size(element).x, size(element).y + 5)
        };
        (lefts[column], rights[column], heights[row]) =
            (lefts[column].max(half), rights[column].max(extent.x), heights[row].max(extent.y));
    }
    let running = |sizes: &mut dyn Iterator<Item = i32>| {
        sizes.scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size + GAP))).collect::<Vec<_>>()
    };
    let (xs, ys) = (
        running(&mut lefts.iter().zip(&rights).map(|(left, right)| left + right + GAP)),
        running(&mut heights.into_iter()),
    );
    for index in 0..elements.len() {
        let owner = step_of(&elements[index]).unwrap_or(index);
        let Some((column, row)) = cells[owner] else { continue };
        let (size, line) = (size(&elements[index]), xs[column] + lefts[column]);
        let position = if owner == index {
            at(line - size.x / 2, ys[row])
        } else {
            at(line + action_indent(&elements[owner]), ys[row] + 5)
        };
        (elements[index].position, elements[index].size) = (position, size);
    }
}

fn action_indent(step: &Element) -> i32 {
    extent(step).x + GAP
}

fn route(elements: &mut [Element], cells: &[Option<(usize, usize)>], successors: &[Vec<usize>]) {
    let frames: Vec<_> = elements.iter().map(|element| (element.position, element.size)).collect();
    let is_bar: Vec<_> = elements.iter().map(|element| matches!(element.kind, Kind::Branch { .. })).collect();
    let line = |index: usize| frames[index].0.x + frames[index].1.x / 2;
    let mut reach: Vec<_> = (0..elements.len()).map(|index| (line(index), line(index))).collect();
    for (index, element) in elements.iter_mut().enumerate() {
        let (top, is_actions) = (element.position, matches!(element.kind, Kind::Actions(_)));
        element.inputs.iter_mut().for_each(|pin| pin.wires.retain(|wire| cells[wire.source].is_some()));
        for wire in element.inputs.iter_mut().flat_map(|pin| &mut pin.wires) {
            let (corner, size) = frames[wire.source];
            if is_actions {
                wire.route =
                    vec![at(top.x, top.y + ACTION_HEIGHT / 2), at(corner.x + size.x, top.y + ACTION_HEIGHT / 2)];
                continue;
            }
            // A wire drops straight from a bar that parts, and straight onto one that joins.
            let parts = is_bar[wire.source] && successors[wire.source].len() > 1;
            let (x, bar) = if parts { (line(index), wire.source) } else { (line(wire.source), index) };
            reach[bar] = (reach[bar].0.min(x), reach[bar].1.max(x));
            let from = corner.y + if is_bar[wire.source] { 0 } else { size.y / 2 };
            wire.route = vec![at(if is_bar[index] { x } else { line(index) }, top.y), at(x, top.y), at(x, from)];
        }
    }
    for (element, (left, right)) in elements.iter_mut().zip(reach) {
        if let Kind::Branch { parallel } = element.kind {
            let overhang = if parallel { GAP } else { 0 };
            (element.position.x, element.size.x) = (left - overhang, right - left + 2 * overhang);
        }
    }
}

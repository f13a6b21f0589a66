//! Finds the variables that a loop moves by a constant step toward a limit. Their ranges remove index checks, and the
//! number of passes removes the watchdog's poll.

use rustc_hash::FxHashMap;

use super::Simplifier;
use super::conditions::{Relation, relations};
use super::interval::Interval;
use crate::backend::ir::{Access, Binary, Inst, Loop, Op, Sign, Temp, Unary, Value, walk};

pub struct Counter {
    pub variable: Access,
    /// At the start of any pass.
    pub range: Interval,
    /// How often the body can start, the pass that leaves included.
    pub passes: u64,
}

/// The part of a loop's body that every pass runs, up to some instruction.
#[derive(Default)]
struct Spine {
    ops: FxHashMap<Temp, Op>,
    loads: FxHashMap<Temp, Access>,
    /// These hold, or the pass would have left the loop.
    relations: Vec<Relation>,
}

impl Spine {
    fn definition(&self, value: Value) -> Option<Op> {
        self.ops.get(&value.as_temp()?).copied()
    }

    fn is_load(&self, value: Value, variable: &Access) -> bool {
        value.as_temp().is_some_and(|temp| self.loads.get(&temp) == Some(variable))
    }

    /// What storing `value` adds to the variable, unless the sum wraps.
    fn step(&self, value: Value, variable: &Access) -> Option<i128> {
        match self.definition(value)? {
            Op::Unary(Unary::Wrap(cell), sum) if cell == variable.cell => self.step(sum, variable),
            Op::Binary(Binary::Add, old, Value::Const(_, step)) if self.is_load(old, variable) => Some(step.into()),
            _ => None,
        }
    }
}

impl Simplifier<'_> {
    /// Call it with what is known just before the loop.
    pub(super) fn counters(&mut self, looped: &Loop) -> Vec<Counter> {
        let mut stores = FxHashMap::<u32, usize>::default();
        walk(&looped.body, &mut |inst| {
            inst.stored().and_then(Access::variable).into_iter().for_each(|id| *stores.entry(id).or_default() += 1);
        });
        let (mut spine, mut counters) = (Spine::default(), Vec::new());
        for inst in &looped.body {
            match inst {
                &Inst::Let(temp, op) => _ = spine.ops.insert(temp, op),
                &Inst::Load(temp, access, _) => _ = spine.loads.insert(temp, access),
                Inst::If(condition, sides) => {
                    if let Some(leaving) = sides.iter().position(|side| matches!(side.last(), Some(Inst::Break(_)))) {
                        let learnt = relations(*condition, leaving == 1, &|value| spine.definition(value));
                        spine.relations.extend(learnt);
                    }
                }
                Inst::Store(access, value, _) if access.variable().is_some_and(|id| stores[&id] == 1) => {
                    counters.extend(spine.step(*value, access).and_then(|step| self.counter(*access, step, &spine)));
                }
                _ => {}
            }
        }
        counters
    }

    fn counter(&mut self, variable: Access, step: i128, spine: &Spine) -> Option<Counter> {
        let cell = Interval::of_cell(variable.cell);
        let first = self.facts.content(&variable).map_or(cell, |value| self.range(value));
        let limited = |&(comparison, a, b): &Relation| {
            let (gap, sign) = match comparison {
                Binary::Less(sign) => (1, sign),
                Binary::LessOrEqual(sign) => (0, sign),
                _ => return None,
            };
            let (counter, limit) = if step > 0 { (a, b) } else { (b, a) };
            let limit = self.range(self.resolve(limit));
            // The last value that takes a step, and how far that is from the first.
            let (range, distance) = if step > 0 {
                let last = limit.high - gap;
                (Interval::new(first.low, first.high.max(last + step)), last - first.low)
            } else {
                let last = limit.low + gap;
                (Interval::new(first.low.min(last + step), first.high), first.high - last)
            };
            let is_ordered = sign == Sign::Signed || range.is_natural() && limit.is_natural();
            let passes = u64::try_from(distance.div_euclid(step.abs()).max(-1) + 2).ok()?;
            (spine.is_load(counter, &variable) && is_ordered && range.within(cell)).then_some(Counter {
                variable,
                range,
                passes,
            })
        };
        spine
            .relations
            .iter()
            .filter(|_| step != 0 && !variable.cell.ty().is_real())
            .filter_map(limited)
            .min_by_key(|counter| counter.passes)
    }
}

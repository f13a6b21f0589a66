//! What follows from a condition being true or false.

use super::Simplifier;
use super::interval::Interval;
use crate::backend::ir::{Binary, Op, Sign, Value};

/// How many levels of AND and OR are looked through.
const DEPTH: u32 = 3;

/// A comparison of integers that holds.
pub type Relation = (Binary, Value, Value);

/// The relations that follow from `condition` being `holds`.
pub fn relations(condition: Value, holds: bool, definition: &impl Fn(Value) -> Option<Op>) -> Vec<Relation> {
    let mut found = Vec::new();
    let mut pending = vec![(condition, holds, DEPTH)];
    while let Some((condition, holds, depth)) = pending.pop() {
        found.push((if holds { Binary::NotEqual } else { Binary::Equal }, condition, Value::Const(condition.ty(), 0)));
        let Some(Op::Binary(binary, a, b)) = definition(condition).filter(|_| depth > 0) else { continue };
        match (binary, holds, binary.opposite()) {
            _ if a.ty().is_real() => {}
            (Binary::And, true, _) | (Binary::Or, false, _) => {
                pending.extend([a, b].map(|side| (side, holds, depth - 1)))
            }
            (_, true, Some(_)) => found.push((binary, a, b)),
            (_, false, Some(opposite)) => found.push((opposite, b, a)),
            _ => {}
        }
    }
    found
}

impl Simplifier<'_> {
    /// Whether a value is other than zero, if that is known.
    pub(super) fn truth(&self, value: Value) -> Option<bool> {
        let (range, zero) = (self.range(value), Interval::only(0));
        if range == zero { Some(false) } else { (!zero.within(range)).then_some(true) }
    }

    pub(super) fn assume(&mut self, condition: Value, holds: bool) {
        for (comparison, a, b) in relations(condition, holds, &|value| self.definition(value)) {
            let (left, right) = (self.range(a), self.range(b));
            let gap = i128::from(matches!(comparison, Binary::Less(_)));
            match comparison {
                Binary::Equal => self.narrow(a, right),
                Binary::NotEqual if right.single().is_some() => {
                    let (low, high) = (i128::from(left.low == right.low), i128::from(left.high == right.low));
                    self.narrow(a, Interval::new(left.low + low, left.high - high));
                }
                Binary::Less(Sign::Signed) | Binary::LessOrEqual(Sign::Signed) => {
                    self.narrow(a, Interval::new(left.low, right.high - gap));
                    self.narrow(b, Interval::new(left.low + gap, right.high));
                }
                Binary::Less(_) | Binary::LessOrEqual(_) if right.is_natural() => {
                    self.narrow(a, Interval::new(0, right.high - gap));
                    self.narrow(b, Interval::new(left.low.max(0) + gap, right.high));
                }
                _ => {}
            }
        }
    }

    /// Learns that a value lies in `range` from here on.
    pub(super) fn narrow(&mut self, value: Value, range: Interval) {
        let (Value::Temp(temp), old) = (value, self.range(value)) else { return };
        let Some(new) = old.common(range).filter(|&new| new != old) else { return };
        self.facts.set_range(temp, new);
        if let Some(Op::Binary(Binary::Add, inner, Value::Const(_, added))) = self.definition(value) {
            let before = new.plus(-i128::from(added));
            if before.within(Interval::all(temp.ty)) {
                self.narrow(inner, before);
            }
        }
    }
}

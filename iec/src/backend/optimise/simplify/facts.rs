//! What is known at one point of a function.
//!
//! Only the most recent facts are kept. That keeps the walk linear, and costs little: an older value would have lost
//! its register anyway.

use super::interval::Interval;
use crate::backend::ir::{Access, Op, Temp, Value};

const CONTENTS: usize = 24;
const COMPUTED: usize = 16;
const RANGES: usize = 12;

#[derive(Clone, Default)]
pub struct Facts {
    contents: Recent<Access, Value, CONTENTS>,
    computed: Recent<Op, Temp, COMPUTED>,
    /// Narrower than those that hold everywhere.
    ranges: Recent<Temp, Interval, RANGES>,
}

/// A map that forgets its oldest entry when it is full.
#[derive(Clone)]
struct Recent<K, V, const N: usize>(Vec<(K, V)>);

impl<K, V, const N: usize> Default for Recent<K, V, N> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: PartialEq, V: Copy, const N: usize> Recent<K, V, N> {
    fn get(&self, key: &K) -> Option<V> {
        self.0.iter().rfind(|(known, _)| known == key).map(|&(_, value)| value)
    }

    fn add(&mut self, key: K, value: V) {
        if self.0.len() == N {
            self.0.remove(0);
        }
        self.0.push((key, value));
    }

    /// Keeps the keys that both have, if `merge` accepts their values.
    fn join(&mut self, other: &Self, merge: impl Fn(V, V) -> Option<V>) {
        self.0.retain_mut(|(key, value)| {
            other.get(key).and_then(|theirs| merge(*value, theirs)).map(|merged| *value = merged).is_some()
        });
    }
}

impl Facts {
    pub fn content(&mut self, access: &Access) -> Option<Value> {
        let (access, value) = self.contents.0.remove(self.contents.0.iter().rposition(|(known, _)| known == access)?);
        self.contents.add(access, value);
        Some(value)
    }

    pub fn add_content(&mut self, access: Access, value: Value) {
        self.contents.add(access, value);
    }

    /// Forgets every cell that a store to `access` may change.
    pub fn forget(&mut self, access: &Access) {
        self.contents.0.retain(|(known, _)| !known.may_overlap(access));
    }

    pub fn forget_memory(&mut self) {
        self.contents.0.retain(|(known, _)| known.variable().is_some());
    }

    pub fn computed(&self, op: Op) -> Option<Temp> {
        self.computed.get(&op)
    }

    pub fn add_computed(&mut self, op: Op, temp: Temp) {
        self.computed.add(op, temp);
    }

    pub fn range(&self, temp: Temp) -> Option<Interval> {
        self.ranges.get(&temp)
    }

    pub fn set_range(&mut self, temp: Temp, range: Interval) {
        self.ranges.0.retain(|(known, _)| *known != temp);
        self.ranges.add(temp, range);
    }

    /// Adds one more way to a point, where only what holds on every way is known.
    pub fn join_into(self, joined: &mut Option<Self>) {
        let Some(joined) = joined else { return *joined = Some(self) };
        joined.contents.join(&self.contents, |a, b| (a == b).then_some(a));
        joined.computed.join(&self.computed, |a, b| (a == b).then_some(a));
        joined.ranges.join(&self.ranges, |a, b| Some(a.hull(b)));
    }
}

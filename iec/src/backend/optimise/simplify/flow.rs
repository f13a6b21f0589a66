//! Carries facts through branches and loops, and drops the ways that cannot be taken.

use super::Simplifier;
use super::facts::Facts;
use crate::backend::ir::{Block, Inst, Label, Loop, SiteId, Switch, Value, walk};

/// The ways to the end of a block or loop.
pub struct Exit {
    /// How many loops enclose the label.
    depth: usize,
    breaks: usize,
    facts: Option<Facts>,
}

impl Simplifier<'_> {
    /// Simplifies one of several ways, adds what holds at its end to `joined`, and says if it comes to that end.
    fn alternative(&mut self, block: Block, joined: &mut Option<Facts>) -> (Block, bool) {
        self.reachable = true;
        let block = self.nested(block);
        if self.reachable {
            std::mem::take(&mut self.facts).join_into(joined);
        }
        (block, self.reachable)
    }

    fn continue_from(&mut self, joined: Option<Facts>) {
        self.reachable = joined.is_some();
        self.facts = joined.unwrap_or_default();
    }

    pub(super) fn branch(&mut self, condition: Value, [then, otherwise]: [Block; 2]) {
        if let Some(holds) = self.truth(condition) {
            return self.block(if holds { then } else { otherwise });
        }
        if let Some(negated) = self.negated(condition) {
            return self.branch(negated, [otherwise, then]);
        }
        let (entry, mut joined) = (self.facts.clone(), None);
        self.assume(condition, true);
        let (mut then, then_ends) = self.alternative(then, &mut joined);
        self.facts = entry;
        self.assume(condition, false);
        let (mut otherwise, otherwise_ends) = self.alternative(otherwise, &mut joined);
        // If only one side comes to its end, it follows the branch instead.
        let rest = match (then_ends, otherwise_ends) {
            (true, false) => std::mem::take(&mut then),
            (false, true) => std::mem::take(&mut otherwise),
            _ => Vec::new(),
        };
        self.out.push(Inst::If(condition, [then, otherwise]));
        self.out.extend(rest);
        self.continue_from(joined);
    }

    pub(super) fn switch(&mut self, Switch { selector, cases, mut arms }: Switch) {
        if let Some(number) = selector.as_int() {
            let case = cases.iter().find(|case| (case.low..=case.high).contains(&number));
            return self.block(arms.swap_remove(case.map_or(arms.len() - 1, |case| case.arm)));
        }
        let (entry, mut joined) = (self.facts.clone(), None);
        for arm in &mut arms {
            self.facts.clone_from(&entry);
            *arm = self.alternative(std::mem::take(arm), &mut joined).0;
        }
        self.out.push(Inst::Switch(Switch { selector, cases, arms }));
        self.continue_from(joined);
    }

    fn open(&mut self, label: Label) {
        self.exits.insert(label, Exit { depth: self.loops.len(), breaks: 0, facts: None });
    }

    fn close(&mut self, label: Label) -> (usize, Option<Facts>) {
        self.exits.remove(&label).map_or((0, None), |exit| (exit.breaks, exit.facts))
    }

    pub(super) fn leave(&mut self, label: Label) {
        if let Some(exit) = self.exits.get_mut(&label) {
            // What was learnt inside a loop stays there, with its temporaries.
            let facts = self.loops.get(exit.depth).cloned().unwrap_or_else(|| std::mem::take(&mut self.facts));
            facts.join_into(&mut exit.facts);
            exit.breaks += 1;
        }
        self.out.push(Inst::Break(label));
        self.reachable = false;
    }

    pub(super) fn labelled(&mut self, label: Label, body: Block) {
        self.open(label);
        let mut body = self.nested(body);
        let (breaks, mut joined) = self.close(label);
        if self.reachable {
            std::mem::take(&mut self.facts).join_into(&mut joined);
        }
        let last = body.pop_if(|inst| matches!(inst, Inst::Break(to) if *to == label));
        if breaks == usize::from(last.is_some()) {
            self.out.extend(body)
        } else {
            self.out.push(Inst::Block(label, body))
        }
        self.continue_from(joined);
    }

    pub(super) fn repeat(&mut self, looped: Loop) {
        let counters = self.counters(&looped);
        // Memory is read afresh in each pass, because another task may write it.
        self.facts.forget_memory();
        walk(&looped.body, &mut |inst| inst.stored().into_iter().for_each(|access| self.facts.forget(access)));
        self.open(looped.label);
        self.loops.push(self.facts.clone());
        let outer = std::mem::take(&mut self.out);
        for counter in &counters {
            self.load_within(counter.variable, SiteId::NONE, counter.range);
        }
        self.block(looped.body);
        let body = std::mem::replace(&mut self.out, outer);
        let passes = counters.iter().map(|counter| counter.passes).chain(looped.passes).min();
        self.out.push(Inst::Loop(Loop { body, passes, ..looped }));
        self.loops.pop();
        let (_, joined) = self.close(looped.label);
        self.continue_from(joined);
    }
}

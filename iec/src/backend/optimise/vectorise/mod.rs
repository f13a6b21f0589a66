//! Runs four passes of a FOR loop at once.
//!
//! The loop stays as it is, and a vector loop is put before it. That one does all loads and tests of its four passes
//! before any store. If one of them would fault or leave, it stops, and the scalar loop goes on from there. So the
//! scalar loop runs what is left over, and every fault is its own.
//!
//! Each step gives `None` if the loop cannot be done so.

mod builder;
mod cost;
mod exits;
mod memory;
mod operations;
mod values;
mod variables;

use rustc_hash::FxHashMap;

use self::builder::{Builder, Linear};
use self::memory::Place;
use self::values::Lanes;
use self::variables::Variables;
use super::sharing::Sharing;
use crate::backend::ir::{Base, Block, Function, Inst, LANES, Loop, Names, Op, Temp, Value, size};

/// The most instructions in a loop's body. It bounds the time that comparing all of its accesses takes.
const LARGEST: usize = 300;

pub fn vectorise(function: &mut Function, sharing: &Sharing) {
    if processor_has_vectors() {
        vectorise_in(&mut function.body, &mut function.names, sharing);
    }
}

/// Cranelift can make any vector instruction out of SSE2 and calls, but scalar code is then faster. The code cache
/// tells processors apart by the same feature.
fn processor_has_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("sse4.1");
    #[cfg(not(target_arch = "x86_64"))]
    return cfg!(target_arch = "aarch64");
}

fn vectorise_in(block: &mut Block, names: &mut Names, sharing: &Sharing) {
    for mut inst in std::mem::take(block) {
        inst.blocks_mut().iter_mut().for_each(|inner| vectorise_in(inner, names, sharing));
        if let Inst::Loop(looped @ Loop { counted: true, .. }) = &inst
            && looped.passes.is_none_or(|passes| passes > 2 * LANES as u64)
            && size(&looped.body) <= LARGEST
        {
            block.extend(Vectoriser::new(looped, block, names, sharing).vector_loop(looped));
        }
        block.push(inst);
    }
}

struct Vectoriser<'a> {
    build: Builder<'a>,
    sharing: &'a Sharing,
    variables: Variables,
    /// The operations of the scalar loop. Each is translated when its result is first needed.
    definitions: FxHashMap<Temp, Op>,
    translated: FxHashMap<Temp, Option<Lanes>>,
    /// What the pass has read from memory so far.
    loaded: Vec<Place>,
    /// What it has stored so far, in order. The stores are written last.
    stored: Vec<(Place, Lanes)>,
    /// The conditions of the enclosing branches, and whether each holds.
    path: Vec<(Value, bool)>,
}

impl<'a> Vectoriser<'a> {
    fn new(looped: &Loop, before: &[Inst], names: &'a mut Names, sharing: &'a Sharing) -> Self {
        let variables = Variables::of(&looped.body, before);
        Self {
            build: Builder::new(names, variables.count_down()),
            sharing,
            variables,
            definitions: FxHashMap::default(),
            translated: FxHashMap::default(),
            loaded: Vec::new(),
            stored: Vec::new(),
            path: Vec::new(),
        }
    }

    fn vector_loop(mut self, looped: &Loop) -> Option<Inst> {
        self.block(&looped.body)?;
        let (variables, memory): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.stored).into_iter().partition(|(place, _)| place.access.variable().is_some());
        let walks_an_array = self.loaded.iter().chain(memory.iter().map(|(place, _)| place)).any(Place::moves);
        self.store_memory(&memory)?;
        variables.into_iter().try_for_each(|(place, value)| self.store_variable(place.access, value))?;
        (walks_an_array && cost::is_worth_it(&looped.body, &self.build)).then(|| self.build.finish(looped))?
    }

    fn block(&mut self, block: &[Inst]) -> Option<()> {
        let leaves = |side: &Block| matches!(side.last(), Some(Inst::Break(_)));
        for inst in block {
            match *inst {
                Inst::Let(temp, op) => _ = self.definitions.insert(temp, op),
                Inst::Load(temp, access, _) => {
                    let value = self.place(access).and_then(|place| self.load(place))?;
                    self.translated.insert(temp, Some(value));
                }
                Inst::Store(access, value, _) => {
                    let (place, value) = (self.place(access)?, self.lanes(value)?);
                    self.store(place, value)?;
                }
                Inst::Check(failed, _) => self.go_on_while(failed, false)?,
                Inst::If(condition, ref sides) => match sides.iter().position(leaves) {
                    Some(leaving) => {
                        self.go_on_while(condition, leaving == 1)?;
                        self.block(&sides[1 - leaving])?;
                    }
                    None => self.branch(condition, sides)?,
                },
                _ => return None,
            }
        }
        Some(())
    }

    /// Runs both sides, and selects between what they store.
    fn branch(&mut self, condition: Value, sides: &[Block; 2]) -> Option<()> {
        let mut outcomes = [self.stored.clone(), self.stored.clone()];
        for (side, outcome) in outcomes.iter_mut().enumerate() {
            self.path.push((condition, side == 0));
            std::mem::swap(&mut self.stored, outcome);
            self.block(&sides[side])?;
            std::mem::swap(&mut self.stored, outcome);
            self.path.pop();
        }
        // The sides might store to shared memory in different orders.
        let new = &outcomes[0][self.stored.len()..];
        if new.iter().filter(|(place, _)| !self.sharing.is_private(&place.access)).count() > 1 {
            return None;
        }
        let mut merged: Vec<(Place, Lanes)> = Vec::new();
        for &(place, _) in outcomes.iter().flatten() {
            if memory::content(&merged, place).is_some() {
                continue;
            }
            // Writing back what a side did not store could undo a write from a script in another task.
            let may_rewrite = place.access.address.base != Base::Static;
            let [then, otherwise] = outcomes
                .each_ref()
                .map(|outcome| memory::content(outcome, place).or_else(|| may_rewrite.then(|| self.load(place))?));
            merged.push((place, self.select(condition, then?, otherwise?)?));
        }
        self.stored = merged;
        Some(())
    }

    fn linear(&mut self, value: Value) -> Option<Linear> {
        self.lanes(value)?.as_linear()
    }
}

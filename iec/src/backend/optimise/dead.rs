//! Removes values that nothing uses, and stores that nothing can see.

use super::sharing::Sharing;
use crate::backend::ir::{Access, Block, Function, Inst, Value, walk};

/// How many later stores are remembered while going backward through a block.
const WINDOW: usize = 16;

pub fn remove_dead(function: &mut Function, sharing: &Sharing) {
    let mut sweeper = Sweeper { used: vec![false; function.names.count()], sharing };
    walk(&function.body, &mut |inst| {
        if let Inst::Load(_, access, _) = inst {
            access.variable().into_iter().for_each(|id| sweeper.used[id as usize] = true);
        }
    });
    function.result.into_iter().for_each(|value| sweeper.mark(value));
    sweeper.block(&mut function.body);
}

struct Sweeper<'a> {
    /// For temporaries and variables.
    used: Vec<bool>,
    sharing: &'a Sharing,
}

impl Sweeper<'_> {
    fn mark(&mut self, value: Value) {
        if let Value::Temp(temp) = value {
            self.used[temp.index()] = true;
        }
    }

    fn block(&mut self, block: &mut Block) {
        let mut overwritten = Vec::new();
        block.reverse();
        block.retain_mut(|inst| {
            inst.blocks_mut().iter_mut().for_each(|inner| self.block(inner));
            let needed = self.is_needed(inst, &overwritten);
            if needed {
                inst.operands(|value| self.mark(*value));
                self.note(inst, &mut overwritten);
            }
            needed
        });
        block.reverse();
    }

    fn is_needed(&self, inst: &Inst, overwritten: &[Access]) -> bool {
        match inst {
            Inst::Let(temp, _) | Inst::Load(temp, ..) => self.used[temp.index()],
            Inst::Call(call) if call.target.is_pure() => call.result.is_some_and(|temp| self.used[temp.index()]),
            Inst::Store(access, ..) => {
                access.variable().is_none_or(|id| self.used[id as usize]) && !overwritten.contains(access)
            }
            Inst::If(..) | Inst::Switch(_) => inst.blocks().iter().any(|block| !block.is_empty()),
            _ => true,
        }
    }

    /// Updates the cells that are stored after `inst` before anything can read them.
    fn note(&self, inst: &Inst, overwritten: &mut Vec<Access>) {
        match inst {
            Inst::Let(..) => {}
            Inst::Load(_, access, _) => overwritten.retain(|stored| !stored.may_overlap(access)),
            Inst::Store(access, ..) if self.sharing.is_private(access) => {
                if overwritten.len() == WINDOW {
                    overwritten.remove(0);
                }
                overwritten.push(*access);
            }
            _ => overwritten.clear(),
        }
    }
}

//! Keeps the cells that a loop uses in registers while it runs.

use super::sharing::Sharing;
use crate::backend::ir::{
    Access, Binary, Block, Function, Inst, Loop, Names, Op, SiteId, Ty, contains, escapes, walk, walk_mut,
};

/// About as many as there are registers.
const MOST_CELLS: usize = 12;
/// How far before a loop to look for an access that shows a cell to be safe.
const LOOK_BACK: usize = 16;

pub fn promote(function: &mut Function, sharing: &Sharing) {
    Promoter { names: &mut function.names, sharing }.block(&mut function.body);
}

struct Promoter<'a> {
    names: &'a mut Names,
    sharing: &'a Sharing,
}

/// How a loop uses one access.
struct Usage {
    access: Access,
    count: usize,
    loaded: bool,
    stored: bool,
    /// It changes a single bit, which only memory can do safely.
    by_bits: bool,
}

/// `None` if the loop calls something that may touch any memory.
fn usages(body: &[Inst]) -> Option<Vec<Usage>> {
    if contains(body, Inst::is_barrier) {
        return None;
    }
    let mut usages = Vec::<Usage>::new();
    walk(body, &mut |inst| {
        let Some(&access) = inst.access().filter(|access| access.variable().is_none()) else { return };
        let n = usages.iter().position(|usage| usage.access == access).unwrap_or_else(|| {
            usages.push(Usage { access, count: 0, loaded: false, stored: false, by_bits: false });
            usages.len() - 1
        });
        let usage = &mut usages[n];
        usage.count += 1;
        usage.loaded |= matches!(inst, Inst::Load(..));
        usage.stored |= inst.stored().is_some();
        usage.by_bits |= matches!(inst, Inst::StoreBit(..));
    });
    usages.sort_by_key(|usage| std::cmp::Reverse(usage.count));
    Some(usages)
}

impl Promoter<'_> {
    fn block(&mut self, block: &mut Block) {
        for mut inst in std::mem::take(block) {
            let after = if let Inst::Loop(inner) = &mut inst { self.promote(inner, block) } else { Vec::new() };
            inst.blocks_mut().iter_mut().for_each(|inner| self.block(inner));
            block.push(inst);
            block.extend(after);
        }
    }

    /// Adds to what comes `before` the loop, and gives what must follow it.
    fn promote(&mut self, looped: &mut Loop, before: &mut Block) -> Block {
        let (Some(usages), mut after) = (usages(&looped.body), Vec::new()) else { return Vec::new() };
        let recent: Vec<_> = before.iter().rev().take(LOOK_BACK).filter_map(Inst::stored).copied().collect();
        let has_one_exit = escapes(&looped.body).iter().all(|&label| label == looped.label);
        let chosen = usages.iter().filter(|usage| self.is_safe(usage, &usages, looped, &recent)).take(MOST_CELLS);
        for &Usage { access, stored, .. } in chosen.collect::<Vec<_>>() {
            let (variable, first) = (self.names.variable(access.cell), self.names.temp(access.cell.ty()));
            before.extend([Inst::Load(first, access, looped.site), Inst::Store(variable, first.into(), SiteId::NONE)]);
            // Writing back what the loop did not store could undo a write from a script in another task.
            let must_compare = !recent.contains(&access);
            let sinks = has_one_exit && self.sharing.is_private(&access) && !(must_compare && first.ty.is_real());
            redirect(&mut looped.body, access, variable, !sinks);
            if stored && sinks {
                let (last, changed) = (self.names.temp(first.ty), self.names.temp(Ty::I32));
                let store = Inst::Store(access, last.into(), SiteId::NONE);
                after.push(Inst::Load(last, variable, SiteId::NONE));
                if must_compare {
                    after.push(Inst::Let(changed, Op::Binary(Binary::NotEqual, first.into(), last.into())));
                    after.push(Inst::If(changed.into(), [vec![store], Vec::new()]));
                } else {
                    after.push(store);
                }
            }
        }
        after
    }

    fn is_safe(&self, usage: &Usage, all: &[Usage], looped: &Loop, recent: &[Access]) -> bool {
        let access = &usage.access;
        let can_load_early = access.is_fixed() || !access.address.is_indexed() && recent.contains(access);
        let meets = |other: &Usage| {
            other.access != *access && (usage.stored || other.stored) && access.may_overlap(&other.access)
        };
        if !usage.loaded || usage.by_bits || !can_load_early || all.iter().any(meets) {
            return false;
        }
        // A loop that waits for another task has to see what it writes.
        let stored_each_pass = looped.body.iter().any(|inst| inst.stored() == Some(access));
        if self.sharing.is_private(access) {
            return stored_each_pass || looped.counted;
        }
        let may_wait = contains(&looped.body, |inst| matches!(inst, Inst::Loop(Loop { counted: false, .. })));
        stored_each_pass && !may_wait
    }
}

/// Sends the accesses to `variable` instead. With `write_through`, stores reach memory as well.
fn redirect(body: &mut Block, from: Access, variable: Access, write_through: bool) {
    if !write_through {
        return walk_mut(body, &mut |inst| {
            inst.access_mut().filter(|access| **access == from).into_iter().for_each(|access| *access = variable);
        });
    }
    for mut inst in std::mem::take(body) {
        match &mut inst {
            Inst::Load(_, access, _) if *access == from => *access = variable,
            Inst::Store(access, value, _) if *access == from => body.push(Inst::Store(variable, *value, SiteId::NONE)),
            _ => inst.blocks_mut().iter_mut().for_each(|inner| redirect(inner, from, variable, true)),
        }
        body.push(inst);
    }
}

//! Looks through a block and the blocks inside it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Block, Inst, Label};

/// Visits every instruction, each before those inside it.
pub fn walk<'a>(block: &'a [Inst], visit: &mut impl FnMut(&'a Inst)) {
    for inst in block {
        visit(inst);
        inst.blocks().iter().for_each(|inner| walk(inner, visit));
    }
}

pub fn walk_mut(block: &mut [Inst], visit: &mut impl FnMut(&mut Inst)) {
    for inst in block {
        visit(inst);
        inst.blocks_mut().iter_mut().for_each(|inner| walk_mut(inner, visit));
    }
}

/// True if any instruction is such, at any depth.
pub fn contains(block: &[Inst], is_such: impl Fn(&Inst) -> bool) -> bool {
    let mut found = false;
    walk(block, &mut |inst| found |= is_such(inst));
    found
}

/// The number of instructions, at any depth.
pub fn size(block: &[Inst]) -> usize {
    let mut size = 0;
    walk(block, &mut |_| size += 1);
    size
}

/// The labels outside `block` that it breaks to.
pub fn escapes(block: &[Inst]) -> Vec<Label> {
    let (mut inside, mut outside) = (FxHashSet::default(), Vec::new());
    walk(block, &mut |inst| match inst {
        Inst::Break(label) if inside.insert(*label) => outside.push(*label),
        _ => inside.extend(inst.label()),
    });
    outside
}

/// For each instruction, the last one of the list that uses its result.
pub fn last_uses(block: &mut Block) -> Vec<usize> {
    let defined: FxHashMap<_, _> =
        block.iter().enumerate().filter_map(|(n, inst)| Some((inst.defined()?, n))).collect();
    let mut last = vec![0; block.len()];
    for (n, inst) in block.chunks_mut(1).enumerate() {
        walk_mut(inst, &mut |inst| {
            inst.operands(|value| {
                if let Some(&definition) = value.as_temp().and_then(|temp| defined.get(&temp)) {
                    last[definition] = n;
                }
            });
        });
    }
    last
}

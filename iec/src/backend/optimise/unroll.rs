//! Writes out the passes of a short loop, so that its counter becomes a constant in each.

use crate::backend::ir::{Block, Function, Inst, Loop, Names, Renamer, contains, size};

const MOST_PASSES: u64 = 17;
/// The most instructions that one loop may become.
const LARGEST: usize = 256;
/// The most that unrolling may add to one function.
const GROWTH: usize = 2000;

/// Returns true if it changed anything.
pub fn unroll(function: &mut Function) -> bool {
    let mut budget = GROWTH;
    unroll_in(&mut function.body, &mut function.names, &mut budget);
    budget < GROWTH
}

fn unroll_in(block: &mut Block, names: &mut Names, budget: &mut usize) {
    for inst in block {
        inst.blocks_mut().iter_mut().for_each(|inner| unroll_in(inner, names, budget));
        let Inst::Loop(Loop { label, body, passes: Some(passes @ ..=MOST_PASSES), .. }) = inst else { continue };
        let unrolled_size = size(body) * *passes as usize;
        if contains(body, Inst::is_loop) || unrolled_size > LARGEST.min(*budget) {
            continue;
        }
        *budget -= unrolled_size;
        let copies = (0..*passes).flat_map(|_| {
            let mut copy = body.clone();
            Renamer::default().block(&mut copy, names);
            copy
        });
        *inst = Inst::Block(*label, copies.collect());
    }
}

//! Makes code faster without changing its results, its faults or their lines.
//!
//! Cranelift follows with register allocation and the usual local rewrites. What it cannot know is done here: which
//! addresses are constant, which accesses can meet, and what other tasks can see.

mod dead;
mod inline;
mod polls;
mod promote;
mod reroll;
mod select;
mod sharing;
mod simplify;
mod split;
mod unroll;
mod vectorise;

pub use polls::add_polls;

use self::sharing::Sharing;
use super::calls::CallGraph;
use super::constants::Constants;
use super::ir::{Function, Inst, contains};
use super::sites::Sites;
use crate::tree::Module;

/// Adds a function for each part that it splits off.
pub fn optimise(
    functions: &mut Vec<Function>,
    roots: &[usize],
    module: &Module,
    sites: &mut Sites,
    constants: &mut Constants,
) {
    let sharing = Sharing::of(module);
    reroll::reroll(functions, roots, sites, constants);
    inline::inline(functions, roots, sites);
    for function in CallGraph::of(functions, roots).order {
        split::split(functions, function);
    }
    for function in CallGraph::of(functions, roots).order {
        improve(&mut functions[function], &sharing);
    }
}

fn improve(function: &mut Function, sharing: &Sharing) {
    let simplify = |function: &mut Function| {
        simplify::simplify(function, sharing);
        dead::remove_dead(function, sharing);
    };
    simplify(function);
    if contains(&function.body, Inst::is_loop) {
        promote::promote(function, sharing);
        // The first pass puts the loops' variables in the form from which the second proves their ranges.
        simplify(function);
        simplify(function);
    }
    let selected = select::branches_to_selects(function, sharing);
    if unroll::unroll(function) || selected {
        simplify(function);
    }
    vectorise::vectorise(function, sharing);
}

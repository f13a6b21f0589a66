//! Makes code look at its task's signal often enough for the watchdog, and no more often.

use crate::Service;
use crate::backend::calls::CallGraph;
use crate::backend::ir::{Block, Call, Function, Inst, Routine, Target};

/// How many instructions may run without a poll: a fraction of a millisecond.
const BUDGET: u64 = 1 << 20;

pub fn add_polls(functions: &mut [Function], graph: &CallGraph) {
    let mut costs = vec![0; functions.len()];
    for &index in &graph.order {
        let function = &mut functions[index];
        costs[index] = add_to_loops(&mut function.body, &costs);
        // Calls can multiply without any loop. A part has no line of its own, and leaves the poll to its caller.
        if let Some([_, watchdog]) = function.entry.filter(|_| graph.recursive[index] || costs[index] > BUDGET) {
            function.body.insert(0, Inst::Poll(watchdog));
            costs[index] = 1;
        }
    }
}

/// Gives the most instructions that the block runs without a poll.
fn add_to_loops(block: &mut Block, costs: &[u64]) -> u64 {
    block.iter_mut().fold(0, |sum: u64, inst| {
        let inner = inst.blocks_mut().iter_mut().map(|inner| add_to_loops(inner, costs)).max().unwrap_or(0);
        let cost = match inst {
            Inst::Loop(looped) => {
                let total = looped.passes.map(|passes| passes.saturating_mul(inner));
                total.filter(|&total| total <= BUDGET).unwrap_or_else(|| {
                    looped.body.insert(0, Inst::Poll(looped.site));
                    inner
                })
            }
            Inst::Call(call) => call_cost(call, costs),
            _ => inner,
        };
        sum.saturating_add(cost).saturating_add(1)
    })
}

fn call_cost(call: &Call, costs: &[u64]) -> u64 {
    match call.target {
        Target::Function(callee) => costs[callee],
        Target::Engine(Service::Math(_)) | Target::Routine(Routine::Digits | Routine::Number) => 100,
        // Their time depends on a size.
        _ => BUDGET / 16,
    }
}

//! Replaces calls by the callee's body. An instance at a fixed address then has fixed addresses for all its members.

use rustc_hash::FxHashMap;

use crate::backend::calls::{CallGraph, callees};
use crate::backend::ir::{Base, Block, Call, Function, Inst, Names, Op, Renamer, Target, size, walk_mut};
use crate::backend::sites::Sites;

/// About what a call itself costs, in instructions before they are simplified.
const ALWAYS: usize = 24;
/// Above this, only a function that has one call is inlined.
const LARGEST: usize = 400;
/// How many instructions the copies of one function may add. Code that is not in the processor's cache runs at half
/// the speed of code that is, which costs more than the calls do.
const COPIES: usize = 2500;
/// The same for all functions together.
const GROWTH: usize = 20_000;
/// A larger frame would be taken by the caller even when it does not make the call.
const LARGEST_FRAME: u32 = 1 << 16;
const DEEPEST: usize = 24;

pub fn inline(functions: &mut [Function], roots: &[usize], sites: &mut Sites) {
    let chosen = choose(functions, roots);
    let mut done = FxHashMap::default();
    let mut wanted = roots.to_vec();
    while let Some(index) = wanted.pop() {
        done.entry(index).or_insert_with(|| {
            let mut function = functions[index].clone();
            let names = std::mem::take(&mut function.names);
            let mut inliner =
                Inliner { functions, chosen: &chosen, sites, names, frame: function.frame, result: Renamer::default() };
            function.body = inliner.block(function.body, function.frame, 0);
            function.result = function.result.map(|value| inliner.result.value(value));
            (function.names, function.frame) = (inliner.names, inliner.frame);
            wanted.extend(callees(&function));
            function
        });
    }
    done.into_iter().for_each(|(index, function)| functions[index] = function);
}

fn choose(functions: &[Function], roots: &[usize]) -> Vec<bool> {
    let graph = CallGraph::of(functions, roots);
    let mut calls = vec![0; functions.len()];
    graph.order.iter().flat_map(|&caller| &graph.callees[caller]).chain(roots).for_each(|&callee| calls[callee] += 1);
    let (mut chosen, mut sizes, mut budget) = (vec![false; functions.len()], vec![0; functions.len()], GROWTH);
    for &index in &graph.order {
        let inner: usize =
            graph.callees[index].iter().filter(|&&callee| chosen[callee]).map(|&callee| sizes[callee]).sum();
        let size = size(&functions[index].body) + inner;
        let growth = if size <= ALWAYS { 0 } else { size * (calls[index] - 1) };
        let is_possible = !graph.recursive[index] && functions[index].frame <= LARGEST_FRAME;
        if is_possible && (growth == 0 || size <= LARGEST && growth <= budget.min(COPIES)) {
            (chosen[index], sizes[index], budget) = (true, size, budget - growth);
        }
    }
    chosen
}

struct Inliner<'a> {
    functions: &'a [Function],
    chosen: &'a [bool],
    sites: &'a mut Sites,
    names: Names,
    /// The size that the frame has grown to.
    frame: u32,
    /// What stands for the result of each call that is gone.
    result: Renamer,
}

impl Inliner<'_> {
    /// The first `used` bytes of the frame belong to the code around the block.
    fn block(&mut self, block: Block, used: u32, depth: usize) -> Block {
        let mut out = Vec::with_capacity(block.len());
        for mut inst in block {
            inst.operands(|value| *value = self.result.value(*value));
            match inst {
                Inst::Call(call @ Call { target: Target::Function(callee), .. })
                    if self.chosen[callee] && depth < DEEPEST =>
                {
                    out.extend(self.expand(&call, &self.functions[callee], used, depth));
                }
                _ => {
                    inst.blocks_mut()
                        .iter_mut()
                        .for_each(|inner| *inner = self.block(std::mem::take(inner), used, depth));
                    out.push(inst);
                }
            }
        }
        out
    }

    fn expand(&mut self, call: &Call, callee: &Function, used: u32, depth: usize) -> Block {
        let (mut body, mut renamer) = (callee.body.clone(), Renamer::across_functions());
        callee
            .parameters
            .iter()
            .zip(&call.arguments)
            .for_each(|(&parameter, &argument)| renamer.bind(parameter, argument));
        renamer.block(&mut body, &mut self.names);
        walk_mut(&mut body, &mut |inst| {
            if let Some(site) = inst.site_mut() {
                *site = self.sites.inlined(*site, call.site);
            }
            if let Inst::Let(_, Op::FrameAddress(offset)) = inst {
                *offset += used;
            } else if let Some(access) = inst.access_mut().filter(|access| access.address.base == Base::Frame) {
                access.address = access.address.plus(used);
            }
        });
        self.frame = self.frame.max(used + callee.frame);
        let body = self.block(body, used + callee.frame, depth + 1);
        if let (Some(result), Some(value)) = (call.result, callee.result) {
            self.result.bind(result, self.result.value(renamer.value(value)));
        }
        body
    }
}

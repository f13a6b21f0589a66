//! Cuts a long function into parts, because Cranelift's time grows faster than a function's size.
//!
//! A part works in its caller's frame, and whatever several parts use moves there.

use crate::backend::ir::{
    Address, Base, Binary, Block, Call, Cell, Function, Inst, Names, Op, Renamer, SiteId, Target, Ty, Value, escapes,
    last_uses, size, walk_mut,
};

/// The instructions in a part, before they are simplified.
const PART: usize = 2000;
/// In a switch that is too long, an arm above this size becomes a part.
const ARM: usize = 32;

pub fn split(functions: &mut Vec<Function>, index: usize) {
    if size(&functions[index].body) <= PART {
        return;
    }
    let mut main = std::mem::take(&mut functions[index]);
    let mut splitter = Splitter { names: std::mem::take(&mut main.names), first: functions.len(), parts: Vec::new() };
    splitter.block(&mut main.body);
    let Splitter { mut names, mut parts, .. } = splitter;
    let spills = Spills::new(&mut main, &mut parts);
    for part in std::iter::once(&mut main).chain(&mut parts) {
        spills.apply(part, &mut names);
        renumber(part);
    }
    functions[index] = main;
    functions.extend(parts);
}

struct Splitter {
    names: Names,
    /// The index that the first part will have.
    first: usize,
    parts: Vec<Function>,
}

impl Splitter {
    /// Gives the size of what is left.
    fn block(&mut self, block: &mut Block) -> usize {
        let sizes: Vec<usize> = block.iter_mut().map(|inst| self.inst(inst)).collect();
        let total = sizes.iter().sum();
        if total <= PART {
            return total;
        }
        let needed_until = last_uses(block);
        let (mut run, mut run_size, mut busy_until) = (Vec::new(), 0, 0);
        for (n, inst) in std::mem::take(block).into_iter().enumerate() {
            run.push(inst);
            run_size += sizes[n];
            busy_until = busy_until.max(needed_until[n]);
            // Between two statements, no temporary has to cross the cut.
            if run_size >= PART / 2 && busy_until <= n || run_size >= PART {
                block.extend(self.outline(std::mem::take(&mut run)));
                (run_size, busy_until) = (0, 0);
            }
        }
        block.extend(run);
        // Even the calls of the parts can be too many.
        let left = size(block);
        if left <= total / 2 { self.block(block) } else { left }
    }

    fn inst(&mut self, inst: &mut Inst) -> usize {
        let mut sizes: Vec<usize> = inst.blocks_mut().iter_mut().map(|block| self.block(block)).collect();
        if sizes.iter().sum::<usize>() > 2 * PART {
            for (arm, arm_size) in inst.blocks_mut().iter_mut().zip(&mut sizes).filter(|(_, size)| **size > ARM) {
                *arm = self.outline(std::mem::take(arm));
                *arm_size = size(arm);
            }
        }
        1 + sizes.iter().sum::<usize>()
    }

    /// Makes a part of `body`, and gives what replaces it. A part that breaks out says by its result where to.
    fn outline(&mut self, mut body: Block) -> Block {
        let (labels, target) = (escapes(&body), Target::Function(self.first + self.parts.len()));
        let call = |result| Inst::Call(Call { target, arguments: Vec::new(), result, site: SiteId::NONE });
        if labels.is_empty() {
            self.parts.push(Function { body, ..Function::default() });
            return vec![call(None)];
        }
        let (way, answer) = (self.names.variable(Cell::I32), self.names.temp(Ty::I32));
        let (given, end) = (self.names.temp(Ty::I32), self.names.label());
        let mut replacement = vec![call(Some(answer))];
        let leave = |number: usize| [Inst::Store(way, (number as u32).into(), SiteId::NONE), Inst::Break(end)];
        body.extend(leave(labels.len()));
        for (number, label) in labels.into_iter().enumerate() {
            body = [vec![Inst::Block(label, body)], leave(number).to_vec()].into_iter().flatten().collect();
            let taken = self.names.temp(Ty::I32);
            replacement.push(Inst::Let(taken, Op::Binary(Binary::Equal, answer.into(), (number as u32).into())));
            replacement.push(Inst::break_if(taken, label));
        }
        let body = vec![Inst::Block(end, body), Inst::Load(given, way, SiteId::NONE)];
        self.parts.push(Function { body, result: Some(given.into()), ..Function::default() });
        replacement
    }
}

/// The place in the frame of each temporary and variable that is named by more than one part.
struct Spills(Vec<Option<Address>>);

impl Spills {
    fn new(main: &mut Function, parts: &mut [Function]) -> Self {
        let (mut owners, mut spills, mut frame) = (Vec::new(), Vec::new(), main.frame);
        for (number, part) in std::iter::once(&mut *main).chain(parts).enumerate() {
            let mut name = |id: u32| {
                let id = id as usize;
                if owners.len() <= id {
                    owners.resize(id + 1, None);
                    spills.resize(id + 1, None);
                }
                if *owners[id].get_or_insert(number) != number && spills[id].is_none() {
                    spills[id] = Some(Address::new(Base::Spill, frame));
                    frame += 8;
                }
            };
            part.parameters.iter().copied().chain(part.result.and_then(Value::as_temp)).for_each(|temp| name(temp.id));
            walk_mut(&mut part.body, &mut |inst| {
                inst.operands(|value| value.as_temp().into_iter().for_each(|temp| name(temp.id)));
                inst.defined().into_iter().for_each(|temp| name(temp.id));
                inst.access().and_then(|access| access.variable()).into_iter().for_each(&mut name);
            });
        }
        main.frame = frame;
        Self(spills)
    }

    fn apply(&self, part: &mut Function, names: &mut Names) {
        let mut out: Block = part.parameters.iter().filter_map(|&temp| self.save(temp.into())).collect();
        out.extend(self.block(std::mem::take(&mut part.body), names));
        part.result.iter_mut().for_each(|value| self.restore(value, &mut out, names));
        part.body = out;
    }

    fn block(&self, block: Block, names: &mut Names) -> Block {
        let mut out = Vec::with_capacity(block.len());
        for mut inst in block {
            inst.operands(|value| self.restore(value, &mut out, names));
            if let Some(access) = inst.access_mut() {
                access.address = access.variable().and_then(|id| self.0[id as usize]).unwrap_or(access.address);
            }
            inst.blocks_mut().iter_mut().for_each(|inner| *inner = self.block(std::mem::take(inner), names));
            let save = inst.defined().and_then(|temp| self.save(temp.into()));
            out.push(inst);
            out.extend(save);
        }
        out
    }

    fn address(&self, value: Value) -> Option<Address> {
        self.0[value.as_temp()?.index()]
    }

    fn save(&self, value: Value) -> Option<Inst> {
        Some(Inst::Store(self.address(value)?.cell(Cell::Full(value.ty())), value, SiteId::NONE))
    }

    fn restore(&self, value: &mut Value, out: &mut Block, names: &mut Names) {
        if let Some(address) = self.address(*value) {
            let copy = names.temp(value.ty());
            out.push(Inst::Load(copy, address.cell(Cell::Full(copy.ty)), SiteId::NONE));
            *value = copy.into();
        }
    }
}

/// Numbers a part's names from 0, so that the tables of later passes are as small as it is.
fn renumber(part: &mut Function) {
    let mut renamer = Renamer::across_functions();
    part.parameters.iter_mut().for_each(|parameter| renamer.define(parameter, &mut part.names));
    renamer.block(&mut part.body, &mut part.names);
    part.result = part.result.map(|value| renamer.value(value));
}

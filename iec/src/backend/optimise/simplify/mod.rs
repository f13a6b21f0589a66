//! One forward walk that folds constants, reuses values, forwards stores to loads, and drops the checks and branches
//! that the ranges of values decide.

mod algebra;
mod conditions;
mod facts;
mod flow;
mod induction;
mod interval;

use rustc_hash::FxHashMap;

use self::facts::Facts;
use self::flow::Exit;
use self::interval::Interval;
use super::sharing::Sharing;
use crate::backend::ir::{
    Access, Address, Base, Binary, Block, Function, Inst, Label, Names, Op, SiteId, Temp, Ty, Value,
};

pub fn simplify(function: &mut Function, sharing: &Sharing) {
    let mut simplifier = Simplifier {
        replaced: vec![None; function.names.count()],
        known: Vec::new(),
        names: &mut function.names,
        sharing,
        facts: Facts::default(),
        reachable: true,
        exits: FxHashMap::default(),
        loops: Vec::new(),
        out: Vec::new(),
    };
    function.body = simplifier.nested(std::mem::take(&mut function.body));
    let resolve =
        |value: Value| if simplifier.reachable { simplifier.resolve(value) } else { Value::Const(value.ty(), 0) };
    function.result = function.result.map(resolve);
}

/// What holds for a temporary wherever it can be used.
#[derive(Clone, Copy)]
struct Known {
    op: Option<Op>,
    range: Interval,
}

struct Simplifier<'a> {
    names: &'a mut Names,
    sharing: &'a Sharing,
    /// For each temporary of the old code, its value in the new.
    replaced: Vec<Option<Value>>,
    /// For each temporary of the new code, whose numbers follow those of the old.
    known: Vec<Option<Known>>,
    facts: Facts,
    reachable: bool,
    exits: FxHashMap<Label, Exit>,
    /// What holds throughout each enclosing loop.
    loops: Vec<Facts>,
    out: Block,
}

impl Simplifier<'_> {
    fn known(&self, value: Value) -> Option<Known> {
        *self.known.get(value.as_temp()?.index().checked_sub(self.replaced.len())?)?
    }

    fn definition(&self, value: Value) -> Option<Op> {
        self.known(value)?.op
    }

    fn range(&self, value: Value) -> Interval {
        match value {
            Value::Const(_, number) => Interval::only(number),
            Value::Temp(temp) => {
                let general = || self.known(value).map_or(Interval::all(temp.ty), |known| known.range);
                self.facts.range(temp).unwrap_or_else(general)
            }
        }
    }

    /// A value of the old code in the new, as a constant if it can only have one value here.
    fn resolve(&self, value: Value) -> Value {
        self.settle(value.as_temp().and_then(|temp| self.replaced[temp.index()]).unwrap_or(value))
    }

    fn settle(&self, value: Value) -> Value {
        self.range(value).single().map_or(value, |number| Value::Const(value.ty(), number))
    }

    fn define(&mut self, ty: Ty, op: Option<Op>, range: Interval) -> Temp {
        let temp = self.names.temp(ty);
        self.known.resize(temp.index() - self.replaced.len(), None);
        self.known.push(Some(Known { op, range }));
        temp
    }

    fn block(&mut self, block: Block) {
        for inst in block {
            if !self.reachable {
                break;
            }
            self.inst(inst);
        }
    }

    fn nested(&mut self, block: Block) -> Block {
        let outer = std::mem::replace(&mut self.out, Vec::with_capacity(block.len()));
        self.block(block);
        std::mem::replace(&mut self.out, outer)
    }

    fn inst(&mut self, mut inst: Inst) {
        inst.operands(|value| *value = self.resolve(*value));
        if let Some(access) = inst.access_mut() {
            access.address = self.address(access.address);
        }
        match inst {
            Inst::Let(temp, op) => self.replaced[temp.index()] = Some(self.op(op)),
            Inst::Load(temp, access, site) => self.replaced[temp.index()] = Some(self.load(access, site)),
            Inst::Store(access, value, site) => self.store(access, value, site),
            Inst::StoreBit(access, bit, value, site) => self.store_bit(access, bit, value, site),
            Inst::Call(mut call) => {
                if let Some(result) = &mut call.result {
                    let range = Interval::of_call(call.target, result.ty, |n| self.range(call.arguments[n]));
                    let fresh = self.define(result.ty, None, range);
                    self.replaced[std::mem::replace(result, fresh).index()] = Some(fresh.into());
                }
                if !call.target.is_pure() {
                    self.facts.forget_memory();
                }
                self.out.push(Inst::Call(call));
            }
            Inst::Check(failed, _) if self.truth(failed) == Some(false) => {}
            Inst::Check(failed, _) => {
                self.out.push(inst);
                self.assume(failed, false);
                self.reachable = failed.as_int().is_none();
            }
            Inst::Poll(_) => self.out.push(inst),
            Inst::If(condition, sides) => self.branch(condition, sides),
            Inst::Switch(switch) => self.switch(switch),
            Inst::Block(label, body) => self.labelled(label, body),
            Inst::Loop(looped) => self.repeat(looped),
            Inst::Break(label) => self.leave(label),
            Inst::Vector(_) => unreachable!("vectors are made last"),
        }
    }

    fn op(&mut self, op: Op) -> Value {
        if let Some(value) = op.evaluate().or_else(|| self.rewrite(op)) {
            return value;
        }
        let range = Interval::of_op(op, |value| self.range(value));
        if let Some(number) = range.single() {
            return Value::Const(op.ty(), number);
        }
        if let Some(temp) = self.facts.computed(op) {
            self.narrow(temp.into(), range);
            return self.settle(temp.into());
        }
        let temp = self.define(op.ty(), Some(op), range);
        self.out.push(Inst::Let(temp, op));
        self.facts.add_computed(op, temp);
        temp.into()
    }

    fn binary(&mut self, binary: Binary, a: Value, b: impl Into<Value>) -> Value {
        self.op(Op::Binary(binary, a, b.into()))
    }

    /// Moves what is constant into the offset, so that more accesses can be told apart.
    fn address(&mut self, mut address: Address) -> Address {
        if let Some(index) = address.index.as_int() {
            address = Address::new(address.base, address.offset).plus(index as u32);
        }
        let Base::Pointer(pointer) = address.base else { return address };
        let moved = |base, offset| Address { base, ..address.plus(offset) };
        match (pointer.as_int(), self.definition(pointer)) {
            (Some(fixed), _) => moved(Base::Static, fixed as u32),
            (_, Some(Op::FrameAddress(offset))) => moved(Base::Frame, offset),
            (_, Some(Op::Binary(Binary::Offset, outer, Value::Const(_, offset)))) => {
                self.address(moved(Base::Pointer(outer), offset as u32))
            }
            // An element of a static array, such as one of several instances.
            (_, Some(Op::Binary(Binary::Add, bytes, Value::Const(_, start @ 0..)))) => {
                let range = self.range(bytes);
                if !range.is_natural() || !self.is_among_variables(range.plus(start.into())) {
                    return address;
                }
                let index = self.binary(Binary::Add, bytes, address.index);
                let reach = address.reach.saturating_add(range.high as u32);
                Address { index, reach, ..moved(Base::Static, start as u32) }
            }
            _ => address,
        }
    }

    fn is_among_variables(&self, addresses: Interval) -> bool {
        addresses.within(Interval::new(self.sharing.data.start.into(), self.sharing.data.end.into()))
    }

    fn load(&mut self, access: Access, site: SiteId) -> Value {
        self.facts.content(&access).unwrap_or_else(|| self.load_within(access, site, Interval::of_cell(access.cell)))
    }

    fn load_within(&mut self, access: Access, site: SiteId, range: Interval) -> Value {
        let temp = self.define(access.cell.ty(), None, range);
        self.out.push(Inst::Load(temp, access, site));
        self.facts.add_content(access, temp.into());
        temp.into()
    }

    fn store(&mut self, access: Access, value: Value, site: SiteId) {
        self.facts.forget(&access);
        self.facts.add_content(access, value);
        self.out.push(Inst::Store(access, value, site));
    }

    fn store_bit(&mut self, access: Access, bit: u8, value: Value, site: SiteId) {
        // Even a variable that one program names may have its other bits written by a script.
        if !matches!(access.address.base, Base::Frame) {
            self.facts.forget(&access);
            return self.out.push(Inst::StoreBit(access, bit, value, site));
        }
        let old = self.load(access, site);
        let others = self.binary(Binary::And, old, 0xFF ^ 1 << bit);
        let own = self.binary(Binary::ShiftLeft, value, u32::from(bit));
        let new = self.binary(Binary::Or, others, own);
        self.store(access, new, site);
    }
}

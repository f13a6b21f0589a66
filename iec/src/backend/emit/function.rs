//! Writes one function.

use wasm_encoder::{BlockType, InstructionSink, ValType};

use super::{Context, Global, at, value_type};
use crate::backend::ir::{Base, Binary, Function, Inst, Label, Op, SiteId, Temp, Ty, Value, walk_mut};

pub struct Emitter<'a> {
    pub context: &'a Context,
    bytes: Vec<u8>,
    sites: Vec<(u32, SiteId)>,
    /// The types of the parameters, then of the other locals.
    locals: Vec<ValType>,
    /// For each temporary and variable.
    slots: Vec<Slot>,
    /// The enclosing WebAssembly blocks, with the label that each one ends.
    pub open: Vec<Option<Label>>,
    /// The local that holds the start of the frame, if the function uses it.
    frame: u32,
}

#[derive(Clone, Copy)]
enum Slot {
    Used(u32),
    Local(u32),
    /// It has one use, and is computed there.
    Deferred(Op),
}

/// Gives the body, and where in it each site starts.
pub fn emit(function: &mut Function, context: &Context) -> (wasm_encoder::Function, Vec<(u32, SiteId)>) {
    let (slots, uses_frame) = count_uses(function);
    let mut emitter = Emitter {
        context,
        bytes: Vec::new(),
        sites: vec![(0, SiteId::NONE)],
        locals: Vec::new(),
        slots,
        open: Vec::new(),
        frame: 0,
    };
    function.parameters.iter().for_each(|&parameter| _ = emitter.local(parameter.id, parameter.ty));
    emitter.enter(function, uses_frame);
    emitter.block(&function.body);
    if function.frame > 0 {
        emitter.frame_start().i32_const(function.frame.cast_signed()).i32_add().global_set(Global::Stack as u32);
    }
    function.result.into_iter().for_each(|result| _ = emitter.push(result));
    emitter.code().end();

    let Emitter { bytes, mut sites, locals, .. } = emitter;
    let mut body = wasm_encoder::Function::new_with_locals_types(locals.into_iter().skip(function.parameters.len()));
    sites.iter_mut().skip(1).for_each(|(offset, _)| *offset += body.byte_len() as u32);
    body.raw(bytes);
    (body, sites)
}

/// Also says whether anything is in the frame.
fn count_uses(function: &mut Function) -> (Vec<Slot>, bool) {
    let (mut uses, mut uses_frame) = (vec![0; function.names.count()], function.frame > 0);
    walk_mut(&mut function.body, &mut |inst| {
        uses_frame |= matches!(inst, Inst::Let(_, Op::FrameAddress(_)))
            || inst.access().is_some_and(|access| matches!(access.address.base, Base::Frame | Base::Spill));
        let weight = if writes_operands_twice(inst) { 2 } else { 1 };
        inst.operands(|value| value.as_temp().into_iter().for_each(|temp| uses[temp.index()] += weight));
    });
    function.result.and_then(Value::as_temp).into_iter().for_each(|temp| uses[temp.index()] += 1);
    (uses.into_iter().map(Slot::Used).collect(), uses_frame)
}

fn writes_operands_twice(inst: &Inst) -> bool {
    matches!(inst, Inst::StoreBit(..) | Inst::Switch(_) | Inst::Let(_, Op::Binary(Binary::Min(_) | Binary::Max(_), ..)))
}

impl Emitter<'_> {
    pub fn code(&mut self) -> InstructionSink<'_> {
        InstructionSink::new(&mut self.bytes)
    }

    fn site(&mut self, site: SiteId) {
        if site != SiteId::NONE && self.sites.last().is_none_or(|&(_, last)| last != site) {
            self.sites.push((self.bytes.len() as u32, site));
        }
    }

    /// Gives the first.
    fn new_locals(&mut self, ty: ValType, count: usize) -> u32 {
        self.locals.extend(std::iter::repeat_n(ty, count));
        (self.locals.len() - count) as u32
    }

    /// The first of the locals that hold a temporary or variable.
    pub fn locals_of(&mut self, id: u32, ty: ValType, count: usize) -> u32 {
        let local = if let Slot::Local(local) = self.slots[id as usize] { local } else { self.new_locals(ty, count) };
        self.slots[id as usize] = Slot::Local(local);
        local
    }

    pub fn local(&mut self, id: u32, ty: Ty) -> u32 {
        self.locals_of(id, value_type(ty), 1)
    }

    pub fn push(&mut self, value: Value) -> InstructionSink<'_> {
        match value {
            Value::Const(Ty::I32, number) => _ = self.code().i32_const(number as i32),
            Value::Const(Ty::I64, number) => _ = self.code().i64_const(number),
            Value::Const(Ty::F32, bits) => {
                _ = self.code().f32_const((f64::from_bits(bits.cast_unsigned()) as f32).into())
            }
            Value::Const(Ty::F64, bits) => _ = self.code().f64_const(f64::from_bits(bits.cast_unsigned()).into()),
            Value::Temp(temp) => match self.slots[temp.index()] {
                Slot::Deferred(op) => self.op(op),
                _ => {
                    let local = self.local(temp.id, temp.ty);
                    self.code().local_get(local);
                }
            },
        }
        self.code()
    }

    pub fn pop(&mut self, temp: Temp) {
        let local = self.local(temp.id, temp.ty);
        self.code().local_set(local);
    }

    pub fn frame_start(&mut self) -> InstructionSink<'_> {
        let frame = self.frame;
        self.code().local_get(frame);
        self.code()
    }

    fn enter(&mut self, function: &Function, uses_frame: bool) {
        if !uses_frame {
            return;
        }
        let (frame, size) = (self.new_locals(ValType::I32, 1), function.frame.cast_signed());
        self.frame = frame;
        self.code().global_get(Global::Stack as u32).local_set(frame);
        if let Some([overflow, _]) = function.entry.filter(|_| size > 0) {
            self.code().local_get(frame).global_get(Global::StackLimit as u32).i32_sub().i32_const(size).i32_lt_u();
            self.trap_if(overflow);
            self.code().local_get(frame).i32_const(size).i32_sub().local_tee(frame).global_set(Global::Stack as u32);
        }
    }

    fn trap_if(&mut self, site: SiteId) {
        self.site(site);
        self.code().if_(BlockType::Empty).unreachable().end();
    }

    pub fn block(&mut self, block: &[Inst]) {
        block.iter().for_each(|inst| self.inst(inst));
    }

    /// How many blocks a branch to the end of `label` leaves.
    fn depth(&self, label: Label) -> u32 {
        self.open.iter().rev().take_while(|&&open| open != Some(label)).count() as u32
    }

    pub fn begin(&mut self, label: Option<Label>) {
        self.open.push(label);
        self.code().block(BlockType::Empty);
    }

    pub fn end(&mut self) {
        self.open.pop();
        self.code().end();
    }

    fn inst(&mut self, inst: &Inst) {
        match inst {
            &Inst::Let(temp, op) if matches!(self.slots[temp.index()], Slot::Used(..=1)) => {
                self.slots[temp.index()] = Slot::Deferred(op);
            }
            &Inst::Let(temp, op) => {
                self.op(op);
                self.pop(temp);
            }
            &Inst::Load(temp, access, site) => {
                self.site(site);
                self.load(access);
                self.pop(temp);
            }
            &Inst::Store(access, value, site) => {
                self.site(site);
                self.store(access, value);
            }
            &Inst::StoreBit(access, bit, value, site) => {
                self.site(site);
                self.store_bit(access.address, bit, value);
            }
            Inst::Call(call) => {
                call.arguments.iter().for_each(|&argument| _ = self.push(argument));
                self.sites.push((self.bytes.len() as u32, call.site));
                let index = self.context.indexes[&call.target];
                self.code().call(index);
                call.result.into_iter().for_each(|result| self.pop(result));
            }
            &Inst::Check(failed, site) => {
                self.site(site);
                self.push(failed);
                self.trap_if(site);
            }
            &Inst::Poll(site) => {
                // Being atomic, the load also keeps Cranelift from carrying other loads around the loop.
                self.site(site);
                self.code().global_get(Global::Signal as u32).i32_atomic_load8_u(at(0));
                self.trap_if(site);
            }
            Inst::If(condition, sides) => self.branch(*condition, sides),
            Inst::Switch(switch) => self.switch(switch),
            Inst::Block(label, body) => {
                self.begin(Some(*label));
                self.block(body);
                self.end();
            }
            Inst::Loop(looped) => {
                self.begin(Some(looped.label));
                self.open.push(None);
                self.code().loop_(BlockType::Empty);
                self.block(&looped.body);
                self.code().br(0);
                self.end();
                self.end();
            }
            &Inst::Break(label) => {
                let depth = self.depth(label);
                self.code().br(depth);
            }
            Inst::Vector(vector) => self.vector(vector),
        }
    }

    fn branch(&mut self, condition: Value, [then, otherwise]: &[Vec<Inst>; 2]) {
        self.push(condition);
        let (then, otherwise) = if then.is_empty() {
            self.code().i32_eqz();
            (otherwise, then)
        } else {
            (then, otherwise)
        };
        if let ([Inst::Break(label)], []) = (&then[..], &otherwise[..]) {
            let depth = self.depth(*label);
            self.code().br_if(depth);
            return;
        }
        self.open.push(None);
        self.code().if_(BlockType::Empty);
        self.block(then);
        if !otherwise.is_empty() {
            self.code().else_();
            self.block(otherwise);
        }
        self.end();
    }
}

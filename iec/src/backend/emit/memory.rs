//! Loads and stores.

use wasm_encoder::{BlockType, MemArg};

use super::at;
use super::function::Emitter;
use crate::backend::ir::{Access, Address, Base, Cell, Ty, Value};

impl Emitter<'_> {
    /// Pushes what varies in the address, and gives the rest.
    pub fn address(&mut self, Address { base, index, offset, .. }: Address) -> MemArg {
        match base {
            Base::Pointer(pointer) => _ = self.push(pointer),
            Base::Frame | Base::Spill => _ = self.frame_start(),
            Base::Static | Base::Variable(_) => {
                self.push(index);
                return at(offset);
            }
        }
        if index != Value::ZERO {
            self.push(index).i32_add();
        }
        at(offset)
    }

    pub fn load(&mut self, access: Access) {
        if let Some(id) = access.variable() {
            let local = self.local(id, access.cell.ty());
            self.code().local_get(local);
            return;
        }
        let at = self.address(access.address);
        let mut code = self.code();
        match access.cell {
            Cell::Bool | Cell::U8 => code.i32_load8_u(at),
            Cell::I8 => code.i32_load8_s(at),
            Cell::U16 => code.i32_load16_u(at),
            Cell::I16 => code.i32_load16_s(at),
            Cell::Full(Ty::I32) => code.i32_load(at),
            Cell::Full(Ty::I64) => code.i64_load(at),
            Cell::Full(Ty::F32) => code.f32_load(at),
            Cell::Full(Ty::F64) => code.f64_load(at),
        };
    }

    pub fn store(&mut self, access: Access, value: Value) {
        if let Some(id) = access.variable() {
            let local = self.local(id, access.cell.ty());
            self.push(value).local_set(local);
            return;
        }
        let at = self.address(access.address);
        let mut code = self.push(value);
        match access.cell {
            Cell::Bool | Cell::U8 | Cell::I8 => code.i32_store8(at),
            Cell::U16 | Cell::I16 => code.i32_store16(at),
            Cell::Full(Ty::I32) => code.i32_store(at),
            Cell::Full(Ty::I64) => code.i64_store(at),
            Cell::Full(Ty::F32) => code.f32_store(at),
            Cell::Full(Ty::F64) => code.f64_store(at),
        };
    }

    /// An atomic operation is slow, so it runs only when the bit changes.
    pub fn store_bit(&mut self, address: Address, bit: u8, value: Value) {
        self.load(address.cell(Cell::U8));
        self.code().i32_const(bit.into()).i32_shr_u();
        self.push(value).i32_xor().i32_const(1).i32_and().if_(BlockType::Empty);
        self.push(value).if_(BlockType::Empty);
        let at = self.address(address);
        self.code().i32_const(1 << bit).i32_atomic_rmw8_or_u(at).drop().else_();
        let at = self.address(address);
        self.code().i32_const(!(1 << bit)).i32_atomic_rmw8_and_u(at).drop().end().end();
    }
}

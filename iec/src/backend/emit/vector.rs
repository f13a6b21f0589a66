//! The instructions for vectors. One with 64-bit lanes lives in two locals, its low and its high half.

use wasm_encoder::{InstructionSink, ValType};

use super::function::Emitter;
use super::ops::instruction;
use crate::backend::ir::Sign::{Signed, Unsigned};
use crate::backend::ir::Ty::{F32, F64, I32, I64};
use crate::backend::ir::{Access, Binary, Cell, LANES, Op, Sign, Temp, Ty, Unary, Value, Vector};

type Code<'a> = InstructionSink<'a>;

fn halves(vector: Temp) -> std::ops::Range<u32> {
    0..vector.ty.bits() / 32
}

/// Picks runs of `width` bytes, one from each `stride` bytes after `start`, out of the 32 of two vectors.
fn pick(code: &mut Code<'_>, start: usize, width: usize, stride: usize) {
    code.i8x16_shuffle(std::array::from_fn(|n| ((start + n / width * stride + n % width) % 32) as u8));
}

impl Emitter<'_> {
    fn half(&mut self, vector: Temp, half: u32) -> u32 {
        self.locals_of(vector.id, ValType::V128, halves(vector).len()) + half
    }

    fn get(&mut self, vector: impl Into<Value>, half: u32) -> Code<'_> {
        let Value::Temp(vector) = vector.into() else { unreachable!("a constant is no vector") };
        let local = self.half(vector, half);
        self.code().local_get(local);
        self.code()
    }

    /// Sets each half to what `push` pushes.
    fn set(&mut self, vector: Temp, push: impl Fn(&mut Self, u32)) {
        for half in halves(vector) {
            push(self, half);
            let local = self.half(vector, half);
            self.code().local_set(local);
        }
    }

    pub fn vector(&mut self, inst: &Vector) {
        match *inst {
            Vector::Splat(to, value) => self.set(to, |this, _| this.splat(value)),
            Vector::Gather(to, values) => self.set(to, |this, half| {
                let count = LANES / halves(to).len();
                this.gather(&values[half as usize * count..][..count]);
            }),
            Vector::Let(to, op) => self.set(to, |this, half| this.lane_by_lane(op, half)),
            Vector::Assign(to, from) => self.set(to, |this, half| _ = this.get(from, half)),
            Vector::Load(to, access) => self.set(to, |this, half| this.load_half(access, half)),
            Vector::Store(access, from) => halves(from).for_each(|half| self.store_half(access, from, half)),
            Vector::Lane(to, from, lane) => {
                let count = (LANES / halves(from).len()) as u8;
                let (mut code, lane) = (self.get(from, (lane / count).into()), lane % count);
                match from.ty {
                    I32 => code.i32x4_extract_lane(lane),
                    I64 => code.i64x2_extract_lane(lane),
                    F32 => code.f32x4_extract_lane(lane),
                    F64 => code.f64x2_extract_lane(lane),
                };
                self.pop(to);
            }
            Vector::Any(to, mask) => {
                self.get(mask, 0);
                halves(mask).skip(1).for_each(|half| _ = self.get(mask, half).v128_or());
                self.code().v128_any_true();
                self.pop(to);
            }
        }
    }

    fn splat(&mut self, value: Value) {
        let mut code = self.push(value);
        match value.ty() {
            I32 => code.i32x4_splat(),
            I64 => code.i64x2_splat(),
            F32 => code.f32x4_splat(),
            F64 => code.f64x2_splat(),
        };
    }

    fn gather(&mut self, values: &[Value]) {
        self.splat(values[0]);
        for (lane, &value) in (0..).zip(values).skip(1) {
            let mut code = self.push(value);
            match value.ty() {
                I32 => code.i32x4_replace_lane(lane),
                I64 => code.i64x2_replace_lane(lane),
                F32 => code.f32x4_replace_lane(lane),
                F64 => code.f64x2_replace_lane(lane),
            };
        }
    }

    fn load_half(&mut self, Access { address, cell }: Access, half: u32) {
        let at = self.address(address.plus(16 * half));
        let mut code = self.code();
        match cell {
            Cell::Bool | Cell::U8 => code.v128_load32_zero(at).i16x8_extend_low_i8x16_u().i32x4_extend_low_i16x8_u(),
            Cell::I8 => code.v128_load32_zero(at).i16x8_extend_low_i8x16_s().i32x4_extend_low_i16x8_s(),
            Cell::U16 => code.v128_load16x4_u(at),
            Cell::I16 => code.v128_load16x4_s(at),
            Cell::Full(_) => code.v128_load(at),
        };
    }

    fn store_half(&mut self, Access { address, cell }: Access, from: Temp, half: u32) {
        let at = self.address(address.plus(16 * half));
        self.get(from, half);
        if cell.size() < 4 {
            pick(&mut self.get(from, half), 0, cell.size() as usize, 4);
        }
        match cell.size() {
            1 => _ = self.code().v128_store32_lane(at, 0),
            2 => _ = self.code().v128_store64_lane(at, 0),
            _ => _ = self.code().v128_store(at),
        }
    }

    fn lane_by_lane(&mut self, op: Op, half: u32) {
        match op {
            Op::Unary(Unary::Convert(to, sign), a) => self.convert_lanes(a, to, sign, half),
            Op::Unary(op, a) => unary(&mut self.get(a, half), op, a.ty()),
            Op::Binary(op @ (Binary::ShiftLeft | Binary::ShiftRight(_)), a, count) => {
                self.get(a, half);
                binary(&mut self.push(count), op, a.ty());
            }
            Op::Binary(op, a, b) => {
                // For a NaN or two zeros, `pmin` gives its first operand and `Min` its second.
                let [first, second] = if matches!(op, Binary::Min(_)) { [b, a] } else { [a, b] };
                self.get(first, half);
                binary(&mut self.get(second, half), op, a.ty());
            }
            Op::Select(mask, a, b) => {
                self.get(a, half);
                self.get(b, half);
                self.get(mask, half).v128_bitselect();
            }
            Op::FrameAddress(_) | Op::Now | Op::Milliseconds => unreachable!("it is the same in each lane"),
        }
    }

    fn convert_lanes(&mut self, a: Value, to: Ty, sign: Sign, half: u32) {
        let from = a.ty();
        if from.bits() > to.bits() {
            convert(&mut self.get(a, 0), from, to, sign);
            convert(&mut self.get(a, 1), from, to, sign);
            // The results are in the even lanes of integers, and else in the first two.
            let width = if from == I64 { 4 } else { 8 };
            return pick(&mut self.code(), 0, width, 2 * width);
        }
        self.get(a, 0);
        if half == 1 {
            pick(&mut self.get(a, 0), 8, 8, 16);
        }
        convert(&mut self.code(), from, to, sign);
    }
}

fn convert(code: &mut Code<'_>, from: Ty, to: Ty, sign: Sign) {
    match (from, to, sign) {
        (I64, I32, _) => code,
        (I32, I64, Signed) => code.i64x2_extend_low_i32x4_s(),
        (I32, I64, Unsigned) => code.i64x2_extend_low_i32x4_u(),
        (F32, F64, _) => code.f64x2_promote_low_f32x4(),
        (F64, F32, _) => code.f32x4_demote_f64x2_zero(),
        (I32, F32, Signed) => code.f32x4_convert_i32x4_s(),
        (I32, F32, Unsigned) => code.f32x4_convert_i32x4_u(),
        (I32, F64, Signed) => code.f64x2_convert_low_i32x4_s(),
        (I32, F64, Unsigned) => code.f64x2_convert_low_i32x4_u(),
        (F32, I32, Signed) => code.i32x4_trunc_sat_f32x4_s(),
        (F32, I32, Unsigned) => code.i32x4_trunc_sat_f32x4_u(),
        (F64, I32, Signed) => code.i32x4_trunc_sat_f64x2_s_zero(),
        (F64, I32, Unsigned) => code.i32x4_trunc_sat_f64x2_u_zero(),
        _ => unreachable!("no vector of {from:?} converts to {to:?}"),
    };
}

fn unary(code: &mut Code<'_>, op: Unary, ty: Ty) {
    instruction! { code, op, ty;
        Unary::Negate => F32 f32x4_neg, F64 f64x2_neg;
        Unary::Abs => F32 f32x4_abs, F64 f64x2_abs;
        Unary::Sqrt => F32 f32x4_sqrt, F64 f64x2_sqrt;
        Unary::Nearest => F32 f32x4_nearest, F64 f64x2_nearest;
    };
}

fn binary(code: &mut Code<'_>, op: Binary, ty: Ty) {
    instruction! { code, op, ty;
        Binary::Add => I32 i32x4_add, I64 i64x2_add, F32 f32x4_add, F64 f64x2_add;
        Binary::Subtract => I32 i32x4_sub, I64 i64x2_sub, F32 f32x4_sub, F64 f64x2_sub;
        Binary::Multiply => I32 i32x4_mul, I64 i64x2_mul, F32 f32x4_mul, F64 f64x2_mul;
        Binary::Divide(Signed) => F32 f32x4_div, F64 f64x2_div;
        Binary::And => I32 v128_and, I64 v128_and;
        Binary::AndNot => I32 v128_andnot, I64 v128_andnot;
        Binary::Or => I32 v128_or, I64 v128_or;
        Binary::Xor => I32 v128_xor, I64 v128_xor;
        Binary::ShiftLeft => I32 i32x4_shl, I64 i64x2_shl;
        Binary::ShiftRight(Signed) => I32 i32x4_shr_s, I64 i64x2_shr_s;
        Binary::ShiftRight(Unsigned) => I32 i32x4_shr_u, I64 i64x2_shr_u;
        Binary::Min(Signed) => I32 i32x4_min_s, F32 f32x4_pmin, F64 f64x2_pmin;
        Binary::Min(Unsigned) => I32 i32x4_min_u;
        Binary::Max(Signed) => I32 i32x4_max_s, F32 f32x4_pmax, F64 f64x2_pmax;
        Binary::Max(Unsigned) => I32 i32x4_max_u;
        Binary::Equal => I32 i32x4_eq, I64 i64x2_eq, F32 f32x4_eq, F64 f64x2_eq;
        Binary::NotEqual => I32 i32x4_ne, I64 i64x2_ne, F32 f32x4_ne, F64 f64x2_ne;
        Binary::Less(Signed) => I32 i32x4_lt_s, I64 i64x2_lt_s, F32 f32x4_lt, F64 f64x2_lt;
        Binary::Less(Unsigned) => I32 i32x4_lt_u;
        Binary::LessOrEqual(Signed) => I32 i32x4_le_s, I64 i64x2_le_s, F32 f32x4_le, F64 f64x2_le;
        Binary::LessOrEqual(Unsigned) => I32 i32x4_le_u;
    };
}

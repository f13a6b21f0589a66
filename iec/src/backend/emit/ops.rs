//! The instruction for each operation.

use softpio_tags::Area;
use wasm_encoder::InstructionSink;

use super::Global;
use super::function::Emitter;
use crate::backend::ir::Sign::{Signed, Unsigned};
use crate::backend::ir::Ty::{F32, F64, I32, I64};
use crate::backend::ir::{Binary, Cell, Op, Sign, Ty, Unary, Value};

/// Nothing lies below the process image, so that a null pointer with a small offset is caught too.
const LOWEST_ADDRESS: u32 = Area::Input.base();

/// Writes an operation's instruction for a type. Each row of the table gives them for the types that have one.
macro_rules! instruction {
    ($code:ident, $op:ident, $ty:ident; $($row:pat => $($column:ident $instruction:ident),+;)+) => {
        match ($op, $ty) {
            $($(($row, $column) => $code.$instruction(),)+)+
            _ => unreachable!("{:?} has no {:?}", $ty, $op),
        }
    };
}
pub(super) use instruction;

impl Emitter<'_> {
    pub fn op(&mut self, op: Op) {
        match op {
            Op::Unary(Unary::IsWild, address) => {
                let size = (self.context.memory_limit - LOWEST_ADDRESS).cast_signed();
                self.push(address).i32_const(LOWEST_ADDRESS.cast_signed()).i32_sub().i32_const(size).i32_ge_u();
            }
            Op::Unary(op, a) => unary(&mut self.push(a), op, a.ty()),
            // In this form Cranelift makes one instruction of it, for reals too.
            Op::Binary(extreme @ (Binary::Min(sign) | Binary::Max(sign)), a, b) => {
                let chosen = if extreme == Binary::Min(sign) { [a, b] } else { [b, a] };
                chosen.into_iter().for_each(|value| _ = self.push(value));
                self.op(Op::Binary(Binary::Less(sign), a, b));
                self.code().select();
            }
            Op::Binary(Binary::AndNot, a, b) => {
                self.push(a);
                self.op(Op::Binary(Binary::Xor, b, Value::int(b.ty(), -1)));
                binary(&mut self.code(), Binary::And, a.ty());
            }
            Op::Binary(op, a, b) => {
                self.push(a);
                binary(&mut self.push(b), op, a.ty());
            }
            Op::Select(condition, a, b) => {
                self.push(a);
                self.push(b);
                self.push(condition).select();
            }
            Op::FrameAddress(offset) => _ = self.frame_start().i32_const(offset.cast_signed()).i32_add(),
            Op::Now => _ = self.code().global_get(Global::Now as u32),
            Op::Milliseconds => _ = self.code().global_get(Global::Milliseconds as u32),
        }
    }
}

fn unary(code: &mut InstructionSink<'_>, op: Unary, ty: Ty) {
    match (op, ty) {
        (Unary::Negate, F32) => code.f32_neg(),
        (Unary::Negate, _) => code.f64_neg(),
        (Unary::Abs, F32) => code.f32_abs(),
        (Unary::Abs, _) => code.f64_abs(),
        (Unary::Sqrt, F32) => code.f32_sqrt(),
        (Unary::Sqrt, _) => code.f64_sqrt(),
        (Unary::Nearest, F32) => code.f32_nearest(),
        (Unary::Nearest, _) => code.f64_nearest(),
        (Unary::Wrap(Cell::I8), _) => code.i32_extend8_s(),
        (Unary::Wrap(Cell::I16), _) => code.i32_extend16_s(),
        (Unary::Wrap(cell), _) => code.i32_const(cell.wrap(-1) as i32).i32_and(),
        (Unary::Reinterpret, I64) => code.f64_reinterpret_i64(),
        (Unary::Reinterpret, _) => code.i64_reinterpret_f64(),
        (Unary::Convert(to, sign), from) => convert(code, from, to, sign),
        (Unary::IsWild, _) => unreachable!("it takes several instructions"),
    };
}

fn convert<'a, 'b>(code: &'a mut InstructionSink<'b>, from: Ty, to: Ty, sign: Sign) -> &'a mut InstructionSink<'b> {
    match (from, to, sign) {
        (I32, I32, _) | (I64, I64, _) | (F32, F32, _) | (F64, F64, _) => code,
        (I64, I32, _) => code.i32_wrap_i64(),
        (I32, I64, Signed) => code.i64_extend_i32_s(),
        (I32, I64, Unsigned) => code.i64_extend_i32_u(),
        (F32, F64, _) => code.f64_promote_f32(),
        (F64, F32, _) => code.f32_demote_f64(),
        (I32, F32, Signed) => code.f32_convert_i32_s(),
        (I32, F32, Unsigned) => code.f32_convert_i32_u(),
        (I64, F32, Signed) => code.f32_convert_i64_s(),
        (I64, F32, Unsigned) => code.f32_convert_i64_u(),
        (I32, F64, Signed) => code.f64_convert_i32_s(),
        (I32, F64, Unsigned) => code.f64_convert_i32_u(),
        (I64, F64, Signed) => code.f64_convert_i64_s(),
        (I64, F64, Unsigned) => code.f64_convert_i64_u(),
        (F32, I32, Signed) => code.i32_trunc_sat_f32_s(),
        (F32, I32, Unsigned) => code.i32_trunc_sat_f32_u(),
        (F64, I32, Signed) => code.i32_trunc_sat_f64_s(),
        (F64, I32, Unsigned) => code.i32_trunc_sat_f64_u(),
        (F32, I64, Signed) => code.i64_trunc_sat_f32_s(),
        (F32, I64, Unsigned) => code.i64_trunc_sat_f32_u(),
        (F64, I64, Signed) => code.i64_trunc_sat_f64_s(),
        (F64, I64, Unsigned) => code.i64_trunc_sat_f64_u(),
    }
}

fn binary(code: &mut InstructionSink<'_>, op: Binary, ty: Ty) {
    instruction! { code, op, ty;
        Binary::Add => I32 i32_add, I64 i64_add, F32 f32_add, F64 f64_add;
        Binary::Offset => I32 i32_add;
        Binary::Subtract => I32 i32_sub, I64 i64_sub, F32 f32_sub, F64 f64_sub;
        Binary::Multiply => I32 i32_mul, I64 i64_mul, F32 f32_mul, F64 f64_mul;
        Binary::Divide(Signed) => I32 i32_div_s, I64 i64_div_s, F32 f32_div, F64 f64_div;
        Binary::Divide(Unsigned) => I32 i32_div_u, I64 i64_div_u;
        Binary::Remainder(Signed) => I32 i32_rem_s, I64 i64_rem_s;
        Binary::Remainder(Unsigned) => I32 i32_rem_u, I64 i64_rem_u;
        Binary::And => I32 i32_and, I64 i64_and;
        Binary::Or => I32 i32_or, I64 i64_or;
        Binary::Xor => I32 i32_xor, I64 i64_xor;
        Binary::ShiftLeft => I32 i32_shl, I64 i64_shl;
        Binary::ShiftRight(Signed) => I32 i32_shr_s, I64 i64_shr_s;
        Binary::ShiftRight(Unsigned) => I32 i32_shr_u, I64 i64_shr_u;
        Binary::RotateLeft => I32 i32_rotl, I64 i64_rotl;
        Binary::RotateRight => I32 i32_rotr, I64 i64_rotr;
        Binary::CopySign => F32 f32_copysign, F64 f64_copysign;
        Binary::Equal => I32 i32_eq, I64 i64_eq, F32 f32_eq, F64 f64_eq;
        Binary::NotEqual => I32 i32_ne, I64 i64_ne, F32 f32_ne, F64 f64_ne;
        Binary::Less(Signed) => I32 i32_lt_s, I64 i64_lt_s, F32 f32_lt, F64 f64_lt;
        Binary::Less(Unsigned) => I32 i32_lt_u, I64 i64_lt_u;
        Binary::LessOrEqual(Signed) => I32 i32_le_s, I64 i64_le_s, F32 f32_le, F64 f64_le;
        Binary::LessOrEqual(Unsigned) => I32 i32_le_u, I64 i64_le_u;
    };
}

//! Copying and text handling that is too common to leave to the host. [`Routine`] describes each.

use wasm_encoder::BlockType::Empty;
use wasm_encoder::ValType::{I32, I64};
use wasm_encoder::{Function, InstructionSink, MemArg};

use super::{Signature, at};
use crate::backend::ir::Routine;

type Code<'a> = InstructionSink<'a>;

pub fn signature(routine: Routine) -> Signature {
    match routine {
        Routine::Move | Routine::Fill => (vec![I32; 3], vec![]),
        Routine::CompareAndSwap => (vec![I32, I64, I64], vec![I64]),
        Routine::Length(_) => (vec![I32; 2], vec![I32]),
        Routine::Compare(_) | Routine::Find(_) => (vec![I32; 4], vec![I32]),
        Routine::Digits => (vec![I32, I64, I32], vec![I32]),
        Routine::Number => (vec![I32; 2], vec![I64]),
    }
}

pub fn body(routine: Routine) -> Function {
    // After its parameters, each has two `i32` and one `i64` to work with.
    let mut function = Function::new([(2, I32), (1, I64)]);
    let code = &mut function.instructions();
    match routine {
        Routine::Move => move_bytes(code),
        Routine::Fill => _ = code.local_get(0).local_get(1).local_get(2).memory_fill(0),
        Routine::CompareAndSwap => {
            code.local_get(0).local_get(1).local_get(2).i64_atomic_rmw_cmpxchg(MemArg { align: 3, ..at(0) });
        }
        Routine::Length(unit) => length(code, unit),
        Routine::Compare(unit) => compare(code, unit),
        Routine::Find(unit) => find(code, unit),
        Routine::Digits => digits(code),
        Routine::Number => number(code),
    }
    code.end();
    function
}

/// Pushes the address of unit `index` of `text`.
fn address<'a, 'b>(code: &'a mut Code<'b>, text: u32, index: u32, unit: u32) -> &'a mut Code<'b> {
    code.local_get(text).local_get(index).i32_const(unit.cast_signed()).i32_mul().i32_add()
}

fn load_unit<'a, 'b>(code: &'a mut Code<'b>, unit: u32) -> &'a mut Code<'b> {
    if unit == 1 { code.i32_load8_u(at(0)) } else { code.i32_load16_u(at(0)) }
}

fn add<'a, 'b>(code: &'a mut Code<'b>, local: u32, number: i32) -> &'a mut Code<'b> {
    code.local_get(local).i32_const(number).i32_add().local_set(local)
}

/// A short run moves as its first and last bytes in the widest cell that fits, both loaded before either is stored.
fn move_bytes(code: &mut Code<'_>) {
    let [to, from, size, last] = [0, 1, 2, 3];
    code.local_get(size).i32_const(32).i32_gt_u().if_(Empty);
    code.local_get(to).local_get(from).local_get(size).memory_copy(0, 0).return_().end();
    for width in [16, 8, 4, 2, 1] {
        let load = |code: &mut Code<'_>| match width {
            16 => _ = code.v128_load(at(0)),
            8 => _ = code.i64_load(at(0)),
            4 => _ = code.i32_load(at(0)),
            _ => _ = load_unit(code, width as u32),
        };
        let store = |code: &mut Code<'_>| match width {
            16 => _ = code.v128_store(at(0)),
            8 => _ = code.i64_store(at(0)),
            4 => _ = code.i32_store(at(0)),
            2 => _ = code.i32_store16(at(0)),
            _ => _ = code.i32_store8(at(0)),
        };
        code.local_get(size).i32_const(width).i32_ge_u().if_(Empty);
        code.local_get(size).i32_const(width).i32_sub().local_set(last);
        load(code.local_get(to).local_get(from));
        load(address(address(code, to, last, 1), from, last, 1));
        store(code);
        store(code);
        code.return_().end();
    }
}

/// Looks at 16 bytes at a time.
fn length(code: &mut Code<'_>, unit: u32) {
    let [text, capacity, index, zeros] = [0, 1, 2, 3];
    code.block(Empty).loop_(Empty);
    address(code, text, index, unit).v128_load(at(0)).v128_const(0);
    if unit == 1 {
        code.i8x16_eq().i8x16_bitmask()
    } else {
        code.i16x8_eq().i16x8_bitmask()
    };
    code.local_tee(zeros).br_if(1);
    add(code, index, 16 / unit.cast_signed()).local_get(index).local_get(capacity).i32_lt_u().br_if(0);
    code.local_get(capacity).return_().end().end();
    code.local_get(index).local_get(zeros).i32_ctz().i32_add().local_tee(index).local_get(capacity);
    code.local_get(index).local_get(capacity).i32_lt_u().select();
}

fn compare(code: &mut Code<'_>, unit: u32) {
    let [a, a_length, b, b_length, index, difference] = [0, 1, 2, 3, 4, 5];
    code.block(Empty).loop_(Empty);
    code.local_get(index).local_get(a_length).i32_eq().br_if(1).local_get(index).local_get(b_length).i32_eq().br_if(1);
    load_unit(address(code, a, index, unit), unit);
    load_unit(address(code, b, index, unit), unit).i32_sub().local_tee(difference);
    code.if_(Empty).local_get(difference).return_().end();
    add(code, index, 1).br(0).end().end();
    code.local_get(a_length).local_get(b_length).i32_sub();
}

fn find(code: &mut Code<'_>, unit: u32) {
    let [text, length, wanted, wanted_length, position, matched] = [0, 1, 2, 3, 4, 5];
    code.block(Empty).local_get(wanted_length).i32_eqz().br_if(0).loop_(Empty);
    code.local_get(position).local_get(wanted_length).i32_add().local_get(length).i32_gt_u().br_if(1);
    code.i32_const(0).local_set(matched).block(Empty).loop_(Empty);
    load_unit(address(code, text, matched, unit), unit);
    load_unit(address(code, wanted, matched, unit), unit).i32_ne().br_if(1);
    add(code, matched, 1).local_get(matched).local_get(wanted_length).i32_lt_u().br_if(0);
    code.local_get(position).i32_const(1).i32_add().return_().end().end();
    add(add(code, position, 1), text, unit.cast_signed()).br(0).end().end();
    code.i32_const(0);
}

fn digits(code: &mut Code<'_>) {
    let [buffer, number, signed, start, negative, rest] = [0, 1, 2, 3, 4, 5];
    code.local_get(number).i64_const(0).i64_lt_s().local_get(signed).i32_and().local_set(negative);
    code.i64_const(0).local_get(number).i64_sub().local_get(number).local_get(negative).select().local_set(number);
    code.i32_const(Routine::DIGITS.cast_signed()).local_set(start).loop_(Empty);
    address(add(code, start, -1), buffer, start, 1);
    code.local_get(number)
        .local_get(number)
        .i64_const(10)
        .i64_div_u()
        .local_tee(rest)
        .i64_const(10)
        .i64_mul()
        .i64_sub();
    code.i64_const(b'0'.into()).i64_add().i64_store8(at(0));
    code.local_get(rest).local_tee(number).i64_const(0).i64_ne().br_if(0).end();
    code.local_get(negative).if_(Empty);
    address(add(code, start, -1), buffer, start, 1).i32_const(b'-'.into()).i32_store8(at(0)).end();
    code.local_get(start);
}

fn number(code: &mut Code<'_>) {
    let [text, length, index, digit, sum] = [0, 1, 2, 3, 4];
    code.block(Empty).local_get(length).i32_const(1).i32_sub().i32_const(18).i32_ge_u().br_if(0).loop_(Empty);
    load_unit(address(code, text, index, 1), 1).i32_const(b'0'.into()).i32_sub().local_tee(digit);
    code.i32_const(9).i32_gt_u().br_if(1);
    code.local_get(sum).i64_const(10).i64_mul().local_get(digit).i64_extend_i32_u().i64_add().local_set(sum);
    add(code, index, 1).local_get(index).local_get(length).i32_lt_u().br_if(0);
    code.local_get(sum).return_().end().end().i64_const(-1);
}

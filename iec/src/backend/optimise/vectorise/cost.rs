//! Guesses whether the vector loop is faster. Moving single values into and out of lanes can eat all of its gain.

use super::builder::Builder;
use crate::backend::ir::{Binary, Inst, LANES, Op, Ty, Unary, Vector, size};

/// What counting a pass of the vector loop costs.
const COUNTING: usize = 2;
/// The most passes of the scalar loop that the tests before the vector loop may be worth.
const SETTING_UP: usize = 10;

/// True if it promises to save a quarter of the time.
pub fn is_worth_it(scalar: &[Inst], Builder { before, pass, .. }: &Builder<'_>) -> bool {
    before.len() <= SETTING_UP * size(scalar) && 4 * (cost(pass) + COUNTING) <= 3 * LANES * cost(scalar)
}

/// About the number of machine instructions.
fn cost(block: &[Inst]) -> usize {
    let each = block.iter().map(|inst| match inst {
        Inst::Load(_, access, _) | Inst::Store(access, ..) => access.variable().is_none().into(),
        Inst::Let(_, op) => operation(*op),
        Inst::If(_, [then, otherwise]) => (cost(then) + cost(otherwise)) / 2,
        Inst::Vector(Vector::Let(_, Op::Binary(Binary::Multiply, a, _))) if a.ty() == Ty::I64 => 12,
        Inst::Vector(Vector::Let(to, op @ Op::Unary(_, from))) => halves(to.ty).max(halves(from.ty())) * operation(*op),
        Inst::Vector(Vector::Let(to, op)) => halves(to.ty) * operation(*op),
        Inst::Vector(Vector::Load(_, access) | Vector::Store(access, _)) => 1 + usize::from(access.cell.size() != 4),
        Inst::Vector(Vector::Gather(..)) => LANES,
        Inst::Vector(Vector::Assign(..)) => 0,
        Inst::Vector(_) => 2,
        _ => 1,
    });
    each.sum()
}

fn halves(ty: Ty) -> usize {
    ty.bits() as usize / 32
}

fn operation(op: Op) -> usize {
    match op {
        Op::Binary(Binary::Divide(_) | Binary::Remainder(_), ..) | Op::Unary(Unary::Sqrt, _) => 4,
        Op::Unary(Unary::Convert(to, _), from) if from.ty().is_real() && !to.is_real() => 4,
        _ => 1,
    }
}

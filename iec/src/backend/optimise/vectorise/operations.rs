//! Makes each operation out of those that WebAssembly has for vectors, with the scalar one's result in every lane.

use super::Vectoriser;
use super::builder::Linear;
use super::values::Lanes;
use crate::backend::ir::Sign::{Signed, Unsigned};
use crate::backend::ir::{Binary, Cell, Op, Sign, Temp, Ty, Unary, Value, Vector};

impl Vectoriser<'_> {
    fn apply(&mut self, ty: Ty, op: Op) -> Temp {
        self.build.vector(ty, |to| Vector::Let(to, op))
    }

    pub fn each(&mut self, binary: Binary, a: Temp, b: impl Into<Value>) -> Temp {
        let ty = if binary.is_comparison() { a.ty.as_integer() } else { a.ty };
        self.apply(ty, Op::Binary(binary, a.into(), b.into()))
    }

    pub fn each_with(&mut self, binary: Binary, a: Temp, constant: Value) -> Temp {
        let b = self.build.spread(Linear::fixed(constant));
        self.each(binary, a, b)
    }

    pub fn choose(&mut self, mask: Temp, a: Temp, b: Temp) -> Temp {
        self.apply(a.ty, Op::Select(mask.into(), a.into(), b.into()))
    }

    pub fn convert(&mut self, a: Temp, to: Ty, sign: Sign) -> Temp {
        if a.ty == to { a } else { self.apply(to, Op::Unary(Unary::Convert(to, sign), a.into())) }
    }

    pub fn unary(&mut self, unary: Unary, a: Temp) -> Option<Temp> {
        Some(match unary {
            Unary::Negate | Unary::Abs | Unary::Sqrt | Unary::Nearest => self.apply(a.ty, Op::Unary(unary, a.into())),
            Unary::Wrap(cell @ (Cell::I8 | Cell::I16)) => {
                let unused = 32 - 8 * cell.size();
                let high = self.each(Binary::ShiftLeft, a, unused);
                self.each(Binary::ShiftRight(Signed), high, unused)
            }
            Unary::Wrap(cell) => self.each_with(Binary::And, a, Value::int(Ty::I32, cell.wrap(-1))),
            // Only 32-bit integers convert to and from reals, so larger numbers are left to the scalar loop.
            Unary::Convert(Ty::I64, Signed) if a.ty.is_real() => {
                let limit = self.build.spread(Linear::fixed(Value::real(a.ty, -f64::from(i32::MIN))));
                let size = self.unary(Unary::Abs, a)?;
                let is_large = self.each(Binary::LessOrEqual(Signed), limit, size);
                self.build.stop_if(is_large);
                let whole = self.convert(a, Ty::I32, Signed);
                self.convert(whole, Ty::I64, Signed)
            }
            Unary::Convert(to, _) if to.is_real() != a.ty.is_real() && [to, a.ty].contains(&Ty::I64) => return None,
            Unary::Convert(to, sign) => self.convert(a, to, sign),
            Unary::Reinterpret | Unary::IsWild => return None,
        })
    }

    pub fn binary(&mut self, binary: Binary, a: Temp, right: Lanes) -> Option<Temp> {
        use Binary::*;
        if let ShiftLeft | ShiftRight(_) | RotateLeft | RotateRight = binary {
            return Some(self.shift(binary, a, right.as_fixed()?));
        }
        if let (Divide(sign) | Remainder(sign), false) = (binary, a.ty.is_real()) {
            let quotient = self.quotient(a, right, sign)?;
            if binary == Divide(sign) {
                return Some(quotient);
            }
            let whole = self.binary(Multiply, quotient, right)?;
            return Some(self.each(Subtract, a, whole));
        }
        let b = self.widen(right)?;
        Some(match (binary, a.ty) {
            (Offset, _) => return None,
            (CopySign, ty) => {
                let sign = self.build.spread(Linear::fixed(Value::int(ty.as_integer(), ty.minimum())));
                self.choose(sign, b, a)
            }
            (Min(sign) | Max(sign), Ty::I64) => {
                let is_less = self.binary(Less(sign), a, right)?;
                if binary == Min(sign) { self.choose(is_less, a, b) } else { self.choose(is_less, b, a) }
            }
            // Flipping the top bit puts unsigned numbers in the order of signed ones.
            (Less(Unsigned) | LessOrEqual(Unsigned), Ty::I64) => {
                let [a, b] = [a, b].map(|side| self.each_with(Xor, side, Value::int(Ty::I64, i64::MIN)));
                self.each(if binary == Less(Unsigned) { Less(Signed) } else { LessOrEqual(Signed) }, a, b)
            }
            _ => self.each(binary, a, b),
        })
    }

    fn shift(&mut self, binary: Binary, a: Temp, count: Value) -> Temp {
        let count = self.build.early(Op::Unary(Unary::Convert(Ty::I32, Unsigned), count));
        let (forward, back) = match binary {
            Binary::RotateLeft => (Binary::ShiftLeft, Binary::ShiftRight(Unsigned)),
            Binary::RotateRight => (Binary::ShiftRight(Unsigned), Binary::ShiftLeft),
            _ => return self.each(binary, a, count),
        };
        let rest = self.build.early_binary(Binary::Subtract, Value::ZERO, count);
        let (kept, around) = (self.each(forward, a, count), self.each(back, a, rest));
        self.each(Binary::Or, kept, around)
    }

    fn quotient(&mut self, a: Temp, divisor: Lanes, sign: Sign) -> Option<Temp> {
        if let Some(power @ 2..) = divisor.as_fixed().and_then(Value::as_int)
            && power.count_ones() == 1
        {
            if sign == Unsigned {
                return Some(self.each(Binary::ShiftRight(sign), a, power.ilog2()));
            }
            // A shift rounds down, and a division toward zero.
            let is_negative = self.each_with(Binary::Less(Signed), a, Value::int(a.ty, 0));
            let bias = self.each_with(Binary::And, is_negative, Value::int(a.ty, power - 1));
            let biased = self.each(Binary::Add, a, bias);
            return Some(self.each(Binary::ShiftRight(sign), biased, power.ilog2()));
        }
        // An `f64` is so much finer than 32 bits that rounding never carries a quotient to the next whole number.
        let b = self.widen(divisor).filter(|b| b.ty == Ty::I32)?;
        let [a, b] = [a, b].map(|side| self.convert(side, Ty::F64, sign));
        let quotient = self.each(Binary::Divide(Signed), a, b);
        Some(self.convert(quotient, Ty::I32, sign))
    }
}

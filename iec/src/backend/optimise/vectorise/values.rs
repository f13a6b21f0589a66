//! What each value of the scalar loop is across the passes that run at once.

use super::Vectoriser;
use super::builder::Linear;
use crate::backend::ir::{Binary, Op, Sign, Temp, Ty, Unary, Value, Vector};

#[derive(Clone, Copy, PartialEq)]
pub enum Lanes {
    Linear(Linear),
    Vector(Temp),
    /// Each lane holds its share of the total with this number, such as a sum. The scalar loop never has these values,
    /// so they may only go on into that total.
    Shares(Temp, usize),
}

impl Lanes {
    pub fn as_linear(self) -> Option<Linear> {
        if let Self::Linear(linear) = self { Some(linear) } else { None }
    }

    /// The value, if it is the same in every pass.
    pub fn as_fixed(self) -> Option<Value> {
        self.as_linear().filter(|linear| linear.step == 0).map(|linear| linear.first)
    }
}

impl Vectoriser<'_> {
    pub fn definition(&self, value: Value) -> Option<Op> {
        self.definitions.get(&value.as_temp()?).copied()
    }

    pub fn lanes(&mut self, value: Value) -> Option<Lanes> {
        if let Some(&lanes) = value.as_temp().and_then(|temp| self.translated.get(&temp)) {
            return lanes;
        }
        let (Value::Temp(temp), Some(op)) = (value, self.definition(value)) else {
            return Some(Lanes::Linear(Linear::fixed(value)));
        };
        let lanes = self.translate(value, op);
        *self.translated.entry(temp).or_insert(lanes)
    }

    pub fn widen(&mut self, lanes: Lanes) -> Option<Temp> {
        match lanes {
            Lanes::Linear(linear) => Some(self.build.spread(linear)),
            Lanes::Vector(vector) => Some(vector),
            Lanes::Shares(..) => None,
        }
    }

    /// The scalar of one of the passes that run at once.
    pub fn in_pass(&mut self, lanes: Lanes, pass: usize) -> Option<Value> {
        let lane = self.build.pass_of(pass) as u8;
        match lanes {
            Lanes::Linear(linear) => Some(self.build.in_pass(linear, pass)),
            Lanes::Vector(from) => Some(self.build.vector(from.ty, |to| Vector::Lane(to, from, lane)).into()),
            Lanes::Shares(..) => None,
        }
    }

    fn translate(&mut self, result: Value, op: Op) -> Option<Lanes> {
        let (mut on_firsts, mut operands) = (op, Vec::new());
        on_firsts.operands(|value| {
            let lanes = self.lanes(*value);
            *value = lanes.and_then(Lanes::as_linear).map_or(*value, |linear| linear.first);
            operands.push(lanes);
        });
        let operands: Vec<Lanes> = operands.into_iter().collect::<Option<_>>()?;
        let linears: Option<Vec<Linear>> = operands.iter().map(|lanes| lanes.as_linear()).collect();
        if let Some(step) = linears.and_then(|linears| self.step(op, &linears)) {
            let first = self.build.early(on_firsts);
            return Some(Lanes::Linear(Linear { first, step: Value::int(op.ty(), step).as_int().unwrap_or(0) }));
        }
        match (op, &operands[..]) {
            (Op::Select(condition, ..), &[_, then, otherwise]) => self.select(condition, then, otherwise),
            (Op::Unary(Unary::Wrap(cell), _), &[shares @ Lanes::Shares(_, total)]) => {
                self.variables.wraps_at_end(total, cell).then_some(shares)
            }
            (Op::Binary(binary, ..), &[Lanes::Shares(shares, total), other]) => {
                self.add_to_total(total, binary, shares, other)
            }
            (Op::Binary(binary, ..), &[other, Lanes::Shares(shares, total)]) if binary.commutes() => {
                self.add_to_total(total, binary, shares, other)
            }
            (Op::Binary(binary, ..), _) if binary.is_comparison() => {
                let (mask, one) = (self.mask(result, Ty::I32)?, self.build.spread(Linear::fixed(Value::ONE)));
                Some(Lanes::Vector(self.each(Binary::And, mask, one)))
            }
            (Op::Binary(binary, ..), &[a, b]) => {
                self.widen(a).and_then(|a| self.binary(binary, a, b)).map(Lanes::Vector)
            }
            (Op::Unary(unary, _), &[a]) => self.widen(a).and_then(|a| self.unary(unary, a)).map(Lanes::Vector),
            _ => None,
        }
    }

    /// The step of the result, if that is linear too, and its first value can be computed before the loop.
    fn step(&mut self, op: Op, operands: &[Linear]) -> Option<i64> {
        match (op, operands) {
            // What makes it safe may be tested only in the loop.
            (Op::Binary(Binary::Divide(_) | Binary::Remainder(_), _, by), _)
                if !by.ty().is_real() && by.as_int().is_none_or(|by| by <= 0) =>
            {
                None
            }
            _ if operands.iter().all(|operand| operand.step == 0) => Some(0),
            (Op::Binary(Binary::Add, ..), [a, b]) => Some(a.step.wrapping_add(b.step)),
            (Op::Binary(Binary::Subtract, ..), [a, b]) => Some(a.step.wrapping_sub(b.step)),
            (Op::Binary(Binary::Multiply, _, Value::Const(_, factor)), [a, _]) => Some(a.step.wrapping_mul(factor)),
            (Op::Unary(Unary::Convert(Ty::I32, _), _), [a]) => Some(a.step),
            (Op::Unary(Unary::Convert(Ty::I64, sign), _), &[a]) => {
                let [_, highest] = extremes(a.first.ty(), sign);
                self.hold(Binary::LessOrEqual(sign), a, Linear::fixed(highest)).map(|()| a.step)
            }
            (Op::Unary(Unary::Wrap(cell), _), &[a]) => {
                let [low, high] = cell.extremes().map(|end| Linear::fixed(Value::int(Ty::I32, end)));
                self.hold(Binary::LessOrEqual(Sign::Signed), low, a)?;
                self.hold(Binary::LessOrEqual(Sign::Signed), a, high).map(|()| a.step)
            }
            _ => None,
        }
    }

    /// The lanes in which a value is not zero, as a mask as wide as `ty`.
    pub fn mask(&mut self, condition: Value, ty: Ty) -> Option<Temp> {
        let (comparison, a, b) = match self.definition(condition) {
            Some(Op::Binary(comparison, a, b)) if comparison.is_comparison() => (comparison, a, b),
            _ => (Binary::NotEqual, condition, Value::Const(condition.ty(), 0)),
        };
        let (a, b) = (self.lanes(a).and_then(|a| self.widen(a))?, self.lanes(b)?);
        let mask = self.binary(comparison, a, b)?;
        Some(self.convert(mask, ty.as_integer(), Sign::Signed))
    }

    pub fn select(&mut self, condition: Value, then: Lanes, otherwise: Lanes) -> Option<Lanes> {
        let (a, b, total) = match (then, otherwise) {
            _ if then == otherwise => return Some(then),
            (Lanes::Shares(a, total), Lanes::Shares(b, other)) if total == other => (a, b, Some(total)),
            _ => (self.widen(then)?, self.widen(otherwise)?, None),
        };
        let mask = self.mask(condition, a.ty)?;
        let chosen = self.choose(mask, a, b);
        Some(total.map_or(Lanes::Vector(chosen), |total| Lanes::Shares(chosen, total)))
    }
}

/// The lowest and the highest integer.
pub fn extremes(ty: Ty, sign: Sign) -> [Value; 2] {
    let lowest = if sign == Sign::Signed { ty.minimum() } else { 0 };
    [lowest, !lowest].map(|end| Value::int(ty, end))
}

//! Keeps the vector loop away from any pass that faults or leaves.

use super::Vectoriser;
use super::builder::Linear;
use super::values::extremes;
use crate::backend::ir::{Binary, Op, Sign, Ty, Value};

impl Vectoriser<'_> {
    /// Takes over only passes in which `condition` is `holds`.
    pub fn go_on_while(&mut self, condition: Value, holds: bool) -> Option<()> {
        if let Some((comparison, a, b)) = self.against_a_limit(condition) {
            return if holds { self.hold(comparison, a, b) } else { self.hold(comparison.opposite()?, b, a) };
        }
        if let Some(fixed) = self.fixed_condition(condition) {
            let fails = if holds { self.build.early_binary(Binary::Equal, fixed, Value::ZERO) } else { fixed };
            return self.build.skip_if(fails);
        }
        let mut fails = self.mask(condition, Ty::I32)?;
        if holds {
            fails = self.each_with(Binary::Xor, fails, u32::MAX.into());
        }
        for (condition, holds) in self.path.clone() {
            let mask = self.mask(condition, Ty::I32)?;
            fails = self.each(if holds { Binary::And } else { Binary::AndNot }, fails, mask);
        }
        self.build.stop_if(fails);
        Some(())
    }

    /// The parts of a comparison of a linear integer with a fixed one.
    fn against_a_limit(&mut self, condition: Value) -> Option<(Binary, Linear, Linear)> {
        let Op::Binary(comparison @ (Binary::Less(_) | Binary::LessOrEqual(_)), a, b) = self.definition(condition)?
        else {
            return None;
        };
        let (a, b) = (self.linear(a)?, self.linear(b)?);
        ((a.step == 0) != (b.step == 0)).then_some((comparison, a, b))
    }

    /// Its value, if that is the same in each pass. A comparison of vectors is not translated, as only its mask is used.
    fn fixed_condition(&mut self, condition: Value) -> Option<Value> {
        if let Some(Op::Binary(_, a, b)) = self.definition(condition) {
            self.lanes(a)?.as_fixed().and(self.lanes(b)?.as_fixed())?;
        }
        self.lanes(condition)?.as_fixed()
    }

    /// Takes over only passes in which `a` is less than `b`, or at most `b`, and neither has wrapped. At most one moves.
    pub fn hold(&mut self, comparison: Binary, a: Linear, b: Linear) -> Option<()> {
        let (Binary::Less(sign) | Binary::LessOrEqual(sign)) = comparison else { return None };
        let fails = self.build.early_binary(comparison.opposite()?, b.first, a.first);
        self.build.skip_if(fails)?;
        let ty = a.first.ty();
        let [lowest, highest] = extremes(ty, sign);
        // The way that it has to go, and the gap that must stay.
        let (from, to, gap) = match (a.step, b.step) {
            (0, 0) => return Some(()),
            (1.., _) | (_, ..=-1) => (a.first, b.first, comparison == Binary::Less(sign)),
            (..=-1, _) => (lowest, a.first, false),
            (_, 1..) => (b.first, highest, false),
        };
        let way = self.build.early_binary(Binary::Subtract, to, from);
        let room = self.build.early_binary(Binary::Add, way, Value::int(ty, -i64::from(gap)));
        let step = Value::int(ty, (a.step + b.step).wrapping_abs());
        let last = self.build.early_binary(Binary::Divide(Sign::Unsigned), room, step);
        self.build.end_with(last);
        Some(())
    }
}

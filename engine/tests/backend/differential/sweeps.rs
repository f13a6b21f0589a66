//! FOR loops over buffers, of the kinds that the vectoriser takes and of kinds that it must leave alone.

use std::rc::Rc;

use softpio_tags::Scalar;

use super::expressions::{apply, constant, element, load, masked};
use super::model::{BOOL, BUFFER, DINT, Eval, Expr, Generator, Place, Shape, Ty, Val, Variable};
use super::statements::assignment;

/// How far an index may be from the counter, to either side.
const SLACK: i128 = 5;
/// The counter goes through at most this many values.
const WIDEST: i128 = BUFFER as i128 - 2 * SLACK;

/// The loop that is being written.
#[derive(Clone)]
pub struct Sweep {
    counter: Variable,
    lowest: i128,
    /// How far from the counter most indexes are.
    usual_shift: i128,
}

impl Generator {
    pub fn sweep(&mut self, counter: Variable) -> Eval<()> {
        let Ty::Of(scalar) = counter.ty else { unreachable!() };
        let (lowest, step) = (self.pick(&[0, 1, -3, 70]), self.pick(&[1, 1, 1, 1, -1, -1, 2]));
        let overrun = if self.one_in(self.caution / 3) { 2 * SLACK } else { 0 };
        let [low, high] = [lowest, lowest + WIDEST - 8 + overrun].map(|least| {
            let end =
                if self.one_in(3) { load(self.plain(DINT)) } else { constant(Scalar::DInt, self.below(8).into()) };
            apply(&format!("TO_{scalar}({{}})"), vec![masked(end, 7, least)], |v| Ok(v[0].clone()))
        });
        let bounds = if step > 0 { [low, high] } else { [high, low] };
        let (sweep, calls) = (Sweep { counter: counter.clone(), lowest, usual_shift: self.shift() }, self.calls);
        self.count(&counter, bounds, step, |this| {
            (this.sweep, this.calls) = (Some(sweep), false);
            let length = this.pick(&[1, 1, 2, 2, 3]);
            let body: Vec<_> = (0..length).map(|_| this.swept_statement()).collect();
            (this.sweep, this.calls) = (None, calls);
            Rc::new(move |state| body.iter().try_for_each(|statement| statement(state)))
        })
    }

    fn shift(&mut self) -> i128 {
        i128::from(self.below(2 * SLACK as u64 + 1)) - SLACK
    }

    fn swept_statement(&mut self) -> Eval<()> {
        let scalars: Vec<_> = self.types.iter().copied().filter(|&ty| ty != Ty::Text).collect();
        let (ty, size) = (self.pick(&scalars), self.below(4) as u32);
        let (target, value) = match self.below(12) {
            0 => return self.leave(),
            1..=3 => {
                let total = self.plain(ty);
                (total.clone(), self.gathered(ty, load(total), size.min(1)))
            }
            4 => (self.plain(ty), self.expr(ty, size)),
            _ => (self.swept_element(ty), self.expr(ty, size)),
        };
        if !self.one_in(4) {
            return self.write("{};", assignment(target, value));
        }
        let condition = self.expr(BOOL, 1);
        let (holds, then) = (self.write("IF {} THEN", condition), self.write("{};", assignment(target.clone(), value)));
        let otherwise = self.one_in(2).then(|| {
            let value = self.expr(ty, 1);
            self.write("ELSE {};", assignment(target, value))
        });
        self.line("END_IF");
        Rc::new(move |state| match holds(state)?.int() {
            0 => otherwise.as_ref().map_or(Ok(()), |otherwise| otherwise(state)),
            _ => then(state),
        })
    }

    /// One operation on a total and something else.
    fn gathered(&mut self, ty: Ty, total: Expr, depth: u32) -> Expr {
        match ty {
            BOOL => {
                let (word, other) = (self.pick(&["AND", "OR", "XOR"]), self.expr(BOOL, depth));
                apply(&format!("({{}} {word} {{}})"), vec![total, other], move |v| {
                    let (a, b) = (v[0].int(), v[1].int());
                    Ok(Val::Int(match word {
                        "AND" => a & b,
                        "OR" => a | b,
                        _ => a ^ b,
                    }))
                })
            }
            Ty::Of(scalar) if scalar.is_real() => self.real(scalar, total, depth),
            Ty::Of(scalar) => self.integer(scalar, total, depth),
            Ty::Text => total,
        }
    }

    /// What a sweep reads.
    pub fn swept_place(&mut self, ty: Ty) -> Place {
        match self.sweep.clone() {
            Some(Sweep { counter, .. }) if counter.ty == ty && self.one_in(5) => counter.place(),
            _ if ty == Ty::Text || self.one_in(4) => self.plain(ty),
            _ => self.swept_element(ty),
        }
    }

    fn plain(&mut self, ty: Ty) -> Place {
        let fitting = self.variables.iter().filter(|variable| variable.ty == ty && variable.shape == Shape::Plain);
        self.pick(&fitting.map(Variable::place).collect::<Vec<_>>())
    }

    fn swept_element(&mut self, ty: Ty) -> Place {
        let buffers = self.variables.iter().filter_map(|variable| match variable.shape {
            Shape::Buffer(low) if variable.ty == ty => Some((variable.place(), low)),
            _ => None,
        });
        let (buffer, low) = self.pick(&buffers.collect::<Vec<_>>());
        let Some(Sweep { counter, lowest, usual_shift }) = self.sweep.clone() else { unreachable!() };
        let (shift, direction) =
            (if self.one_in(3) { self.shift() } else { usual_shift }, self.pick(&[1, 1, 1, 1, 1, -1]));
        let start = low + SLACK + if direction > 0 { -lowest } else { lowest + WIDEST - 1 };
        // Where the distance between two indexes is not known until the loop runs.
        let offset = if self.one_in(10) {
            masked(load(self.plain(DINT)), 7, start - 4)
        } else {
            constant(Scalar::DInt, start + shift)
        };
        let form = if direction > 0 { "{} + TO_DINT({})" } else { "{} - TO_DINT({})" };
        let index = apply(form, vec![offset, load(counter.place())], move |v| {
            Ok(Val::Int(Scalar::DInt.wrap(v[0].int() + direction * v[1].int())))
        });
        element(buffer, index, low, BUFFER)
    }
}

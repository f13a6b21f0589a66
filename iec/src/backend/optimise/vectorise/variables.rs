//! The variables that a loop carries from pass to pass: counters, and totals of integers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Vectoriser;
use super::builder::Linear;
use super::values::Lanes;
use crate::backend::ir::{Access, Binary, Cell, Inst, LANES, Op, SiteId, Temp, Unary, Value, Vector, walk};

/// How far before a loop to look for the first values of its variables.
const LOOK_BACK: usize = 32;

#[derive(Default)]
pub struct Variables {
    /// Their values before the loop, as far as they are known or have been loaded.
    firsts: FxHashMap<Access, Value>,
    changed: FxHashSet<Access>,
    /// Those that look like counters, with their steps. A FOR loop's own is last.
    steps: Vec<(Access, i64)>,
    totals: Vec<Total>,
}

/// A variable that gathers values by one operation whose order does not matter. Each lane gathers a share.
struct Total {
    variable: Access,
    shares: Temp,
    operation: Option<Binary>,
}

impl Variables {
    pub fn of(body: &[Inst], before: &[Inst]) -> Self {
        let mut this = Self::default();
        for inst in before.iter().rev().take(LOOK_BACK).take_while(|inst| inst.blocks().is_empty()) {
            if let Inst::Store(access, value, _) = *inst {
                this.firsts.entry(access).or_insert(value);
            }
        }
        walk(body, &mut |inst| this.changed.extend(inst.stored()));
        // Each temporary that is a variable plus a constant, unless it wraps.
        let mut sums = FxHashMap::<Value, (Access, i64)>::default();
        for inst in body {
            let sum = match *inst {
                Inst::Load(_, access, _) => access.variable().map(|_| (access, 0)),
                Inst::Let(temp, _) if temp.ty.is_real() => None,
                Inst::Let(_, Op::Unary(Unary::Wrap(_) | Unary::Convert(..), a)) => sums.get(&a).copied(),
                Inst::Let(_, Op::Binary(Binary::Add, a, Value::Const(_, added))) => {
                    sums.get(&a).map(|&(variable, step)| (variable, step.wrapping_add(added)))
                }
                Inst::Store(access, value, _) => {
                    this.steps.extend(sums.get(&value).filter(|&&(variable, step)| variable == access && step != 0));
                    None
                }
                _ => None,
            };
            sums.extend(inst.defined().map(Value::Temp).zip(sum));
        }
        this
    }

    pub fn count_down(&self) -> bool {
        self.steps.last().is_some_and(|&(_, step)| step < 0)
    }

    fn step(&self, variable: Access) -> Option<i64> {
        let &(_, step) = self.steps.iter().rfind(|(known, _)| *known == variable)?;
        Value::int(variable.cell.ty(), step).as_int()
    }

    /// True if cutting a total to `cell` can wait until its shares are put together.
    pub fn wraps_at_end(&self, total: usize, cell: Cell) -> bool {
        let Total { variable, operation, .. } = self.totals[total];
        cell == variable.cell && matches!(operation, Some(Binary::Add | Binary::And | Binary::Or | Binary::Xor))
    }
}

impl Vectoriser<'_> {
    fn first(&mut self, variable: Access) -> Value {
        *self.variables.firsts.entry(variable).or_insert_with(|| self.build.load_early(variable))
    }

    /// What a variable holds at the start of the passes.
    pub fn load_variable(&mut self, variable: Access) -> Option<Lanes> {
        let step = if self.variables.changed.contains(&variable) { self.variables.step(variable) } else { Some(0) };
        if let Some(step) = step {
            return Some(Lanes::Linear(Linear { first: self.first(variable), step }));
        }
        // The order of operations on reals always matters, if only to a NaN or the sign of a zero.
        if variable.cell.ty().is_real() {
            return None;
        }
        let totals = &mut self.variables.totals;
        let total = totals.iter().position(|total| total.variable == variable).unwrap_or_else(|| {
            totals.push(Total { variable, shares: self.build.names.temp(variable.cell.ty()), operation: None });
            totals.len() - 1
        });
        Some(Lanes::Shares(totals[total].shares, total))
    }

    pub fn add_to_total(&mut self, total: usize, binary: Binary, shares: Temp, other: Lanes) -> Option<Lanes> {
        let operation = match binary {
            Binary::Add | Binary::Subtract => Binary::Add,
            Binary::And | Binary::AndNot => Binary::And,
            Binary::Or | Binary::Xor | Binary::Min(_) | Binary::Max(_) => binary,
            _ => return None,
        };
        if *self.variables.totals[total].operation.get_or_insert(operation) != operation {
            return None;
        }
        Some(Lanes::Shares(self.binary(binary, shares, other)?, total))
    }

    /// Takes what a variable holds at the end of the passes, and leaves it as the scalar loop expects it.
    pub fn store_variable(&mut self, variable: Access, value: Lanes) -> Option<()> {
        let total = self.variables.totals.iter().position(|total| total.variable == variable);
        let last = match (self.variables.step(variable), total, value) {
            // This proves it a counter: each pass ends with the value that the next was taken to start with.
            (Some(step), _, Lanes::Linear(next)) if next.step == step => {
                let first = self.first(variable);
                let second = self.build.early_binary(Binary::Add, first, Value::int(first.ty(), step));
                let differs = self.build.early_binary(Binary::NotEqual, next.first, second);
                self.build.skip_if(differs)?;
                self.build.at_end(Linear { first, step })
            }
            (None, Some(own), Lanes::Shares(next, total)) if total == own => self.close_total(total, next)?,
            (None, None, _) => {
                let last = self.in_pass(value, LANES - 1)?;
                self.build.pass.push(Inst::Store(variable, last, SiteId::NONE));
                return Some(());
            }
            _ => return None,
        };
        self.build.after.push(Inst::Store(variable, last, SiteId::NONE));
        Some(())
    }

    /// Carries the shares around the loop, and puts them together after it.
    fn close_total(&mut self, total: usize, next: Temp) -> Option<Value> {
        let Total { variable, shares, operation } = self.variables.totals[total];
        let (operation, mut result) = (operation?, self.first(variable));
        let neutral = if matches!(operation, Binary::Add | Binary::Xor) { Value::Const(shares.ty, 0) } else { result };
        self.build.before.push(Inst::Vector(Vector::Splat(shares, neutral)));
        self.build.pass.push(Inst::Vector(Vector::Assign(shares, next)));
        for lane in 0..LANES as u8 {
            let share = self.build.names.temp(shares.ty);
            self.build.after.push(Inst::Vector(Vector::Lane(share, shares, lane)));
            result = self.build.late(Op::Binary(operation, result, share.into()));
        }
        let is_narrow = variable.cell.size() < 4;
        Some(if is_narrow { self.build.late(Op::Unary(Unary::Wrap(variable.cell), result)) } else { result })
    }
}

//! Statements.

use super::Lowerer;
use super::expr::{Writes, scalar_of};
use crate::backend::ir::{Binary, Case, Cell, Inst, Label, Loop, Sign, Switch, Value};
use crate::tree::{CaseArm, Expr, ForLoop, Place, Repr, Stmt, StmtKind};
use crate::{Service, Trap};

/// Up to this many ELSIFs nest, which suits the optimiser. More form a flat list, which can be split.
const NESTED_BRANCHES: usize = 8;
/// A longer CASE becomes several in a row, for the same reason.
const ARMS_IN_A_SWITCH: usize = 256;

impl Lowerer<'_> {
    pub fn statements(&mut self, statements: &[Stmt]) {
        if statements.iter().any(|stmt| matches!(stmt.kind, StmtKind::Label(_))) {
            self.with_labels(statements);
        } else {
            statements.iter().for_each(|stmt| self.statement(stmt));
        }
    }

    pub fn statement(&mut self, stmt: &Stmt) {
        let (span, frame_used) = (std::mem::replace(&mut self.span, stmt.span), self.frame_used);
        let place = stmt.origin.clone().map(|origin| std::mem::replace(&mut self.place, origin));
        let step = self.report_statement(stmt);
        match &stmt.kind {
            StmtKind::Assign(place, value) => self.assign(place, value),
            StmtKind::Evaluate(value) => match value.repr {
                Repr::Text { .. } => _ = self.text(value, false),
                Repr::Bytes { .. } => _ = self.aggregate(value, false),
                Repr::Scalar(_) | Repr::Nothing => _ = self.scalar(value),
            },
            StmtKind::If { branches, otherwise } => self.branches(branches, otherwise),
            StmtKind::Case { selector, arms, otherwise } => self.case(selector, arms, otherwise),
            StmtKind::While { condition, body } => self.repeat(false, |this, exit| {
                let holds = this.scalar(condition);
                this.branch(holds, |_| {}, |this| this.break_to(exit));
                this.loop_body(body, exit, step);
            }),
            StmtKind::Repeat { body, until } => self.repeat(false, |this, exit| {
                this.loop_body(body, exit, step);
                let holds = this.scalar(until);
                this.branch(holds, |this| this.break_to(exit), |_| {});
            }),
            StmtKind::For(for_loop) => self.for_loop(for_loop, step),
            StmtKind::Exit | StmtKind::Continue => {
                if let Some(&[exit, next]) = self.loops.last() {
                    self.break_to(if stmt.kind == StmtKind::Exit { exit } else { next });
                }
            }
            StmtKind::Return => self.break_to(self.end),
            StmtKind::Label(_) => {}
            StmtKind::Jump(label) => self.jump(*label),
            StmtKind::Fault(message) => self.check(Value::ONE, Trap::Message(message.as_str().into()), stmt.span),
        }
        (self.span, self.frame_used) = (span, frame_used);
        if let Some(place) = place {
            self.place = place;
        }
    }

    fn assign(&mut self, place: &Place, value: &Expr) {
        match place.repr {
            Repr::Text { capacity, .. } => {
                let text = self.text(value, Writes::in_place(place));
                let to = self.locate(place);
                self.store_text(to, capacity, text);
            }
            Repr::Bytes { size } => {
                let from = self.aggregate(value, Writes::in_place(place));
                let to = self.locate(place);
                self.copy(to, from, size.into());
            }
            Repr::Scalar(_) => {
                let value = self.scalar(value);
                self.write(place, value);
            }
            Repr::Nothing => _ = self.scalar(value),
        }
    }

    /// Evaluates a condition that may stand many lines below the start of its statement.
    fn condition(&mut self, condition: &Expr) -> Value {
        self.span = condition.span;
        self.scalar(condition)
    }

    fn branches(&mut self, branches: &[(Expr, Vec<Stmt>)], otherwise: &[Stmt]) {
        match branches {
            [] => self.statements(otherwise),
            [(condition, body), rest @ ..] if rest.len() < NESTED_BRANCHES => {
                let holds = self.condition(condition);
                self.branch(holds, |this| this.statements(body), |this| this.branches(rest, otherwise));
            }
            _ => {
                let done = self.names.label();
                self.labelled(done, |this| {
                    for (condition, body) in branches {
                        let holds = this.condition(condition);
                        this.branch(holds, |this| this.arm(body, Some(done)), |_| {});
                    }
                    this.statements(otherwise);
                });
            }
        }
    }

    fn arm(&mut self, body: &[Stmt], then: Option<Label>) {
        self.statements(body);
        then.into_iter().for_each(|label| self.break_to(label));
    }

    fn case(&mut self, selector: &Expr, arms: &[CaseArm], otherwise: &[Stmt]) {
        let mut value = self.scalar(selector);
        // A switch compares signed numbers. Flipping the top bit puts large unsigned ones in the same order.
        let minimum = value.ty().minimum();
        let is_large = |arm: &CaseArm| arm.labels.iter().any(|label| *label.end() > i128::from(!minimum));
        let bias = if arms.iter().any(is_large) { minimum } else { 0 };
        if bias != 0 {
            value = self.binary(Binary::Xor, value, Value::int(value.ty(), bias));
        }
        let done = self.names.label();
        self.labelled(done, |this| {
            let mut rest = arms;
            while let Some((first, others @ [_, ..])) = rest.split_at_checked(ARMS_IN_A_SWITCH) {
                this.switch(value, bias, first, &[], Some(done));
                rest = others;
            }
            this.switch(value, bias, rest, otherwise, None);
        });
    }

    fn switch(&mut self, selector: Value, bias: i64, arms: &[CaseArm], otherwise: &[Stmt], then: Option<Label>) {
        let biased = |number: &i128| (number + i128::from(bias)) as i64;
        let labels = arms.iter().enumerate().flat_map(|(n, arm)| arm.labels.iter().map(move |label| (n, label)));
        let mut cases: Vec<_> = labels
            .filter(|(_, label)| !label.is_empty())
            .map(|(arm, label)| Case { low: biased(label.start()), high: biased(label.end()), arm })
            .collect();
        cases.sort_unstable_by_key(|case| case.low);
        let mut arms: Vec<_> = arms.iter().map(|arm| self.block(|this| this.arm(&arm.body, then))).collect();
        arms.push(self.block(|this| this.statements(otherwise)));
        self.out.push(Inst::Switch(Switch { selector, cases, arms }));
    }

    /// Writes a loop. `write` gets the label that leaves it.
    pub fn repeat(&mut self, counted: bool, write: impl FnOnce(&mut Self, Label)) {
        let (label, site) = (self.names.label(), self.site(self.span, Some(Trap::Watchdog)));
        let body = self.block(|this| write(this, label));
        self.out.push(Inst::Loop(Loop { label, body, counted, passes: None, site }));
    }

    /// A debugger comes back to the loop's own statement after each pass.
    fn loop_body(&mut self, body: &[Stmt], exit: Label, step: Option<u32>) {
        let next = self.names.label();
        self.loops.push([exit, next]);
        self.labelled(next, |this| this.statements(body));
        self.loops.pop();
        step.into_iter().for_each(|step| self.report(Service::Step, vec![step.into()]));
    }

    fn for_loop(&mut self, ForLoop { counter, start, end, step, body }: &ForLoop, line: Option<u32>) {
        let (narrow, wide) = (scalar_of(counter.repr), scalar_of(end.repr));
        let count = |this: &mut Self| {
            let value = this.read(counter);
            this.convert(value, narrow, wide)
        };
        self.assign(counter, start);
        self.repeat(true, |this, exit| {
            let by = this.scalar(step);
            let falls = match Sign::of(scalar_of(step.repr)) {
                Sign::Signed => this.binary(Binary::Less(Sign::Signed), by, Value::int(by.ty(), 0)),
                Sign::Unsigned => Value::ZERO,
            };
            let (now, last, less) = (count(this), this.scalar(end), Binary::Less(Sign::of(wide)));
            let done = this.choose(falls, Cell::Bool, |this, falls| {
                if falls { this.binary(less, now, last) } else { this.binary(less, last, now) }
            });
            this.branch(done, |this| this.break_to(exit), |_| {});
            this.loop_body(body, exit, line);
            let (now, by) = (count(this), this.scalar(step));
            let sum = this.binary(Binary::Add, now, by);
            let next = this.convert(sum, wide, narrow);
            this.write(counter, next);
        });
    }
}

//! Random statements, one to a line.

use std::rc::Rc;

use softpio_tags::Scalar;

use super::expressions::{apply, call, constant, load, masked};
use super::model::{BOOL, DINT, Eval, Expr, Generator, Piece, Place, Shape, State, Stop, Ty, Val, Variable, piece};

pub fn assignment(place: Place, value: Expr) -> Piece<()> {
    piece(format!("{} := {}", place.text, value.text), move |state| {
        let (value, cell) = ((value.eval)(state)?, (place.eval)(state)?);
        state.store(cell, value);
        Ok(())
    })
}

pub fn address(place: Place) -> Expr {
    piece(format!("ADR({})", place.text), move |state| Ok(Val::Int((place.eval)(state)? as i128)))
}

fn stepped(counter: &Variable, step: i128) -> Piece<()> {
    let Ty::Of(scalar) = counter.ty else { unreachable!() };
    let sum = apply(&format!("{{}} + {step}"), vec![load(counter.place())], move |v| {
        Ok(Val::Int(scalar.wrap(v[0].int() + step)))
    });
    assignment(counter.place(), sum)
}

/// Gives a fault the line's number, unless it happened further in.
fn at_line<T: 'static>(line: u32, eval: Eval<T>) -> Eval<T> {
    Rc::new(move |state| {
        eval(state)
            .map_err(|stop| if let Stop::Fault(kind, None) = stop { Stop::Fault(kind, Some(line)) } else { stop })
    })
}

fn spend_fuel(state: &mut State) -> Result<(), Stop> {
    state.fuel = state.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
    Ok(())
}

/// Runs `pass` until it gives false or leaves by EXIT.
fn repeat(state: &mut State, pass: impl Fn(&mut State) -> Result<bool, Stop>) -> Result<(), Stop> {
    loop {
        spend_fuel(state)?;
        match pass(state) {
            Ok(true) => {}
            Ok(false) | Err(Stop::Exit) => return Ok(()),
            Err(stop) => return Err(stop),
        }
    }
}

fn until_continue(body: &Eval<()>, state: &mut State) -> Result<(), Stop> {
    body(state).or_else(|stop| if matches!(stop, Stop::Continue) { Ok(()) } else { Err(stop) })
}

impl Generator {
    /// Writes a line, in which `{}` stands for the piece.
    pub fn write<T: 'static>(&mut self, form: &str, Piece { text, eval }: Piece<T>) -> Eval<T> {
        at_line(self.line(form.replace("{}", &text)), eval)
    }

    pub fn block(&mut self, length: u64, depth: u32, labelled: bool) -> Eval<()> {
        let outer_labels = self.labels.len();
        let labels: Vec<_> = (0..length)
            .map(|n| (labelled && self.one_in(12)).then_some(self.lines.len() * 1000 + n as usize))
            .collect();
        self.labels.extend(labels.iter().flatten());
        let mut statements = Vec::new();
        for label in &labels {
            if let Some(label) = label {
                self.line(format!("label{label}:"));
            }
            statements.push(self.statement(depth));
        }
        self.labels.truncate(outer_labels);
        Rc::new(move |state| {
            let mut next = 0;
            while let Some(statement) = statements.get(next) {
                spend_fuel(state)?;
                next = match statement(state) {
                    Ok(()) => next + 1,
                    Err(Stop::Jump(to)) => labels.iter().position(|&label| label == Some(to)).ok_or(Stop::Jump(to))?,
                    Err(stop) => return Err(stop),
                };
            }
            Ok(())
        })
    }

    fn inner(&mut self, depth: u32) -> Eval<()> {
        let length = 1 + self.below(3) * self.below(2);
        // In a CASE, a label would be read as that of the next arm.
        self.block(length, depth - 1, false)
    }

    fn statement(&mut self, depth: u32) -> Eval<()> {
        let (ty, size) = (self.any_type(), self.below(4) as u32);
        let is_free =
            |v: &&Variable| v.shape == Shape::Counter && self.loops.iter().all(|(used, _)| used.name != v.name);
        let counter = self.variables.iter().rfind(is_free).cloned();
        let blocks: Vec<_> = self.callables.iter().filter(|callee| callee.instance.is_some()).cloned().collect();
        let simple = match (self.below(20), counter, ty) {
            (_, Some(counter), _) if depth > 0 && self.one_in(self.sweeps) => return self.sweep(counter),
            (0..=2, ..) if depth > 0 => return self.branches(depth),
            (3, ..) if depth > 0 => return self.case(depth),
            (4..=6, Some(counter), _) if depth > 0 => return self.for_loop(counter, depth),
            (7, Some(counter), _) if depth > 0 => return self.while_loop(counter, depth),
            (8, ..) => return self.leave(),
            (13, ..) if depth > 1 && self.calls && !self.callables.is_empty() => return self.like_calls(),
            (9 | 10, ..) if self.calls && !blocks.is_empty() => {
                let block = self.pick(&blocks);
                let call = self.call(block, 1);
                piece(call.text, move |state| (call.eval)(state).map(drop))
            }
            (11, ..) => {
                let pointer =
                    self.variables.iter().find(|v| v.ty == ty && v.shape == Shape::Pointer).map(Variable::place);
                let target = if self.one_in(self.caution) {
                    piece("0".into(), |_| Ok(Val::Int(0)))
                } else {
                    address(self.lasting_place(ty))
                };
                match pointer {
                    Some(pointer) => assignment(pointer, target),
                    None => return self.statement(depth),
                }
            }
            (12, _, Ty::Of(scalar)) if scalar.is_integer() => self.bit(scalar),
            _ => assignment(self.place(ty, 1, true), self.expr(ty, size)),
        };
        self.write("{};", simple)
    }

    /// Many calls that differ only in their variables and constants.
    fn like_calls(&mut self) -> Eval<()> {
        let (mut calls, first) = (Vec::new(), self.pick(&self.callables.clone()));
        let alike: Vec<_> =
            self.callables.iter().filter(|callee| Rc::ptr_eq(&callee.body, &first.body)).cloned().collect();
        let [input, shared, result] = [0, 1, 2].map(|pin| first.variables[pin].ty);
        for _ in 0..15 {
            let (callee, value) = (self.pick(&alike), self.literal(input));
            let call = call(callee, value, self.lasting_place(shared));
            let statement = match first.instance {
                Some(_) => piece(call.text, move |state| (call.eval)(state).map(drop)),
                None => assignment(self.lasting_place(result), call),
            };
            calls.push(self.write("{};", statement));
        }
        Rc::new(move |state| calls.iter().try_for_each(|call| call(state)))
    }

    fn bit(&mut self, scalar: Scalar) -> Piece<()> {
        let (place, bit, value) =
            (self.place(Ty::Of(scalar), 0, true), self.below(scalar.bits().into()), self.expr(BOOL, 1));
        piece(format!("{}.{bit} := {}", place.text, value.text), move |state| {
            let (value, cell) = ((value.eval)(state)?.int(), (place.eval)(state)?);
            state.cells[cell] = Val::Int(scalar.wrap(state.cells[cell].int() & !(1 << bit) | value << bit));
            Ok(())
        })
    }

    /// A jump may go backward, so it is taken a limited number of times.
    pub fn leave(&mut self) -> Eval<()> {
        let condition = self.expr(BOOL, 2);
        let (form, stop): (String, Rc<dyn Fn() -> Stop>) = match self.below(4) {
            0 if !self.loops.is_empty() => ("EXIT".into(), Rc::new(|| Stop::Exit)),
            1 if !self.loops.is_empty() => ("CONTINUE".into(), Rc::new(|| Stop::Continue)),
            _ if !self.labels.is_empty() => {
                let label = self.pick(&self.labels.clone());
                (format!("JMP label{label}"), Rc::new(move || Stop::Jump(label)))
            }
            _ => ("RETURN".into(), Rc::new(|| Stop::Return)),
        };
        let holds =
            self.write(&format!("IF {{}} AND leaves MOD 4 <> 3 THEN leaves := leaves + 1; {form}; END_IF"), condition);
        self.line("leaves := leaves + 1;");
        Rc::new(move |state| {
            // The first cell counts them.
            let taken = holds(state)?.int() == 1 && state.cells[0].int() % 4 != 3;
            state.cells[0] = Val::Int(state.cells[0].int() + 1);
            if taken { Err(stop()) } else { Ok(()) }
        })
    }

    fn otherwise(&mut self, depth: u32, end: &str) -> Option<Eval<()>> {
        let body = self.one_in(2).then(|| {
            self.line("ELSE");
            self.inner(depth)
        });
        self.line(end);
        body
    }

    fn branches(&mut self, depth: u32) -> Eval<()> {
        let mut branches = Vec::new();
        for n in 0..self.pick(&[1, 1, 1, 1, 1, 1, 2, 2, 3, 10]) {
            let size = 1 + self.below(2) as u32;
            let condition = self.expr(BOOL, size);
            branches
                .push((self.write(if n == 0 { "IF {} THEN" } else { "ELSIF {} THEN" }, condition), self.inner(depth)));
        }
        let otherwise = self.otherwise(depth, "END_IF");
        Rc::new(move |state| {
            for (condition, body) in &branches {
                if condition(state)?.int() == 1 {
                    return body(state);
                }
            }
            otherwise.as_ref().map_or(Ok(()), |body| body(state))
        })
    }

    fn case(&mut self, depth: u32) -> Eval<()> {
        let (spread, mut arms, mut low) = (self.pick(&[1, 1, 40]), Vec::new(), -3);
        let selector = masked(self.expr(DINT, 1), if spread == 1 { 15 } else { 255 }, -4);
        let selector = self.write("CASE {} OF", selector);
        for _ in 0..self.pick(&[1, 2, 3, 6]) {
            let high = low + spread * i128::from(self.below(2));
            self.line(format!("{low}..{high}:"));
            arms.push((low..=high, self.inner(depth)));
            low = high + 1 + spread * i128::from(self.below(2));
        }
        let otherwise = self.otherwise(depth, "END_CASE");
        Rc::new(move |state| {
            let number = selector(state)?.int();
            let arm = arms.iter().find(|(labels, _)| labels.contains(&number)).map(|(_, body)| body);
            arm.or(otherwise.as_ref()).map_or(Ok(()), |body| body(state))
        })
    }

    fn loop_body(&mut self, counter: &Variable, first: i128, depth: u32) -> Eval<()> {
        self.loops.push((counter.clone(), first));
        let length = 1 + self.below(4);
        let body = self.block(length, depth - 1, true);
        self.loops.pop();
        body
    }

    /// A bound from `low` through the next seven, of the counter's type.
    fn bound(&mut self, counter: &Variable, low: i128, usual: i128) -> Expr {
        let Ty::Of(scalar) = counter.ty else { unreachable!() };
        if self.one_in(3) {
            apply(&format!("TO_{scalar}({{}})"), vec![masked(self.expr(DINT, 0), 7, low)], |v| Ok(v[0].clone()))
        } else {
            constant(scalar, usual)
        }
    }

    fn for_loop(&mut self, counter: Variable, depth: u32) -> Eval<()> {
        let (low, step) = (self.pick(&[0, 1, -3, 100]), self.pick(&[1, 1, 1, 2, -1, -3]));
        let [from, to] = if step > 0 { [low, low + 7] } else { [low + 7, low] };
        let bounds = [from, to].map(|usual| self.bound(&counter, low, usual));
        self.count(&counter, bounds, step, |this| this.loop_body(&counter, low, depth))
    }

    /// Writes a FOR loop around what `body` writes.
    pub fn count(
        &mut self,
        counter: &Variable,
        [start, end]: [Expr; 2],
        step: i128,
        body: impl FnOnce(&mut Self) -> Eval<()>,
    ) -> Eval<()> {
        let start = assignment(counter.place(), start);
        let (line, now) =
            (self.line(format!("FOR {} TO {} BY {step} DO", start.text, end.text)), load(counter.place()).eval);
        let goes_on =
            at_line(line, Rc::new(move |state| Ok((now(state)?.int() - (end.eval)(state)?.int()) * step <= 0)));
        let start = at_line(line, start.eval);
        let (body, next) = (body(self), stepped(counter, step).eval);
        self.line("END_FOR");
        Rc::new(move |state| {
            start(state)?;
            repeat(state, |state| {
                Ok(goes_on(state)? && until_continue(&body, state).and_then(|()| next(state)).map(|()| true)?)
            })
        })
    }

    /// It counts down, first thing in each pass or last.
    fn while_loop(&mut self, counter: Variable, depth: u32) -> Eval<()> {
        let (start, early) = (self.bound(&counter, 0, 7), self.one_in(2));
        let start = self.write("{};", assignment(counter.place(), start));
        let positive = apply("{} > 0", vec![load(counter.place())], |v| Ok(Val::Int((v[0].int() > 0).into())));
        let (goes_on, next) = (self.write("WHILE {} DO", positive), stepped(&counter, -1));
        let before = early.then(|| self.write("{};", next.clone()));
        let body = self.loop_body(&counter, 0, depth);
        let after = (!early).then(|| self.write("{};", next));
        self.line("END_WHILE");
        let pass: Eval<()> =
            Rc::new(move |state| before.iter().chain([&body]).chain(&after).try_for_each(|part| part(state)));
        Rc::new(move |state| {
            start(state)?;
            repeat(state, |state| Ok(goes_on(state)?.int() == 1 && until_continue(&pass, state).map(|()| true)?))
        })
    }
}

//! The tasks' side: when to stop.

use std::sync::atomic::Ordering::Relaxed;

use parking_lot::MutexGuard;
use serde_json::json;
use softpio_runtime::{Brake, News, Observer, Step};

use super::{Debugger, Mode, Spot, State};
use crate::frame::Frame;
use crate::place::network;

impl Observer for Debugger {
    fn before_cycle(&self, task: usize) {
        self.cycles[task].fetch_add(1, Relaxed);
    }

    fn before_statement(&self, task: usize, statement: usize, step: Step<'_>) {
        if self.alert.load(Relaxed) || self.armed.get(statement).is_some_and(|armed| armed.load(Relaxed)) {
            self.consider(task, statement, step);
        }
    }

    fn hear(&self, news: News<'_>) {
        let mut state = self.state.lock();
        match news {
            News::Faulted(fault) => return self.show_fault(&mut state, fault),
            News::Detached(why) => {
                self.outbox.print(&format!("the debugger is detached: {why}"));
                self.outbox.event("terminated", json!({}));
            }
            News::Stopping | News::Started => {}
        }
        state.stands_aside = !matches!(news, News::Started);
        if let Mode::Stopped(Spot { task, .. }) | Mode::Stepping(Spot { task, .. }) = state.mode {
            self.enter(&mut state, Mode::Running);
            self.outbox.event("continued", json!({"threadId": task + 1, "allThreadsContinued": true}));
        }
    }
}

impl Debugger {
    fn consider(&self, task: usize, statement: usize, mut step: Step<'_>) {
        let mut state = self.state.lock();
        // Another task has stopped.
        self.halt(&mut state, task, &mut step);
        if state.stands_aside || state.mode == Mode::Configuring {
            return;
        }
        let depth = match &step {
            Step::Program(step) => step.depth(),
            Step::Script(step) => step.depth(),
        };
        let spot = Spot { task, cycle: self.cycles[task].load(Relaxed), depth, statement: Some(statement) };
        let is_at_breakpoint = self.is_at_breakpoint(&mut state, statement, &step);
        let reason = match state.mode {
            _ if is_at_breakpoint => "breakpoint",
            Mode::Stopping(reason) => reason,
            Mode::Stepping(from) if self.ends_step(from, spot) => "step",
            _ => return,
        };
        self.brake().map(Brake::engage);
        let text = state.cycle.map_or_else(|| "Halted".to_owned(), |cycle| format!("Paused in cycle {cycle}"));
        self.announce_stop(&mut state, spot, reason, &text);
        self.halt(&mut state, task, &mut step);
    }

    /// Shows the task's stack, and holds it for as long as the debugger is stopped.
    fn halt(&self, state: &mut MutexGuard<State>, task: usize, step: &mut Step<'_>) {
        let holds = |state: &mut State| matches!(state.mode, Mode::Stopped(_)) && !state.stands_aside;
        if holds(state) {
            state.view.stacks[task] = Frame::stack(&self.application, step);
            self.moved.wait_while(state, holds);
            let stack = std::mem::take(&mut state.view.stacks[task]);
            if let (Step::Script(step), Some(Frame { script: Some(locals), .. })) = (step, stack.first()) {
                locals.store(*step);
            }
        }
    }

    fn ends_step(&self, from: Spot, now: Spot) -> bool {
        let place = |spot: Spot| network(&self.application.statements().get(spot.statement?)?.place);
        let is_same_network = now.depth == from.depth && place(from).is_some() && place(from) == place(now);
        from.task == now.task && (from.cycle != now.cycle || (now.depth <= from.depth && !is_same_network))
    }

    /// A condition that cannot be evaluated stops the task, so that the mistake is seen.
    fn is_at_breakpoint(&self, state: &mut State, statement: usize, step: &Step<'_>) -> bool {
        let Some(breakpoint) = state.breakpoints.set.get_mut(&statement) else { return false };
        let frame =
            std::cell::LazyCell::new(|| Frame::stack(&self.application, step).into_iter().next().unwrap_or_default());
        let read = |name: &str| state.view.value(&frame, name);
        match breakpoint.condition.as_ref().map_or(Ok(true), |condition| condition.holds(read)) {
            Ok(true) => {}
            Ok(false) => return false,
            Err(error) => {
                self.outbox.print(&format!("the breakpoint's condition failed: {error:#}"));
                return breakpoint.message.is_none();
            }
        }
        if breakpoint.passes > 0 {
            breakpoint.passes -= 1;
            return false;
        }
        let Some(message) = &breakpoint.message else { return true };
        let show = |name: &str| read(name).map_or_else(|error| format!("<{error}>"), |(ty, value)| ty.format(&value));
        self.outbox.print(&fill(message, show));
        false
    }
}

/// Replaces each name in braces.
fn fill(message: &str, show: impl Fn(&str) -> String) -> String {
    let mut parts = message.split('{');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |text, part| match part.split_once('}') {
        Some((name, rest)) => text + show(name).as_str() + rest,
        None => text + "{" + part,
    })
}

//! When to stop, and what to answer.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Value, json};
use softpio_engine::Step;
use softpio_runtime::{Application, Fault};

use super::breakpoints::Breakpoints;
use super::client::{Client, Request};
use super::view::View;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Configuring,
    Running,
    /// Stop at the next statement, for this reason.
    Stopping(&'static str),
    /// Stop when the task is no deeper in calls than this, or starts its next cycle.
    Stepping {
        task: usize,
        depth: usize,
        cycle: u64,
    },
    Stopped {
        task: usize,
        depth: usize,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Thread {
    thread_id: usize,
}

pub struct Debugger {
    client: Client,
    application: Arc<Application>,
    /// The protocol's threads, from 1.
    tasks: Vec<String>,
    breakpoints: Breakpoints,
    view: View,
    mode: Mode,
    stop_on_entry: bool,
    cycle: u64,
    /// The task that ran last.
    task: usize,
}

impl Debugger {
    pub fn new(client: Client, application: Arc<Application>, stop_on_entry: bool) -> Self {
        let (view, breakpoints) = (View::new(application.clone()), Breakpoints::default());
        Self {
            client,
            application,
            tasks: Vec::new(),
            breakpoints,
            view,
            mode: Mode::Configuring,
            stop_on_entry,
            cycle: 0,
            task: 1,
        }
    }

    pub fn add_task(&mut self, name: &str) -> usize {
        self.tasks.push(name.to_owned());
        self.tasks.len()
    }

    /// Lets the editor set its breakpoints.
    pub fn configure(&mut self) {
        self.client.event("initialized", json!({}));
        self.serve_while_in_mode();
    }

    /// Answers requests until the cycle is due. Stepping does not wait for the clock.
    pub fn start_cycle(&mut self, cycle: u64, due: Instant) {
        self.cycle = cycle;
        while let Some(request) = self.client.next_before(if self.mode == Mode::Running { due } else { Instant::now() })
        {
            self.handle(&request);
        }
    }

    pub fn before(&mut self, task: usize, step: &Step<'_>) {
        self.task = task;
        self.view.memory.get_or_insert_with(|| step.memory.clone());
        while let Some(request) = self.client.pending() {
            self.handle(&request);
        }
        let is_at_breakpoint = self.is_at_breakpoint(step);
        let reason = match self.mode {
            _ if is_at_breakpoint => "breakpoint",
            Mode::Stopping(reason) => reason,
            Mode::Stepping { task: stepped, depth, cycle }
                if stepped == task && (step.depth() <= depth || cycle != self.cycle) =>
            {
                "step"
            }
            _ => return,
        };
        self.view.show_step(step);
        self.stop(reason, step.depth(), &format!("Paused in cycle {}", self.cycle));
    }

    /// A condition that cannot be evaluated stops the task, so that the mistake is seen.
    fn is_at_breakpoint(&mut self, step: &Step<'_>) -> bool {
        let Some(breakpoint) = self.breakpoints.0.get_mut(&step.statement) else { return false };
        if let Some(condition) = &breakpoint.condition {
            self.view.show_step(step);
            let holds = condition.holds(|name| self.view.value(name));
            self.view.clear();
            match holds {
                Ok(true) => {}
                Ok(false) => return false,
                Err(error) => {
                    self.client.print(&format!("the breakpoint's condition failed: {error:#}\n"));
                    return true;
                }
            }
        }
        let passes = breakpoint.passes;
        breakpoint.passes = passes.saturating_sub(1);
        passes == 0
    }

    /// Shows the fault, and ends the session when the editor goes on.
    pub fn fault(&mut self, fault: &Fault) -> ! {
        self.client.print(&format!("{fault} (in cycle {})\n", self.cycle));
        self.view.show_fault(fault);
        self.stop("exception", 1, &fault.message);
        self.finish(1)
    }

    pub fn finish(&mut self, code: i32) -> ! {
        self.client.event("exited", json!({"exitCode": code}));
        self.client.event("terminated", json!({}));
        loop {
            self.serve_while_in_mode();
        }
    }

    fn stop(&mut self, reason: &str, depth: usize, text: &str) {
        self.mode = Mode::Stopped { task: self.task, depth };
        let body = json!({"reason": reason, "description": text, "text": text, "threadId": self.task, "allThreadsStopped": true});
        self.client.event("stopped", body);
        self.serve_while_in_mode();
        self.view.clear();
    }

    fn serve_while_in_mode(&mut self) {
        let mode = self.mode;
        while self.mode == mode {
            let request = self.client.next();
            self.handle(&request);
        }
    }

    fn handle(&mut self, request: &Request) {
        let answer = self.answer(request);
        self.client.respond(request, answer);
    }

    fn answer(&mut self, request: &Request) -> Result<Value> {
        self.mode = match (request.command.as_str(), self.mode) {
            ("configurationDone", Mode::Configuring) if self.stop_on_entry => Mode::Stopping("entry"),
            ("configurationDone", Mode::Configuring) | ("continue", Mode::Stopped { .. }) => Mode::Running,
            ("pause", Mode::Running | Mode::Stepping { .. }) => {
                ensure!(!self.application.statements().is_empty(), "the program has no IEC statement to stop at");
                Mode::Stopping("pause")
            }
            ("pause", mode) => mode,
            ("next", Mode::Stopped { task, depth }) => Mode::Stepping { task, depth, cycle: self.cycle },
            ("stepIn", Mode::Stopped { task, .. }) => Mode::Stepping { task, depth: usize::MAX, cycle: self.cycle },
            ("stepOut", Mode::Stopped { task, depth }) => Mode::Stepping { task, depth: depth - 1, cycle: self.cycle },
            ("continue" | "next" | "stepIn" | "stepOut", _) => bail!("the simulation is not stopped"),
            _ => return self.inspect(request),
        };
        Ok(json!({"allThreadsContinued": true}))
    }

    /// Answers a request that does not start or stop anything.
    fn inspect(&mut self, request: &Request) -> Result<Value> {
        match request.command.as_str() {
            "setBreakpoints" => Ok(self.breakpoints.set(&self.application, request.arguments()?, self.client.first[0])),
            "setExceptionBreakpoints" => Ok(json!({})),
            "threads" => {
                let threads = (1..).zip(&self.tasks).map(|(id, name)| json!({"id": id, "name": name}));
                Ok(json!({"threads": threads.collect::<Vec<_>>()}))
            }
            "stackTrace" => {
                // In a simulation, the other tasks are between their cycles.
                let Thread { thread_id } = request.arguments()?;
                let frames = if thread_id == self.task { self.view.stack(self.client.first) } else { Vec::new() };
                Ok(json!({"totalFrames": frames.len(), "stackFrames": frames}))
            }
            "scopes" => self.view.scopes(&request.arguments()?),
            "variables" => self.view.variables(&request.arguments()?),
            "evaluate" => self.view.evaluate(&request.arguments()?),
            "setVariable" => self.view.set_variable(&request.arguments()?),
            "setExpression" => self.view.set_expression(&request.arguments()?),
            command => bail!("softpio does not support `{command}` here"),
        }
    }
}

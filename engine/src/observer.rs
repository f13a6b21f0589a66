//! Watches instrumented code run: the ground for breakpoints and coverage.

use softpio_iec::{DebugInfo, DebugLocal, Executable, Service, Statement};
use softpio_tags::Type;
use wasmtime::{Caller, Linker};

use crate::Memory;
use crate::runner::Task;

pub(crate) type Observer = Box<dyn FnMut(&Step<'_>) + Send>;

/// One call that has not returned yet.
#[derive(Clone, Copy)]
pub(crate) struct Activation {
    function: usize,
    frame: u32,
    statement: Option<usize>,
    /// Calls that the compiler made up, which have no statements, do not count.
    depth: usize,
}

/// A task that is about to run a statement. Until the observer returns, the task is parked and its variables may be
/// read and written.
pub struct Step<'a> {
    /// An index into [`DebugInfo::statements`].
    pub statement: usize,
    pub memory: &'a Memory,
    debug: &'a DebugInfo,
    calls: &'a [Activation],
    depth: usize,
}

/// One level of the call stack.
pub struct Frame<'a> {
    /// The statement that is about to run or, further out, that made the call.
    pub statement: &'a Statement,
    pub locals: Vec<Local<'a>>,
}

/// A parameter or local variable, or `THIS`.
pub struct Local<'a> {
    pub name: &'a str,
    pub ty: &'a Type,
    pub address: u32,
}

impl<'a> Step<'a> {
    /// How many calls are under way, which is what stepping over and out compares.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The call stack, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = Frame<'a>> {
        self.calls.iter().rev().filter_map(|call| {
            let locals = self.debug.functions.get(call.function)?.locals.iter();
            let locals = locals.filter_map(|local| self.local(local, call.frame)).collect();
            Some(Frame { statement: self.debug.statements.get(call.statement?)?, locals })
        })
    }

    fn local(&self, DebugLocal { name, ty, offset, indirect }: &'a DebugLocal, frame: u32) -> Option<Local<'a>> {
        let slot = frame.checked_add(*offset)?;
        let address = if *indirect { u32::from_le_bytes(self.memory.read_array(slot).ok()?) } else { slot };
        Some(Local { name, ty, address })
    }
}

pub(crate) fn link(linker: &mut Linker<Task>) -> wasmtime::Result<()> {
    let enter = |mut caller: Caller<'_, Task>, function: u32, frame: u32| {
        let calls = &mut caller.data_mut().calls;
        let depth = calls.last().map_or(1, |outer| outer.depth + usize::from(outer.statement.is_some()));
        calls.push(Activation { function: function as usize, frame, statement: None, depth });
    };
    let leave = |mut caller: Caller<'_, Task>| _ = caller.data_mut().calls.pop();
    linker.func_wrap(Executable::ENGINE, Service::Enter.name(), enter)?;
    linker.func_wrap(Executable::ENGINE, Service::Leave.name(), leave)?;
    linker.func_wrap(Executable::ENGINE, Service::Step.name(), step)?;
    Ok(())
}

fn step(mut caller: Caller<'_, Task>, statement: u32) {
    let (Task { memory, executable, calls, observer, .. }, statement) = (caller.data_mut(), statement as usize);
    if let (Some(observer), Some(call)) = (observer, calls.last_mut()) {
        call.statement = Some(statement);
        observer(&Step { statement, memory, depth: call.depth, debug: &executable.debug, calls });
    }
}

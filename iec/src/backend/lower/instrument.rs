//! Reports to the engine what runs, for breakpoints and coverage.
//!
//! A report is a call that may touch any memory, so the optimiser keeps every variable up to date around it.

use super::Lowerer;
use super::locals::Home;
use crate::backend::ir::{Base, Cell, Op, Target, Value};
use crate::tree::{self, LocalDebug, Stmt};
use crate::{DebugFunction, DebugLocal, Service, Statement};

impl Lowerer<'_> {
    pub fn report(&mut self, service: Service, arguments: Vec<Value>) {
        if self.instrumented {
            self.invoke(Target::Engine(service), arguments, None, self.span);
        }
    }

    pub fn report_entry(&mut self, function: &tree::Function) {
        if !self.instrumented {
            return;
        }
        let locals = function.locals.iter().zip(self.homes.clone());
        let locals = locals.filter_map(|(local, home)| self.describe(local.debug.as_deref()?, home)).collect();
        let number = self.tables.debug.functions.len() as u32;
        self.tables.debug.functions.push(DebugFunction { name: function.name.clone(), locals });
        let frame = self.op(Op::FrameAddress(0));
        self.report(Service::Enter, vec![number.into(), frame]);
    }

    fn describe(&mut self, local: &LocalDebug, home: Home) -> Option<DebugLocal> {
        let Home::At(address) = home else { return None };
        let (offset, indirect) = match address.base {
            // A result that lies in the caller's frame.
            Base::Pointer(pointer) => {
                let slot = self.reserve(4);
                self.store(slot.cell(Cell::I32), pointer);
                (slot.offset, true)
            }
            _ => (address.offset, local.indirect),
        };
        Some(DebugLocal { name: local.name.clone(), ty: local.ty.clone(), offset, indirect })
    }

    /// Gives the statement's number, if it is one that a debugger stops at.
    pub fn report_statement(&mut self, stmt: &Stmt) -> Option<u32> {
        (self.instrumented && stmt.starts_line).then(|| {
            let number = self.tables.debug.statements.len() as u32;
            self.tables.debug.statements.push(Statement { span: stmt.span, place: self.place.clone() });
            self.report(Service::Step, vec![number.into()]);
            number
        })
    }
}

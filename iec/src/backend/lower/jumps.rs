//! JMP, in structured control flow.
//!
//! Labels cut a list of statements into sections. A variable holds the first section that may run, and each section
//! is skipped while it is lower. A jump sets the variable and leaves its section; a backward jump also restarts a loop
//! around the sections that it spans. The code stays flat and linear in size, however the jumps cross.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::backend::ir::{Access, Binary, Cell, Label, Sign, Value};
use crate::tree::{LabelId, Stmt, StmtKind, Visitor, walk_stmt};

/// How to reach a label from the section that is being lowered.
#[derive(Clone, Copy)]
pub struct Destination {
    first: Access,
    section: usize,
    leave: Label,
}

#[derive(Default)]
struct Jumps(Vec<LabelId>);

impl Visitor for Jumps {
    fn stmt(&mut self, stmt: &Stmt) {
        match stmt.kind {
            StmtKind::Jump(label) => self.0.push(label),
            _ => walk_stmt(self, stmt),
        }
    }
}

struct Section<'a> {
    statements: &'a [Stmt],
    /// The labels of this list that it jumps to, with their sections.
    jumps: Vec<(LabelId, usize)>,
}

fn sections(statements: &[Stmt]) -> Vec<Section<'_>> {
    let label = |stmt: &Stmt| if let StmtKind::Label(label) = stmt.kind { Some(label) } else { None };
    let runs: Vec<_> = statements.chunk_by(|_, next| label(next).is_none()).collect();
    let starts: FxHashMap<_, _> = runs.iter().enumerate().filter_map(|(n, run)| Some((label(&run[0])?, n))).collect();
    let section = |statements| {
        let mut jumps = Jumps::default();
        jumps.block(statements);
        let jumps = jumps.0.into_iter().filter_map(|label| Some((label, *starts.get(&label)?))).collect();
        Section { statements, jumps }
    };
    runs.into_iter().map(section).collect()
}

/// Divides the sections into runs that no backward jump leaves. The flag is set where one stays inside.
fn groups(sections: &[Section<'_>]) -> Vec<(Range<usize>, bool)> {
    let mut groups: Vec<(Range<usize>, bool)> = Vec::new();
    for (n, section) in sections.iter().enumerate() {
        let earliest = section.jumps.iter().map(|&(_, to)| to).min().filter(|&to| to <= n);
        let mut start = n;
        while let Some((group, _)) = groups.pop_if(|(group, _)| earliest.is_some_and(|to| to < group.end)) {
            start = group.start;
        }
        groups.push((start..n + 1, earliest.is_some()));
    }
    groups
}

impl Lowerer<'_> {
    pub fn with_labels(&mut self, statements: &[Stmt]) {
        let (sections, first) = (sections(statements), self.names.variable(Cell::I32));
        self.store(first, Value::ZERO);
        for (group, loops) in groups(&sections) {
            let again = self.names.label();
            let write = |this: &mut Self| group.clone().for_each(|n| this.section(&sections[n], n, first, again));
            if !loops {
                write(self);
                continue;
            }
            // The watchdog names the last jump back.
            let closing = sections[group.end - 1].statements;
            let jump = closing.iter().rfind(|stmt| has_jump(stmt));
            let span = std::mem::replace(&mut self.span, jump.unwrap_or(&closing[0]).span);
            self.repeat(false, |this, exit| {
                this.labelled(again, |this| {
                    write(this);
                    this.break_to(exit);
                });
            });
            self.span = span;
        }
    }

    fn section(&mut self, section: &Section<'_>, number: usize, first: Access, again: Label) {
        let end = self.names.label();
        for &(label, to) in &section.jumps {
            self.destinations
                .insert(label, Destination { first, section: to, leave: if to <= number { again } else { end } });
        }
        let from = self.load(first);
        let runs = self.binary(Binary::LessOrEqual(Sign::Unsigned), from, number as u32);
        self.labelled(end, |this| {
            this.branch(runs, |_| {}, |this| this.break_to(end));
            section.statements.iter().for_each(|stmt| this.statement(stmt));
        });
    }

    pub fn jump(&mut self, label: LabelId) {
        if let Some(&Destination { first, section, leave }) = self.destinations.get(&label) {
            self.store(first, (section as u32).into());
            self.break_to(leave);
        }
    }
}

fn has_jump(stmt: &Stmt) -> bool {
    let mut jumps = Jumps::default();
    jumps.stmt(stmt);
    !jumps.0.is_empty()
}

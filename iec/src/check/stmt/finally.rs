//! `__TRY`. A fault always stops the application, so what is left of it is that `__FINALLY` runs on every way out.

use rustc_hash::FxHashSet;
use softpio_tags::{Scalar, Span};

use crate::check::Checker;
use crate::check::expr::fold;
use crate::codes::check as code;
use crate::syntax::ast;
use crate::tree::{self, Comparison, Expr, LabelId, Place, Stmt, StmtKind, Visitor};

#[derive(Default)]
struct OwnLabels(FxHashSet<LabelId>);

impl Visitor for OwnLabels {
    fn stmt(&mut self, stmt: &Stmt) {
        if let StmtKind::Label(label) = stmt.kind {
            self.0.insert(label);
        }
        tree::walk_stmt(self, stmt);
    }
}

/// Leads each RETURN, EXIT, CONTINUE or JMP that leaves some code to `label` first.
struct Detour {
    label: LabelId,
    own_labels: FxHashSet<LabelId>,
    departures: Vec<Stmt>,
    /// Which of the departures was taken, counted from 1. It is 0 if the code ran to its end.
    taken: Place,
}

impl Detour {
    fn divert(&mut self, block: &mut Vec<Stmt>, in_loop: bool) {
        for mut stmt in std::mem::take(block) {
            if !self.leaves(&stmt, in_loop) {
                self.divert_inside(&mut stmt, in_loop);
                block.push(stmt);
                continue;
            }
            let span = stmt.span;
            let note = StmtKind::Assign(self.taken.clone(), fold::dint(self.departures.len() as u32 + 1, span));
            self.departures.push(Stmt::new(std::mem::replace(&mut stmt.kind, note), span));
            block.extend([stmt, Stmt::new(StmtKind::Jump(self.label), span)]);
        }
    }

    fn leaves(&self, stmt: &Stmt, in_loop: bool) -> bool {
        match stmt.kind {
            StmtKind::Return => true,
            StmtKind::Exit | StmtKind::Continue => !in_loop,
            StmtKind::Jump(label) => !self.own_labels.contains(&label),
            _ => false,
        }
    }

    fn divert_inside(&mut self, stmt: &mut Stmt, in_loop: bool) {
        match &mut stmt.kind {
            StmtKind::If { branches, otherwise } => {
                let blocks = branches.iter_mut().map(|(_, body)| body).chain([otherwise]);
                blocks.for_each(|block| self.divert(block, in_loop));
            }
            StmtKind::Case { arms, otherwise, .. } => {
                let blocks = arms.iter_mut().map(|arm| &mut arm.body).chain([otherwise]);
                blocks.for_each(|block| self.divert(block, in_loop));
            }
            StmtKind::While { body, .. } | StmtKind::Repeat { body, .. } => self.divert(body, true),
            StmtKind::For(for_loop) => self.divert(&mut for_loop.body, true),
            _ => {}
        }
    }

    /// The statements that go on with the departure that was taken.
    fn resumptions(self) -> impl Iterator<Item = Stmt> {
        (1..).zip(self.departures).map(move |(number, departure): (u32, _)| {
            let span = departure.span;
            let taken = Expr::load(self.taken.clone(), span);
            Stmt::when(fold::compare(Comparison::Equal, taken, fold::dint(number, span), span), vec![departure])
        })
    }
}

impl<'a> Checker<'a> {
    pub(super) fn try_statement(
        &mut self,
        [body, catch, finally]: [&'a ast::Block; 3],
        exception: Option<&'a ast::Expr>,
        span: Span,
    ) -> Vec<Stmt> {
        self.warning(code::IGNORED, span, "a fault stops the application, so __CATCH never runs");
        let mut code = self.block(body);
        if let Some(exception) = exception.filter(|_| !self.options.lenient) {
            self.target(exception);
        }
        self.block(catch);
        let finally = self.block(finally);
        if finally.is_empty() {
            return code;
        }
        let mut own_labels = OwnLabels::default();
        own_labels.block(&code);
        let (label, taken) = (self.body.labels.fresh(), self.body.local(Scalar::DInt));
        let mut detour = Detour { label, own_labels: own_labels.0, departures: Vec::new(), taken };
        detour.divert(&mut code, false);
        if !detour.departures.is_empty() {
            code.insert(0, Stmt::assign(detour.taken.clone(), fold::dint(0, span)));
            code.push(Stmt::new(StmtKind::Label(label), span));
        }
        code.extend(finally.into_iter().chain(detour.resumptions()));
        code
    }
}

//! A walk over the tree. A visitor overrides what it cares about, and calls the `walk_` function to go deeper.

use super::{Expr, ExprKind, Place, PlaceKind, Stmt, StmtKind};

pub trait Visitor: Sized {
    fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|stmt| self.stmt(stmt));
    }

    fn stmt(&mut self, stmt: &Stmt) {
        walk_stmt(self, stmt);
    }

    fn expr(&mut self, expr: &Expr) {
        walk_expr(self, expr);
    }

    /// A place that is loaded.
    fn read(&mut self, place: &Place) {
        walk_place(self, place);
    }

    /// A place that is assigned, or is a loop's counter.
    fn write(&mut self, place: &Place) {
        walk_place(self, place);
    }

    /// A place whose address is taken.
    fn borrow(&mut self, place: &Place) {
        walk_place(self, place);
    }
}

pub fn walk_stmt(visitor: &mut impl Visitor, stmt: &Stmt) {
    match &stmt.kind {
        StmtKind::Assign(place, value) => {
            visitor.expr(value);
            visitor.write(place);
        }
        StmtKind::Evaluate(value) => visitor.expr(value),
        StmtKind::If { branches, otherwise } => {
            for (condition, body) in branches {
                visitor.expr(condition);
                visitor.block(body);
            }
            visitor.block(otherwise);
        }
        StmtKind::Case { selector, arms, otherwise } => {
            visitor.expr(selector);
            arms.iter().for_each(|arm| visitor.block(&arm.body));
            visitor.block(otherwise);
        }
        StmtKind::While { condition, body } | StmtKind::Repeat { body, until: condition } => {
            visitor.expr(condition);
            visitor.block(body);
        }
        StmtKind::For(for_loop) => {
            [&for_loop.start, &for_loop.end, &for_loop.step].into_iter().for_each(|expr| visitor.expr(expr));
            visitor.write(&for_loop.counter);
            visitor.block(&for_loop.body);
        }
        StmtKind::Exit
        | StmtKind::Continue
        | StmtKind::Return
        | StmtKind::Label(_)
        | StmtKind::Jump(_)
        | StmtKind::Fault(_) => {}
    }
}

pub fn walk_expr(visitor: &mut impl Visitor, expr: &Expr) {
    match &expr.kind {
        ExprKind::Int(_) | ExprKind::Real(_) | ExprKind::Text(_) => {}
        ExprKind::Load(place) => visitor.read(place),
        ExprKind::AddressOf(place) => visitor.borrow(place),
        ExprKind::Unary(_, operand) | ExprKind::Convert(operand) => visitor.expr(operand),
        ExprKind::Binary(_, left, right) | ExprKind::Compare(_, left, right) => {
            visitor.expr(left);
            visitor.expr(right);
        }
        ExprKind::Select { condition: a, then: b, otherwise: c } | ExprKind::InRange { value: a, low: b, high: c } => {
            [a, b, c].into_iter().for_each(|expr| visitor.expr(expr));
        }
        ExprKind::Call(call) => call.arguments.iter().for_each(|(_, argument)| visitor.expr(argument)),
        ExprKind::Builtin(_, arguments) => arguments.iter().for_each(|argument| visitor.expr(argument)),
        ExprKind::After(block, value) => {
            visitor.block(block);
            visitor.expr(value);
        }
    }
}

/// Visits the indexes and addresses inside a place.
pub fn walk_place(visitor: &mut impl Visitor, place: &Place) {
    match &place.kind {
        PlaceKind::Static(_) | PlaceKind::Local(_) => {}
        PlaceKind::Field { base, .. } | PlaceKind::Bit { base, .. } => walk_place(visitor, base),
        PlaceKind::Element { base, index, .. } => {
            walk_place(visitor, base);
            visitor.expr(index);
        }
        PlaceKind::Deref { address, .. } => visitor.expr(address),
    }
}

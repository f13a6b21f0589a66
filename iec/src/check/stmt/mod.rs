//! Statements.

mod case;
mod conditional;
mod endless;
mod finally;
mod function;
mod labels;
mod loops;
mod temporaries;

pub use labels::Labels;
pub use temporaries::Temporaries;

use super::Checker;
use super::expr::{Operand, Variable};
use super::model::{Key, UnitKind};
use super::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, ExprKind as Syntax, StatementKind};
use crate::tree::{Expr, ExprKind, Stmt, StmtKind};

/// The statements that evaluate `expr` for its effects alone.
pub fn effects(expr: Expr) -> Vec<Stmt> {
    match expr.kind {
        ExprKind::After(mut code, value) => {
            code.extend(effects(*value));
            code
        }
        ExprKind::Int(_) | ExprKind::Real(_) | ExprKind::Text(_) => Vec::new(),
        _ => vec![Stmt::evaluate(expr)],
    }
}

impl<'a> Checker<'a> {
    fn block(&mut self, block: &'a [ast::Statement]) -> Vec<Stmt> {
        self.open_labels(block);
        let (mut code, mut is_shown) = (Vec::with_capacity(block.len()), true);
        for statement in block {
            is_shown &= !matches!(statement.kind, StatementKind::Bookkeeping);
            let (first, origin) = (code.len(), self.body.origin.clone());
            self.statement(statement, &mut code);
            if !matches!(statement.kind, StatementKind::Conditional { .. } | StatementKind::Try { .. }) {
                for (n, stmt) in code[first..].iter_mut().enumerate() {
                    (stmt.span, stmt.origin) = (statement.span, origin.clone());
                    stmt.starts_line = is_shown && n == 0 && !matches!(stmt.kind, StmtKind::Label(_));
                }
            }
        }
        self.body.labels.close();
        code
    }

    fn statement(&mut self, statement: &'a ast::Statement, code: &mut Vec<Stmt>) {
        let span = statement.span;
        let kind = match &statement.kind {
            StatementKind::Expr(expr) => return self.expression_statement(expr, code),
            StatementKind::If { branches, otherwise } => StmtKind::If {
                branches: branches.iter().map(|(test, body)| (self.condition(test), self.block(body))).collect(),
                otherwise: self.block(otherwise),
            },
            StatementKind::Case { selector, arms, otherwise } => self.case(selector, arms, otherwise),
            StatementKind::For(for_loop) => {
                return code.extend(self.for_loop(for_loop, span).map(|kind| Stmt::new(kind, span)));
            }
            StatementKind::While { condition, body } => self.while_loop(condition, body, span),
            StatementKind::Repeat { body, until } => self.repeat_loop(body, until, span),
            StatementKind::Exit => self.in_loop(StmtKind::Exit, "EXIT", span),
            StatementKind::Continue => self.in_loop(StmtKind::Continue, "CONTINUE", span),
            StatementKind::Return => StmtKind::Return,
            StatementKind::Label(name) => StmtKind::Label(self.label(name)),
            StatementKind::Jump(name) => StmtKind::Jump(self.label(name)),
            StatementKind::Try { body, exception, catch, finally } => {
                return code.extend(self.try_statement([body, catch, finally], exception.as_ref(), span));
            }
            StatementKind::Conditional { branches, otherwise } => {
                let chosen =
                    branches.iter().find(|(condition, _)| self.holds(condition)).map_or(otherwise, |(_, block)| block);
                return code.extend(self.block(chosen));
            }
            StatementKind::Define(name, value) => {
                return drop(self.body.defines.insert(Key::new(&name.text), Some(value.clone().unwrap_or_default())));
            }
            StatementKind::Undefine(name) => return drop(self.body.defines.insert(Key::new(&name.text), None)),
            StatementKind::Message(message) => {
                self.file(message.severity, message.code(), span, message.text.clone());
                return;
            }
            StatementKind::InlineC => self.inline_c(span),
            StatementKind::Let { name, value } => return code.extend(self.temporary(name, value)),
            StatementKind::Bookkeeping => return,
            StatementKind::Place(place) => {
                let pou = self.body.unit.map(|unit| self.model.full_name(unit)).unwrap_or_default();
                self.body.origin = Some(format!("{pou}, {place}").into());
                return;
            }
        };
        code.push(Stmt::new(kind, span));
    }

    fn expression_statement(&mut self, expr: &'a ast::Expr, code: &mut Vec<Stmt>) {
        if let Syntax::Assign(target, op, value) = &expr.kind {
            self.assignment((target, *op, value), false, code);
            return;
        }
        let operand = self.operand(expr, None);
        // CODESYS 2.3 calls an action, a program or an instance by its bare name.
        let is_call = match &operand {
            Operand::Method(_, member) => self.model[*member].kind == UnitKind::Action,
            Operand::Variable(Variable { ty: ty @ Ty::Record(_), .. }) => self.is_callable(ty),
            _ => false,
        };
        let value = match if is_call { self.call(expr, &[], None, expr.span) } else { operand } {
            Operand::Value(value) => value,
            other => self.load(other, expr.span),
        };
        if !is_call && !matches!(expr.kind, Syntax::Call(..)) && !value.ty.is_error() {
            self.warning(code::NO_EFFECT, expr.span, "this has no effect")
                .help("assign it to a variable, or remove it");
        }
        code.extend(effects(value.expr));
    }

    fn condition(&mut self, test: &'a ast::Expr) -> Expr {
        let value = self.value(test, Some(&Ty::BOOL));
        let ty = value.ty.clone();
        value.into_bool().unwrap_or_else(|| {
            if !ty.is_error() {
                let shown = self.show(&ty);
                self.error(code::MISMATCH, test.span, format!("a condition must be BOOL, not {shown}"))
                    .label(format!("this is {shown}"))
                    .help("compare it with something, as in `… <> 0`");
            }
            Expr::bool(false, test.span)
        })
    }

    fn inline_c(&mut self, span: softpio_tags::Span) -> StmtKind {
        if let Some(unit) = self.body.unit {
            let function = self.function_of(unit);
            self.plan.inline_c.entry(function).or_insert(span);
        }
        self.warning(code::INLINE_C, span, "softpio never runs inline C").help("write this part in Structured Text");
        StmtKind::Fault("softpio never runs inline C".to_owned())
    }
}

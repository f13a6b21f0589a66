//! Assignments: `:=`, `S=`, `R=` and `REF=`.

use softpio_tags::{Scalar, Span};

use super::{Guard, Operand, Value, Variable};
use crate::check::Checker;
use crate::check::body::after;
use crate::check::call::Receiver;
use crate::check::model::UnitId;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, AssignOp, ExprKind as Syntax, SectionKind};
use crate::tree::{Expr, Place, PlaceKind, Stmt};

/// Something that has been found to be writable.
pub struct Target {
    pub ty: Ty,
    sink: Sink,
}

enum Sink {
    Place(Place),
    Setter(Receiver, UnitId),
}

impl<'a> Checker<'a> {
    /// Checks the left side of an assignment, or where an output goes.
    pub(in crate::check) fn target(&mut self, expr: &'a ast::Expr) -> Option<Target> {
        let operand = self.operand(expr, None);
        if let Operand::Property { receiver, set: Some(setter), name, get } = &operand
            && let ty = self.setter_type(*setter)
            && !(matches!(ty, Ty::Reference(_)) && get.is_some())
        {
            self.check_visibility(*setter, name);
            return Some(Target { ty, sink: Sink::Setter(receiver.clone(), *setter) });
        }
        let is_property = matches!(operand, Operand::Property { .. });
        let variable = self.variable(operand, expr.span)?;
        if is_property && variable.guard.is_some() {
            self.error(code::READ_ONLY, expr.span, "this property has no SET, so it cannot be written");
            return None;
        }
        self.check_writable(&variable).then_some(Target { ty: variable.ty, sink: Sink::Place(variable.place) })
    }

    pub(in crate::check) fn check_writable(&mut self, variable: &Variable) -> bool {
        let span = variable.span;
        let (var, problem, help) = match variable.guard {
            None => return true,
            Some(Guard::Result) => {
                self.error(code::READ_ONLY, span, "this is a value, not a variable, so it cannot be written");
                return false;
            }
            // CODESYS 2.3 lets a block write to its constant inputs, and OSCAT does.
            Some(Guard::Constant(var)) if self.model[var].section == SectionKind::Input => return true,
            Some(Guard::Constant(var)) => (var, "is a constant".to_owned(), "declare it without CONSTANT"),
            Some(Guard::Foreign(var)) => {
                let owner = &self.model[self.model[var].unit].name.text;
                (var, format!("is not an input of `{owner}`"), "only a block's own code writes its outputs and locals")
            }
        };
        let name = self.model[var].name();
        self.error(code::READ_ONLY, span, format!("`{}` {problem}, so it cannot be written", name.text))
            .related(name.span, "declared here")
            .help(help);
        false
    }

    /// Stores a value that already has the target's type.
    pub(in crate::check) fn store(&mut self, target: Target, value: Expr) -> Stmt {
        match target.sink {
            Sink::Place(place) => Stmt::assign(place, value),
            Sink::Setter(receiver, setter) => self.set_property(receiver, setter, value),
        }
    }

    /// Adds an assignment to `code`. If its value is `needed`, that is given too.
    pub(in crate::check) fn assignment(
        &mut self,
        (target, op, value): (&'a ast::Expr, AssignOp, &'a ast::Expr),
        needed: bool,
        code: &mut Vec<Stmt>,
    ) -> Option<Value> {
        match op {
            AssignOp::Store => {
                let target = self.target(target);
                let ty = target.as_ref().map_or(Ty::Error, |target| target.ty.clone());
                let mut stored =
                    if matches!(ty, Ty::Reference(_)) { self.binding(value, &ty) } else { self.value_as(value, &ty) };
                if needed {
                    let local = self.repr(&ty);
                    let local = self.body.local(local);
                    code.push(Stmt::assign(local.clone(), stored));
                    stored = Expr::load(local, value.span);
                }
                let result = needed.then(|| Value::new(stored.clone(), ty));
                code.push(self.store(target?, stored));
                result
            }
            AssignOp::Set | AssignOp::Reset => {
                self.latch(target, op == AssignOp::Set, value, code).map(|test| Value::new(test, Ty::BOOL))
            }
            AssignOp::Bind => {
                code.extend(self.bind(target, value));
                None
            }
        }
    }

    pub(super) fn assignment_value(
        &mut self,
        target: &'a ast::Expr,
        op: AssignOp,
        value: &'a ast::Expr,
        span: Span,
    ) -> Value {
        let mut before = Vec::new();
        match self.assignment((target, op, value), true, &mut before) {
            Some(value) => Value { expr: after(before, Expr { span, ..value.expr }), ..value },
            None if op == AssignOp::Bind => Value { ty: Ty::Nothing, ..Value::error(span) },
            None => Value::error(span),
        }
    }

    /// `S=` or `R=`. It gives the condition, which a chain of them shares.
    fn latch(
        &mut self,
        target: &'a ast::Expr,
        set: bool,
        condition: &'a ast::Expr,
        code: &mut Vec<Stmt>,
    ) -> Option<Expr> {
        let test = match &condition.kind {
            Syntax::Assign(inner, op @ (AssignOp::Set | AssignOp::Reset), value) => {
                self.latch(inner, *op == AssignOp::Set, value, code)?
            }
            _ => {
                let test = self.value_as(condition, &Ty::BOOL);
                self.body.keep(test, code)
            }
        };
        let span = target.span;
        let target = self.target(target)?;
        let value = self.coerce(Value::new(Expr::bool(set, span), Ty::BOOL), &target.ty);
        code.push(Stmt::when(test.clone(), vec![self.store(target, value)]));
        Some(test)
    }

    fn bind(&mut self, reference: &'a ast::Expr, value: &'a ast::Expr) -> Option<Stmt> {
        let target = match self.operand(reference, None) {
            Operand::Property { receiver, set: Some(setter), .. } => {
                Target { ty: self.setter_type(setter), sink: Sink::Setter(receiver, setter) }
            }
            operand => {
                let variable = self
                    .variable_or_reference(operand, reference.span)
                    .filter(|variable| self.check_writable(variable))?;
                Target { ty: variable.ty, sink: Sink::Place(variable.place) }
            }
        };
        if !matches!(target.ty, Ty::Reference(_)) {
            self.error(
                code::OPERAND,
                reference.span,
                format!("`REF=` binds a REFERENCE, not {}", self.show(&target.ty)),
            )
            .help("assign with `:=`");
            return None;
        }
        let address = self.binding(value, &target.ty);
        Some(self.store(target, address))
    }

    /// The address that a reference of type `ty` gets from `value`. The literal 0 unbinds it.
    pub(in crate::check) fn binding(&mut self, value: &'a ast::Expr, ty: &Ty) -> Expr {
        let (span, Ty::Reference(target)) = (value.span, ty) else { return Value::error(value.span).expr };
        let operand = self.operand(value, Some(target));
        if matches!(&operand, Operand::Value(value) if value.literal() == Some(0)) {
            return Expr::int(0, Scalar::DWord, span);
        }
        self.borrow(operand, target, false, span).map_or(Value::error(span).expr, |place| Expr::address_of(place, span))
    }

    /// The place of a variable that is passed by reference as a `ty`. If it is `read_only`, a value will do.
    pub(in crate::check) fn borrow(&mut self, operand: Operand, ty: &Ty, read_only: bool, span: Span) -> Option<Place> {
        let operand = match operand {
            Operand::Value(value) if read_only && !matches!(value.ty, Ty::Text { .. } | Ty::Reference(_)) => {
                Operand::Value(Value::new(self.coerce(value, ty), ty.clone()))
            }
            other => other,
        };
        let variable = self.variable(operand, span)?;
        self.mark_used(&variable);
        if matches!(variable.place.kind, PlaceKind::Bit { .. }) {
            self.error(code::NEEDS_VARIABLE, span, "a single bit has no address, so it cannot be passed by reference")
                .help("copy it to a BOOL variable, and back after the call");
            return None;
        }
        if !read_only && variable.guard == Some(Guard::Result) {
            self.error(code::NEEDS_VARIABLE, span, "this is passed by reference, so it must be a variable")
                .help("VAR_IN_OUT CONSTANT also takes a value");
            return None;
        }
        if !read_only && matches!(variable.guard, Some(Guard::Constant(_))) && !self.check_writable(&variable) {
            return None;
        }
        self.check_alias_type(&variable.ty, ty, read_only, span).then_some(variable.place)
    }

    fn check_alias_type(&mut self, given: &Ty, ty: &Ty, read_only: bool, span: Span) -> bool {
        let fits = match (given, ty) {
            _ if given.is_error() || ty.is_error() => true,
            (Ty::Text { capacity: have, encoding: a }, Ty::Text { capacity: need, encoding: b }) if a == b => {
                if have < need && !read_only {
                    self.warning(
                        code::SHORT_STRING,
                        span,
                        format!("this holds {have} characters, but is passed as if it held {need}"),
                    )
                    .help("a longer text would overwrite the variables after it");
                }
                true
            }
            (&Ty::Record(a), &Ty::Record(b)) | (&Ty::Interface(a), &Ty::Interface(b)) => {
                self.is_kind_of(a, b) || self.is_incomplete(a)
            }
            _ => self.same_storage(given, ty),
        };
        if !fits {
            self.error(
                code::MISMATCH,
                span,
                format!("cannot pass {} by reference as {}", self.show(given), self.show(ty)),
            )
            .help("a variable that is passed by reference is not converted, so the types must be the same");
        }
        fits
    }
}

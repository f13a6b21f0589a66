//! `__NEW`, `__DELETE`, and asking an interface what is behind it.

use softpio_tags::{Scalar, Span};

use super::Invocation;
use crate::check::Checker;
use crate::check::body::{after, pointee, trusted};
use crate::check::call::{statements, text_type_named};
use crate::check::expr::{Operand, Value, fold};
use crate::check::init::Start;
use crate::check::lookup::Wanted;
use crate::check::model::{Tier, UnitId, UnitKind};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, ExprKind as Syntax};
use crate::tree::{BinaryOp, CaseArm, Expr, Repr, Stmt, StmtKind};

/// What `__NEW` is to make.
struct Creation<'a> {
    ty: Ty,
    /// It may declare an initial value.
    alias: Option<UnitId>,
    /// For `FB_Init`.
    arguments: &'a [ast::Argument],
}

/// The class in the header of the instance at `address`.
fn class_at(address: Expr, span: Span) -> Expr {
    Expr::load(pointee(address, Repr::ADDRESS, span), span)
}

impl<'a> Checker<'a> {
    /// `__NEW(T)`, `__NEW(Block(n := 5))` or `__NEW(BYTE, count)`.
    pub(super) fn new_instance(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let span = call.span;
        let Creation { ty, alias, arguments } = self.type_to_create(call)?;
        if !self.options.lenient {
            self.init_wires(&ty, arguments, call.arguments[0].span);
        }
        let count = if call.arguments.len() > 1 { self.integer_argument(call, 1)?.expr } else { fold::dint(1, span) };
        let (repr, size) = (self.repr(&ty), Expr::int(self.extent(&ty).size.into(), Scalar::LInt, span));
        let bytes = fold::binary(BinaryOp::Multiply, fold::convert(count, Scalar::LInt), size, span);
        let mut code = Vec::new();
        let address = self.call_built_in("__SYSTEM.Allocate", vec![bytes], span).expr;
        let address = self.body.keep(address, &mut code);
        let place = trusted(address.clone(), repr);
        let defaults = match alias.filter(|_| call.arguments.len() == 1) {
            Some(alias) => self.declared_default(alias, &ty),
            None => self.type_defaults(&ty, span),
        };
        let mut start: Vec<_> = self
            .constant_of(defaults, &ty, call.name)
            .map(|value| Stmt::assign(place.clone(), value))
            .into_iter()
            .collect();
        if !self.body.scratch {
            start.extend(self.construct(place.clone(), &ty, arguments, &Start::first(span), span));
            start.extend(self.after_init(place, &ty, span));
        }
        if !start.is_empty() && call.arguments.len() > 1 {
            return self.wrong_argument(
                call,
                "a type without initial values to make several of",
                &ty,
                call.arguments[0].span,
            );
        }
        code.push(Stmt::when(fold::is_set(address.clone()), start));
        Some(Value::new(after(code, address), Ty::pointer_to(ty)))
    }

    fn type_to_create(&mut self, call: &Invocation<'a, '_>) -> Option<Creation<'a>> {
        let (name, arguments) = match &call.arguments[0].kind {
            Syntax::Call(name, arguments) if text_type_named(name).is_none() => (&**name, &arguments[..]),
            _ => (call.arguments[0], &[][..]),
        };
        // A variable may have the name of the type that it points at.
        let hidden = if let Syntax::Name(name) = &name.kind { self.item(&name.text, Wanted::Type) } else { None };
        let ty =
            match hidden.map(|unit| Operand::Type(self.type_of_unit(unit))).unwrap_or_else(|| self.operand(name, None))
            {
                Operand::Type(ty) => ty,
                other => {
                    let given = self.load(other, name.span).ty;
                    return self.wrong_argument(call, "the name of a type", &given, name.span);
                }
            };
        if let Ty::Record(unit) = ty {
            let record = &self.model[unit];
            if record.modifiers().is_abstract {
                self.error(
                    code::INHERITANCE,
                    name.span,
                    format!("`{}` is ABSTRACT, so it has no instances", record.name.text),
                );
            } else if record.kind == UnitKind::Block
                && record.tier == Tier::Project
                && !record.has("enable_dynamic_creation")
            {
                self.error(code::ACCESS, name.span, format!("`{}` does not allow `__NEW`", record.name.text))
                    .help("put {attribute 'enable_dynamic_creation'} before its declaration");
            }
        }
        let alias = hidden.filter(|&unit| self.model[unit].kind == UnitKind::Alias);
        (!ty.is_error()).then_some(Creation { ty, alias, arguments })
    }

    /// Ends the instance, frees its memory and clears the pointer.
    pub(super) fn delete_instance(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let (variable, span) = (self.variable_argument(call, 0)?, call.span);
        let target = match &variable.ty {
            Ty::Pointer(target) => Ty::clone(target),
            Ty::Interface(interface) => Ty::Record(*interface),
            other => return self.wrong_argument(call, "a pointer", other, variable.span),
        };
        let mut code = Vec::new();
        let pointer = self.body.pin(variable.place, &mut code);
        let address = self.body.keep(Expr::load(pointer.clone(), span), &mut code);
        let mut end = if self.body.scratch { Vec::new() } else { self.destroy_behind(&address, &target, span) };
        end.push(Stmt::evaluate(self.call_built_in("__SYSTEM.Free", vec![address.clone()], span).expr));
        code.extend([Stmt::when(fold::is_set(address), end), Stmt::assign(pointer, Expr::int(0, Scalar::DWord, span))]);
        Some(statements(code, span))
    }

    /// A pointer to a block may point at one that extends it.
    fn destroy_behind(&mut self, address: &Expr, ty: &Ty, span: Span) -> Vec<Stmt> {
        let destroy = |checker: &mut Self, ty: &Ty| {
            let repr = checker.repr(ty);
            checker.destroy(trusted(address.clone(), repr), ty, span)
        };
        match *ty {
            Ty::Record(unit) if self.model[unit].kind == UnitKind::Interface || self.layout(unit).has_header => {
                self.by_class(address.clone(), unit, span, |checker, class| destroy(checker, &Ty::Record(class)))
            }
            _ => destroy(self, ty),
        }
    }

    /// Runs the code that `each` makes for the class of the instance at `address`, if that is a `kind`.
    fn by_class(
        &mut self,
        address: Expr,
        kind: UnitId,
        span: Span,
        mut each: impl FnMut(&mut Self, UnitId) -> Vec<Stmt>,
    ) -> Vec<Stmt> {
        let mut arms = Vec::new();
        for &class in self.classes_of(kind).iter() {
            let number = self.class_number(class).into();
            arms.push(CaseArm { labels: vec![number..=number], body: each(self, class) });
        }
        vec![Stmt::new(StmtKind::Case { selector: class_at(address, span), arms, otherwise: Vec::new() }, span)]
    }

    /// The instance that the first argument refers to, kept in a local.
    fn queried(&mut self, call: &Invocation<'a, '_>, code: &mut Vec<Stmt>) -> Option<Expr> {
        let source = self.value(call.arguments[0], None);
        let address = match source.ty {
            Ty::Interface(_) => source.expr,
            Ty::Record(block) if self.layout(block).has_header => {
                Expr::address_of(self.body.spill(source.expr), call.span)
            }
            _ => return self.wrong_argument(call, "an interface", &source.ty, source.expr.span),
        };
        Some(self.body.keep(address, code))
    }

    pub(super) fn query_interface(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let (mut code, span) = (Vec::new(), call.span);
        let (source, target) = self.queried(call, &mut code).zip(self.target(call.arguments[1]))?;
        let Ty::Interface(interface) = target.ty else {
            return self.wrong_argument(call, "an interface", &target.ty, call.arguments[1].span);
        };
        let found = self.body.local(Repr::ADDRESS);
        let test =
            self.by_class(source.clone(), interface, span, |_, _| vec![Stmt::assign(found.clone(), source.clone())]);
        code.extend([
            Stmt::assign(found.clone(), Expr::int(0, Scalar::DWord, span)),
            Stmt::when(fold::is_set(source), test),
        ]);
        code.push(self.store(target, Expr::load(found.clone(), span)));
        Some(Value::new(after(code, fold::is_set(Expr::load(found, span))), Ty::BOOL))
    }

    pub(super) fn query_pointer(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let mut code = Vec::new();
        let (source, target) = self.queried(call, &mut code).zip(self.target(call.arguments[1]))?;
        if !matches!(target.ty, Ty::Pointer(_)) {
            return self.wrong_argument(call, "a pointer", &target.ty, call.arguments[1].span);
        }
        code.push(self.store(target, source.clone()));
        Some(Value::new(after(code, fold::is_set(source)), Ty::BOOL))
    }
}

//! How an argument is passed to an input or an in-out.

use softpio_tags::{Encoding, Scalar, Span};

use crate::check::Checker;
use crate::check::body::after;
use crate::check::expr::{Operand, Value, Variable, fold, open_bound};
use crate::check::model::VarId;
use crate::check::ty::{AnyClass, Ty};
use crate::codes::check as code;
use crate::syntax::ast::{self};
use crate::tree::{Expr, PlaceKind, Repr, Stmt};

impl<'a> Checker<'a> {
    /// How a pin is stored, or passed to a function.
    pub(in crate::check) fn pin_repr(&mut self, pin: VarId) -> Repr {
        let ty = self.var_type(pin);
        if self.holds_address(pin) { Repr::ADDRESS } else { self.repr(&ty) }
    }

    /// What is stored in, or passed for, the input or in-out `pin`.
    pub(in crate::check) fn argument(&mut self, pin: VarId, expr: &'a ast::Expr) -> Expr {
        let (ty, span) = (self.var_type(pin), expr.span);
        let passed = match &ty {
            Ty::OpenArray(rank, element) => self.describe_array(expr, *rank, element, &ty),
            Ty::Any(class) => self.describe_any(expr, *class),
            _ if self.holds_address(pin) => {
                let operand = self.operand(expr, Some(&ty));
                self.borrow(operand, &ty, self.model[pin].constant, span)
                    .map(|place| self.body.proven_address(place, span))
            }
            Ty::Reference(_) => Some(self.binding(expr, &ty)),
            _ => Some(self.value_as(expr, &ty)),
        };
        passed.unwrap_or_else(|| Value::error(span).expr)
    }

    /// The descriptor for an `ARRAY[*]`.
    fn describe_array(&mut self, expr: &'a ast::Expr, rank: u32, element: &Ty, ty: &Ty) -> Option<Expr> {
        let (operand, span) = (self.operand(expr, None), expr.span);
        let array = self.variable(operand, span)?;
        self.mark_used(&array);
        match &array.ty {
            Ty::OpenArray(given, inner) if *given == rank && self.same_storage(inner, element) => {
                Some(Expr::load(array.place, span))
            }
            Ty::Array(dimensions, inner) if dimensions.len() == rank as usize && self.same_storage(inner, element) => {
                let repr = self.repr(ty);
                let descriptor = self.body.local(repr);
                let address = self.body.proven_address(array.place, span);
                let mut code = vec![Stmt::assign(descriptor.clone().field(0, Repr::ADDRESS), address)];
                for (n, bounds) in (0..).zip(dimensions.iter()) {
                    code.push(Stmt::assign(open_bound(&descriptor, n, false), fold::dint(bounds.low, span)));
                    code.push(Stmt::assign(open_bound(&descriptor, n, true), fold::dint(bounds.high, span)));
                }
                Some(after(code, Expr::load(descriptor, span)))
            }
            given => {
                if !given.is_error() && !ty.is_error() {
                    self.error(code::MISMATCH, span, format!("cannot pass {} as {}", self.show(given), self.show(ty)));
                }
                None
            }
        }
    }

    /// The `__SYSTEM.AnyType` for an ANY input.
    fn describe_any(&mut self, expr: &'a ast::Expr, class: AnyClass) -> Option<Expr> {
        let (operand, span) = (self.operand(expr, None), expr.span);
        let variable = self.variable(operand, span)?;
        self.mark_used(&variable);
        if matches!(variable.ty, Ty::Any(_)) {
            return Some(Expr::load(variable.place, span));
        }
        if !class.admits(&variable.ty) {
            self.error(
                code::MISMATCH,
                span,
                format!("cannot pass {} as {}", self.show(&variable.ty), self.show(&Ty::Any(class))),
            );
            return None;
        }
        let variable = self.addressable(variable, span)?;
        let fields = [
            Expr::int(type_class(&variable.ty), Scalar::DWord, span),
            Expr::address_of(variable.place, span),
            fold::dint(self.extent(&variable.ty).size, span),
        ];
        let record = self.body.local(Repr::Bytes { size: 12 });
        let code = (0..).zip(fields).map(|(n, value)| Stmt::assign(record.clone().field(4 * n, value.repr), value));
        Some(after(code.collect(), Expr::load(record, span)))
    }

    /// The variable itself, or a copy if it is a single bit.
    fn addressable(&mut self, variable: Variable, span: Span) -> Option<Variable> {
        if !matches!(variable.place.kind, PlaceKind::Bit { .. }) {
            return Some(variable);
        }
        let value = self.read(variable);
        let byte = fold::convert(fold::convert(value.expr, Scalar::Byte), Scalar::Bool);
        self.variable(Operand::Value(Value::new(byte, Ty::BOOL)), span)
    }
}

/// The member of `__SYSTEM.TYPE_CLASS` for a type.
fn type_class(ty: &Ty) -> i128 {
    use Scalar::*;
    const FROM_BYTE: [Scalar; 14] =
        [Byte, Word, DWord, LWord, SInt, Int, DInt, LInt, USInt, UInt, UDInt, ULInt, Real, LReal];
    match ty {
        Ty::Scalar(Bool) | Ty::Bit => 0,
        Ty::Text { encoding: Encoding::Utf16, .. } => 17,
        Ty::Text { .. } => 16,
        Ty::Scalar(Time) => 18,
        Ty::Scalar(Date) => 19,
        Ty::Scalar(Dt) => 20,
        Ty::Scalar(Tod) => 21,
        Ty::Pointer(_) => 22,
        Ty::Reference(_) => 23,
        Ty::Subrange { .. } => 24,
        Ty::Enum(..) => 25,
        Ty::Array(..) | Ty::OpenArray(..) => 26,
        Ty::Scalar(LTime | IecTime) => 37,
        Ty::Scalar(LDate) => 46,
        Ty::Scalar(Ldt) => 47,
        Ty::Scalar(LTod) => 48,
        Ty::Scalar(scalar) => FROM_BYTE.iter().position(|known| known == scalar).map_or(29, |n| n as i128 + 2),
        _ => 28,
    }
}

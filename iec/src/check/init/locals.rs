//! Initial values that code assigns: those of locals, and those that are not constant.

use std::rc::Rc;

use softpio_tags::{Location, Span};

use super::{Piece, Start};
use crate::check::Checker;
use crate::check::body::after;
use crate::check::call::Receiver;
use crate::check::expr::{Value, at};
use crate::check::model::VarId;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, Name};
use crate::tree::{Expr, Place, PlaceKind, Repr, Stmt};

impl<'a> Checker<'a> {
    /// The code that stores `pieces` in `place`.
    pub(in crate::check) fn assign_pieces(&mut self, pieces: &[Piece], place: &Place, span: Span) -> Vec<Stmt> {
        let mut code = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Value { at: location, value }
                    if *location == Location::default() && value.repr == place.repr =>
                {
                    code.push(Stmt::assign(place.clone(), value.clone()));
                }
                Piece::Value { at: location, value } => {
                    code.push(Stmt::assign(at(place.clone(), *location, value.repr), value.clone()))
                }
                Piece::Repeat { offset, count, stride, pieces } => {
                    let size = if *count == 1 {
                        place.repr.size().saturating_sub(*offset)
                    } else {
                        count.saturating_mul(*stride)
                    };
                    let run = place.clone().field(*offset, Repr::Bytes { size });
                    code.extend(self.repeat(run, (*count, *stride), span, |checker, place| {
                        checker.assign_pieces(pieces, &place, span)
                    }));
                }
                Piece::Property { block, setter, value } => {
                    code.push(self.set_property(
                        Receiver::instance(place.clone(), *block, false),
                        *setter,
                        value.clone(),
                    ));
                }
            }
        }
        code
    }

    /// The code that gives a place in the frame, which is all zero, the start of `var`.
    pub(in crate::check) fn initialise_local(&mut self, var: VarId, place: Place) -> Vec<Stmt> {
        let (ty, name) = (self.var_type(var), self.model[var].name());
        let early = self.initial_of(var).early.clone();
        let mut code: Vec<_> =
            self.constant_of(early, &ty, name).map(|value| Stmt::assign(place.clone(), value)).into_iter().collect();
        code.extend(self.construct_variable(var, place, &Start::first(name.span)));
        code
    }

    /// Constant pieces as one value, unless there are none. An array or a record is kept in static memory.
    pub(in crate::check) fn constant_of(&mut self, pieces: Rc<[Piece]>, ty: &Ty, name: &Name) -> Option<Expr> {
        let repr = self.repr(ty);
        match pieces.last()? {
            Piece::Value { value, .. } if !matches!(repr, Repr::Bytes { .. }) => Some(value.clone()),
            _ if self.body.scratch => Some(Expr::load(self.body.local(repr), name.span)),
            _ => {
                let address = self.memory.shared_template(&pieces).unwrap_or_else(|| {
                    let extent = self.extent(ty);
                    let address = self.allocate(extent, name);
                    self.memory.add_template(address, pieces);
                    address
                });
                Some(Expr::load(Place::new(PlaceKind::Static(address), repr), name.span))
            }
        }
    }

    /// The value of an input that a call leaves out.
    pub(in crate::check) fn default_value(&mut self, pin: VarId, span: Span) -> Expr {
        let (ty, initial) = (self.var_type(pin), self.initial_of(pin));
        let value = self
            .constant_of(initial.early.clone(), &ty, self.model[pin].name())
            .unwrap_or_else(|| self.zero(&ty, span));
        if !initial.has_late {
            return Expr { span, ..value };
        }
        let repr = self.repr(&ty);
        let local = self.body.local(repr);
        let mut code = vec![Stmt::assign(local.clone(), value)];
        // The default is written in the callee, which has an instance of its own.
        let this = self.body.this.take();
        code.extend(self.construct_variable(pin, local.clone(), &Start::first(span)));
        self.body.this = this;
        after(code, Expr::load(local, span))
    }

    /// `[1, 2]` or `(x := 1)` in code, where the type is known from what it is assigned to.
    pub(in crate::check) fn aggregate_value(&mut self, expr: &'a ast::Expr, wanted: Option<&Ty>) -> Value {
        let span = expr.span;
        let Some(ty) = wanted.filter(|ty| matches!(ty, Ty::Array(..) | Ty::Record(_))) else {
            if wanted != Some(&Ty::Error) {
                self.error(code::MISPLACED, span, "a list of values can only be assigned to an array or a structure");
            }
            return Value::error(span);
        };
        let (repr, defaults) = (self.repr(ty), self.type_defaults(ty, span));
        let start =
            self.constant_of(defaults, ty, &Name::new("this value", span)).unwrap_or_else(|| self.zero(ty, span));
        let (local, pieces) = (self.body.local(repr), self.initialiser(expr, ty));
        let mut code = vec![Stmt::assign(local.clone(), start)];
        code.extend(self.assign_pieces(&pieces, &local, span));
        Value::new(after(code, Expr::load(local, span)), ty.clone())
    }
}

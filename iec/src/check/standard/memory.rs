//! Operators on addresses and sizes.

use softpio_tags::{Area, Scalar};

use super::Invocation;
use crate::check::Checker;
use crate::check::call::statements;
use crate::check::expr::{Guard, Operand, Value, Variable, fold, open_bound};
use crate::check::init::Piece;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::Name;
use crate::tree::{Builtin, Expr, ExprKind, PlaceKind, Repr, Stmt};

impl<'a> Checker<'a> {
    pub(super) fn variable_argument(&mut self, call: &Invocation<'a, '_>, n: usize) -> Option<Variable> {
        let operand = self.operand(call.arguments[n], None);
        self.variable(operand, call.arguments[n].span)
    }

    pub(super) fn adr(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let variable = self.variable_argument(call, 0)?;
        self.mark_used(&variable);
        let place = match (variable.place.kind.clone(), variable.constant, variable.guard) {
            // A literal's address must stay good after the call that takes it.
            (_, Some(text), Some(Guard::Result)) if matches!(variable.ty, Ty::Text { .. }) && !self.body.scratch => {
                let extent = self.extent(&variable.ty);
                let address = self.allocate(extent, &Name::new("this text", call.span));
                self.memory.add_template(address, [Piece::Value { at: Default::default(), value: text }].into());
                crate::tree::Place::new(PlaceKind::Static(address), variable.place.repr)
            }
            (_, Some(_), Some(Guard::Result)) if !self.body.scratch => {
                self.error(code::NEEDS_VARIABLE, variable.span, "only a variable has an address");
                return None;
            }
            (PlaceKind::Bit { base, .. }, ..) => {
                self.warning(
                    code::IGNORED,
                    variable.span,
                    "a single bit has no address, so this is the address of its byte",
                );
                *base
            }
            _ if matches!(variable.ty, Ty::OpenArray(..)) => {
                return Some(Value::new(
                    Expr::load(variable.place.field(0, Repr::ADDRESS), call.span),
                    Ty::pointer_to(Scalar::Byte.into()),
                ));
            }
            _ => variable.place,
        };
        Some(Value::new(Expr::address_of(place, call.span), Ty::pointer_to(variable.ty)))
    }

    /// The number of a located variable's first bit, with its area in the top four bits.
    pub(super) fn bit_address(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let variable = self.variable_argument(call, 0)?;
        let located = variable.place.location().and_then(|location| Some((location.area()?, location)));
        let Some((area, location)) = located else {
            return self.wrong_argument(
                call,
                "a variable that is located in the process image",
                &variable.ty,
                variable.span,
            );
        };
        let marker = match area {
            Area::Memory => 0x4000_0000,
            Area::Input => 0x8000_0000,
            Area::Output => 0xC000_0000,
        };
        let bit = (location.byte - area.base()) * 8 + u32::from(location.bit.unwrap_or(0));
        Some(Value::new(Expr::int((marker | bit).into(), Scalar::DWord, call.span), Scalar::DWord))
    }

    /// Its operand is not evaluated.
    pub(super) fn size_of(&mut self, scalar: Option<Scalar>, call: &Invocation<'a, '_>) -> Option<Value> {
        let argument = call.arguments[0];
        let was_scratch = std::mem::replace(&mut self.body.scratch, true);
        let ty = match self.operand(argument, None) {
            Operand::Type(ty) => Some(ty),
            operand => self.variable(operand, argument.span).map(|variable| variable.ty),
        };
        self.body.scratch = was_scratch;
        let size = self.extent(&ty.filter(|ty| *ty != Ty::Error)?).size.into();
        Some(
            scalar.map_or(Value::integer(size, call.span), |scalar| {
                Value::new(Expr::int(size, scalar, call.span), scalar)
            }),
        )
    }

    pub(super) fn bound(&mut self, upper: bool, call: &Invocation<'a, '_>) -> Option<Value> {
        let (array, dimension) = self.variable_argument(call, 0).zip(self.constant_integer(call.arguments[1]))?;
        let index = u32::try_from(dimension - 1).ok();
        let bound = match &array.ty {
            Ty::Array(dimensions, _) => index
                .and_then(|n| dimensions.get(n as usize))
                .map(|b| fold::dint(if upper { b.high } else { b.low }, call.span)),
            Ty::OpenArray(rank, _) => {
                index.filter(|n| n < rank).map(|n| Expr::load(open_bound(&array.place, n, upper), call.span))
            }
            other => return self.wrong_argument(call, "an array", other, array.span),
        };
        if bound.is_none() {
            self.error(
                code::OUT_OF_RANGE,
                call.arguments[1].span,
                format!("{} has no dimension {dimension}", self.show(&array.ty)),
            )
            .help("dimensions count from 1");
        }
        Some(Value::new(bound?, Ty::DINT))
    }

    pub(super) fn is_valid_reference(&mut self, call: &Invocation<'a, '_>) -> Option<Value> {
        let (operand, span) = (self.operand(call.arguments[0], None), call.arguments[0].span);
        let variable = self.variable_or_reference(operand, span)?;
        let address = match variable.ty {
            Ty::Reference(_) | Ty::Interface(_) => Expr::load(variable.place, span),
            _ if variable.indirect => Expr::address_of(variable.place, span),
            _ => return self.wrong_argument(call, "a REFERENCE", &variable.ty, span),
        };
        Some(Value::new(fold::is_set(address), Ty::BOOL))
    }

    pub(super) fn memory_function(&mut self, function: Builtin, call: &Invocation<'a, '_>) -> Option<Value> {
        let mut arguments = Vec::new();
        for n in 0..3 {
            let value = self.argument_that(call, n, "an address or an integer", |value| {
                value.ty.scalar().is_some_and(Scalar::is_integer)
            })?;
            arguments.push(fold::convert(
                value.expr,
                if function == Builtin::CompareAndSwap && n > 0 { Scalar::LWord } else { Scalar::DWord },
            ));
        }
        let node = |repr| Expr::new(ExprKind::Builtin(function, arguments), repr, call.span);
        Some(match function {
            Builtin::CompareAndSwap => Value::new(node(Repr::BOOL), Ty::BOOL),
            _ => statements(vec![Stmt::evaluate(node(Repr::Nothing))], call.span),
        })
    }
}

//! The value after `:=` in a declaration.

use softpio_tags::{Bounds, Location};

use super::Piece;
use crate::check::Checker;
use crate::check::expr::Operand;
use crate::check::model::{Home, Member, UnitId};
use crate::check::ty::{Ty, element_count};
use crate::codes::check as code;
use crate::syntax::ast::{self, Argument, ArrayElement, ExprKind as Syntax, Name};
use crate::tree::{Expr, ExprKind, Repr};

impl<'a> Checker<'a> {
    pub(in crate::check) fn initialiser(&mut self, expr: &'a ast::Expr, ty: &Ty) -> Vec<Piece> {
        let whole = |value| vec![Piece::Value { at: Location::default(), value }];
        match (&expr.kind, ty) {
            (_, Ty::Error) => Vec::new(),
            (Syntax::Array(elements), Ty::Array(dimensions, element)) => {
                self.array_initialiser(elements, dimensions, element)
            }
            (Syntax::Struct(fields), &Ty::Record(unit)) => {
                fields.iter().flat_map(|(name, value)| self.field_initialiser(unit, name, value)).collect()
            }
            // CODESYS 2.3 leaves out the brackets, even around a single element.
            (Syntax::Literal(_) | Syntax::Struct(_), Ty::Array(_, element)) => self.initialiser(expr, element),
            (Syntax::Array(_) | Syntax::Struct(_), _) => {
                let what =
                    if matches!(expr.kind, Syntax::Array(_)) { "an array" } else { "a structure or an instance" };
                self.error(
                    code::MISMATCH,
                    expr.span,
                    format!("this is the initial value of {what}, but the type is {}", self.show(ty)),
                );
                Vec::new()
            }
            (_, Ty::Reference(_)) => whole(self.binding(expr, ty)),
            _ => {
                let value = self.value_as(expr, ty);
                // A text's piece carries the capacity of its place, so that code can store it there.
                match (self.repr(ty), value.repr) {
                    (repr @ Repr::Text { .. }, Repr::Text { .. }) if value.is_constant() => {
                        whole(Expr { repr, ..value })
                    }
                    (repr @ Repr::Text { .. }, Repr::Text { .. }) => {
                        whole(Expr::new(ExprKind::Convert(Box::new(value)), repr, expr.span))
                    }
                    _ => whole(value),
                }
            }
        }
    }

    fn array_initialiser(&mut self, elements: &'a [ArrayElement], dimensions: &[Bounds], element: &Ty) -> Vec<Piece> {
        let is_row =
            |item: &ArrayElement| item.value.as_ref().is_some_and(|value| matches!(value.kind, Syntax::Array(_)));
        let (total, item) = match dimensions {
            [first, rest @ ..]
                if !rest.is_empty() && elements.iter().any(is_row) && !matches!(element, Ty::Array(..)) =>
            {
                (first.count(), Ty::Array(rest.into(), element.clone().into()))
            }
            _ => (element_count(dimensions), element.clone()),
        };
        // A flat list may also fill an array of arrays.
        let is_flat = elements
            .iter()
            .filter_map(|item| item.value.as_ref())
            .all(|value| matches!(value.kind, Syntax::Literal(_) | Syntax::Struct(_)));
        let (item, inner) = if is_flat { item.innermost() } else { (&item, 1) };
        let (total, stride) = (total.saturating_mul(inner), self.extent(item).size);
        let (mut pieces, mut filled) = (Vec::new(), 0_u32);
        for listed in elements {
            let (count, value) = self.repetition(listed);
            if count > total - filled {
                let span = listed.count.as_ref().or(listed.value.as_ref()).map(|expr| expr.span).unwrap_or_default();
                self.error(
                    code::OUT_OF_RANGE,
                    span,
                    format!("there are more initial values than the {total} elements"),
                );
                break;
            }
            if let Some(value) = value.filter(|_| count > 0) {
                pieces.push(Piece::Repeat {
                    offset: filled.saturating_mul(stride),
                    count,
                    stride,
                    pieces: self.initialiser(value, item).into(),
                });
            }
            filled += count;
        }
        pieces
    }

    /// `3(0)`, or `N(0)` where N is a constant, which the parser took for a call.
    fn repetition(&mut self, element: &'a ArrayElement) -> (u32, Option<&'a ast::Expr>) {
        let (count, value) = match (&element.count, element.value.as_ref().map(|value| &value.kind)) {
            (None, Some(Syntax::Call(count, arguments))) if self.is_constant_name(count) => match &arguments[..] {
                [Argument::Positional(value)] => (Some(&**count), Some(value)),
                _ => (Some(&**count), None),
            },
            _ => (element.count.as_ref(), element.value.as_ref()),
        };
        let count = count.map_or(1, |count| self.constant_integer(count).unwrap_or(0));
        (u32::try_from(count).unwrap_or(u32::MAX), value)
    }

    fn is_constant_name(&mut self, expr: &'a ast::Expr) -> bool {
        let is_constant = |checker: &mut Self| matches!(checker.operand(expr, None), Operand::Variable(variable) if variable.constant.is_some());
        matches!(expr.kind, Syntax::Name(_) | Syntax::Member(..)) && self.quietly(is_constant) == Some(true)
    }

    fn field_initialiser(&mut self, unit: UnitId, name: &Name, value: &'a ast::Expr) -> Option<Piece> {
        let field = match self.member(unit, &name.text) {
            Some(Member::Variable(field)) => field,
            Some(Member::Property { set: Some(setter), .. }) => {
                let ty = self.setter_type(setter);
                let value =
                    if matches!(ty, Ty::Reference(_)) { self.binding(value, &ty) } else { self.value_as(value, &ty) };
                return Some(Piece::Property { block: unit, setter, value });
            }
            _ => {
                self.no_member(unit, "member", name);
                return None;
            }
        };
        self.mention(self.model[field].name(), name.span);
        if self.home(field) != Home::Instance {
            self.warning(
                code::IGNORED,
                name.span,
                format!("`{}` is not stored in the instance, so this value is ignored", name.text),
            );
            return None;
        }
        self.layout(self.model.outermost(self.model[field].unit));
        let (at, ty) = (self.model[field].offset, self.var_type(field));
        let section = self.model[field].section;
        let pieces = match section {
            ast::SectionKind::InOut if !self.is_copied(field) => {
                vec![Piece::Value { at: Location::default(), value: self.argument(field, value) }]
            }
            _ => self.initialiser(value, &ty),
        };
        match &pieces[..] {
            [Piece::Value { value, .. }] if at.bit.is_some() => Some(Piece::Value { at, value: value.clone() }),
            _ => Piece::within(at.byte, pieces.into()),
        }
    }
}

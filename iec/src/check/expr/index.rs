//! `base[i]`, on arrays, strings and pointers.

use softpio_tags::{Bounds, Scalar, Span};

use super::{Operand, Value, Variable, fold};
use crate::check::Checker;
use crate::check::body::{after, pointee};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast;
use crate::tree::{BinaryOp, Expr, ExprKind, Place, PlaceKind, Repr};

/// A bound of one dimension, from the descriptor of an `ARRAY[*]`.
pub fn open_bound(descriptor: &Place, dimension: u32, upper: bool) -> Place {
    descriptor.clone().field(4 + 8 * dimension + 4 * u32::from(upper), Scalar::DInt)
}

impl<'a> Checker<'a> {
    pub(super) fn index(&mut self, base: &'a ast::Expr, indexes: &'a [ast::Expr], span: Span) -> Operand {
        let operand = self.operand(base, None);
        let base = self.variable(operand, base.span);
        let indexes: Vec<_> = indexes.iter().map(|index| self.index_value(index)).collect();
        let element =
            base.zip(indexes.into_iter().collect()).and_then(|(base, indexes)| self.element(base, indexes, span));
        element.map_or(Operand::Error, Operand::Variable)
    }

    /// An index as a DINT, or as a LINT if a DINT might not hold it.
    fn index_value(&mut self, index: &'a ast::Expr) -> Option<Expr> {
        let value = self.value(index, Some(&Ty::DINT));
        if value.ty.integer().is_none() {
            if !value.ty.is_error() {
                self.error(
                    code::OPERAND,
                    index.span,
                    format!("an index must be an integer, not {}", self.show(&value.ty)),
                );
            }
            return None;
        }
        let scalar = if value.expr.repr.size() == 8 { Scalar::LInt } else { Scalar::DInt };
        Some(fold::convert(value.expr, scalar))
    }

    fn element(&mut self, base: Variable, mut indexes: Vec<Expr>, span: Span) -> Option<Variable> {
        let rank = match &base.ty {
            Ty::Array(dimensions, _) => dimensions.len(),
            Ty::OpenArray(rank, _) => *rank as usize,
            Ty::Text { .. } | Ty::Pointer(_) => 1,
            other => {
                self.error(code::OPERAND, span, format!("{} has no elements", self.show(other)));
                return None;
            }
        };
        if indexes.len() != rank {
            let message = format!(
                "{} takes {rank} {}, not {}",
                self.show(&base.ty),
                if rank == 1 { "index" } else { "indexes" },
                indexes.len()
            );
            self.error(code::OPERAND, span, message);
            return None;
        }
        let (place, ty) = match base.ty.clone() {
            Ty::Array(dimensions, element) => {
                (self.array_element(base.place, &dimensions, &element, indexes)?, Ty::clone(&element))
            }
            Ty::OpenArray(_, element) => (self.open_element(base.place, &element, indexes, span), Ty::clone(&element)),
            Ty::Text { capacity, encoding } => {
                let unit = Ty::from(if encoding.unit() == 1 { Scalar::Byte } else { Scalar::Word });
                // A string behind an address may be longer than it is declared there.
                let high = if base.indirect { i32::MAX / 2 } else { capacity as i32 };
                let place = self.array_element(base.place, &[Bounds { low: 0, high }], &unit, indexes)?;
                (if base.indirect { unbounded(place, span) } else { place }, unit)
            }
            _ => return self.pointer_element(base, indexes.pop()?, span),
        };
        Some(Variable { place, ty, span, constant: None, indirect: false, ..base })
    }

    fn array_element(
        &mut self,
        mut place: Place,
        dimensions: &[Bounds],
        element: &Ty,
        indexes: Vec<Expr>,
    ) -> Option<Place> {
        let (repr, size) = (self.repr(element), self.extent(element).size);
        for (n, (bounds, index)) in dimensions.iter().zip(indexes).enumerate() {
            let stride = size.saturating_mul(crate::check::ty::element_count(&dimensions[n + 1..]));
            let part = if n + 1 == dimensions.len() { repr } else { Repr::Bytes { size: stride } };
            let span = index.span;
            place = match index.as_int() {
                Some(index) if (bounds.low.into()..=bounds.high.into()).contains(&index) => {
                    place.field(stride.saturating_mul((index - i128::from(bounds.low)) as u32), part)
                }
                Some(index) => {
                    self.error(
                        code::OUT_OF_RANGE,
                        span,
                        format!("the index {index} is outside {}..{}", bounds.low, bounds.high),
                    );
                    return None;
                }
                None => {
                    let index =
                        Box::new(self.ordinal(index, fold::dint(bounds.low, span), fold::dint(bounds.high, span)));
                    Place::new(PlaceKind::Element { base: Box::new(place), index, stride }, part)
                }
            };
        }
        Some(place)
    }

    /// How far `index` is from `low`, after checking it. The bounds must be free of side effects.
    fn ordinal(&mut self, index: Expr, low: Expr, high: Expr) -> Expr {
        let span = index.span;
        let index = self.through_check("CheckBounds", index, &[low.clone(), high.clone()]);
        let scalar = index.repr.scalar().unwrap_or(Scalar::DInt);
        let [value, first, last] = [index, low.clone(), high].map(|expr| Box::new(fold::convert(expr, scalar)));
        let checked =
            fold::convert(Expr::new(ExprKind::InRange { value, low: first, high: last }, scalar, span), Scalar::DInt);
        if low.as_int() == Some(0) { checked } else { fold::binary(BinaryOp::Subtract, checked, low, span) }
    }

    fn open_element(&mut self, descriptor: Place, element: &Ty, indexes: Vec<Expr>, span: Span) -> Place {
        let mut before = Vec::new();
        let descriptor = self.body.pin(descriptor, &mut before);
        let mut ordinal = fold::dint(0, span);
        for (dimension, index) in (0..).zip(indexes) {
            let [low, high] = [false, true].map(|upper| Expr::load(open_bound(&descriptor, dimension, upper), span));
            let step = self.ordinal(index, low.clone(), high.clone());
            ordinal = if dimension == 0 {
                step
            } else {
                let count = fold::binary(
                    BinaryOp::Add,
                    fold::binary(BinaryOp::Subtract, high, low, span),
                    fold::dint(1, span),
                    span,
                );
                fold::binary(BinaryOp::Add, fold::binary(BinaryOp::Multiply, ordinal, count, span), step, span)
            };
        }
        let start = Expr::load(descriptor.field(0, Repr::ADDRESS), span);
        let address = offset(start, ordinal, self.extent(element).size);
        pointee(after(before, address), self.repr(element), span)
    }

    fn pointer_element(&mut self, pointer: Variable, index: Expr, span: Span) -> Option<Variable> {
        let Value { expr: address, ty: Ty::Pointer(target), .. } = self.read(pointer) else { return None };
        let size = self.extent(&target).size;
        let mut before = Vec::new();
        let address = self.body.keep(address, &mut before);
        // An index must not lead a null pointer out of the unused memory at address 0.
        let null = Expr::int(0, Scalar::DWord, span);
        let element = fold::select(fold::is_set(address.clone()), offset(address, index, size), null, span);
        Some(self.behind(after(before, element), Ty::clone(&target), span))
    }
}

/// `address + index × stride`.
fn offset(address: Expr, index: Expr, stride: u32) -> Expr {
    let span = address.span;
    let bytes = fold::binary(
        BinaryOp::Multiply,
        fold::convert(index, Scalar::DWord),
        Expr::int(stride.into(), Scalar::DWord, span),
        span,
    );
    fold::binary(BinaryOp::Add, address, bytes, span)
}

/// The same element, without the promise that it lies inside its base.
fn unbounded(place: Place, span: Span) -> Place {
    let address = match place.kind {
        PlaceKind::Element { base, index, stride } => offset(Expr::address_of(*base, span), *index, stride),
        PlaceKind::Field { base, offset: bytes } => offset(Expr::address_of(*base, span), fold::dint(bytes, span), 1),
        _ => return place,
    };
    pointee(address, place.repr, span)
}

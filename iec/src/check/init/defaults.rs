//! The value of a variable that declares none: that of its type.

use std::rc::Rc;

use softpio_tags::{Bounds, Location, Scalar};

use super::{Initial, Piece};
use crate::Dialect;
use crate::check::Checker;
use crate::check::model::{UnitId, UnitKind, VarId};
use crate::check::ty::{Ty, element_count};
use crate::codes::check as code;
use crate::syntax::ast::{TypeKind, TypeSpec};
use crate::tree::{Expr, ExprKind, Repr};

impl<'a> Checker<'a> {
    pub(in crate::check) fn initial_of(&mut self, var: VarId) -> Rc<Initial> {
        if let Some(known) = self.model[var].initial.get() {
            return known.clone();
        }
        let declared = (self.model[var].unit, self.model[var].name());
        self.lazily(|model| &mut model[var].initial, declared, |checker| Rc::new(checker.work_out_initial(var)))
    }

    fn work_out_initial(&mut self, var: VarId) -> Initial {
        let (ty, holds_address, variable) = (self.var_type(var), self.holds_address(var), &self.model[var]);
        let (declaration, outside) = (variable.declaration, variable.outside);
        if holds_address
            || ["noinit", "no_init", "no-init"].iter().any(|name| variable.has(name)) && ty.scalar().is_some()
        {
            return Initial::default();
        }
        let mut early = self.defaults(&declaration.ty, &ty).to_vec();
        let mut has_late = false;
        if let Some(initial) = &declaration.initial {
            let pieces = self.initialiser(initial, &ty);
            // FB_Init sees the block's own values, and the declaration has the last word.
            has_late = !pieces.iter().all(Piece::is_constant) || self.has_init_method(&ty);
            early.extend(pieces.into_iter().filter(|_| !has_late));
        } else if let Some(value) = outside.and_then(|global| global.initial.as_ref()) {
            early.extend(self.outside_value(value, &ty, declaration.name.span));
        }
        Initial { early: early.into(), has_late }
    }

    /// A value from `plc.toml`, byte by byte.
    fn outside_value(&mut self, value: &softpio_tags::Value, ty: &Ty, span: softpio_tags::Span) -> Option<Piece> {
        let symbol = self.symbol_type(ty)?;
        let value = match value {
            softpio_tags::Value::Text(text) if !matches!(ty, Ty::Text { .. }) => symbol.parse(text),
            value => Ok(value.clone()),
        };
        let size = symbol.size();
        let mut bytes = vec![0; size.min(crate::check::declare::MAX_DATA) as usize];
        if let Err(error) = value.and_then(|value| symbol.encode(&value, &mut bytes)) {
            self.error(code::MISMATCH, span, error.to_string());
            return None;
        }
        if ty.is_bool() {
            return Some(Piece::Value { at: Location::default(), value: Expr::bool(bytes[0] != 0, span) });
        }
        Some(Piece::Value {
            at: Location::default(),
            value: Expr::new(ExprKind::Text(bytes), Repr::Bytes { size }, span),
        })
    }

    /// An alias may declare a value, so this needs the type as it is written.
    pub(super) fn defaults(&mut self, spec: &'a TypeSpec, ty: &Ty) -> Rc<[Piece]> {
        match (&spec.kind, ty) {
            (TypeKind::Named(path), _)
                if let Some(unit) = self.type_item(path).filter(|&unit| self.model[unit].kind == UnitKind::Alias) =>
            {
                self.declared_default(unit, ty)
            }
            (TypeKind::Array { element: spec, .. }, Ty::Array(dimensions, element)) => {
                let pieces = self.defaults(spec, element);
                self.for_all_elements(pieces, dimensions, element)
            }
            _ => self.type_defaults(ty, spec.span),
        }
    }

    fn for_all_elements(&mut self, pieces: Rc<[Piece]>, dimensions: &[Bounds], element: &Ty) -> Rc<[Piece]> {
        let (count, stride) = (element_count(dimensions), self.extent(element).size);
        (!pieces.is_empty()).then_some(Piece::Repeat { offset: 0, count, stride, pieces }).into_iter().collect()
    }

    pub(in crate::check) fn type_defaults(&mut self, ty: &Ty, span: softpio_tags::Span) -> Rc<[Piece]> {
        let (number, scalar) = match *ty {
            Ty::Record(unit) => return self.declared_default(unit, ty),
            Ty::Array(ref dimensions, ref element) => {
                let pieces = self.type_defaults(element, span);
                return self.for_all_elements(pieces, dimensions, element);
            }
            Ty::Enum(id, base) => (self.enum_default(id), base),
            Ty::Subrange { base, low, high } if self.dialect == Dialect::Iec || !(low..=high).contains(&0) => {
                (low, base)
            }
            _ => (0, Scalar::Int),
        };
        (number != 0)
            .then(|| Piece::Value { at: Location::default(), value: Expr::int(number, scalar, span) })
            .into_iter()
            .collect()
    }

    /// The value that a named type gives its variables.
    pub(in crate::check) fn declared_default(&mut self, unit: UnitId, ty: &Ty) -> Rc<[Piece]> {
        if let Some(known) = self.model[unit].defaults.get() {
            return known.clone();
        }
        let name = self.model[unit].name.clone();
        self.lazily(
            |model| &mut model[unit].defaults,
            (unit, &name),
            |checker| checker.work_out_default(unit, ty).into(),
        )
    }

    fn work_out_default(&mut self, unit: UnitId, ty: &Ty) -> Vec<Piece> {
        let declaration = self.model[unit].declaration;
        let mut pieces = match declaration {
            _ if ty.is_error() => Vec::new(),
            Some(declaration) if self.model[unit].kind == UnitKind::Alias => {
                self.defaults(&declaration.ty, ty).to_vec()
            }
            _ => self.field_defaults(unit),
        };
        if let Some(initial) = declaration.and_then(|declaration| declaration.initial.as_ref()) {
            let declared = self.initialiser(initial, ty);
            if declared.iter().all(Piece::is_constant) {
                pieces.extend(declared);
            } else {
                self.error(code::NOT_CONSTANT, initial.span, "a type's initial value must be constant");
            }
        }
        pieces
    }

    fn field_defaults(&mut self, unit: UnitId) -> Vec<Piece> {
        let (layout, span) = (self.layout(unit), self.model[unit].name.span);
        let mut pieces = Vec::new();
        if layout.has_header {
            let class = Expr::int(self.class_number(unit).into(), Scalar::DWord, span);
            pieces.push(Piece::Value { at: Location::default(), value: class });
        }
        for &field in &layout.fields {
            let (at, early) = (self.model[field].offset, self.initial_of(field).early.clone());
            match &early[..] {
                [.., Piece::Value { value, .. }] if at.bit.is_some() => {
                    pieces.push(Piece::Value { at, value: value.clone() })
                }
                _ => pieces.extend(Piece::within(at.byte, early)),
            }
        }
        pieces
    }
}

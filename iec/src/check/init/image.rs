//! The initial image of memory.

use softpio_tags::{Location, Scalar};

use super::Piece;
use crate::check::Checker;
use crate::check::model::UnitKind;
use crate::check::ty::Ty;
use crate::tree::{Expr, ExprKind, Repr};

/// Writes constant pieces into `image`, for a variable at `base`.
fn bake(pieces: &[Piece], base: Location, image: &mut [u8]) {
    for piece in pieces {
        match piece {
            Piece::Value { at, value } => {
                put(value, Location { byte: base.byte + at.byte, bit: at.bit.or(base.bit) }, image)
            }
            Piece::Repeat { offset, count, stride, pieces } => {
                (0..*count).for_each(|n| bake(pieces, Location::byte(base.byte + offset + n * stride), image));
            }
            Piece::Property { .. } => {}
        }
    }
}

fn put(value: &Expr, at: Location, image: &mut [u8]) {
    let Some(bytes) = image.get_mut(at.byte as usize..).and_then(|rest| rest.get_mut(..value.repr.size() as usize))
    else {
        return;
    };
    let raw = match value.kind {
        ExprKind::Text(ref text) => {
            return text.iter().chain(std::iter::repeat(&0)).zip(bytes).for_each(|(from, to)| *to = *from);
        }
        ExprKind::Real(real) if value.repr == Repr::Scalar(Scalar::Real) => (real as f32).to_bits().into(),
        ExprKind::Real(real) => real.to_bits(),
        ExprKind::Int(number) => number as u64,
        _ => return,
    };
    match (at.bit, bytes) {
        (Some(bit), [byte]) => *byte = *byte & !(1 << bit) | u8::from(raw != 0) << bit,
        (_, bytes) => bytes.iter_mut().zip(raw.to_le_bytes()).for_each(|(to, from)| *to = from),
    }
}

impl Checker<'_> {
    /// Everything that has static memory, with its type, place and path.
    pub(in crate::check) fn static_roots(&mut self) -> Vec<(String, Ty, Location)> {
        let mut roots = Vec::new();
        for (var, location) in self.memory.statics.clone() {
            let list = &self.model[self.model[var].unit];
            let owner = if list.kind == UnitKind::List && list.name.text.is_empty() { "GVL" } else { &list.name.text };
            roots.push((format!("{owner}.{}", self.model[var].name().text), self.var_type(var), location));
        }
        let instances = self.plan.instances.iter().filter_map(|instance| Some((instance, instance.address?)));
        roots.extend(instances.map(|(instance, address)| {
            (instance.name.text.clone(), Ty::Record(instance.program), Location::byte(address))
        }));
        roots
    }

    pub(in crate::check) fn image(&mut self) -> Vec<u8> {
        let mut values: Vec<_> =
            self.memory.templates.iter().map(|(address, pieces)| (Location::byte(*address), pieces.clone())).collect();
        for (var, location) in self.memory.statics.clone() {
            values.push((location, self.initial_of(var).early.clone()));
        }
        for n in 0..self.plan.instances.len() {
            let (program, address) = (self.plan.instances[n].program, self.instance_address(n));
            values.push((Location::byte(address), self.declared_default(program, &Ty::Record(program))));
        }
        let mut image = vec![0; self.memory.end.next_multiple_of(16) as usize];
        for (location, pieces) in values {
            bake(&pieces, location, &mut image);
        }
        if self.model.variables().any(|var| self.model[var].has("instance-path")) {
            for (path, ty, location) in self.static_roots() {
                self.put_paths(&format!("Device.Application.{path}"), &ty, location.byte, &mut image);
            }
        }
        image
    }

    /// Gives each variable with the attribute `instance-path` the path of its instance.
    fn put_paths(&mut self, path: &str, ty: &Ty, address: u32, image: &mut [u8]) {
        match ty {
            Ty::Array(dimensions, element) if matches!(element.innermost().0, Ty::Record(_)) => {
                let stride = self.extent(element).size;
                let array = softpio_tags::Array { dimensions: dimensions.to_vec(), element: softpio_tags::Type::BOOL };
                let names = softpio_tags::Tag::new(path, softpio_tags::Type::Array(array.into()), Location::default());
                for (n, name) in (0..).zip(names.children()) {
                    self.put_paths(&name.name, element, address + n * stride, image);
                }
            }
            Ty::Record(unit) => {
                for field in self.held_fields(*unit) {
                    let (name, at) = (self.model[field].name(), address + self.model[field].offset.byte);
                    match self.var_type(field) {
                        ty @ Ty::Text { encoding, .. } if self.model[field].has("instance-path") => {
                            let text = self.text_literal(path, encoding, name.span);
                            let text = self.quietly(|checker| checker.coerce(text, &ty));
                            text.iter().for_each(|text| put(text, Location::byte(at), image));
                        }
                        ty => self.put_paths(&format!("{path}.{}", name.text), &ty, at, image),
                    }
                }
            }
            _ => {}
        }
    }
}

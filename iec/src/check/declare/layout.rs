//! Where the members of a structure, a union or an instance lie.

use std::rc::Rc;

use softpio_tags::Location;

use crate::check::Checker;
use crate::check::model::{Home, UnitId, UnitKind, VarId};
use crate::check::ty::{Extent, Ty};
use crate::syntax::ast::SectionKind;

const POINTER: Extent = Extent::flat(4, 4);

#[derive(Debug, Default)]
pub struct Layout {
    pub extent: Extent,
    /// The first four bytes hold the instance's class.
    pub has_header: bool,
    /// Every variable that is stored in an instance, those of its bases first.
    pub fields: Vec<VarId>,
}

/// Puts one field after another.
struct Packer {
    extent: Extent,
    /// `pack_mode` caps the alignment of every field.
    max_align: u32,
    overlay: bool,
    /// The BIT before this one, if nothing has come between.
    last_bit: Option<Location>,
}

impl Packer {
    fn field(&mut self, field: Extent) -> Location {
        let align = field.align.min(self.max_align);
        let offset =
            if self.overlay { 0 } else { self.extent.size.checked_next_multiple_of(align).unwrap_or(u32::MAX) };
        self.extent = Extent {
            size: self.extent.size.max(offset.saturating_add(field.size)),
            align: self.extent.align.max(align),
            depth: self.extent.depth.max(field.depth + 1),
        };
        self.last_bit = None;
        Location::byte(offset)
    }

    fn bit(&mut self) -> Location {
        let location = match self.last_bit {
            Some(Location { byte, bit: Some(bit @ ..7) }) if !self.overlay => Location { byte, bit: Some(bit + 1) },
            _ => Location { bit: Some(0), ..self.field(Extent::default()) },
        };
        self.last_bit = Some(location);
        location
    }

    fn finish(self) -> Extent {
        let size = self.extent.size.max(1).checked_next_multiple_of(self.extent.align).unwrap_or(u32::MAX);
        Extent { size, ..self.extent }
    }
}

impl Checker<'_> {
    pub(in crate::check) fn layout(&mut self, unit: UnitId) -> Rc<Layout> {
        if let Some(known) = self.model[unit].layout.get() {
            return known.clone();
        }
        let name = self.model[unit].name.clone();
        self.lazily(|model| &mut model[unit].layout, (unit, &name), |checker| Rc::new(checker.lay_out(unit)))
    }

    fn lay_out(&mut self, unit: UnitId) -> Layout {
        let pack_mode =
            self.model[unit].attribute("pack_mode").and_then(|mode| mode.value.as_ref()?.trim().parse().ok());
        let mut packer = Packer {
            extent: Extent::flat(0, 1),
            max_align: pack_mode.unwrap_or(8_u32).clamp(1, 8).next_power_of_two(),
            overlay: self.model[unit].kind == UnitKind::Union,
            last_bit: None,
        };
        let ancestry = self.ancestry(unit);
        let has_header = self.needs_header(unit);
        let (mut fields, mut interfaces) = (Vec::new(), ancestry.interfaces.len());
        if let Some(&base) = ancestry.bases.first() {
            let inherited = self.layout(base);
            packer.extent = inherited.extent;
            fields.clone_from(&inherited.fields);
            interfaces = interfaces.saturating_sub(self.ancestry(base).interfaces.len());
        } else if has_header {
            packer.field(POINTER);
        }
        // Nothing is stored for an interface, but SIZEOF counts a pointer for each.
        for _ in 0..interfaces {
            packer.field(POINTER);
        }
        let members = self.model[unit].members.iter().flat_map(|&member| &self.model[member].variables);
        for var in self.model[unit].variables.iter().chain(members).copied().collect::<Vec<_>>() {
            if self.is_stored_in_instance(var) && self.lay_out_field(var, &mut packer) {
                fields.push(var);
            }
        }
        let (extent, name) = (packer.finish(), self.model[unit].name.clone());
        if self.nests_too_deeply(extent.depth, &name) || !self.fits_memory(extent.size, &name) {
            return Layout::default();
        }
        Layout { extent, has_header, fields }
    }

    /// False for a field that holds its own record or is too large, which has been reported.
    fn lay_out_field(&mut self, var: VarId, packer: &mut Packer) -> bool {
        let ty = self.var_type(var);
        let by_address = self.holds_address(var);
        let extent = if by_address { POINTER } else { self.extent(&ty) };
        let holds_itself =
            !by_address && matches!(ty.innermost().0, Ty::Record(inner) if self.model[*inner].layout.get().is_none());
        if holds_itself || !self.fits_memory(extent.size, self.model[var].name()) {
            self.model[var].ty = crate::check::lazy::Lazy::Done(Ty::Error);
            return false;
        }
        self.model[var].offset = if ty == Ty::Bit { packer.bit() } else { packer.field(extent) };
        if self.model[var].declaration.edge.is_some() {
            // The input's last value and its edge, in the two bytes after it.
            packer.field(Extent::flat(2, 1));
        }
        true
    }

    fn is_stored_in_instance(&mut self, var: VarId) -> bool {
        let variable = &self.model[var];
        let may_be = self.model[variable.unit].is_record() || variable.section == SectionKind::Instance;
        may_be && variable.section != SectionKind::External && self.storage_class(var) == Home::Instance
    }

    /// A block that nothing can reach through another type needs no class.
    fn needs_header(&mut self, unit: UnitId) -> bool {
        let block = &self.model[unit];
        let is_object = block.pou.is_some_and(|pou| {
            let has_methods = pou.members.iter().any(|member| member.kind != crate::syntax::ast::PouKind::Action);
            has_methods || !pou.extends.is_empty() || !pou.implements.is_empty()
        });
        block.kind == UnitKind::Block
            && (is_object || self.classes_of(unit).len() > 1 || self.model[unit].modifiers().is_abstract)
    }
}

//! Places: where a value is stored.

use softpio_tags::{Location, Span};

use super::{Expr, LocalId, Repr};

/// A place is not always aligned: structures can be packed, and pointers can hold anything.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub kind: PlaceKind,
    pub repr: Repr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PlaceKind {
    /// A fixed address. Other tasks may share it, and may preempt this one.
    Static(u32),
    /// A whole local, with the local's own [`Repr`].
    Local(LocalId),
    /// Lies wholly inside `base`, which may be a scalar: `dword.%B1` is a field.
    Field { base: Box<Place>, offset: u32 },
    /// `index × stride` bytes into `base`. The index is a DINT from 0, and the checker has already wrapped it in
    /// [`ExprKind::InRange`](super::ExprKind::InRange), so the element lies inside `base`.
    Element { base: Box<Place>, index: Box<Expr>, stride: u32 },
    /// What an address points at. With a `check`, an access near address 0 or outside application memory is a fault
    /// there; merely taking the address is not. Without one, the address came from
    /// [`ExprKind::AddressOf`](super::ExprKind::AddressOf), as an instance's or a function's in-out does.
    Deref { address: Box<Expr>, check: Option<Span> },
    /// A BOOL in one bit of a BYTE place. It has no address.
    Bit { base: Box<Place>, bit: u8 },
}

impl Place {
    pub fn new(kind: PlaceKind, repr: impl Into<Repr>) -> Self {
        Self { kind, repr: repr.into() }
    }

    /// Where it is, if that is fixed.
    pub fn location(&self) -> Option<Location> {
        match &self.kind {
            PlaceKind::Static(byte) => Some(Location::byte(*byte)),
            PlaceKind::Bit { base, bit } => Some(Location { bit: Some(*bit), ..base.location()? }),
            _ => None,
        }
    }

    /// The place `offset` bytes into this one.
    #[must_use]
    pub fn field(self, offset: u32, repr: impl Into<Repr>) -> Self {
        let kind = match self.kind {
            PlaceKind::Static(address) => PlaceKind::Static(address.saturating_add(offset)),
            PlaceKind::Field { base, offset: outer } => PlaceKind::Field { base, offset: outer.saturating_add(offset) },
            _ => PlaceKind::Field { base: Box::new(self), offset },
        };
        Self::new(kind, repr)
    }
}

//! Addresses, loads, stores and copies.

use softpio_tags::{DATA_START, Span};

use super::Lowerer;
use super::expr::scalar_of;
use super::locals::Home;
use crate::Trap;
use crate::backend::ir::{Address, Base, Binary, Cell, Inst, Op, Routine, Sign, Target, Unary, Value};
use crate::tree::{LocalId, Place, PlaceKind};

/// Up to this many bytes are copied or cleared by loads and stores instead of a call.
const INLINE_BYTES: u32 = 64;

impl Lowerer<'_> {
    /// The address of a place that is about to be accessed.
    pub fn locate(&mut self, place: &Place) -> Address {
        self.address(place, true)
    }

    pub fn address_of(&mut self, place: &Place) -> Value {
        let address = self.address(place, false);
        self.pointer_to(address)
    }

    fn address(&mut self, place: &Place, accessed: bool) -> Address {
        match &place.kind {
            PlaceKind::Static(address) => Address::new(Base::Static, *address),
            PlaceKind::Local(LocalId(local)) => match self.homes[*local as usize] {
                Home::At(address) => address,
                Home::Value(_) => unreachable!("a local that is only read whole needs no address"),
            },
            PlaceKind::Field { base, offset } => self.address(base, accessed).plus(*offset),
            PlaceKind::Bit { base, .. } => self.address(base, accessed),
            PlaceKind::Element { base, index, stride } => {
                let array = self.address(base, accessed);
                let index = self.scalar(index);
                let bytes = self.binary(Binary::Multiply, index, *stride);
                self.indexed(array, bytes, base.repr.size().saturating_sub(*stride))
            }
            PlaceKind::Deref { address, check } => {
                let pointer = self.scalar(address);
                if let Some(span) = check.filter(|_| accessed) {
                    self.check_pointer(pointer, span);
                }
                Address::pointer(pointer)
            }
        }
    }

    pub fn check_pointer(&mut self, pointer: Value, span: Span) {
        let wild = self.unary(Unary::IsWild, pointer);
        self.check(wild, Trap::Pointer, span);
    }

    /// `bytes` further on, which is at most `reach`.
    pub fn indexed(&mut self, address: Address, bytes: Value, reach: u32) -> Address {
        match bytes.as_int() {
            Some(bytes) => address.plus(bytes as u32),
            None => {
                let index = self.binary(Binary::Add, address.index, bytes);
                Address { index, reach: address.reach.saturating_add(reach), ..address }
            }
        }
    }

    pub fn pointer_to(&mut self, address: Address) -> Value {
        let start = match address.base {
            Base::Pointer(pointer) => self.binary(Binary::Offset, pointer, address.offset),
            Base::Static => address.offset.into(),
            _ => self.op(Op::FrameAddress(address.offset)),
        };
        self.binary(Binary::Add, start, address.index)
    }

    /// Loads a scalar.
    pub fn read(&mut self, place: &Place) -> Value {
        let cell = Cell::of(scalar_of(place.repr));
        if let PlaceKind::Local(LocalId(local)) = place.kind
            && let Home::Value(value) = self.homes[local as usize]
        {
            return value;
        }
        let address = self.locate(place);
        match place.kind {
            PlaceKind::Bit { bit, .. } => {
                let byte = self.load(address.cell(Cell::U8));
                let shifted = self.binary(Binary::ShiftRight(Sign::Unsigned), byte, u32::from(bit));
                self.binary(Binary::And, shifted, 1)
            }
            // A field device or a pointer can show any byte as a BOOL.
            PlaceKind::Static(..DATA_START) | PlaceKind::Deref { check: Some(_), .. } if cell == Cell::Bool => {
                let byte = self.load(address.cell(Cell::U8));
                self.binary(Binary::NotEqual, byte, 0)
            }
            _ => self.load(address.cell(cell)),
        }
    }

    /// Stores a scalar.
    pub fn write(&mut self, place: &Place, value: Value) {
        let address = self.locate(place);
        if let PlaceKind::Bit { bit, .. } = place.kind {
            let byte = address.cell(Cell::U8);
            let site = self.access_site(byte);
            self.out.push(Inst::StoreBit(byte, bit, value, site));
        } else {
            self.store(address.cell(Cell::of(scalar_of(place.repr))), value);
        }
    }

    /// The two may overlap.
    pub fn copy(&mut self, to: Address, from: Address, size: Value) {
        match size.as_int().map(|size| size as u32) {
            _ if to == from => {}
            Some(size @ ..=INLINE_BYTES) => {
                let load = |(offset, cell)| (to.plus(offset).cell(cell), self.load(from.plus(offset).cell(cell)));
                let loaded: Vec<_> = chunks(size).map(load).collect();
                loaded.into_iter().for_each(|(access, value)| self.store(access, value));
            }
            _ => {
                let arguments = vec![self.pointer_to(to), self.pointer_to(from), size];
                self.invoke(Target::Routine(Routine::Move), arguments, None, self.span);
            }
        }
    }

    pub fn clear(&mut self, address: Address, size: u32) {
        if size <= 2 * INLINE_BYTES {
            for (offset, cell) in chunks(size) {
                self.store(address.plus(offset).cell(cell), Value::Const(cell.ty(), 0));
            }
        } else {
            let arguments = vec![self.pointer_to(address), Value::ZERO, size.into()];
            self.invoke(Target::Routine(Routine::Fill), arguments, None, self.span);
        }
    }
}

/// The fewest cells that cover `size` bytes, with their offsets.
fn chunks(size: u32) -> impl Iterator<Item = (u32, Cell)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (offset, width) = (next, 1 << (size - next).checked_ilog2()?.min(3));
        next += width;
        Some((offset, Cell::raw(width)))
    })
}

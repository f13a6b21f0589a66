//! Initial values, and the life of instances.
//!
//! What is known while compiling goes into the initial image of memory. The rest is code that runs at start-up, or
//! at the start of a call for a local: values that need an address or a call, and the `FB_Init` methods.

mod construct;
mod defaults;
mod destroy;
mod image;
mod initialiser;
mod locals;

use std::rc::Rc;

use softpio_tags::{Location, Scalar, Span};

use super::Checker;
use super::body::trusted;
use super::expr::fold;
use super::model::UnitId;
use super::ty::Ty;
use crate::tree::{Expr, ForLoop, Place, PlaceKind, Stmt, StmtKind};

pub use construct::Start;

/// A part of an initial value. Offsets count from the start of the variable, and a later piece overwrites an
/// earlier one.
#[derive(Clone, Debug)]
pub enum Piece {
    Value {
        at: Location,
        value: Expr,
    },
    Repeat {
        offset: u32,
        count: u32,
        stride: u32,
        pieces: Rc<[Piece]>,
    },
    /// A property of the instance at offset 0, which takes a call.
    Property {
        block: UnitId,
        setter: UnitId,
        value: Expr,
    },
}

impl Piece {
    fn within(offset: u32, pieces: Rc<[Self]>) -> Option<Self> {
        (!pieces.is_empty()).then_some(Self::Repeat { offset, count: 1, stride: 0, pieces })
    }

    fn is_constant(&self) -> bool {
        match self {
            Self::Value { value, .. } => value.is_constant(),
            Self::Repeat { pieces, .. } => pieces.iter().all(Self::is_constant),
            Self::Property { .. } => false,
        }
    }
}

/// How a variable starts.
#[derive(Debug, Default)]
pub struct Initial {
    /// What goes into the image. It is all constant.
    pub early: Rc<[Piece]>,
    /// The value after `:=` is not part of `early`, but is assigned by code.
    pub has_late: bool,
}

/// What a generated function does to an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Duty {
    Construct,
    Destroy,
}

impl Checker<'_> {
    /// Runs the code that `each` makes on `count` places of `stride` bytes.
    fn repeat(
        &mut self,
        base: Place,
        (count, stride): (u32, u32),
        span: Span,
        each: impl FnOnce(&mut Self, Place) -> Vec<Stmt>,
    ) -> Vec<Stmt> {
        let repr = crate::tree::Repr::Bytes { size: stride };
        if count == 1 {
            return each(self, base);
        }
        let counter = self.body.local(Scalar::DInt);
        let index = Box::new(Expr::load(counter.clone(), span));
        let body = each(self, Place::new(PlaceKind::Element { base: Box::new(base), index, stride }, repr));
        let [start, end, step] = [0, count - 1, 1].map(|number| fold::dint(number, span));
        if body.is_empty() {
            return body;
        }
        vec![Stmt::new(StmtKind::For(Box::new(ForLoop { counter, start, end, step, body })), span)]
    }

    /// Runs the code that `each` makes on a record, or on every record of an array.
    fn for_each_record(
        &mut self,
        place: Place,
        ty: &Ty,
        span: Span,
        each: impl FnOnce(&mut Self, Place, UnitId) -> Vec<Stmt>,
    ) -> Vec<Stmt> {
        let (&Ty::Record(unit), count) = ty.innermost() else { return Vec::new() };
        let size = self.layout(unit).extent.size;
        self.repeat(place, (count, size), span, |checker, place| each(checker, place, unit))
    }

    /// Makes the instance whose address is `address` the one that the current code works on.
    fn work_on(&mut self, unit: UnitId, address: Expr) -> Place {
        let this = trusted(address, self.repr(&Ty::Record(unit)));
        self.body.this.insert(this).clone()
    }
}

//! Types as the checker sees them.

use std::rc::Rc;

use softpio_tags::{Bounds, Encoding, Scalar};

use super::Checker;
use super::model::{EnumId, UnitId};
use crate::tree::Repr;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Ty {
    /// Something that has been reported already.
    #[default]
    Error,
    /// What a call without a result gives.
    Nothing,
    Scalar(Scalar),
    /// A BOOL that shares its byte with its neighbours in a structure.
    Bit,
    Text {
        capacity: u32,
        encoding: Encoding,
    },
    Subrange {
        base: Scalar,
        low: i128,
        high: i128,
    },
    Enum(EnumId, Scalar),
    Array(Rc<[Bounds]>, Rc<Ty>),
    /// `ARRAY[*]` of this many dimensions. It is stored as the array's address, then each dimension's bounds.
    OpenArray(u32, Rc<Ty>),
    /// A structure, a union, a block or a program.
    Record(UnitId),
    Interface(UnitId),
    Pointer(Rc<Ty>),
    Reference(Rc<Ty>),
    /// An input that takes a variable of any type in its class. It is stored as a `__SYSTEM.AnyType`.
    Any(AnyClass),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnyClass {
    All,
    Number,
    Integer,
    Real,
    BitString,
    Date,
    Text,
}

const ANY_NAMES: [(&str, AnyClass); 9] = [
    ("ANY", AnyClass::All),
    ("ANY_ELEMENTARY", AnyClass::All),
    ("ANY_MAGNITUDE", AnyClass::All),
    ("ANY_NUM", AnyClass::Number),
    ("ANY_INT", AnyClass::Integer),
    ("ANY_REAL", AnyClass::Real),
    ("ANY_BIT", AnyClass::BitString),
    ("ANY_DATE", AnyClass::Date),
    ("ANY_STRING", AnyClass::Text),
];

impl AnyClass {
    pub fn from_name(name: &str) -> Option<Self> {
        ANY_NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, class)| class)
    }

    pub fn admits(self, ty: &Ty) -> bool {
        let is = |test: fn(Scalar) -> bool| ty.scalar().is_some_and(test);
        match self {
            Self::All => true,
            Self::Number => is(|scalar| scalar.is_integer() || scalar.is_real()),
            Self::Integer => is(Scalar::is_integer),
            Self::Real => is(Scalar::is_real),
            Self::BitString => is(|scalar| scalar.is_integer() || scalar == Scalar::Bool),
            Self::Date => is(|scalar| scalar.tick().is_some()),
            Self::Text => matches!(ty, Ty::Text { .. }),
        }
    }
}

/// How much memory a type takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// It saturates, and a type that is too large is reported where it is declared.
    pub size: u32,
    pub align: u32,
    /// How many arrays and records lie inside each other.
    pub depth: usize,
}

impl Extent {
    pub const fn flat(size: u32, align: u32) -> Self {
        Self { size, align, depth: 0 }
    }
}

impl Default for Extent {
    fn default() -> Self {
        Self::flat(1, 1)
    }
}

impl Ty {
    pub const BOOL: Self = Self::Scalar(Scalar::Bool);
    pub const DINT: Self = Self::Scalar(Scalar::DInt);

    pub fn pointer_to(target: Self) -> Self {
        Self::Pointer(Rc::new(target))
    }

    /// The scalar that a value of this type is stored as.
    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Scalar(base) | Self::Subrange { base, .. } | Self::Enum(_, base) => Some(*base),
            Self::Bit => Some(Scalar::Bool),
            Self::Pointer(_) | Self::Reference(_) | Self::Interface(_) => Some(Scalar::DWord),
            _ => None,
        }
    }

    /// The scalar of an integer, a bit string, a subrange or an enumeration.
    pub fn integer(&self) -> Option<Scalar> {
        self.scalar().filter(|scalar| scalar.is_integer() && !self.is_address())
    }

    pub fn is_address(&self) -> bool {
        matches!(self, Self::Pointer(_) | Self::Reference(_) | Self::Interface(_))
    }

    pub fn is_bool(&self) -> bool {
        self.scalar() == Some(Scalar::Bool)
    }

    /// True if this type, or one that it is made from, has been reported.
    pub fn is_error(&self) -> bool {
        match self {
            Self::Array(_, inner) | Self::OpenArray(_, inner) | Self::Pointer(inner) | Self::Reference(inner) => {
                inner.is_error()
            }
            _ => *self == Self::Error,
        }
    }

    /// What is left when all arrays are peeled off, and how many of it there are.
    pub fn innermost(&self) -> (&Self, u32) {
        match self {
            Self::Array(dimensions, element) => {
                let (innermost, count) = element.innermost();
                (innermost, count.saturating_mul(element_count(dimensions)))
            }
            _ => (self, 1),
        }
    }
}

pub fn element_count(dimensions: &[Bounds]) -> u32 {
    dimensions.iter().fold(1, |count, bounds| count.saturating_mul(bounds.count()))
}

impl From<Scalar> for Ty {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}

impl Checker<'_> {
    pub(super) fn extent(&mut self, ty: &Ty) -> Extent {
        match ty {
            Ty::Text { capacity, encoding } => Extent::flat((capacity + 1) * encoding.unit(), encoding.unit()),
            Ty::Array(dimensions, element) => {
                let Extent { size, align, depth } = self.extent(element);
                Extent { size: size.saturating_mul(element_count(dimensions)), align, depth: depth + 1 }
            }
            Ty::OpenArray(rank, _) => Extent::flat(4 + 8 * rank, 4),
            Ty::Record(unit) => self.layout(*unit).extent,
            Ty::Any(_) => Extent::flat(12, 4),
            _ => ty.scalar().map_or_else(Extent::default, |scalar| Extent::flat(scalar.size(), scalar.size())),
        }
    }

    pub(super) fn repr(&mut self, ty: &Ty) -> Repr {
        match *ty {
            Ty::Error | Ty::Nothing => Repr::Nothing,
            Ty::Text { capacity, encoding } => Repr::Text { capacity, encoding },
            _ => ty.scalar().map_or_else(|| Repr::Bytes { size: self.extent(ty).size }, Repr::Scalar),
        }
    }

    /// The type as a declaration would spell it.
    pub(super) fn show(&self, ty: &Ty) -> String {
        match ty {
            Ty::Error => "an unknown type".to_owned(),
            Ty::Nothing => "no value".to_owned(),
            Ty::Scalar(scalar) => scalar.to_string(),
            Ty::Bit => "BIT".to_owned(),
            Ty::Text { encoding: Encoding::Utf16, .. } => "WSTRING".to_owned(),
            Ty::Text { .. } => "STRING".to_owned(),
            Ty::Subrange { base, low, high } => format!("{base}({low}..{high})"),
            Ty::Enum(id, _) => self.model[*id].symbol.name.clone(),
            Ty::Array(dimensions, element) => {
                let bounds: Vec<_> = dimensions.iter().map(|b| format!("{}..{}", b.low, b.high)).collect();
                format!("ARRAY[{}] OF {}", bounds.join(", "), self.show(element))
            }
            Ty::OpenArray(rank, element) => {
                format!("ARRAY[{}] OF {}", vec!["*"; *rank as usize].join(", "), self.show(element))
            }
            Ty::Record(unit) | Ty::Interface(unit) => self.model[*unit].name.text.clone(),
            Ty::Pointer(target) => format!("POINTER TO {}", self.show(target)),
            Ty::Reference(target) => format!("REFERENCE TO {}", self.show(target)),
            Ty::Any(class) => ANY_NAMES.iter().find(|(_, known)| known == class).map_or("ANY", |row| row.0).to_owned(),
        }
    }
}

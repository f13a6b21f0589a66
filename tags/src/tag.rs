//! One resolved tag, and the way from it to its parts.

use std::ops::Range;

use crate::{Access, Address, Array, Location, Member, Retention, Role, Scope, TagError, Type};
use crate::{Value, ValueError, nearest};

/// A name with its type and its place in application memory.
#[derive(Clone, Debug, PartialEq)]
pub struct Tag {
    /// The whole path, spelt as it is declared.
    pub name: String,
    pub ty: Type,
    pub location: Location,
    pub role: Role,
    pub retention: Retention,
    /// False for constants and pointers.
    pub writable: bool,
    /// What the `symbol` attributes on its path allow, if there are any.
    pub exposure: Option<Access>,
    /// An online change gives it its initial value instead of carrying it over.
    pub reinitialise: bool,
    pub unit: Option<String>,
    pub range: Option<[f64; 2]>,
}

impl Tag {
    /// A plain, writable tag.
    pub fn new(name: impl Into<String>, ty: Type, location: Location) -> Self {
        Self {
            name: name.into(),
            ty,
            location,
            role: Role::default(),
            retention: Retention::default(),
            writable: true,
            exposure: None,
            reinitialise: false,
            unit: None,
            range: None,
        }
    }

    pub(crate) fn root(scope: &Scope, member: &Member) -> Self {
        let name = match scope {
            Scope::List(list) => format!("{list}.{}", member.name),
            Scope::Global | Scope::Program => member.name.clone(),
        };
        Self::new("", Type::BOOL, Location::default()).holding(name, member)
    }

    /// The bytes of application memory that hold the value. A bit shares its byte with others.
    pub fn bytes(&self) -> Range<u32> {
        self.location.byte..self.location.byte.saturating_add(self.ty.size())
    }

    /// The value in `bytes`, which are those of [`Tag::bytes`].
    pub fn decode(&self, bytes: &[u8]) -> Value {
        self.ty.decode_at(bytes, self.location.bit)
    }

    /// Puts a value into `bytes`, which are those of [`Tag::bytes`]. Other bits, padding and pointers stay as they
    /// are. After an error, part of an array or record may have been written.
    pub fn encode(&self, value: &Value, bytes: &mut [u8]) -> Result<(), ValueError> {
        self.ty.encode_at(value, bytes, self.location.bit)
    }

    /// A member of a record, or by its number a bit of an integer.
    pub fn member(&self, name: &str) -> Result<Self, TagError> {
        let mut suggestion = None;
        if let Type::Record(record) = &self.ty {
            if let Some(member) = record.member(name) {
                return Ok(self.field(member));
            }
            suggestion = nearest(name, record.members().iter().map(|member| member.name.as_str())).map(str::to_owned);
        } else if let (Some(scalar), Ok(bit)) = (self.ty.scalar(), name.parse::<u32>())
            && scalar.is_integer()
            && bit < scalar.bits()
        {
            let location = Location::bit(self.location.byte, bit);
            let name = format!("{}.{bit}", self.name);
            return Ok(Self { name, ty: Type::BOOL, location, unit: None, range: None, ..self.clone() });
        }
        Err(TagError::NoMember { owner: self.name.clone(), name: name.to_owned(), suggestion })
    }

    /// An element of an array, by one index for each dimension.
    pub fn element(&self, indexes: &[i64]) -> Result<Self, TagError> {
        if let Type::Array(array) = &self.ty
            && array.dimensions.len() == indexes.len()
            && let Some(ordinal) = array.dimensions.iter().zip(indexes).try_fold(0, |ordinal, (bounds, index)| {
                let step = u32::try_from(index.checked_sub(bounds.low.into())?).ok()?;
                (step < bounds.count()).then(|| ordinal * bounds.count() + step)
            })
        {
            return Ok(self.nth(array, ordinal));
        }
        Err(TagError::NoElement { name: self.name.clone(), ty: self.ty.to_string(), index: join(indexes) })
    }

    /// The number of elements or members.
    pub fn child_count(&self) -> u32 {
        match &self.ty {
            Type::Array(array) => array.count(),
            Type::Record(record) => record.members().len() as u32,
            _ => 0,
        }
    }

    /// An element or member by its position, counted from 0.
    pub fn child(&self, ordinal: u32) -> Option<Self> {
        match &self.ty {
            Type::Array(array) => (ordinal < array.count()).then(|| self.nth(array, ordinal)),
            Type::Record(record) => record.members().get(ordinal as usize).map(|member| self.field(member)),
            _ => None,
        }
    }

    pub fn children(&self) -> impl Iterator<Item = Self> + '_ {
        (0..).map_while(|ordinal| self.child(ordinal))
    }

    /// Every elementary tag inside this one, or itself if it is elementary. They are made one at a time, as a large
    /// array has millions.
    pub fn leaves(&self) -> impl Iterator<Item = Self> + use<> {
        let mut path = vec![(self.clone(), 0)];
        std::iter::from_fn(move || {
            loop {
                let (tag, next) = path.pop()?;
                if tag.ty.is_elementary() {
                    return Some(tag);
                }
                if let Some(child) = tag.child(next) {
                    path.extend([(tag, next + 1), (child, 0)]);
                }
            }
        })
    }

    fn field(&self, member: &Member) -> Self {
        self.holding(format!("{}.{}", self.name, member.name), member)
    }

    fn holding(&self, name: String, member: &Member) -> Self {
        Self {
            name,
            ty: member.ty.clone(),
            location: member.placement.within(self.location.byte),
            role: member.role,
            retention: self.retention.max(member.retention),
            writable: self.writable && member.role != Role::Constant && !matches!(member.ty, Type::Pointer(_)),
            exposure: self.exposure.into_iter().chain(member.exposure).reduce(Access::and),
            reinitialise: self.reinitialise || member.reinitialise,
            unit: member.unit.clone(),
            range: member.range,
        }
    }

    fn nth(&self, array: &Array, ordinal: u32) -> Self {
        let mut rest = ordinal;
        let mut indexes = vec![0; array.dimensions.len()];
        for (index, bounds) in indexes.iter_mut().zip(&array.dimensions).rev() {
            *index = i64::from(bounds.low) + i64::from(rest % bounds.count());
            rest /= bounds.count();
        }
        Self {
            name: format!("{}[{}]", self.name, join(&indexes)),
            ty: array.element.clone(),
            location: Location::byte(self.location.byte + ordinal * array.element.size()),
            writable: self.writable && !matches!(array.element, Type::Pointer(_)),
            ..self.clone()
        }
    }
}

fn join(indexes: &[i64]) -> String {
    indexes.iter().map(i64::to_string).collect::<Vec<_>>().join(",")
}

impl From<Address> for Tag {
    fn from(address: Address) -> Self {
        Self::new(address.to_string(), address.width().scalar().into(), address.location())
    }
}

//! Values, and their bytes in application memory.

use crate::{Member, Placement, Scalar, Type};

/// A value apart from its memory. Its [`Type`] says how it is stored and printed.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    /// An integer, a bit string, an enumeration's number, or the raw count of a time or date.
    Int(i128),
    Real(f64),
    Text(String),
    /// The elements of all dimensions, the last index running fastest.
    Array(Vec<Value>),
    /// Members by name. A write may name only some. Members that are stored elsewhere, such as located ones, are
    /// not part of their record's value.
    Record(Vec<(String, Value)>),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ValueError {
    #[error("{value} is not a value of type {ty}: {expected}")]
    WrongType { value: String, ty: String, expected: String },
    #[error("{value} does not fit {ty}, which holds {low} to {high}")]
    OutOfRange { value: String, ty: String, low: String, high: String },
    #[error("a text of length {length} does not fit {ty}")]
    TooLong { length: usize, ty: String },
    #[error("{ty} cannot hold the character {character:?}")]
    Character { character: char, ty: String },
    #[error("{ty} has {expected} elements, not {given}")]
    Count { ty: String, expected: u32, given: usize },
    #[error("{ty} has no member `{name}` that can be written with it")]
    Member { ty: String, name: String },
    #[error("a pointer cannot be written from outside")]
    Pointer,
}

impl Scalar {
    /// The value in the first bytes of `bytes`. Missing bytes count as zero.
    pub fn decode(self, bytes: &[u8]) -> Value {
        let raw = bytes.iter().take(self.size() as usize).rev().fold(0, |raw, &byte| raw << 8 | u64::from(byte));
        match self {
            Self::Bool => Value::Bool(raw != 0),
            Self::Real => Value::Real(f32::from_bits(raw as u32).into()),
            Self::LReal => Value::Real(f64::from_bits(raw)),
            _ => Value::Int(self.wrap(raw.into())),
        }
    }
}

impl Type {
    /// The value in `bytes`, which start where the value starts.
    pub fn decode(&self, bytes: &[u8]) -> Value {
        self.decode_at(bytes, None)
    }

    /// Puts a value at the start of `bytes`, or says why it does not fit. An integer fits a REAL, and 0 and 1 fit
    /// a BOOL.
    pub fn encode(&self, value: &Value, bytes: &mut [u8]) -> Result<(), ValueError> {
        self.encode_at(value, bytes, None)
    }

    /// Says why another system may not write `value`: it does not fit, or it fits and means nothing, as a number that
    /// is no member of an enumeration or a time of day past midnight.
    pub fn admit(&self, value: &Value) -> Result<(), ValueError> {
        const DAY: i128 = 86_400_000_000_000;
        let meaningless = match (self, value) {
            (Self::Array(array), Value::Array(elements)) => {
                elements.iter().try_for_each(|element| array.element.admit(element))?;
                false
            }
            (Self::Enum(enumeration), Value::Int(count)) => enumeration.members.iter().all(|(_, known)| known != count),
            (Self::Scalar(scalar @ (Scalar::Tod | Scalar::LTod)), Value::Int(count)) => {
                count.saturating_mul(scalar.tick().unwrap_or(1)) >= DAY
            }
            _ => false,
        };
        if meaningless { Err(self.wrong_type(&value.describe())) } else { self.encode(value, &mut []) }
    }

    pub(crate) fn decode_at(&self, bytes: &[u8], bit: Option<u8>) -> Value {
        let from = |offset: u32| bytes.get(offset as usize..).unwrap_or_default();
        if let Some(bit) = bit {
            return Value::Bool(bytes.first().is_some_and(|byte| byte >> bit & 1 == 1));
        }
        match self {
            Self::String { capacity, encoding } => {
                Value::Text(encoding.decode(&bytes[..bytes.len().min((capacity * encoding.unit()) as usize)]))
            }
            Self::Array(array) => {
                let size = array.element.size();
                Value::Array((0..array.count()).map(|n| array.element.decode(from(n * size))).collect())
            }
            Self::Record(record) => {
                let inside = |member: &Member| match member.placement {
                    Placement::Offset(at) => Some((member.name.clone(), member.ty.decode_at(from(at.byte), at.bit))),
                    Placement::Fixed(_) => None,
                };
                Value::Record(record.members().iter().filter_map(inside).collect())
            }
            Self::Scalar(base) | Self::Subrange { base, .. } => base.decode(bytes),
            Self::Enum(enumeration) => enumeration.base.decode(bytes),
            Self::Pointer(_) => Scalar::DWord.decode(bytes),
        }
    }

    pub(crate) fn encode_at(&self, value: &Value, bytes: &mut [u8], bit: Option<u8>) -> Result<(), ValueError> {
        fn from(bytes: &mut [u8], offset: u32) -> &mut [u8] {
            bytes.get_mut(offset as usize..).unwrap_or_default()
        }
        match (self, value) {
            (Self::String { capacity, encoding }, Value::Text(text)) => {
                let refuse = |character| ValueError::Character { character, ty: self.to_string() };
                let units = if text.contains('\0') { Err('\0') } else { encoding.encode(text) }.map_err(refuse)?;
                let length = units.len() / encoding.unit() as usize;
                if length > *capacity as usize {
                    return Err(ValueError::TooLong { length, ty: self.to_string() });
                }
                put(bytes, units.into_iter().chain(std::iter::repeat(0)).take(self.size() as usize));
            }
            (Self::Array(array), Value::Array(elements)) => {
                if elements.len() != array.count() as usize {
                    return Err(ValueError::Count {
                        ty: self.to_string(),
                        expected: array.count(),
                        given: elements.len(),
                    });
                }
                for (n, element) in (0..).zip(elements) {
                    array.element.encode(element, from(bytes, n * array.element.size()))?;
                }
            }
            (Self::Record(record), Value::Record(members)) => {
                for (name, value) in members {
                    match record.member(name) {
                        Some(Member { ty: Self::Pointer(_), .. }) => {}
                        Some(Member { ty, placement: Placement::Offset(at), .. }) => {
                            ty.encode_at(value, from(bytes, at.byte), at.bit)?;
                        }
                        _ => return Err(ValueError::Member { ty: self.to_string(), name: name.clone() }),
                    }
                }
            }
            _ => match (self.raw(value)?, bit, bytes.first_mut()) {
                (raw, Some(bit), Some(byte)) => *byte = *byte & !(1 << bit) | u8::from(raw != 0) << bit,
                (raw, ..) => put(bytes, raw.to_le_bytes().into_iter().take(self.size() as usize)),
            },
        }
        Ok(())
    }

    /// The bits that store `value` in a type of at most eight bytes.
    fn raw(&self, value: &Value) -> Result<u64, ValueError> {
        let Some(scalar) = self.scalar() else { return Err(self.wrong_type(&value.describe())) };
        let real = match (self, value) {
            (Self::Pointer(_), _) => return Err(ValueError::Pointer),
            (Self::Scalar(Scalar::Bool), Value::Bool(on)) => return Ok((*on).into()),
            (_, Value::Int(count)) if !scalar.is_real() => return self.in_range(scalar, *count).map(|n| n as u64),
            (_, Value::Int(count)) => *count as f64,
            (_, Value::Real(real)) if scalar.is_real() => *real,
            _ => return Err(self.wrong_type(&value.describe())),
        };
        match scalar {
            Scalar::Real if real.is_finite() && (real as f32).is_infinite() => Err(ValueError::OutOfRange {
                value: format!("{real:e}"),
                ty: self.to_string(),
                low: format!("{:e}", f32::MIN),
                high: format!("{:e}", f32::MAX),
            }),
            Scalar::Real => Ok((real as f32).to_bits().into()),
            _ => Ok(real.to_bits()),
        }
    }

    pub(crate) fn in_range(&self, scalar: Scalar, count: i128) -> Result<i128, ValueError> {
        let range = match self {
            Self::Subrange { low, high, .. } => *low..=*high,
            _ => scalar.range(),
        };
        if range.contains(&count) {
            return Ok(count);
        }
        let show = |count: i128| Self::Scalar(scalar).format(&Value::Int(count));
        let (value, low, high) = (show(count), show(*range.start()), show(*range.end()));
        Err(ValueError::OutOfRange { value, ty: self.to_string(), low, high })
    }

    pub(crate) fn wrong_type(&self, value: &str) -> ValueError {
        ValueError::WrongType { value: value.to_owned(), ty: self.to_string(), expected: self.example() }
    }
}

impl Value {
    /// The value in a few words, for a message.
    fn describe(&self) -> String {
        match self {
            Self::Bool(_) => Type::BOOL.format(self),
            Self::Int(count) => count.to_string(),
            Self::Real(_) => Type::Scalar(Scalar::LReal).format(self),
            Self::Text(_) => "a text".to_owned(),
            Self::Array(_) => "an array".to_owned(),
            Self::Record(_) => "a structure".to_owned(),
        }
    }
}

fn put(bytes: &mut [u8], source: impl Iterator<Item = u8>) {
    bytes.iter_mut().zip(source).for_each(|(byte, value)| *byte = value);
}

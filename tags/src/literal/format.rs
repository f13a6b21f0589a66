//! From a value to its literal.

use super::number::format_real;
use super::{format_time, quote};
use crate::{Encoding, Scalar, Type, Value};

impl Type {
    /// The literal for a value of this type. Integers and bit strings are decimal, and an enumeration gives its
    /// member's name.
    pub fn format(&self, value: &Value) -> String {
        match (self, value) {
            (_, Value::Bool(true)) => "TRUE".to_owned(),
            (_, Value::Bool(false)) => "FALSE".to_owned(),
            (Self::Scalar(scalar), Value::Int(count)) if scalar.tick().is_some() => format_time(*scalar, *count),
            (Self::Enum(enumeration), Value::Int(number)) => {
                let member = enumeration.members.iter().find(|(_, known)| known == number);
                member.map_or_else(|| number.to_string(), |(name, _)| name.clone())
            }
            (_, Value::Int(number)) => number.to_string(),
            (Self::Scalar(Scalar::Real), Value::Real(real)) => format_real(*real as f32),
            (_, Value::Real(real)) => format_real(real),
            (_, Value::Text(text)) => quote(text, matches!(self, Self::String { encoding: Encoding::Utf16, .. })),
            (_, Value::Array(elements)) => {
                let ty = if let Self::Array(array) = self { &array.element } else { self };
                format!("[{}]", elements.iter().map(|element| ty.format(element)).collect::<Vec<_>>().join(", "))
            }
            (_, Value::Record(members)) => {
                let member = |(name, value): &(String, Value)| {
                    let declared = if let Self::Record(record) = self { record.member(name) } else { None };
                    format!("{name} := {}", declared.map_or(self, |member| &member.ty).format(value))
                };
                format!("({})", members.iter().map(member).collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// How to write a value of this type, for a message.
    pub(crate) fn example(&self) -> String {
        let example = match self {
            Self::Enum(enumeration) => {
                let names: Vec<_> = enumeration.members.iter().map(|(name, _)| name.as_str()).take(20).collect();
                return format!("write one of {}", names.join(", "));
            }
            Self::Scalar(Scalar::Bool) => return "write TRUE or FALSE".to_owned(),
            Self::Scalar(scalar) if scalar.is_real() => "1.5".to_owned(),
            Self::Scalar(scalar) if let Some(tick) = scalar.tick() => format_time(*scalar, 90_000_000_000 / tick),
            Self::String { .. } => self.format(&Value::Text("text".to_owned())),
            Self::Array(_) => "[1, 2, 3]".to_owned(),
            Self::Record(_) => "(member := 1)".to_owned(),
            _ => "42 or 16#2A".to_owned(),
        };
        format!("write it like {example}")
    }
}

//! IEC values as OPC UA variants, after the PLCopen mapping.

use opcua::types::{Array, DateTime, NodeId, StatusCode, Variant, VariantScalarTypeId as Kind};
use softpio_tags::{Scalar, Type, Value, ValueError};

/// OPC UA counts in steps of 100 ns, from 1601.
const TICKS_A_SECOND: i64 = 10_000_000;
const TICKS_AT_1970: i64 = 11_644_473_600 * TICKS_A_SECOND;
const SECONDS_A_DAY: i64 = 86_400;

/// The type of a variable's value: one elementary type, or an array of them.
#[derive(Clone, Debug)]
pub struct Shape<'a> {
    pub element: &'a Type,
    /// Empty for a single value. An array of arrays has the dimensions of both.
    pub dimensions: Vec<u32>,
}

impl<'a> Shape<'a> {
    /// `None` for a record and an array of records, which have members but no value.
    pub fn of(ty: &'a Type) -> Option<Self> {
        let mut shape = Self { element: ty, dimensions: Vec::new() };
        while let Type::Array(array) = shape.element {
            shape.dimensions.extend(array.dimensions.iter().map(|bounds| bounds.count()));
            shape.element = &array.element;
        }
        shape.element.is_elementary().then_some(shape)
    }

    pub fn count(&self) -> u32 {
        self.dimensions.iter().fold(1, |count, &length| count.saturating_mul(length))
    }

    pub fn data_type(&self) -> NodeId {
        // The built-in types are their own node ids.
        NodeId::new(0, kind(self.element) as u32)
    }

    /// The variant for the values of all elements.
    pub fn to_variant(&self, values: impl IntoIterator<Item = Value>) -> Variant {
        let mut variants = Vec::new();
        for value in values {
            if self.dimensions.is_empty() {
                return to_variant(self.element, value);
            }
            flatten(self.element, value, &mut variants);
        }
        let dimensions = (self.dimensions.len() > 1).then(|| self.dimensions.clone());
        Variant::Array(Box::new(Array { value_type: kind(self.element), values: variants, dimensions }))
    }

    /// The values of all elements. The variant must have exactly this shape and type.
    pub fn values(&self, variant: &Variant) -> Result<Vec<Value>, StatusCode> {
        let values = match variant {
            _ if self.dimensions.is_empty() => vec![from_variant(self.element, variant)?],
            Variant::Array(array) if array.dimensions.as_ref().is_none_or(|given| *given == self.dimensions) => {
                array.values.iter().map(|variant| from_variant(self.element, variant)).collect::<Result<_, _>>()?
            }
            // Part 4, 5.10.4: a ByteString is accepted for an array of Byte.
            Variant::ByteString(bytes) => {
                let value = |&byte| from_variant(self.element, &Variant::Byte(byte));
                bytes.as_ref().iter().map(value).collect::<Result<_, _>>()?
            }
            _ => return Err(StatusCode::BadTypeMismatch),
        };
        if values.len() == self.count() as usize { Ok(values) } else { Err(StatusCode::BadTypeMismatch) }
    }
}

fn flatten(element: &Type, value: Value, variants: &mut Vec<Variant>) {
    match value {
        Value::Array(values) => values.into_iter().for_each(|value| flatten(element, value, variants)),
        value => variants.push(to_variant(element, value)),
    }
}

/// The built-in type of an elementary type.
pub fn kind(ty: &Type) -> Kind {
    use Scalar::*;
    if let Type::Enum(enumeration) = ty
        && enumeration.members.iter().all(|&(_, number)| i32::try_from(number).is_ok())
    {
        return Kind::Int32;
    }
    match ty.scalar() {
        None => Kind::String,
        Some(Bool) => Kind::Boolean,
        Some(SInt) => Kind::SByte,
        Some(Int) => Kind::Int16,
        Some(DInt) => Kind::Int32,
        Some(LInt | Time | LTime | IecTime | LDate | LTod | Ldt) => Kind::Int64,
        Some(USInt | Byte) => Kind::Byte,
        Some(UInt | Word) => Kind::UInt16,
        Some(UDInt | DWord | Tod) => Kind::UInt32,
        Some(ULInt | LWord) => Kind::UInt64,
        Some(Real) => Kind::Float,
        Some(LReal) => Kind::Double,
        Some(Date | Dt) => Kind::DateTime,
    }
}

/// Counts of the tag in one count of the variant. TIME is in milliseconds in both dialects.
fn scale(ty: &Type) -> i128 {
    if ty.scalar() == Some(Scalar::IecTime) { 1_000_000 } else { 1 }
}

pub fn to_variant(ty: &Type, value: Value) -> Variant {
    match value {
        Value::Bool(on) => on.into(),
        Value::Real(real) if kind(ty) == Kind::Float => (real as f32).into(),
        Value::Real(real) => real.into(),
        Value::Text(text) => text.into(),
        Value::Int(count) => match kind(ty) {
            Kind::SByte => (count as i8).into(),
            Kind::Int16 => (count as i16).into(),
            Kind::Int32 => (count as i32).into(),
            Kind::Byte => (count as u8).into(),
            Kind::UInt16 => (count as u16).into(),
            Kind::UInt32 => (count as u32).into(),
            Kind::UInt64 => (count as u64).into(),
            Kind::DateTime => DateTime::from(count as i64 * TICKS_A_SECOND + TICKS_AT_1970).into(),
            _ => ((count / scale(ty)) as i64).into(),
        },
        Value::Array(_) | Value::Record(_) => Variant::Empty,
    }
}

/// Like `==`, except that NaN is the same as NaN.
pub fn same(a: &Variant, b: &Variant) -> bool {
    match (a, b) {
        (Variant::Float(a), Variant::Float(b)) => a.to_bits() == b.to_bits(),
        (Variant::Double(a), Variant::Double(b)) => a.to_bits() == b.to_bits(),
        (Variant::Array(a), Variant::Array(b)) => {
            a.values.len() == b.values.len() && a.values.iter().zip(&b.values).all(|(a, b)| same(a, b))
        }
        _ => a == b,
    }
}

/// The value for an elementary tag. As Part 4 asks, there is no conversion between types.
pub fn from_variant(ty: &Type, variant: &Variant) -> Result<Value, StatusCode> {
    if variant.is_array() || variant.scalar_type_id() != Some(kind(ty)) {
        return Err(StatusCode::BadTypeMismatch);
    }
    fit(ty, variant)
}

/// The value for an elementary tag from any variant whose value it can hold.
pub fn fit(ty: &Type, variant: &Variant) -> Result<Value, StatusCode> {
    let integer = |count: i128| Value::Int(count * scale(ty));
    let value = match *variant {
        Variant::Boolean(on) => Value::Bool(on),
        Variant::SByte(count) => integer(count.into()),
        Variant::Int16(count) => integer(count.into()),
        Variant::Int32(count) => integer(count.into()),
        Variant::Int64(count) => integer(count.into()),
        Variant::Byte(count) => integer(count.into()),
        Variant::UInt16(count) => integer(count.into()),
        Variant::UInt32(count) => integer(count.into()),
        Variant::UInt64(count) => integer(count.into()),
        Variant::Float(real) => Value::Real(real.into()),
        Variant::Double(real) => Value::Real(real),
        Variant::String(ref text) => Value::Text(text.as_ref().to_owned()),
        Variant::LocalizedText(ref text) => Value::Text(text.text.as_ref().to_owned()),
        Variant::DateTime(ref time) if kind(ty) == Kind::DateTime => {
            let seconds = (time.checked_ticks() - TICKS_AT_1970).div_euclid(TICKS_A_SECOND);
            let step = if ty.scalar() == Some(Scalar::Date) { SECONDS_A_DAY } else { 1 };
            Value::Int((seconds - seconds.rem_euclid(step)).into())
        }
        _ => return Err(StatusCode::BadTypeMismatch),
    };
    match ty.admit(&value) {
        Ok(()) => Ok(value),
        Err(ValueError::WrongType { .. }) if variant.scalar_type_id() != Some(kind(ty)) => {
            Err(StatusCode::BadTypeMismatch)
        }
        Err(_) => Err(StatusCode::BadOutOfRange),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn values_come_back_unchanged(raw: [u8; 8]) {
            let whole_days_only = [Scalar::Date, Scalar::Tod, Scalar::LTod];
            for scalar in Scalar::names().filter_map(Scalar::from_name).filter(|s| !whole_days_only.contains(s)) {
                let (ty, value) = (Type::Scalar(scalar), scalar.decode(&raw));
                let too_long = scalar == Scalar::LTime && raw[7] >= 0x80;
                if !too_long && !matches!(value, Value::Real(real) if real.is_nan()) {
                    prop_assert_eq!(from_variant(&ty, &to_variant(&ty, value.clone())), Ok(value));
                }
            }
        }
    }

    #[test]
    fn a_date_drops_the_time_of_day() {
        let noon = DateTime::ymd_hms(1970, 1, 2, 12, 0, 0).into();
        assert_eq!(from_variant(&Scalar::Date.into(), &noon), Ok(Value::Int(86_400)));
        let early = DateTime::ymd(1969, 1, 1).into();
        assert_eq!(from_variant(&Scalar::Dt.into(), &early), Err(StatusCode::BadOutOfRange));
    }

    #[test]
    fn time_is_in_milliseconds_in_both_dialects() {
        assert_eq!(to_variant(&Scalar::IecTime.into(), Value::Int(1_500_000_000)), Variant::Int64(1500));
        assert_eq!(from_variant(&Scalar::IecTime.into(), &Variant::Int64(2)), Ok(Value::Int(2_000_000)));
    }
}

//! Elementary tags as Sparkplug metrics.

use softpio_tags::{Scalar, Tag, Type, Value};
use srad_types::payload::metric::Value as Datum;
use srad_types::payload::{DataType, Metric, PropertySet, PropertyValue, property_value};

use crate::watch::Report;

/// Codes of the Quality property.
const BAD: u32 = 0;
const GOOD: u32 = 192;
const MILLISECOND: i128 = 1_000_000;

pub fn data_type(ty: &Type) -> DataType {
    use Scalar::*;
    match ty.scalar() {
        None => DataType::String,
        Some(Bool) => DataType::Boolean,
        Some(SInt) => DataType::Int8,
        Some(Int) => DataType::Int16,
        Some(DInt) => DataType::Int32,
        Some(LInt | Time | LTime | IecTime | Tod | LTod) => DataType::Int64,
        Some(USInt | Byte) => DataType::UInt8,
        Some(UInt | Word) => DataType::UInt16,
        Some(UDInt | DWord) => DataType::UInt32,
        Some(ULInt | LWord) => DataType::UInt64,
        Some(Real) => DataType::Float,
        Some(LReal) => DataType::Double,
        Some(Date | Dt | LDate | Ldt) => DataType::DateTime,
    }
}

/// Nanoseconds in one count of the tag. Every time and date is in milliseconds on the wire.
fn tick(ty: &Type) -> i128 {
    ty.scalar().and_then(Scalar::tick).unwrap_or(MILLISECOND)
}

/// A metric that is not a tag.
pub fn named(name: &str, data_type: DataType, datum: Datum, timestamp: u64) -> Metric {
    let (name, datatype) = (Some(name.to_owned()), Some(data_type as u32));
    Metric { name, datatype, timestamp: Some(timestamp), value: Some(datum), ..Metric::new() }
}

/// A tag's report, with its quality.
pub fn of(tag: &Tag, report: &Report) -> Metric {
    let value = report.value.as_ref().and_then(|value| datum(&tag.ty, value));
    let mut metric = Metric {
        name: Some(tag.name.clone()),
        datatype: Some(data_type(&tag.ty) as u32),
        timestamp: Some(report.time.timestamp_millis() as u64),
        is_null: value.is_none().then_some(true),
        value,
        ..Metric::new()
    };
    let quality = if report.value.is_some() { GOOD } else { BAD };
    add_property(&mut metric, "Quality", DataType::Int32, property_value::Value::IntValue(quality));
    metric
}

/// Adds what a birth says of a tag, under the names that Ignition uses.
pub fn describe(metric: &mut Metric, tag: &Tag, writable: bool) {
    use property_value::Value::{BooleanValue, DoubleValue, StringValue};
    add_property(metric, "readOnly", DataType::Boolean, BooleanValue(!writable));
    if let Some(unit) = &tag.unit {
        add_property(metric, "engUnit", DataType::String, StringValue(unit.clone()));
    }
    for (key, limit) in ["engLow", "engHigh"].into_iter().zip(tag.range.into_iter().flatten()) {
        add_property(metric, key, DataType::Double, DoubleValue(limit));
    }
}

fn add_property(metric: &mut Metric, key: &str, data_type: DataType, value: property_value::Value) {
    let PropertySet { keys, values } = metric.properties.get_or_insert_default();
    keys.push(key.to_owned());
    values.push(PropertyValue { r#type: Some(data_type as u32), is_null: None, value: Some(value) });
}

fn datum(ty: &Type, value: &Value) -> Option<Datum> {
    Some(match (value, data_type(ty)) {
        (Value::Bool(on), _) => Datum::BooleanValue(*on),
        (Value::Text(text), _) => Datum::StringValue(text.clone()),
        (Value::Real(real), DataType::Float) => Datum::FloatValue(*real as f32),
        (Value::Real(real), _) => Datum::DoubleValue(*real),
        (Value::Int(count), DataType::Int64 | DataType::UInt64 | DataType::DateTime) => {
            Datum::LongValue((count * tick(ty)).div_euclid(MILLISECOND) as u64)
        }
        // Without an extended sign, which some decoders refuse.
        (Value::Int(count), DataType::Int8) => Datum::IntValue((*count as u8).into()),
        (Value::Int(count), DataType::Int16) => Datum::IntValue((*count as u16).into()),
        (Value::Int(count), _) => Datum::IntValue(*count as u32),
        (Value::Array(_) | Value::Record(_), _) => return None,
    })
}

/// The value that a command's metric gives for a tag of type `ty`.
pub fn value(ty: &Type, metric: &Metric) -> Result<Value, String> {
    use DataType::*;
    let wanted = data_type(ty);
    let wrong = || format!("it takes a value of type {}", wanted.as_str_name());
    let integer = |count: i128| Value::Int((count * MILLISECOND).div_euclid(tick(ty)));
    let datum = metric.value.as_ref().filter(|_| metric.datatype.is_none_or(|given| given == wanted as u32));
    let value = match (datum.ok_or_else(wrong)?, wanted) {
        (Datum::BooleanValue(on), Boolean) => Value::Bool(*on),
        (Datum::StringValue(text), String) => Value::Text(text.clone()),
        (Datum::FloatValue(real), Float) => Value::Real((*real).into()),
        (Datum::DoubleValue(real), Double) => Value::Real(*real),
        // Some hosts extend the sign of a short integer to 32 bits, and some do not.
        (&Datum::IntValue(raw @ ..=0xff), Int8) => integer((raw as i8).into()),
        (&Datum::IntValue(raw @ ..=0xffff), Int16) => integer((raw as i16).into()),
        (&Datum::IntValue(raw), Int8 | Int16 | Int32) => integer((raw as i32).into()),
        (&Datum::IntValue(raw), UInt8 | UInt16 | UInt32) => integer(raw.into()),
        (&Datum::LongValue(raw), UInt32 | UInt64) => integer(raw.into()),
        (&Datum::LongValue(raw), Int64 | DateTime) => integer((raw as i64).into()),
        _ => return Err(wrong()),
    };
    ty.admit(&value).map(|()| value).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn numbers_and_whole_milliseconds_come_back_unchanged(raw: [u8; 8]) {
            let exact = |scalar: &Scalar| scalar.is_integer() || matches!(scalar, Scalar::Time | Scalar::Dt);
            for ty in Scalar::names().filter_map(Scalar::from_name).filter(exact).map(Type::Scalar) {
                let metric = Metric { value: datum(&ty, &ty.decode(&raw)), ..Metric::new() };
                prop_assert_eq!(value(&ty, &metric), Ok(ty.decode(&raw)));
            }
        }
    }

    #[test]
    fn a_short_integer_is_read_with_or_without_its_sign_extended() {
        let int = |raw| value(&Scalar::Int.into(), &Metric { value: Some(Datum::IntValue(raw)), ..Metric::new() });
        assert_eq!((int(0xfffb), int(0xffff_fffb)), (Ok(Value::Int(-5)), Ok(Value::Int(-5))));
        assert!(int(70_000).is_err());
    }
}

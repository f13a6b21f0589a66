//! Values as JSON.
//!
//! A duration is a number of milliseconds, a date or time of day is ISO 8601 text, and an enumeration is its member's
//! name. A command may also give any of these as an IEC literal in a string.

use chrono::{DateTime, NaiveTime, SecondsFormat, Utc};
use serde_json::{Number, Value as Json, json};
use softpio_tags::{Scalar, Type, Value};

const MILLISECOND: i128 = 1_000_000;

/// The payload that reports a tag. `None` is a value that cannot be trusted.
pub fn report(ty: &Type, value: Option<&Value>, time: DateTime<Utc>) -> String {
    let time = time.to_rfc3339_opts(SecondsFormat::Millis, true);
    match value {
        Some(value) => json!({ "value": to_json(ty, value), "time": time }),
        None => json!({ "value": null, "time": time, "quality": "bad" }),
    }
    .to_string()
}

fn to_json(ty: &Type, value: &Value) -> Json {
    match (ty, value) {
        (_, Value::Bool(on)) => json!(on),
        (_, Value::Text(text)) => json!(text),
        // By way of its shortest text, or a REAL's 0.1 would be sent as 0.10000000149011612.
        (Type::Scalar(Scalar::Real), Value::Real(real)) => json!((*real as f32).to_string().parse::<f64>().ok()),
        (_, Value::Real(real)) => json!(real),
        (Type::Enum(enumeration), Value::Int(count)) => {
            let member = enumeration.members.iter().find(|(_, number)| number == count);
            member.map_or_else(|| integer(*count), |(name, _)| json!(name))
        }
        (Type::Scalar(scalar), Value::Int(count)) => match scalar.tick() {
            Some(tick) => time(*scalar, count * tick),
            None => integer(*count),
        },
        (_, Value::Int(count)) => integer(*count),
        (Type::Array(array), Value::Array(elements)) => {
            elements.iter().map(|element| to_json(&array.element, element)).collect()
        }
        (_, Value::Array(_) | Value::Record(_)) => Json::Null,
    }
}

fn integer(count: i128) -> Json {
    Number::from_i128(count).map_or(Json::Null, Json::Number)
}

fn time(scalar: Scalar, nanoseconds: i128) -> Json {
    let instant = DateTime::from_timestamp_nanos(nanoseconds as i64);
    match scalar {
        Scalar::Date | Scalar::LDate => json!(instant.date_naive()),
        Scalar::Tod | Scalar::LTod => json!(instant.time()),
        Scalar::Dt | Scalar::Ldt => json!(instant.naive_utc()),
        _ if nanoseconds % MILLISECOND == 0 => integer(nanoseconds / MILLISECOND),
        _ => json!(nanoseconds as f64 / MILLISECOND as f64),
    }
}

/// The value that a command's payload gives for a tag of type `ty`, or why it gives none.
pub fn command(ty: &Type, payload: &[u8]) -> Result<Value, String> {
    let json = serde_json::from_slice(payload).map_err(|error| format!("the payload is not JSON: {error}"))?;
    from_json(ty, json)
}

fn from_json(ty: &Type, json: Json) -> Result<Value, String> {
    let scalar = ty.scalar().unwrap_or(Scalar::Bool);
    let value = match (ty, json) {
        (Type::Array(array), Json::Array(elements)) => {
            Value::Array(elements.into_iter().map(|json| from_json(&array.element, json)).collect::<Result<_, _>>()?)
        }
        (Type::Enum(_), Json::String(name)) => ty.parse(&name).map_err(|error| error.to_string())?,
        (_, Json::String(text)) if scalar.tick().is_some() => parse_time(ty, scalar, &text)?,
        (_, Json::String(text)) => Value::Text(text),
        (_, Json::Bool(on)) => Value::Bool(on),
        (_, Json::Number(number)) if scalar.is_duration() => {
            let nanoseconds = number.as_f64().unwrap_or_default() * MILLISECOND as f64;
            Value::Int((nanoseconds / scalar.tick().unwrap_or(1) as f64).round() as i128)
        }
        (_, Json::Number(number)) if scalar.tick().is_none() => {
            let real = number.as_f64().unwrap_or_default();
            // Many senders have only one kind of number, and write 5 as 5.0.
            let whole = (real.fract() == 0.0 && scalar.is_integer() && real.abs() < 1e15).then_some(real as i128);
            number.as_i128().or(whole).map_or(Value::Real(real), Value::Int)
        }
        _ => return Err(format!("the payload is not a bare value of type {ty}")),
    };
    ty.admit(&value).map(|()| value).map_err(|error| error.to_string())
}

fn parse_time(ty: &Type, scalar: Scalar, text: &str) -> Result<Value, String> {
    let iso = match scalar {
        Scalar::Date | Scalar::LDate => {
            text.parse::<chrono::NaiveDate>().ok().map(|date| date.and_time(NaiveTime::MIN))
        }
        Scalar::Tod | Scalar::LTod => text.parse().ok().map(|time| DateTime::UNIX_EPOCH.date_naive().and_time(time)),
        Scalar::Dt | Scalar::Ldt => text.parse().or(text.parse::<DateTime<Utc>>().map(|time| time.naive_utc())).ok(),
        _ => None,
    };
    match iso.and_then(|time| time.and_utc().timestamp_nanos_opt()) {
        Some(nanoseconds) => Ok(Value::Int(i128::from(nanoseconds).div_euclid(scalar.tick().unwrap_or(1)))),
        None => ty.parse(text).map_err(|error| error.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn ty(name: &str) -> Type {
        Scalar::from_name(name).unwrap().into()
    }

    #[test]
    fn values_go_both_ways() {
        for (name, literal, text) in [
            ("REAL", "0.1", "0.1"),
            ("LREAL", "-2.5", "-2.5"),
            ("ULINT", "18446744073709551615", "18446744073709551615"),
            ("TIME", "T#1s500ms", "1500"),
            ("LTIME", "LTIME#1500us", "1.5"),
            ("DATE", "D#2026-01-31", "\"2026-01-31\""),
            ("TOD", "TOD#08:00:01.25", "\"08:00:01.250\""),
            ("DT", "DT#2026-01-31-08:00:00", "\"2026-01-31T08:00:00\""),
        ] {
            let value = ty(name).decode(&encoded(&ty(name), &ty(name).parse(literal).unwrap()));
            assert_eq!(to_json(&ty(name), &value).to_string(), text);
            assert_eq!(encoded(&ty(name), &command(&ty(name), text.as_bytes()).unwrap()), encoded(&ty(name), &value));
        }
    }

    fn encoded(ty: &Type, value: &Value) -> [u8; 8] {
        let mut bytes = [0; 8];
        ty.encode(value, &mut bytes).unwrap();
        bytes
    }

    #[test]
    fn refuses_what_does_not_fit() {
        for payload in ["", "abc", "\"5\"", "1.5", "40000", "true", "null", "[1]", "{\"value\": 1}", "1e99", "1 2"] {
            assert!(command(&ty("INT"), payload.as_bytes()).is_err(), "{payload}");
        }
        assert!(command(&ty("TIME"), b"-1").is_err() && command(&ty("BOOL"), b"2").is_err());
        assert_eq!(command(&ty("INT"), b" 5.0\n"), Ok(Value::Int(5)));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn whatever_is_accepted_fits(payload in r#""?[-0-9.eT:#sD]{0,24}"?"#, raw: [u8; 8]) {
            for ty in Scalar::names().map(ty) {
                let reported = to_json(&ty, &ty.decode(&raw)).to_string();
                for value in [&payload, &reported].into_iter().flat_map(|text| command(&ty, text.as_bytes())) {
                    prop_assert!(ty.encode(&value, &mut [0; 8]).is_ok());
                }
            }
        }
    }
}

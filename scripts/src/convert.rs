//! Between IEC values and Rhai's.

use rhai::{Array, Dynamic, Map};
use softpio_tags::{Scalar, Type, Value};

/// TIME is milliseconds to a script in either dialect, though the `iec` one stores nanoseconds.
const NANOSECONDS_PER_MS: i128 = 1_000_000;

pub fn to_rhai(ty: &Type, value: Value) -> Result<Dynamic, String> {
    Ok(match (ty, value) {
        (_, Value::Bool(on)) => on.into(),
        (_, Value::Real(real)) => real.into(),
        (_, Value::Text(text)) => text.into(),
        (Type::Scalar(Scalar::IecTime), Value::Int(count)) => ((count / NANOSECONDS_PER_MS) as i64).into(),
        (Type::Scalar(Scalar::LWord), Value::Int(bits)) => (bits as i64).into(),
        (Type::Enum(enumeration), Value::Int(number))
            if let Some((name, _)) = enumeration.members.iter().find(|(_, known)| *known == number) =>
        {
            name.into()
        }
        (_, Value::Int(count)) => i64::try_from(count).map_err(|_| format!("{count} is too large for Rhai"))?.into(),
        (Type::Array(array), Value::Array(elements)) => {
            elements.into_iter().map(|element| to_rhai(&array.element, element)).collect::<Result<Array, _>>()?.into()
        }
        (Type::Record(record), Value::Record(members)) => {
            let mut map = Map::new();
            for (name, value) in members {
                if let Some(member) = record.member(&name).filter(|_| !name.starts_with('$')) {
                    map.insert(name.into(), to_rhai(&member.ty, value)?);
                }
            }
            map.into()
        }
        (_, Value::Array(_) | Value::Record(_)) => Dynamic::UNIT,
    })
}

/// The value that a script means for a tag of this type. Whether it is in range shows when it is encoded.
pub fn from_rhai(ty: &Type, value: Dynamic) -> Result<Value, String> {
    let scalar = ty.scalar();
    let count = |count: i128| match scalar {
        Some(Scalar::IecTime) => Value::Int(count.saturating_mul(NANOSECONDS_PER_MS)),
        Some(Scalar::LWord) if count < 0 => Value::Int(count + (1 << 64)),
        _ => Value::Int(count),
    };
    if let Ok(on) = value.as_bool() {
        return Ok(Value::Bool(on));
    } else if let Ok(integer) = value.as_int() {
        return Ok(count(integer.into()));
    } else if let Ok(real) = value.as_float() {
        let is_count = scalar.is_some_and(|scalar| !scalar.is_real()) && real.fract() == 0.0 && real.abs() < 2e19;
        return Ok(if is_count { count(real as i128) } else { Value::Real(real) });
    }
    let kind = if value.is_unit() { "()" } else { value.type_name() };
    let wrong = || format!("{} is not a value of type {ty}", kind.rsplit("::").next().unwrap_or(kind));
    match ty {
        _ if value.is_string() || value.is_char() => {
            let is_literal = matches!(ty, Type::Enum(_)) || scalar.is_some_and(|scalar| scalar.tick().is_some());
            let text = value.to_string();
            if is_literal { ty.parse(&text).map_err(|error| error.to_string()) } else { Ok(Value::Text(text)) }
        }
        Type::Array(array) => {
            let elements = value.try_cast::<Array>().ok_or_else(wrong)?;
            elements
                .into_iter()
                .map(|element| from_rhai(&array.element, element))
                .collect::<Result<_, _>>()
                .map(Value::Array)
        }
        Type::Record(record) => {
            let members = value.try_cast::<Map>().ok_or_else(wrong)?.into_iter().map(|(name, value)| {
                let member = record.member(&name).ok_or_else(|| format!("{ty} has no member `{name}`"))?;
                Ok((name.to_string(), from_rhai(&member.ty, value)?))
            });
            members.collect::<Result<_, String>>().map(Value::Record)
        }
        _ => Err(wrong()),
    }
}

//! Between logic's values and PostgreSQL's.

use std::error::Error;
use std::fmt::Write;

use bytes::BytesMut;
use chrono::{NaiveDate, TimeDelta};
use softpio_runtime::Item;
use tokio_postgres::types::{Format, FromSql, IsNull, ToSql, Type, to_sql_checked};

type Result<T> = std::result::Result<T, Box<dyn Error + Sync + Send>>;

/// A parameter. It goes as text, so the server reads it as whatever type the statement needs.
#[derive(Debug)]
pub struct Parameter<'a>(pub &'a Item);

impl ToSql for Parameter<'_> {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull> {
        match self.0 {
            Item::Int(number) => write!(out, "{number}"),
            Item::Real(number) => write!(out, "{number}"),
            Item::Text(text) => out.write_str(text),
            Item::Bytes(bytes) => write!(out, "\\x{}", hex::encode(bytes)),
        }?;
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, _: &Type) -> Format {
        Format::Text
    }

    to_sql_checked!();
}

/// A value of a result.
pub struct Field(pub Item);

impl FromSql<'_> for Field {
    fn from_sql(ty: &Type, raw: &[u8]) -> Result<Self> {
        let since_2000 = |time: TimeDelta, format| {
            let moment =
                NaiveDate::from_ymd_opt(2000, 1, 1).and_then(|day| day.and_hms_opt(0, 0, 0)?.checked_add_signed(time));
            moment.map(|moment| Item::Text(moment.format(format).to_string())).ok_or("a time is out of range")
        };
        Ok(Self(match *ty {
            Type::BOOL => Item::Int(bool::from_sql(ty, raw)?.into()),
            Type::INT2 => Item::Int(i16::from_sql(ty, raw)?.into()),
            Type::INT4 => Item::Int(i32::from_sql(ty, raw)?.into()),
            Type::INT8 => Item::Int(i64::from_sql(ty, raw)?),
            Type::FLOAT4 => Item::Real(f32::from_sql(ty, raw)?.into()),
            Type::FLOAT8 => Item::Real(f64::from_sql(ty, raw)?),
            Type::NUMERIC => numeric(raw).ok_or("a numeric value is malformed")?,
            Type::BYTEA => Item::Bytes(raw.to_vec()),
            Type::TIMESTAMP | Type::TIMESTAMPTZ => {
                since_2000(TimeDelta::microseconds(i64::from_sql(ty, raw)?), "%F %T%.f")?
            }
            Type::DATE => since_2000(TimeDelta::days(i32::from_sql(ty, raw)?.into()), "%F")?,
            Type::VOID => Item::Text(String::new()),
            _ if <&str as FromSql>::accepts(ty) || *ty == Type::JSON => Item::Text(str::from_utf8(raw)?.to_owned()),
            _ => return Err(format!("a value of type {ty} needs a cast to text or to a number").into()),
        }))
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

/// On the wire it is a count, a weight, a sign and a scale, and then digits to the base 10,000.
fn numeric(raw: &[u8]) -> Option<Item> {
    let words: Vec<_> = raw.as_chunks().0.iter().map(|&word| i16::from_be_bytes(word)).collect();
    let [count, weight, sign, scale, digits @ ..] = words.as_slice() else { return None };
    let sign = match sign {
        0 => "",
        0x4000 => "-",
        _ => return Some(Item::Real(f64::NAN)),
    };
    let digits: String = digits.iter().map(|digit| format!("{digit:04}")).collect();
    let exponent = 4 * (i32::from(*weight) + 1 - i32::from(*count));
    let whole = usize::try_from(exponent).ok().filter(|_| *scale == 0);
    match whole.and_then(|zeros| format!("{sign}0{digits}{}", "0".repeat(zeros)).parse().ok()) {
        Some(integer) => Some(Item::Int(integer)),
        None => format!("{sign}0{digits}e{exponent}").parse().ok().map(Item::Real),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_numeric_values() {
        let read = |words: &[i16]| numeric(&words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>());
        assert_eq!(read(&[1, 1, 0, 0, 12]), Some(Item::Int(120_000)));
        assert_eq!(read(&[2, 0, 0x4000, 2, 3, 2500]), Some(Item::Real(-3.25)));
        assert_eq!((read(&[0, 0, 0, 0]), read(&[1])), (Some(Item::Int(0)), None));
    }
}

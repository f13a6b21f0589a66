//! Logged rows, in a form that both databases take.

use serde::{Deserialize, Serialize};
use serde_json::Value as Cell;
use softpio_tags::{Scalar, Type, Value};

/// How a tag is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// The moment of the row, in UTC.
    Moment,
    Bool,
    Integer,
    /// ULINT and LWORD, which outgrow a signed 64-bit column.
    Unsigned,
    Real,
    Text,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
}

/// Rows for one table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Batch {
    pub table: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Cell>>,
    /// How many rows a SQLite table keeps.
    pub keep: u64,
}

impl Batch {
    /// The columns, quoted and with commas between.
    pub fn column_list(&self) -> String {
        self.columns.iter().map(|column| quote(&column.name)).collect::<Vec<_>>().join(", ")
    }
}

impl Kind {
    pub fn of(ty: &Type) -> Self {
        match (ty, ty.scalar()) {
            (Type::Enum(_), _) | (_, None) => Self::Text,
            (_, Some(Scalar::Bool)) => Self::Bool,
            (_, Some(Scalar::Real | Scalar::LReal)) => Self::Real,
            (_, Some(Scalar::ULInt | Scalar::LWord | Scalar::LTime)) => Self::Unsigned,
            (_, Some(scalar)) if scalar.is_integer() || scalar.is_duration() => Self::Integer,
            _ => Self::Text,
        }
    }
}

/// Not-a-number and the infinities become NULL.
pub fn cell(ty: &Type, value: Value) -> Cell {
    match (Kind::of(ty), value) {
        (_, Value::Bool(on)) => on.into(),
        (_, Value::Text(text)) => text.into(),
        // Widening a REAL would turn 0.1 into 0.10000000149.
        (_, Value::Real(real)) if ty.scalar() == Some(Scalar::Real) => {
            (real as f32).to_string().parse().unwrap_or(real).into()
        }
        (_, Value::Real(real)) => real.into(),
        (Kind::Integer, Value::Int(count)) if ty.scalar() == Some(Scalar::IecTime) => {
            ((count / 1_000_000) as i64).into()
        }
        (Kind::Integer, Value::Int(count)) => (count as i64).into(),
        (Kind::Unsigned, Value::Int(count)) => (count as u64).into(),
        (_, other) => {
            let literal = ty.format(&other);
            let mut text = literal.split_once('#').map_or(literal.as_str(), |(_, body)| body).to_owned();
            // DT#2026-01-31-08:00:00 becomes the 2026-01-31 08:00:00 that SQL reads.
            if matches!(ty.scalar(), Some(Scalar::Dt | Scalar::Ldt)) && text.get(10..11) == Some("-") {
                text.replace_range(10..11, " ");
            }
            text.into()
        }
    }
}

/// The column for a tag: `PLC_PRG.motor[2].speed` is `plc_prg_motor_2_speed`.
pub fn column_name(tag: &str) -> String {
    let words = tag.split(['.', '[', ']', ',', '%']).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").replace('-', "minus").to_lowercase()
}

pub fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_read_as_people_expect() {
        for (scalar, literal, expected) in [
            (Scalar::Real, "0.1", "0.1"),
            (Scalar::Time, "T#2s", "2000"),
            (Scalar::LWord, "16#FFFFFFFFFFFFFFFF", "18446744073709551615"),
            (Scalar::Dt, "DT#2026-01-31-08:00:00", "\"2026-01-31 08:00:00\""),
            (Scalar::Date, "D#2026-01-31", "\"2026-01-31\""),
        ] {
            let ty = Type::Scalar(scalar);
            assert_eq!(cell(&ty, ty.parse(literal).unwrap()).to_string(), expected);
        }
        assert_eq!(column_name("PLC_PRG.motor[2,-1].Speed"), "plc_prg_motor_2_minus1_speed");
    }
}

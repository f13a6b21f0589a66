//! Tags as plain numbers over time, for trends, alarms and limits.

use std::time::Duration;

use chrono::{DateTime, Utc};
use softpio_runtime::{Handle, Located};
use softpio_tags::{Diagnostic, Scalar, Symbols, Tag, Type, Value};

pub fn is_numeric(ty: &Type) -> bool {
    ty.scalar().is_some()
}

/// A BOOL is 0 or 1, and a duration is in milliseconds.
pub fn number(ty: &Type, value: &Value) -> f64 {
    match (ty.scalar(), value) {
        (_, Value::Bool(on)) => f64::from(*on),
        (Some(Scalar::LTime | Scalar::IecTime), Value::Int(nanos)) => *nanos as f64 / 1e6,
        (_, Value::Int(count)) => *count as f64,
        // A REAL of 0.1 must not be above a limit of 0.1.
        (Some(Scalar::Real), Value::Real(real)) => (*real as f32).to_string().parse().unwrap_or(*real),
        (_, Value::Real(real)) => *real,
        _ => f64::NAN,
    }
}

/// When something happened that is timed on the tasks' clock, by the controller's RTC.
pub fn wall_clock(handle: &Handle) -> impl Fn(Duration) -> DateTime<Utc> + use<> {
    let origin = handle.rtc().now().to_utc() - handle.now();
    move |time| origin + time
}

/// The tag that `plc.toml` names, if it has one value, which is a number where one is needed.
pub fn declared_tag(name: &Located<String>, symbols: &Symbols, needs_number: bool) -> Result<Tag, Box<Diagnostic>> {
    let tag = symbols.resolve(name).map_err(|error| name.error(error.to_string()))?;
    let (fits, needed) =
        if needs_number { (is_numeric(&tag.ty), "a BOOL or a number") } else { (tag.ty.is_elementary(), "one value") };
    if fits {
        Ok(tag)
    } else {
        Err(name.error(format!("`{}` is {}, but this needs {needed}", tag.name, tag.ty)).into())
    }
}

//! Duration, date and time-of-day literals.

use std::borrow::Cow;
use std::fmt::{Display, from_fn};

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime};

use super::number::split_sign;
use crate::Scalar;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
const UNITS: [(&str, i128); 7] =
    [("d", DAY), ("h", 3600 * SECOND), ("m", 60 * SECOND), ("s", SECOND), ("ms", 1_000_000), ("us", 1000), ("ns", 1)];

/// The type that a literal's prefix names, such as `T` or `DATE_AND_TIME`.
pub fn time_type(prefix: &str) -> Option<Scalar> {
    let short = [("T", Scalar::Time), ("LT", Scalar::LTime), ("D", Scalar::Date), ("LD", Scalar::LDate)];
    let short = short.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(prefix)).map(|(_, scalar)| scalar);
    short.or_else(|| Scalar::from_name(prefix).filter(|scalar| scalar.tick().is_some()))
}

/// Reads what follows the `#` of a literal of this type, as nanoseconds. The result may be outside the type's range,
/// and finer than its [`Scalar::tick`].
pub fn parse_time(ty: Scalar, body: &str) -> Option<i128> {
    let body: Cow<'_, str> = if body.contains('_') { body.replace('_', "").into() } else { body.into() };
    match ty {
        Scalar::Time | Scalar::LTime | Scalar::IecTime => duration(&body),
        Scalar::Date | Scalar::LDate => date(&body),
        Scalar::Tod | Scalar::LTod => time_of_day(&body),
        Scalar::Dt | Scalar::Ldt => {
            let (day, time) = body.rsplit_once('-')?;
            Some(date(day)? + time_of_day(time)?)
        }
        _ => None,
    }
}

/// Units go from large to small, and only the first may exceed the next larger one: `100s12ms` but not `5m68s`.
fn duration(text: &str) -> Option<i128> {
    let (sign, mut rest) = split_sign(text);
    let (mut total, mut previous) = (0_i128, None);
    while !rest.is_empty() {
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let (name, after) = after.split_at(after.find(|c: char| !c.is_alphabetic()).unwrap_or(after.len()));
        let unit = UNITS.iter().position(|&(known, _)| known.eq_ignore_ascii_case(name))?;
        let amount = scaled(number, UNITS[unit].1)?;
        if previous.is_some_and(|previous| unit <= previous || amount >= UNITS[unit - 1].1) {
            return None;
        }
        (total, previous, rest) = (total.checked_add(amount)?, Some(unit), after);
    }
    previous.map(|_| sign * total)
}

/// A decimal number times `unit`, without the rounding of floating point.
fn scaled(number: &str, unit: i128) -> Option<i128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    let fraction = fraction.get(..18).unwrap_or(fraction);
    Some(digits(whole)? * unit + digits(fraction)? * unit / 10_i128.checked_pow(fraction.len() as u32)?)
}

fn digits(text: &str) -> Option<i128> {
    text.parse::<u64>().ok().filter(|_| !text.starts_with('+')).map(i128::from)
}

fn date(text: &str) -> Option<i128> {
    let mut parts = text.split('-');
    let [Some(year), Some(month), Some(day), None] = std::array::from_fn(|_| parts.next()) else { return None };
    let date = NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)?;
    Some(i128::from(date.and_time(NaiveTime::MIN).and_utc().timestamp()) * SECOND)
}

fn time_of_day(text: &str) -> Option<i128> {
    let mut parts = text.split(':');
    let (hours, minutes, seconds) = match std::array::from_fn(|_| parts.next()) {
        [Some(hours), Some(minutes), None, _] => (digits(hours)?, digits(minutes)?, 0),
        [Some(hours), Some(minutes), Some(seconds), None] => {
            (digits(hours)?, digits(minutes)?, scaled(seconds, SECOND)?)
        }
        _ => return None,
    };
    let total = (hours * 60 + minutes) * 60 * SECOND + seconds;
    (minutes < 60 && seconds < 60 * SECOND && total <= DAY).then_some(total)
}

/// The literal for the raw `count` of a time or date type, as CODESYS's conversions to STRING write it.
pub fn format_time(ty: Scalar, count: i128) -> String {
    display_time(ty, count).to_string()
}

/// The same without allocating, for a task's cycle.
pub fn display_time(ty: Scalar, count: i128) -> impl Display {
    let nanos = count.saturating_mul(ty.tick().unwrap_or(1));
    from_fn(move |f| match ty {
        Scalar::LTime => write!(f, "LTIME#{}", display_duration(nanos, "0ns")),
        Scalar::Date => write!(f, "D#{}", display_date(nanos)),
        Scalar::LDate => write!(f, "LDATE#{}", display_date(nanos)),
        Scalar::Tod => write!(f, "TOD#{}", display_time_of_day(nanos)),
        Scalar::LTod => write!(f, "LTOD#{}", display_time_of_day(nanos)),
        Scalar::Dt | Scalar::Ldt => {
            write!(f, "{ty}#{}-{}", display_date(nanos), display_time_of_day(nanos.rem_euclid(DAY)))
        }
        _ => write!(f, "T#{}", display_duration(nanos, "0ms")),
    })
}

fn display_duration(nanos: i128, zero: &str) -> impl Display {
    from_fn(move |f| {
        f.write_str(match nanos.signum() {
            0 => zero,
            -1 => "-",
            _ => "",
        })?;
        let mut rest = nanos.saturating_abs();
        for (name, unit) in UNITS {
            if rest >= unit {
                write!(f, "{}{name}", rest / unit)?;
                rest %= unit;
            }
        }
        Ok(())
    })
}

fn display_date(nanos: i128) -> impl Display {
    let seconds = i64::try_from(nanos.div_euclid(SECOND)).ok();
    let date = seconds.and_then(|seconds| DateTime::from_timestamp(seconds, 0)).unwrap_or_default();
    from_fn(move |f| write!(f, "{:04}-{:02}-{:02}", date.year(), date.month(), date.day()))
}

fn display_time_of_day(nanos: i128) -> impl Display {
    let (seconds, fraction) = (nanos.div_euclid(SECOND), nanos.rem_euclid(SECOND));
    from_fn(move |f| {
        write!(f, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
        match fraction {
            0 => Ok(()),
            _ if fraction % 1_000_000 == 0 => write!(f, ".{:03}", fraction / 1_000_000),
            _ => write!(f, ".{fraction:09}"),
        }
    })
}

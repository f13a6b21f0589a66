//! The calendar clock. Timers and tasks never read it, so setting it disturbs neither.

use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::atomic::{AtomicI64, Ordering};

use chrono::{DateTime, Datelike, FixedOffset, NaiveDate, NaiveDateTime, TimeDelta, TimeZone, Timelike, Utc};
use chrono_tz::{TZ_VARIANTS, Tz};
use softpio_tags::nearest;

/// The whole years that a DT can hold.
const YEARS: RangeInclusive<i32> = 1970..=2105;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RtcError {
    #[error("`{name}` is not a time zone such as Europe/Berlin or UTC{}", crate::did_you_mean(.suggestion))]
    Zone { name: String, suggestion: Option<&'static str> },
    #[error("the clock holds the years 1970 to 2105, not {0}")]
    Year(i32),
    #[error("{0} does not exist in {1}: the clocks go forward then")]
    Skipped(NaiveDateTime, &'static str),
}

/// A time zone of the IANA database, with its daylight saving rules. The default is UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Zone(Tz);

impl Zone {
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}

impl FromStr for Zone {
    type Err = RtcError;

    fn from_str(name: &str) -> Result<Self, RtcError> {
        let found = TZ_VARIANTS.iter().find(|zone| zone.name().eq_ignore_ascii_case(name));
        found.map(|&zone| Self(zone)).ok_or_else(|| RtcError::Zone {
            name: name.to_owned(),
            suggestion: nearest(name, TZ_VARIANTS.iter().map(|zone| zone.name())),
        })
    }
}

/// An offset from the host's clock, which is never changed. Reading it neither waits nor allocates.
///
/// To set it, work out the offset, store that, and then call [`Rtc::set_offset`].
#[derive(Debug, Default)]
pub struct Rtc {
    offset_us: AtomicI64,
    zone: Zone,
}

impl Rtc {
    pub fn new(zone: Zone, offset: TimeDelta) -> Self {
        let rtc = Self { offset_us: AtomicI64::new(0), zone };
        rtc.set_offset(offset);
        rtc
    }

    pub fn zone(&self) -> Zone {
        self.zone
    }

    pub fn offset(&self) -> TimeDelta {
        TimeDelta::microseconds(self.offset_us.load(Ordering::Relaxed))
    }

    pub fn set_offset(&self, offset: TimeDelta) {
        self.offset_us.store(offset.num_microseconds().unwrap_or(0), Ordering::Relaxed);
    }

    /// The time now, in the clock's zone.
    pub fn now(&self) -> DateTime<FixedOffset> {
        self.at(Utc::now())
    }

    /// What it reads when the host's clock reads `host`.
    pub fn at(&self, host: DateTime<Utc>) -> DateTime<FixedOffset> {
        host.checked_add_signed(self.offset()).unwrap_or(host).with_timezone(&self.zone.0).fixed_offset()
    }

    /// The offset that makes it read `local` when the host's clock reads `host`. Of an hour that comes twice, the
    /// first is meant.
    pub fn offset_for(&self, local: NaiveDateTime, host: DateTime<Utc>) -> Result<TimeDelta, RtcError> {
        if !YEARS.contains(&local.year()) {
            return Err(RtcError::Year(local.year()));
        }
        let time = self.zone.0.from_local_datetime(&local).earliest();
        Ok(time.ok_or(RtcError::Skipped(local, self.zone.name()))?.to_utc() - host)
    }

    /// The four words of register 0x1620.
    pub fn to_words(local: NaiveDateTime) -> [u16; 4] {
        let pair = |high: u32, low: u32| (high << 8 | low) as u16;
        [
            local.second() as u16,
            pair(local.hour(), local.minute()),
            pair(local.month(), local.day()),
            local.year() as u16,
        ]
    }

    /// The time in register 0x1620, if the words are one.
    pub fn from_words([second, time, date, year]: [u16; 4]) -> Option<NaiveDateTime> {
        let ([hour, minute], [month, day]) = (time.to_be_bytes().map(u32::from), date.to_be_bytes().map(u32::from));
        NaiveDate::from_ymd_opt(year.into(), month, day)?.and_hms_opt(hour, minute, second.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn time(text: &str) -> NaiveDateTime {
        text.parse().unwrap()
    }

    #[test]
    fn the_manuals_register_example() {
        let words = [0x0010, 0x0F28, 0x0317, 0x07E0];
        assert_eq!(Rtc::from_words(words), Some(time("2016-03-23T15:40:16")));
        assert_eq!(Rtc::to_words(time("2016-03-23T15:40:16")), words);
        assert_eq!(Rtc::from_words([0, 0, 0x021E, 2024]), None);
    }

    #[test]
    fn runs_on_through_daylight_saving() {
        let rtc = Rtc::new("europe/berlin".parse().unwrap(), TimeDelta::zero());
        let host = time("2020-01-01T00:00:00").and_utc();
        rtc.set_offset(rtc.offset_for(time("2026-03-29T01:59:59"), host).unwrap());
        assert_eq!(rtc.at(host + TimeDelta::seconds(1)).naive_local(), time("2026-03-29T03:00:00"));
        assert!(matches!(rtc.offset_for(time("2026-03-29T02:30:00"), host), Err(RtcError::Skipped(..))));
        assert_eq!(rtc.offset_for(time("1969-01-01T00:00:00"), host), Err(RtcError::Year(1969)));
    }
}

//! Lengths of time as the configuration files write them.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use softpio_tags::Scalar;
use softpio_tags::literal::{format_time, parse_time};

/// A length of time, such as "250us", "10ms", "1.5s" or "1h30m".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[schemars(with = "String")]
pub struct Period(pub Duration);

impl Period {
    pub const fn millis(millis: u64) -> Self {
        Self(Duration::from_millis(millis))
    }
}

impl FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.to_lowercase().replace(' ', "").replace(['µ', 'μ'], "u").replace("min", "m");
        let body = ["t#", "time#", "ltime#"].iter().find_map(|prefix| plain.strip_prefix(prefix)).unwrap_or(&plain);
        parse_time(Scalar::LTime, body)
            .and_then(|nanos| u64::try_from(nanos).ok())
            .filter(|_| body.ends_with(char::is_alphabetic))
            .map(|nanos| Self(Duration::from_nanos(nanos)))
            .ok_or_else(|| {
                format!("\"{text}\" is not a length of time: write it like \"250us\", \"10ms\" or \"1h30m\"")
            })
    }
}

impl TryFrom<String> for Period {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let literal = format_time(Scalar::LTime, self.0.as_nanos() as i128);
        f.write_str(literal.split_once('#').map_or(&literal, |(_, body)| body))
    }
}

impl From<Period> for String {
    fn from(period: Period) -> Self {
        period.to_string()
    }
}

impl From<Period> for Duration {
    fn from(period: Period) -> Self {
        period.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_times_as_people_write_them() {
        for (text, micros) in [("250us", 250), ("250 µs", 250), ("T#10MS", 10_000), ("1.5s", 1_500_000)] {
            assert_eq!(text.parse(), Ok(Period(Duration::from_micros(micros))), "{text}");
        }
        assert_eq!("1h 30min".parse::<Period>().unwrap().to_string(), "1h30m");
        for text in ["", "10", "-5ms", "soon", "99999999999999d"] {
            assert!(text.parse::<Period>().is_err(), "{text}");
        }
    }
}

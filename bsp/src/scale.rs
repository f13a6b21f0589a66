//! Between a channel's raw counts and engineering units.

use std::ops::RangeInclusive;

/// A straight line that clamps at both ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    raw: [f64; 2],
    units: [f64; 2],
}

impl Scale {
    /// `units` are the values at the two ends of `raw`, and may fall. `None` if either has no width or is not finite.
    pub fn new(raw: RangeInclusive<i32>, units: [f64; 2]) -> Option<Self> {
        let sound = raw.start() != raw.end() && (units[1] - units[0]).is_normal();
        sound.then(|| Self { raw: [(*raw.start()).into(), (*raw.end()).into()], units })
    }

    pub fn to_units(self, raw: i32) -> f64 {
        map(raw.into(), self.raw, self.units)
    }

    /// The nearest count. Not-a-number gives the start of the range.
    pub fn to_raw(self, units: f64) -> i32 {
        map(units, self.units, self.raw).round() as i32
    }
}

fn map(value: f64, from: [f64; 2], to: [f64; 2]) -> f64 {
    match (value - from[0]) / (from[1] - from[0]) {
        1.0.. => to[1],
        share @ 0.0.. => to[0] + share * (to[1] - to[0]),
        _ => to[0],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clamps_both_ways() {
        let scale = Scale::new(0..=4095, [100.0, -20.0]).unwrap();
        assert_eq!([-1, 0, 4095, 9999].map(|raw| scale.to_units(raw)), [100.0, 100.0, -20.0, -20.0]);
        assert_eq!([f64::NAN, 1e9, 40.0, f64::NEG_INFINITY].map(|units| scale.to_raw(units)), [0, 0, 2048, 4095]);
        assert!((0..=4095).all(|raw| scale.to_raw(scale.to_units(raw)) == raw));
        assert_eq!(Scale::new(0..=1, [5.0, 5.0]), None);
    }
}

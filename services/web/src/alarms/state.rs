//! When one alarm is raised and cleared. Time is passed in.

use std::time::Duration;

/// What a tag's value must be for the alarm to be raised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    /// Once raised, the value must come back by `deadband` to clear it.
    Outside {
        low: f64,
        high: f64,
        deadband: f64,
    },
    Equals(f64),
    NotZero,
}

impl Condition {
    fn holds(self, value: f64, is_active: bool) -> bool {
        match self {
            Self::Outside { low, high, deadband } => {
                let margin = if is_active { deadband } else { 0.0 };
                // NaN is within no limits.
                !(low + margin..=high - margin).contains(&value)
            }
            Self::Equals(wanted) => value == wanted,
            Self::NotZero => value != 0.0,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Detector {
    condition: Condition,
    delay: Duration,
    /// Since when the condition has held without a break.
    since: Option<Duration>,
}

impl Detector {
    pub fn new(condition: Condition, delay: Duration) -> Self {
        Self { condition, delay, since: None }
    }

    /// Whether the alarm is active after this sample.
    pub fn sample(&mut self, now: Duration, value: f64, was_active: bool) -> bool {
        if !self.condition.holds(value, was_active) {
            self.since = None;
            return false;
        }
        was_active || now.saturating_sub(*self.since.get_or_insert(now)) >= self.delay
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One sample a second.
    fn run(condition: Condition, delay: u64, values: &[f64]) -> String {
        let (mut detector, mut active) = (Detector::new(condition, Duration::from_secs(delay)), false);
        let step = |(second, &value)| {
            active = detector.sample(Duration::from_secs(second), value, active);
            if active { '#' } else { '.' }
        };
        (0..).zip(values).map(step).collect()
    }

    #[test]
    fn a_break_restarts_the_delay() {
        assert_eq!(run(Condition::NotZero, 2, &[1., 1., 0., 1., 1., 1., 1., 0.]), ".....##.");
        assert_eq!(run(Condition::Equals(0.), 0, &[1., 0., 1.]), ".#.");
    }

    #[test]
    fn the_deadband_stops_chatter() {
        let high = Condition::Outside { low: f64::NEG_INFINITY, high: 90., deadband: 5. };
        assert_eq!(run(high, 0, &[90., 91., 89., 91., 85., 89., f64::NAN]), ".###..#");
    }
}

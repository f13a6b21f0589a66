//! An adapter's communication watchdog (GL-9073 manual, 3.3.2), with time passed in.

use std::time::{Duration, Instant};

/// The unit of registers 0x1020 and 0x1021.
pub const TICK: Duration = Duration::from_millis(100);

#[derive(Debug, Default)]
pub struct Watchdog {
    /// Zero turns it off.
    time: Duration,
    /// It starts with the first request, so that an adapter may be powered before its master.
    fed: Option<Instant>,
    expired: bool,
    errors: u16,
}

impl Watchdog {
    pub fn new(ticks: u16) -> Self {
        Self { time: TICK * ticks.into(), ..Self::default() }
    }

    /// A request has come.
    pub fn feed(&mut self, now: Instant, recover: bool) {
        self.expired &= !recover;
        self.fed = Some(now);
    }

    /// True once, when the time has run out.
    pub fn expires(&mut self, now: Instant) -> bool {
        let expires = self.deadline().is_some_and(|deadline| now >= deadline);
        self.expired |= expires;
        self.errors = self.errors.wrapping_add(expires.into());
        expires
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.fed.filter(|_| !self.expired && !self.time.is_zero()).map(|fed| fed + self.time)
    }

    pub fn has_expired(&self) -> bool {
        self.expired
    }

    pub fn remaining(&self, now: Instant) -> u16 {
        let left = self.deadline().map_or(Duration::ZERO, |deadline| deadline.saturating_duration_since(now));
        left.as_nanos().div_ceil(TICK.as_nanos()) as u16
    }

    pub fn errors(&self) -> u16 {
        self.errors
    }

    pub fn clear_errors(&mut self) {
        self.errors = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expires_once_and_recovers_only_if_allowed() {
        let start = Instant::now();
        let mut watchdog = Watchdog::new(5);
        assert!(!watchdog.expires(start + TICK * 99));
        watchdog.feed(start, true);
        assert_eq!([0, 1, 5].map(|ticks| watchdog.remaining(start + TICK * ticks)), [5, 4, 0]);
        assert_eq!([4, 5, 6].map(|ticks| watchdog.expires(start + TICK * ticks)), [false, true, false]);
        watchdog.feed(start + TICK * 7, false);
        assert!(watchdog.has_expired());
        watchdog.feed(start + TICK * 8, true);
        assert!(!watchdog.has_expired() && watchdog.expires(start + TICK * 13));
        assert_eq!(watchdog.errors(), 2);
    }
}

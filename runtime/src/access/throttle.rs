//! Slows the guessing of passwords. Time is passed in.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::time::{Duration, Instant};

const FREE_FOR_A_NAME: u32 = 5;
const FREE_FOR_AN_ADDRESS: u32 = 20;
const LONGEST_WAIT: Duration = Duration::from_secs(60);
const FORGOTTEN_AFTER: Duration = Duration::from_secs(15 * 60);
const MOST_RECORDS: usize = 4096;

/// Names are counted for each address apart, so that a guesser cannot lock the real user out.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Guesser {
    AtName(Option<IpAddr>, String),
    Address(IpAddr),
}

struct Record {
    failures: u32,
    last: Instant,
}

#[derive(Default)]
pub struct Throttle {
    records: HashMap<Guesser, Record>,
}

impl Throttle {
    /// Lets an attempt go ahead, or says how long to wait. It counts as failed until [`Throttle::succeeded`], so
    /// that attempts made side by side gain nothing.
    pub fn attempt(&mut self, name: &str, from: Option<IpAddr>, now: Instant) -> Result<(), Duration> {
        self.records.retain(|_, record| now.duration_since(record.last) < FORGOTTEN_AFTER);
        let wait = guessers(name, from).map(|guesser| self.wait(&guesser, now)).max().unwrap_or_default();
        if !wait.is_zero() {
            return Err(wait);
        }
        for guesser in guessers(name, from) {
            self.make_room();
            let record = self.records.entry(guesser).or_insert(Record { failures: 0, last: now });
            *record = Record { failures: record.failures.saturating_add(1), last: now };
        }
        Ok(())
    }

    pub fn succeeded(&mut self, name: &str, from: Option<IpAddr>) {
        for guesser in guessers(name, from) {
            if let Some(record) = self.records.get_mut(&guesser) {
                // Knowing one password must not buy guesses at the others.
                let is_address = matches!(guesser, Guesser::Address(_));
                record.failures = if is_address { record.failures.saturating_sub(1) } else { 0 };
            }
        }
    }

    fn wait(&self, guesser: &Guesser, now: Instant) -> Duration {
        let free = if matches!(guesser, Guesser::Address(_)) { FREE_FOR_AN_ADDRESS } else { FREE_FOR_A_NAME };
        let Some(record) = self.records.get(guesser).filter(|record| record.failures >= free) else {
            return Duration::ZERO;
        };
        let wait = Duration::from_secs(1 << (record.failures - free).min(16)).min(LONGEST_WAIT);
        wait.saturating_sub(now.duration_since(record.last))
    }

    fn make_room(&mut self) {
        if self.records.len() >= MOST_RECORDS
            && let Some((least, _)) = self.records.iter().min_by_key(|(_, record)| (record.failures, record.last))
        {
            self.records.remove(&least.clone());
        }
    }
}

fn guessers(name: &str, from: Option<IpAddr>) -> impl Iterator<Item = Guesser> {
    // One IPv6 host has a whole /64 to choose from.
    let from = from.map(|address| match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    });
    let name = name.chars().take(super::accounts::LONGEST_NAME).collect::<String>().to_lowercase();
    std::iter::once(Guesser::AtName(from, name)).chain(from.map(Guesser::Address))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn host(n: u8) -> Option<IpAddr> {
        Some(IpAddr::from([10, 0, 0, n]))
    }

    #[test]
    fn the_wait_doubles_up_to_a_minute() {
        let (mut throttle, mut now) = (Throttle::default(), Instant::now());
        let mut waits = Vec::new();
        for _ in 0..13 {
            if let Err(wait) = throttle.attempt("ann", host(1), now) {
                waits.push(wait.as_secs());
                now += wait;
                throttle.attempt("ANN", host(1), now).unwrap();
            }
        }
        assert_eq!(waits, [1, 2, 4, 8, 16, 32, 60, 60]);
        assert_eq!(throttle.attempt("ann", host(2), now), Ok(()), "the real user is not locked out");
    }

    #[test]
    fn changing_names_or_knowing_one_password_does_not_help() {
        let (mut throttle, now) = (Throttle::default(), Instant::now());
        for n in 0..FREE_FOR_AN_ADDRESS {
            throttle.attempt("mine", host(1), now).unwrap();
            throttle.succeeded("mine", host(1));
            throttle.attempt(&format!("user{n}"), host(1), now).unwrap();
        }
        assert!(throttle.attempt("another", host(1), now).is_err());
        assert!(throttle.attempt("another", host(1), now + FORGOTTEN_AFTER).is_ok());
    }
}

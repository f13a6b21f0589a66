//! What a task records about its cycles, without a lock that a reader could hold.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::Percentiles;

/// Each power of two has 32 buckets, so a figure is within about 3%.
const PRECISION: u32 = 5;
const BUCKETS: usize = 40 << PRECISION;

#[derive(Default)]
pub(crate) struct Statistics {
    pub cycles: AtomicU64,
    /// The cycles that were missed and skipped.
    pub overruns: AtomicU64,
    pub execution: Histogram,
    pub lateness: Histogram,
}

pub(crate) struct Histogram {
    buckets: Box<[AtomicU64]>,
    last: AtomicU64,
    max: AtomicU64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { buckets: (0..BUCKETS).map(|_| AtomicU64::new(0)).collect(), last: 0.into(), max: 0.into() }
    }
}

impl Histogram {
    pub fn record(&self, time: Duration) {
        let nanos = time.as_nanos() as u64;
        let shift = (nanos | 1).ilog2().saturating_sub(PRECISION);
        let bucket = ((shift as usize) << PRECISION) + (nanos >> shift) as usize;
        self.buckets[bucket.min(BUCKETS - 1)].fetch_add(1, Relaxed);
        self.last.store(nanos, Relaxed);
        self.max.fetch_max(nanos, Relaxed);
    }

    pub fn percentiles(&self) -> Percentiles {
        let counts: Vec<u64> = self.buckets.iter().map(|bucket| bucket.load(Relaxed)).collect();
        let (total, max) = (counts.iter().sum::<u64>(), self.max.load(Relaxed));
        let percentile = |percent: u64| {
            let mut seen = 0;
            let reached = |count: &u64| {
                seen += count;
                seen * 100 >= total * percent
            };
            let bucket = counts.iter().position(reached).unwrap_or(0);
            let shift = (bucket >> PRECISION).saturating_sub(1);
            micros(((((bucket - (shift << PRECISION)) as u64 + 1) << shift) - 1).min(max))
        };
        Percentiles {
            p50: percentile(50),
            p99: percentile(99),
            max: micros(max),
            last: micros(self.last.load(Relaxed)),
        }
    }
}

/// To a tenth.
fn micros(nanos: u64) -> f64 {
    (nanos as f64 / 100.0).round() / 10.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_close_and_never_too_low() {
        let histogram = Histogram::default();
        assert_eq!(histogram.percentiles(), Percentiles::default());
        (1..=1000).for_each(|micros| histogram.record(Duration::from_micros(micros)));
        let Percentiles { p50, p99, max, .. } = histogram.percentiles();
        assert!((500.0..517.0).contains(&p50) && (990.0..=1000.0).contains(&p99) && max == 1000.0, "{p50} {p99} {max}");
        histogram.record(Duration::from_secs(1 << 30));
    }
}

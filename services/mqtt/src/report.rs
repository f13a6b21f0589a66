//! What the log and `status` are told.

use std::io;
use std::time::{Duration, Instant};

use softpio_runtime::{Handle, Health, Service};

use crate::Mqtt;
use crate::config::Broker;
use crate::keeper::Keeper;
use crate::queue::Queue;

/// A flood of bad commands or dropped messages must not flood the log.
const QUIET: Duration = Duration::from_secs(1);
const LONGEST_REFUSAL: usize = 300;

pub struct Reporter {
    broker: String,
    /// Why there is no connection.
    outage: Option<String>,
    refusals: u64,
    last_refusal: String,
    /// How many dropped messages the log knows of.
    dropped: u64,
    warned: Option<Instant>,
}

impl Reporter {
    pub fn new(broker: &Broker, dropped: u64) -> Self {
        let (broker, outage) = (format!("{}:{}", broker.host, broker.port), Some("connecting".to_owned()));
        Self { broker, outage, refusals: 0, last_refusal: String::new(), dropped, warned: None }
    }

    pub fn connected(&mut self) {
        self.outage = None;
        tracing::info!("MQTT: connected to {}", self.broker);
    }

    pub fn lost(&mut self, error: &io::Error) {
        let outage = format!("cannot reach {}: {error}", self.broker);
        if self.outage.as_ref() != Some(&outage) {
            tracing::warn!("MQTT: {outage}");
        }
        self.outage = Some(outage);
    }

    pub fn refused(&mut self, mut refusal: String) {
        refusal.truncate(refusal.floor_char_boundary(LONGEST_REFUSAL));
        refusal.retain(|character| !character.is_control());
        self.warn(&refusal, QUIET);
        (self.refusals, self.last_refusal) = (self.refusals + 1, refusal);
    }

    pub fn publish(&mut self, handle: &Handle, flowing: bool, queue: &Queue, keeper: &Keeper, overflowed: u64) {
        if queue.dropped() > self.dropped {
            self.warn(&format!("the queue is full, and has dropped {} messages in all", queue.dropped()), 60 * QUIET);
        }
        let dropping = std::mem::replace(&mut self.dropped, queue.dropped()) < queue.dropped();
        let link = match &self.outage {
            Some(outage) => outage.clone(),
            None if flowing => format!("connected to {}", self.broker),
            None => format!("waiting for the primary host on {}", self.broker),
        };
        let mut parts = vec![link, format!("{} queued, {} dropped", queue.len(), queue.dropped())];
        parts.extend(keeper.problem.clone());
        parts.extend((overflowed > 0).then(|| format!("logic was too slow for {overflowed} messages")));
        parts.extend((self.refusals > 0).then(|| format!("{} refused, last: {}", self.refusals, self.last_refusal)));
        handle.report(
            Mqtt::TABLE,
            Health { ok: flowing && !dropping && keeper.problem.is_none(), detail: parts.join("; ") },
        );
    }

    fn warn(&mut self, warning: &str, quiet: Duration) {
        if self.warned.is_none_or(|warned| warned.elapsed() >= quiet) {
            self.warned = Some(Instant::now());
            tracing::warn!("MQTT: {warning}");
        }
    }
}

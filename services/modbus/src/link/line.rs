//! One request at a time on a wire that is reopened when it breaks.

use std::collections::HashMap;
use std::io;
use std::time::{Duration, Instant};

use super::wire::{Heard, Wire};
use super::{Endpoint, Failure};
use crate::pdu::EXCEPTION_FLAG;

/// A request that has gone out.
#[derive(Clone, Copy)]
pub struct Sent {
    unit: u8,
    function: u8,
    transaction: Option<u16>,
}

pub struct Line {
    endpoint: Endpoint,
    wire: Option<Wire>,
    /// How often the wire has been opened.
    pub session: u64,
    /// When any unit last answered.
    pub last_reply: Option<Instant>,
    /// Requests given up since then.
    unanswered: u32,
    /// The last reply of each unit that came while nobody waited for it.
    strays: HashMap<u8, Vec<u8>>,
}

impl Line {
    pub fn new(endpoint: Endpoint) -> Self {
        Self { endpoint, wire: None, session: 0, last_reply: None, unanswered: 0, strays: HashMap::new() }
    }

    pub async fn send(&mut self, unit: u8, pdu: &[u8], timeout: Duration) -> Result<Sent, Failure> {
        self.take_stray(unit).await;
        let wire = match &mut self.wire {
            Some(wire) => wire,
            closed => {
                let opened = tokio::time::timeout(timeout, Wire::open(&self.endpoint)).await;
                let wire = opened.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()))?;
                self.session += 1;
                closed.insert(wire)
            }
        };
        let sent = tokio::time::timeout(timeout, wire.send(unit, pdu)).await;
        let transaction = self.unless_broken(sent.unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into())))?;
        Ok(Sent { unit, function: pdu[0], transaction })
    }

    /// Waits for the reply to `sent`, and for no other.
    pub async fn reply(&mut self, sent: Sent, wait: Duration) -> Result<Vec<u8>, Failure> {
        let deadline = Instant::now() + wait;
        let mut failure = Failure::Timeout;
        while let Some(heard) = self.receive(Some(deadline)).await? {
            match heard {
                Heard::Reply { transaction, unit, pdu } => {
                    // Some TCP devices do not echo the unit.
                    let ours = transaction == sent.transaction && (transaction.is_some() || unit == sent.unit);
                    if ours && pdu[0] & !EXCEPTION_FLAG == sent.function {
                        return Ok(pdu);
                    }
                    self.strays.insert(unit, pdu);
                }
                Heard::Noise => failure = Failure::Garbled,
            }
            if Instant::now() > deadline {
                break;
            }
        }
        Err(failure)
    }

    /// Reads all that has arrived, and gives what `unit` has said unasked since the last call.
    pub async fn take_stray(&mut self, unit: u8) -> Option<Vec<u8>> {
        while let Ok(Some(heard)) = self.receive(None).await {
            if let Heard::Reply { unit, pdu, .. } = heard {
                self.strays.insert(unit, pdu);
            }
        }
        self.strays.remove(&unit)
    }

    /// A connection on which no unit answers may be half open, which only a new one cures.
    pub fn give_up(&mut self) {
        self.unanswered += 1;
        if self.unanswered >= 2 && !matches!(self.endpoint, Endpoint::Serial { .. }) {
            (self.wire, self.unanswered) = (None, 0);
        }
    }

    async fn receive(&mut self, deadline: Option<Instant>) -> io::Result<Option<Heard>> {
        let Some(wire) = &mut self.wire else { return Ok(None) };
        let heard = wire.receive(deadline).await;
        if let Ok(Some(Heard::Reply { .. })) = heard {
            (self.last_reply, self.unanswered) = (Some(Instant::now()), 0);
        }
        self.unless_broken(heard)
    }

    fn unless_broken<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|_| self.wire = None)
    }
}

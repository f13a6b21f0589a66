//! The master's way to its slaves. All units at one endpoint share one [`Link`].
//!
//! A unit that has missed a reply is in doubt: the reply may still come. Before it gets another request it is probed
//! with a read whose answer is thrown away. Probes are arranged so that they cost the other units little.

mod endpoint;
mod line;
mod remote;
mod wire;

use std::collections::HashMap;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

pub use endpoint::{Endpoint, parse_port};
use line::Line;
pub use remote::{Remote, Table};
use tokio::sync::Mutex;
use tokio::time::{sleep, sleep_until};

use crate::frame::{BROADCAST, Mode};
use crate::pdu::EXCEPTION_FLAG;

/// How long a probe keeps the others waiting, where transactions tell the replies apart.
const GLANCE: Duration = Duration::from_millis(10);
/// How long slaves get to carry out a broadcast.
const TURNAROUND: Duration = Duration::from_millis(100);
/// After a probe has held the line in vain, the live units get it for this many times as long.
const REST: u32 = 4;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Link(#[from] io::Error),
    #[error("no reply in time")]
    Timeout,
    #[error("the reply is damaged or does not fit the request")]
    Garbled,
    #[error("the application left `run` before the request went out")]
    Withdrawn,
    #[error("exception {0:02X}: {name}", name = tokio_modbus::ExceptionCode::new(*.0))]
    Exception(u8),
}

impl Failure {
    /// Whether the device was not reached, as against refusing. A gateway says so with exception 0A or 0B.
    pub fn is_loss(&self) -> bool {
        matches!(self, Self::Link(_) | Self::Timeout | Self::Garbled | Self::Exception(0x0A | 0x0B))
    }
}

/// One request, ready to send.
struct Call<'a> {
    unit: u8,
    pdu: &'a [u8],
    /// A harmless request for the same unit.
    probe: &'a [u8],
    reply_length: usize,
    timeout: Duration,
    /// Other units' requests may go out while a probe is open.
    pipeline: bool,
}

pub struct Link {
    endpoint: Endpoint,
    line: Mutex<Line>,
    /// For each unit, since when it is in doubt. The lock keeps one unit's requests in order.
    doubts: parking_lot::Mutex<HashMap<u8, Arc<Mutex<Option<Instant>>>>>,
    /// When the next probe may hold the line.
    next_probe: Mutex<Instant>,
    session: AtomicU64,
}

impl Link {
    pub fn new(endpoint: Endpoint) -> Arc<Self> {
        Arc::new(Self {
            line: Mutex::new(Line::new(endpoint.clone())),
            endpoint,
            doubts: Default::default(),
            next_probe: Mutex::new(Instant::now()),
            session: AtomicU64::new(0),
        })
    }

    /// Changes each time that the connection or port is opened anew.
    pub fn session(&self) -> u64 {
        self.session.load(Ordering::Relaxed)
    }

    /// The reply, or nothing for a broadcast. If `wanted` is false when its turn comes, nothing is sent.
    async fn call(&self, call: &Call<'_>, wanted: impl Fn() -> bool) -> Result<Option<Vec<u8>>, Failure> {
        let doubt = self.doubts.lock().entry(call.unit).or_default().clone();
        let mut doubt = doubt.lock().await;
        if let Some(since) = *doubt {
            self.probe(call, since).await?;
            *doubt = None;
        }
        let mut line = self.line.lock().await;
        if !wanted() {
            return Err(Failure::Withdrawn);
        }
        let sent = line.send(call.unit, call.pdu, self.patience(call)).await?;
        self.session.store(line.session, Ordering::Relaxed);
        if call.unit == BROADCAST && !self.endpoint.has_transactions() {
            sleep(self.wire_time(call.pdu.len()) + TURNAROUND).await;
            return Ok(None);
        }
        // Set first, because the caller may stop waiting.
        *doubt = Some(Instant::now());
        let reply = line.reply(sent, self.patience(call)).await.and_then(unless_exception);
        match &reply {
            Err(Failure::Timeout | Failure::Garbled) => line.give_up(),
            Err(failure @ Failure::Exception(_)) if failure.is_loss() => {}
            Err(Failure::Link(_)) if !self.endpoint.has_transactions() => {}
            _ => *doubt = None,
        }
        reply.map(Some)
    }

    /// Succeeds once the unit answers and owes no older reply.
    async fn probe(&self, call: &Call<'_>, since: Instant) -> Result<(), Failure> {
        let reply = match self.endpoint.has_transactions() && call.pipeline {
            true => self.probe_alongside(call).await,
            false => self.probe_alone(call).await,
        };
        match reply.and_then(unless_exception) {
            Err(failure) if failure.is_loss() => return Err(failure),
            _ if self.endpoint.has_transactions() => return Ok(()),
            _ => {}
        }
        // That may have been the late reply, with the probe's own still to come. A slave answers in order, so the two
        // ends agree again once it has been quiet for longer than it took.
        let quiet = since.elapsed().min(call.timeout * 3) + call.timeout / 2 + self.wire_time(call.reply_length);
        for _ in 0..3 {
            sleep(quiet).await;
            if self.line.lock().await.take_stray(call.unit).await.is_none() {
                return Ok(());
            }
        }
        Err(Failure::Garbled)
    }

    async fn probe_alongside(&self, call: &Call<'_>) -> Result<Vec<u8>, Failure> {
        let mut line = self.line.lock().await;
        let sent = line.send(call.unit, call.probe, call.timeout).await?;
        let alone = self.doubts.lock().len() == 1;
        match line.reply(sent, if alone { call.timeout } else { GLANCE }).await {
            Err(Failure::Timeout) if !alone => drop(line),
            reply => return reply.inspect_err(|_| line.give_up()),
        }
        sleep(call.timeout).await;
        let mut line = self.line.lock().await;
        line.take_stray(call.unit).await.ok_or(Failure::Timeout).inspect_err(|_| line.give_up())
    }

    async fn probe_alone(&self, call: &Call<'_>) -> Result<Vec<u8>, Failure> {
        let mut next_probe = self.next_probe.lock().await;
        sleep_until((*next_probe).into()).await;
        let mut line = self.line.lock().await;
        let wait = self.patience(call);
        let sent = line.send(call.unit, call.probe, wait).await?;
        let reply = line.reply(sent, wait).await;
        if reply.is_err() {
            line.give_up();
            if line.last_reply.is_some_and(|last| last.elapsed() < wait * 2 * REST) {
                *next_probe = Instant::now() + wait * REST;
            }
        }
        reply
    }

    /// The timeout does not count the time that the frames spend on a serial line.
    fn patience(&self, call: &Call<'_>) -> Duration {
        call.timeout + self.wire_time(call.pdu.len()) + self.wire_time(call.reply_length)
    }

    fn wire_time(&self, pdu_length: usize) -> Duration {
        match &self.endpoint {
            Endpoint::Serial { mode: Mode::Rtu, settings, .. } => settings.time_of(pdu_length + 3) + settings.gap(),
            Endpoint::Serial { mode: Mode::Ascii, settings, .. } => settings.time_of(2 * pdu_length + 7),
            _ => Duration::ZERO,
        }
    }
}

fn unless_exception(pdu: Vec<u8>) -> Result<Vec<u8>, Failure> {
    match pdu[..] {
        [function, code, ..] if function & EXCEPTION_FLAG != 0 => Err(Failure::Exception(code)),
        _ => Ok(pdu),
    }
}

/// The links in use. A link closes when its last user lets go.
#[derive(Clone, Default)]
pub struct Links(Arc<parking_lot::Mutex<Vec<Weak<Link>>>>);

impl Links {
    pub fn to(&self, endpoint: &Endpoint) -> Arc<Link> {
        let mut links = self.0.lock();
        links.retain(|link| link.strong_count() > 0);
        let open = links.iter().filter_map(Weak::upgrade).find(|link| link.endpoint == *endpoint);
        open.unwrap_or_else(|| {
            let link = Link::new(endpoint.clone());
            links.push(Arc::downgrade(&link));
            link
        })
    }
}

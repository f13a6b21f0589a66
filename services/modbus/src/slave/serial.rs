//! The slave on one serial port, which may be unplugged and come back.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::time::{sleep, sleep_until, timeout_at};

use super::config::SerialConfig;
use super::diagnostics::Counter;
use super::lines::Tuning;
use super::{Origin, Slave};
use crate::frame::rtu::Role;
use crate::frame::{BROADCAST, Event, Frame, Framer};
use crate::pdu;
use crate::serial::Port;

const RETRY: Duration = Duration::from_millis(250);

pub struct SerialSlave {
    slave: Arc<Slave>,
    config: SerialConfig,
    /// As of the last restart. A stored change waits for the next.
    tuning: Tuning,
    port: Option<Port>,
}

impl SerialSlave {
    /// Opens the port at once if it can, so that it listens when the controller says that it is ready.
    pub fn new(slave: Arc<Slave>, config: SerialConfig) -> Self {
        let tuning = slave.tuning(&config);
        Self { port: Port::open(&config.port, tuning.settings).ok(), slave, config, tuning }
    }

    pub async fn serve(mut self) {
        let (slave, path) = (self.slave.clone(), self.config.port.clone());
        let part = path.display().to_string();
        let mut restarts = slave.restarts.subscribe();
        // As on the real device, an application may take one of its two lines for itself.
        let yields = self.config.line.is_some();
        loop {
            if yields && slave.claims.holds(&path) {
                self.port = None;
                slave.claims.until(&path, false).await;
            }
            let problem = tokio::select! {
                ended = self.converse(&mut restarts) => match ended {
                    Ok(()) => None,
                    Err(error) => Some(error.to_string()),
                },
                () = slave.claims.until(&path, true), if yields => None,
            };
            self.port = None;
            if problem.is_some() {
                slave.problems.set(&part, problem);
                sleep(RETRY).await;
            }
        }
    }

    /// Returns when a restart has changed the port's settings.
    async fn converse(&mut self, restarts: &mut tokio::sync::watch::Receiver<()>) -> io::Result<()> {
        let mut port = self.port.take().map_or_else(|| Port::open(&self.config.port, self.tuning.settings), Ok)?;
        self.slave.problems.set(&self.config.port.display().to_string(), None);
        let Tuning { unit, mode, settings } = self.tuning;
        let mut framer = Framer::new(mode, Role::Slave { unit }, settings.gap());
        let (mut buffer, mut heard) = ([0; 512], Instant::now());
        loop {
            while let Some(event) = framer.next(Instant::now()) {
                if let Some(reply) = self.answer(event).await {
                    sleep_until((heard + settings.gap()).into()).await;
                    let frame = mode.encode(unit, &reply);
                    port.write(&frame).await?;
                    self.slave.traffic.lock().sent = Some(Instant::now() + settings.time_of(frame.len()));
                }
            }
            let silence = framer.deadline().unwrap_or_else(|| Instant::now() + Duration::from_secs(3600));
            tokio::select! {
                biased;
                _ = restarts.changed() => {
                    let before = std::mem::replace(&mut self.tuning, self.slave.tuning(&self.config));
                    if before != self.tuning {
                        // The reply to the restart leaves at the old speed.
                        return port.drain().await;
                    }
                }
                read = timeout_at(silence.into(), port.read(&mut buffer)) => if let Ok(length) = read {
                    heard = Instant::now();
                    framer.push(&buffer[..length?], heard);
                }
            }
        }
    }

    async fn answer(&self, event: Event) -> Option<Vec<u8>> {
        let slave = &self.slave;
        let Event::Frame(Frame { unit, pdu }) = event else {
            slave.counters.count(Counter::CrcErrors);
            return None;
        };
        slave.counters.count(Counter::BusMessages);
        let broadcast = unit == BROADCAST;
        // An exception reply is never a request. Answering our own echo would go on for ever.
        if (!broadcast && unit != self.tuning.unit) || pdu[0] & pdu::EXCEPTION_FLAG != 0 {
            return None;
        }
        slave.traffic.lock().received = Some(Instant::now());
        let read_only = self.config.read_only.unwrap_or(slave.config.read_only);
        if broadcast {
            slave.counters.count(Counter::Unanswered);
        }
        let reply = slave.answer(&pdu, Origin { read_only, serial: true, broadcast }).await;
        (!broadcast).then_some(reply)
    }
}

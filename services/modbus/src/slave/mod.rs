//! The controller as a slave. It answers from the published image, so a slow task never delays a master.

mod answer;
mod config;
mod connections;
mod diagnostics;
mod image;
mod lines;
pub(crate) mod map;
mod network;
mod serial;
mod settings;
mod slots;
mod special;
mod stream;
mod upkeep;
mod watchdog;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use chrono::NaiveDateTime;
use parking_lot::Mutex;
use softpio_bsp::{Model, Switches};
use softpio_runtime::store::{Settings, StoreError};
use softpio_runtime::{Handle, Health};
use tokio::net::UdpSocket;
use tokio::sync::watch;

use self::config::{Gate, SerialConfig};
pub use self::config::{SlaveConfig, Unit};
use self::connections::Connections;
use self::diagnostics::Counters;
use self::lines::Tuning;
use self::map::Setting;
use self::serial::SerialSlave;
use self::watchdog::Watchdog;
use crate::pdu::Exception;
use crate::problems::Problems;
use crate::serial::Claims;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("cannot listen for Modbus {transport} on {address}: {error}")]
    Listen { transport: &'static str, address: SocketAddr, error: io::Error },
    #[error("[[modbus.serial]] names {0} twice")]
    Twice(String),
}

/// Where a request comes from.
#[derive(Clone, Copy)]
struct Origin {
    read_only: bool,
    serial: bool,
    broadcast: bool,
}

impl Origin {
    fn network(read_only: bool) -> Self {
        Self { read_only, serial: false, broadcast: false }
    }
}

/// What all listeners share.
pub(crate) struct Slave {
    handle: Handle,
    model: &'static Model,
    switches: Switches,
    config: SlaveConfig,
    claims: Claims,
    problems: Problems,
    counters: Counters,
    connections: Connections,
    watchdog: Mutex<Watchdog>,
    traffic: Mutex<upkeep::Traffic>,
    /// Function 8 tells the serial ports to take their stored settings.
    restarts: watch::Sender<()>,
    storing: tokio::sync::Mutex<()>,
}

/// Returns once every listener listens. A serial port that is missing is waited for.
pub async fn start(handle: &Handle, config: &SlaveConfig, claims: Claims) -> Result<(), StartError> {
    if let Some(twice) = config.doubled() {
        return Err(StartError::Twice(twice));
    }
    let slave = Arc::new(Slave {
        handle: handle.clone(),
        model: handle.model(),
        switches: handle.device().table::<Switches>().copied().unwrap_or_default(),
        config: config.clone(),
        claims,
        problems: Problems::new(handle),
        counters: Counters::default(),
        connections: Connections::default(),
        watchdog: Mutex::default(),
        traffic: Mutex::default(),
        restarts: watch::Sender::new(()),
        storing: tokio::sync::Mutex::default(),
    });
    if slave.model.is_adapter() {
        *slave.watchdog.lock() = Watchdog::new(slave.setting(Setting::WatchdogTime));
    }
    let failed = |transport, address| move |error| StartError::Listen { transport, address, error };
    for listener in &config.tcp.0 {
        let socket = network::listen(listener.listen).map_err(failed("TCP", listener.listen))?;
        tokio::spawn(network::serve_tcp(slave.clone(), socket, Gate::new(listener, config)));
    }
    for listener in &config.udp.0 {
        let socket = UdpSocket::bind(listener.listen).await.map_err(failed("UDP", listener.listen))?;
        tokio::spawn(network::serve_udp(slave.clone(), socket, Gate::new(listener, config)));
    }
    for port in &config.serial {
        tokio::spawn(SerialSlave::new(slave.clone(), port.clone()).serve());
    }
    let listeners = config.summary();
    if listeners.is_empty() {
        tracing::warn!("modbus: nothing is served, as [modbus] in device.toml has no `tcp`, `udp` or `serial`");
    } else {
        tracing::info!("modbus: listening on {listeners}");
        handle.report("modbus", Health::good(listeners));
    }
    tokio::spawn(upkeep::run(slave));
    Ok(())
}

impl Slave {
    fn settings(&self) -> &Settings {
        self.handle.store().settings()
    }

    fn tuning(&self, port: &SerialConfig) -> Tuning {
        Tuning::new(port, self.model, &self.switches, |setting| self.written(setting))
    }

    fn set_clock(&self, local: NaiveDateTime) -> Result<(), Exception> {
        self.handle.rtc().offset_for(local, chrono::Utc::now()).map_err(|_| Exception::IllegalValue)?;
        self.handle.set_clock(local).map_err(|_| Exception::DeviceFailure)
    }
}

fn stored(result: Result<(), StoreError>) -> Result<(), Exception> {
    result
        .inspect_err(|error| tracing::error!("modbus: cannot store a setting: {error}"))
        .or(Err(Exception::DeviceFailure))
}

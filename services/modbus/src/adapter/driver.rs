//! The thread that talks to the adapter. Each cycle of the fastest task starts one exchange.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use softpio_bsp::{Layout, Link, Model, Rack};
use tokio_modbus::Request;

use super::discover::{DiscoveryError, discover, optional, read};
use super::rack::AdapterRack;
use crate::link::{Failure, Remote, Table};
use crate::pdu::{self, MAX_EXCHANGE_WORDS};
use crate::slave::map::{self, INPUT_REGISTERS, OUTPUT_REGISTERS, SlotObject};

const WATCHDOG_TIME: u16 = 0x1020;
const STATUS: u16 = 0x1119;

/// The manuals allow "approx. 120" registers in a write.
const CHUNK: usize = MAX_EXCHANGE_WORDS as usize - 1;
/// With no task running, inputs stay fresh and the watchdog fed at this pace.
const IDLE: Duration = Duration::from_millis(25);
const STATUS_PERIOD: Duration = Duration::from_millis(500);
const RETRY: Duration = Duration::from_millis(250);

struct Driver {
    rack: Arc<AdapterRack>,
    adapter: Remote,
    model: &'static Model,
    /// In the adapter's ticks.
    watchdog: u16,
}

impl From<Failure> for Trouble {
    fn from(failure: Failure) -> Self {
        Self::Lost(failure.to_string())
    }
}

enum Trouble {
    Lost(String),
    Misconfigured(String),
    /// The connection was opened anew, so the adapter may have restarted or be another.
    Reconnected,
}

pub fn spawn(
    rack: &Arc<AdapterRack>,
    adapter: Remote,
    url: String,
    model: &'static Model,
    watchdog: u16,
) -> std::io::Result<()> {
    let driver = Driver { rack: rack.clone(), adapter, model, watchdog };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    std::thread::Builder::new().name("adapter".to_owned()).spawn(move || runtime.block_on(driver.run(&url))).map(drop)
}

impl Driver {
    async fn run(self, url: &str) {
        self.rack.driver.get_or_init(std::thread::current);
        while Arc::strong_count(&self.rack) > 1 {
            let (link, reason): (fn(_) -> _, _) = match self.session().await {
                Err(Trouble::Reconnected) => continue,
                Err(Trouble::Lost(reason)) => (Link::Lost, format!("{url}: {reason}")),
                Err(Trouble::Misconfigured(reason)) => (Link::Misconfigured, format!("{url}: {reason}")),
            };
            if self.rack.set_link(link(reason.clone())) {
                tracing::warn!("the rack's adapter at {reason}");
            }
            tokio::time::sleep(RETRY).await;
        }
    }

    async fn session(&self) -> Result<Infallible, Trouble> {
        let layout = self.find_modules().await?;
        let session = self.adapter.link.session();
        let mut fits = self.set_up(&layout).await?;
        // Writing the time also ends a watchdog error.
        self.adapter.call(&Request::WriteSingleRegister(WATCHDOG_TIME, self.watchdog)).await?;
        let mut checked: Option<Instant> = None;
        loop {
            if self.rack.changed.load(SeqCst) {
                fits = self.set_up(&layout).await?;
            }
            self.exchange(&layout, fits).await?;
            if checked.is_none_or(|checked| checked.elapsed() >= STATUS_PERIOD) {
                self.check_status().await?;
                checked = Some(Instant::now());
            }
            if self.adapter.link.session() != session {
                return Err(Trouble::Reconnected);
            }
            if !self.rack.is_up() && self.rack.set_link(Link::Up) {
                tracing::info!("the rack's adapter is up, with {} module(s)", layout.slots().len());
            }
            // Nothing else runs on this thread.
            std::thread::park_timeout(IDLE);
        }
    }

    async fn find_modules(&self) -> Result<Layout, Trouble> {
        let found = discover(&self.adapter, self.model).await.map_err(|error| match error {
            DiscoveryError::Request(_) => Trouble::Lost(error.to_string()),
            _ => Trouble::Misconfigured(error.to_string()),
        })?;
        // Outputs meant for the old modules must never reach others. An application that names the new ones may go on.
        let expected = self.rack.expected.lock().clone();
        let is_expected = !expected.is_empty() && found.layout.check(&expected).is_ok();
        if let Some(change) = found.layout.check(&self.rack.layout()).err().filter(|_| !is_expected) {
            return Err(Trouble::Misconfigured(format!("the modules have changed: {change}")));
        }
        self.rack.layout.store(Arc::new(found.layout.clone()));
        Ok(found.layout)
    }

    /// Writes the parameters, if the modules are those that the application expects. Says whether they are.
    async fn set_up(&self, layout: &Layout) -> Result<bool, Trouble> {
        self.rack.changed.store(false, SeqCst);
        if layout.check(&self.rack.expected.lock()).is_err() {
            return Ok(false);
        }
        let blocks = self.rack.parameters.lock().clone();
        for (slot, mut block) in blocks {
            let room = layout.slot(slot).map_or(0, |placed| placed.module.parameter_bytes as usize);
            if block.len() > room {
                return Err(Trouble::Misconfigured(format!(
                    "slot {slot} takes {room} parameter bytes, not {}",
                    block.len()
                )));
            }
            block.resize(room, 0);
            let (address, words) = (map::slot_address(slot, SlotObject::Parameters), pdu::to_registers(&block));
            // They go into an EEPROM, which wears.
            if room > 0 && read(&self.adapter, address, words.len() as u16).await? != words {
                self.adapter.call(&Table::Holding.write(address, &words, false)).await?;
            }
        }
        Ok(true)
    }

    /// Modules that the application does not expect get zeros.
    async fn exchange(&self, layout: &Layout, fits: bool) -> Result<(), Failure> {
        let handed_in = self.rack.handed_in.load(SeqCst);
        let mut outputs = pdu::to_registers(&self.rack.outputs.newest()[..layout.output_bytes() as usize]);
        if !fits {
            outputs.fill(0);
        }
        let input_words = layout.input_bytes().div_ceil(2) as usize;
        let mut inputs = Vec::with_capacity(input_words);
        for start in (0..input_words.max(outputs.len())).step_by(CHUNK) {
            let (from, count) = (INPUT_REGISTERS + start as u16, input_words.saturating_sub(start).min(CHUNK) as u16);
            let (to, values) = (OUTPUT_REGISTERS + start as u16, outputs.chunks(CHUNK).nth(start / CHUNK));
            let request = match values {
                None => Request::ReadInputRegisters(from, count),
                Some(values) if count == 0 => Request::WriteMultipleRegisters(to, values.into()),
                Some(values) => Request::ReadWriteMultipleRegisters(from, count, to, values.into()),
            };
            inputs.extend(self.adapter.call(&request).await?);
        }
        let mut inputs = pdu::from_registers(&inputs);
        inputs.truncate(layout.input_bytes() as usize);
        self.rack.publish_inputs(inputs);
        self.rack.delivered.store(handed_in, SeqCst);
        Ok(())
    }

    /// GL-9073 manual, 3.3.4.
    async fn check_status(&self) -> Result<(), Trouble> {
        match optional(&self.adapter, STATUS).await?.unwrap_or(0).to_be_bytes() {
            [modbus, _] if modbus & 0x80 != 0 => Err(Trouble::Lost("its watchdog expired".to_owned())),
            [_, 0x00 | 0x04] => Ok(()),
            [_, code @ (0x01 | 0x02 | 0x09)] => {
                Err(Trouble::Lost(format!("it cannot reach its modules (status {code})")))
            }
            [_, code] => Err(Trouble::Misconfigured(format!("it cannot set up its modules (status {code})"))),
        }
    }
}

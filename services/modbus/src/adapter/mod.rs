//! The `adapter` rack: real GT modules behind a G-Series adapter.

mod discover;
mod driver;
mod rack;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub use discover::{Discovered, DiscoveryError, discover};
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_bsp::{Model, Rack, Slot};
use softpio_runtime::Period;

use self::rack::AdapterRack;
use crate::link::{Endpoint, Link, Remote};

/// The unit of the adapter's watchdog register.
const WATCHDOG_TICK: Duration = Duration::from_millis(100);

/// The keys of `[rack]` with `driver = "adapter"`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AdapterConfig {
    /// Such as "tcp://192.168.100.100" or "rtu:///dev/ttyS2?baud=115200".
    #[schemars(with = "String")]
    url: Endpoint,
    /// By default 1.
    unit: Option<u8>,
    /// How long the adapter may take to answer. By default "500ms".
    timeout: Option<Period>,
    /// How soon the adapter drops its outputs when the controller falls silent. By default "1s"; "0s" is never.
    watchdog: Option<Period>,
    /// The parameter bytes of modules, by slot.
    #[serde(default)]
    parameters: BTreeMap<String, Vec<u8>>,
}

/// Starts the driver, and gives it a moment to find the modules.
pub fn open(config: &AdapterConfig, model: &'static Model) -> Result<Arc<dyn Rack>, String> {
    let unit = config.url.check_unit(config.unit.unwrap_or(1))?;
    let timeout = config.timeout.unwrap_or(Period::millis(500)).0;
    if !(Duration::from_millis(1)..=Duration::from_secs(60)).contains(&timeout) {
        return Err("`timeout` must be from 1 ms to 60 s".to_owned());
    }
    let watchdog = config.watchdog.unwrap_or(Period::millis(1000)).0.as_nanos().div_ceil(WATCHDOG_TICK.as_nanos());
    let watchdog = u16::try_from(watchdog).map_err(|_| "`watchdog` may be at most 6553 s")?;
    let block = |(slot, bytes): (&String, &Vec<u8>)| match slot.parse() {
        Ok(number @ 1..) if number <= model.slots => Ok((Slot(number), bytes.clone())),
        _ => Err(format!("`{slot}` in `parameters` is not a slot from 1 to {}", model.slots)),
    };
    let rack = Arc::new(AdapterRack::new(config.parameters.iter().map(block).collect::<Result<_, _>>()?));
    let adapter = Remote::new(Link::new(config.url.clone()), unit, timeout);
    driver::spawn(&rack, adapter, config.url.to_string(), model, watchdog).map_err(|error| error.to_string())?;
    rack.wait_for_first_attempt();
    Ok(rack)
}

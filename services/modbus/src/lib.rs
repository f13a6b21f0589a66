//! Modbus: the controller as slave and as master, and the rack behind a G-Series adapter.

pub mod adapter;
mod frame;
pub mod link;
mod master;
mod pdu;
mod problems;
mod requests;
mod serial;
mod slave;

use softpio_bsp::Switches;
use softpio_runtime::{Declarations, Handle, Service, Services};
use tokio_util::sync::CancellationToken;

use self::link::Links;
use self::master::MasterConfig;
use self::serial::Claims;
use self::slave::SlaveConfig;
pub use self::slave::StartError;

struct Modbus;

impl Service for Modbus {
    const TABLE: &'static str = "modbus";
    const LIBRARY: &'static str = requests::LIBRARY;
    type Project = MasterConfig;

    fn declare(table: &MasterConfig, declarations: &mut Declarations) {
        table.declare(declarations);
    }
}

/// Adds its tables to `plc.toml` and `device.toml`, and the `adapter` rack.
pub fn register(services: Services) -> Services {
    let services = services.project::<Modbus>().device::<SlaveConfig>(Modbus::TABLE);
    services.device::<Switches>("switches").rack("adapter", adapter::open)
}

/// Returns once the slave listens. The future is the master, which ends after `stop` once it has sent its stop values.
pub async fn start(handle: &Handle, stop: CancellationToken) -> Result<impl Future<Output = ()> + use<>, StartError> {
    let (links, claims) = (Links::default(), Claims::default());
    tokio::spawn(requests::serve_modbus(handle.clone(), links.clone(), handle.serve("modbus")));
    tokio::spawn(requests::serve_serial(handle.clone(), claims.clone(), handle.serve("serial")));
    if let Some(config) = handle.device().table::<SlaveConfig>() {
        slave::start(handle, config, claims.clone()).await?;
    }
    Ok(master::run(handle.clone(), links, claims, stop))
}

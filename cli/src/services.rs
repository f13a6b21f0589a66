//! The one place that names every service.

use std::time::Duration;

use anyhow::Result;
use softpio_runtime::{Background, Board, Handle, Services};
use softpio_web::Log;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

/// How long services get to say goodbye.
const FAREWELL: Duration = Duration::from_secs(5);

/// The services' tables in `plc.toml` and `device.toml`, and the rack drivers.
pub fn all() -> Services {
    [softpio_modbus::register, softpio_opcua::register, softpio_mqtt::register, softpio_snmp::register]
        .into_iter()
        .chain([Board::register, softpio_files::register, softpio_netvars::register, softpio_sql::register])
        .fold(Services::default(), |services, register| register(services))
        .project::<softpio_cclink::CcLink>()
        .device::<softpio_cclink::StationConfig>("cclink")
        .device::<softpio_network::NetworkConfig>("network")
        .project::<softpio_web::Alarms>()
        .project::<softpio_web::Screens>()
        .device::<softpio_web::WebConfig>("web")
}

/// The services of a running controller.
#[derive(Default)]
pub struct Running {
    tasks: TaskTracker,
    /// It fires once the application has stopped and its outputs are safe.
    stop: CancellationToken,
}

impl Running {
    /// Each service listens by the time that it returns, and gives a future that ends after `stop`.
    pub async fn start(&self, handle: &Handle, log: Log) -> Result<()> {
        let Self { tasks, stop } = self;
        // First, so that the others can listen on its address.
        softpio_network::start(handle).await?;
        tasks.spawn(softpio_modbus::start(handle, stop.clone()).await?);
        softpio_cclink::start(handle).await?;
        tasks.spawn(softpio_opcua::start(handle, stop.clone()).await?);
        tasks.spawn(softpio_mqtt::start(handle, stop.clone()));
        tasks.spawn(softpio_snmp::start(handle, stop.clone()).await?);
        softpio_files::start(handle)?;
        self.keep(softpio_netvars::start(handle)?);
        self.keep(softpio_sql::start(handle)?);
        handle.begin_requests();
        // Last, so that a controller that answers commands is serving everything.
        tasks.spawn(softpio_web::start(handle, log, stop.clone()).await?);
        Ok(())
    }

    /// Lets a service that is a thread run until `stop`.
    fn keep(&self, thread: Background) {
        let stop = self.stop.clone();
        self.tasks.spawn(async move {
            stop.cancelled().await;
            tokio::task::spawn_blocking(move || drop(thread)).await.ok();
        });
    }

    pub async fn end(&self) {
        self.stop.cancel();
        self.tasks.close();
        if tokio::time::timeout(FAREWELL, self.tasks.wait()).await.is_err() {
            tracing::warn!("a service has not ended in {} s", FAREWELL.as_secs());
        }
    }
}

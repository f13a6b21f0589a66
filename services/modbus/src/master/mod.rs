//! The controller as a master. It follows the application: each upload brings its own devices.

mod config;
mod device;
mod entry;
mod outputs;
mod plan;
mod point;
mod sampler;

use std::collections::HashSet;
use std::sync::Arc;

use futures_util::future::join_all;
use softpio_runtime::{Application, Handle, Health};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use self::config::DeviceConfig;
pub use self::config::MasterConfig;
use self::device::Device;
use self::point::Point;
use self::sampler::Sampler;
use crate::Modbus;
use crate::link::{Endpoint, Links, Remote, Table};
use crate::problems::Problems;
use crate::serial::Claims;

const SERVICE: &str = "modbus-master";

pub(crate) fn devices(application: &Application) -> &[DeviceConfig] {
    application.config::<Modbus>().map_or(&[], |config| &config.devices)
}

impl DeviceConfig {
    pub(crate) fn remote(&self, links: &Links) -> Remote {
        Remote {
            pipeline: self.pipeline.unwrap_or(true),
            ..Remote::new(links.to(&self.url), self.unit(), self.timeout())
        }
    }

    /// Where an output is, whatever its device and tag are called.
    fn place(&self, point: &Point) -> (String, u8, Table, u16, u16) {
        (self.url.to_string(), self.unit(), point.table, point.address, point.mask())
    }
}

/// Runs until `shutdown`, and then sends the stop values.
pub async fn run(handle: Handle, links: Links, claims: Claims, shutdown: CancellationToken) {
    let mut changes = handle.changes();
    // Held across a change of application, so that connections stay open and the slave does not take a port back.
    let mut _held = (Vec::new(), Vec::new());
    while !shutdown.is_cancelled() {
        let application = handle.application();
        let ports = devices(&application).iter().filter_map(|device| match &*device.url {
            Endpoint::Serial { path, .. } => Some(claims.claim(path)),
            _ => None,
        });
        _held = (ports.collect(), devices(&application).iter().map(|device| links.to(&device.url)).collect());
        let retire = shutdown.child_token();
        let running = launch(&handle, &application, &links, &retire);
        while handle.application().id() == application.id()
            && matches!(shutdown.run_until_cancelled(changes.changed()).await, Some(Ok(())))
        {}
        retire.cancel();
        let retired = running.join_all().await;

        let next = handle.application();
        let successors = if shutdown.is_cancelled() { &[] } else { devices(&next) };
        let outputs = |device: &DeviceConfig| device.points().into_iter().filter(|point| point.output.is_some());
        let kept: HashSet<_> = successors.iter().flat_map(|new| outputs(new).map(|point| new.place(&point))).collect();
        join_all(retired.into_iter().map(|old| old.leave(|config, point| kept.contains(&config.place(point))))).await;
    }
}

fn launch(
    handle: &Handle,
    application: &Arc<Application>,
    links: &Links,
    retire: &CancellationToken,
) -> JoinSet<Device> {
    let (configs, mut running) = (devices(application), JoinSet::new());
    if configs.is_empty() {
        handle.withdraw(SERVICE);
        return running;
    }
    handle.report(SERVICE, Health::good(format!("{} device(s)", configs.len())));
    let (problems, mut sampler) = (Problems::new(handle), Sampler::default());
    for (index, config) in configs.iter().enumerate() {
        match Device::new(handle, application, index, config.remote(links), problems.clone(), &mut sampler) {
            Ok(device) => _ = running.spawn(device.run(retire.clone())),
            Err(error) => problems.set(&config.name, Some(error.to_string())),
        }
    }
    let (handle, application, retire) = (handle.clone(), application.clone(), retire.clone());
    tokio::task::spawn_blocking(move || sampler.run(&handle, &application, &retire));
    running
}

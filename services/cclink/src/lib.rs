//! A slave station on CC-Link IE Field Network Basic: the cyclic exchange, node search and address setting.

mod config;
mod cyclic;
mod link;
mod node;
mod service;
mod slmp;
mod sockets;
mod station;
mod tags;
#[cfg(test)]
mod tests;

use std::io;
use std::time::Duration;

use softpio_bsp::Interfaces;
use softpio_runtime::{Handle, Health};

use self::config::Home;
pub use self::config::StationConfig;
use self::service::Running;
pub use self::tags::CcLink;

const SERVICE: &str = "cclink";
/// How often the host's addresses are looked at.
const PERIOD: Duration = Duration::from_millis(500);

/// Returns once the station listens. An address that the host does not have yet is waited for.
pub async fn start(handle: &Handle) -> io::Result<()> {
    let Some(config) = handle.device().table::<StationConfig>() else { return Ok(()) };
    let (handle, config, interfaces) = (handle.clone(), config.clone(), Interfaces::open()?);
    let mut home = config.home(&interfaces.all().await?, None);
    let mut opened = Ok(open(&handle, &config, home.clone())?);
    tokio::spawn(async move {
        loop {
            let was = home.clone();
            let moved = async {
                loop {
                    tokio::time::sleep(PERIOD).await;
                    let Ok(all) = interfaces.all().await else { continue };
                    home = config.home(&all, was.as_ref());
                    if home != was {
                        break;
                    }
                }
            };
            match opened {
                Ok(Some(mut running)) => running.serve(moved).await,
                Ok(None) => moved.await,
                Err(_) => _ = tokio::time::timeout(2 * PERIOD, moved).await,
            }
            opened = open(&handle, &config, home.clone());
        }
    });
    Ok(())
}

fn open(handle: &Handle, config: &StationConfig, home: Option<Home>) -> io::Result<Option<Running>> {
    let Some(home) = home else {
        handle.report(SERVICE, Health::bad(format!("the host has no IPv4 address or interface `{}`", config.listen)));
        return Ok(None);
    };
    let address = home.ip.address;
    Running::open(handle, config, home).map(Some).map_err(|error| {
        let message = format!("cannot listen for CC-Link on {address}: {error}");
        handle.report(SERVICE, Health::bad(message.clone()));
        io::Error::new(error.kind(), message)
    })
}

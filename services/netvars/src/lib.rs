//! Network variables: lists of tags that controllers send each other over UDP, in the CODESYS format.

mod config;
mod list;
mod receiver;
mod sender;
mod station;
mod telegram;

use softpio_runtime::Services;

pub use crate::station::start;

/// Adds this service's tables.
pub fn register(services: Services) -> Services {
    services.project::<config::Netvars>().device::<config::NetworkKeys>("netvars")
}

//! OPC UA: a server for the application's variables, and a client that makes other servers' nodes into tags.

mod client;
mod config;
mod pki;
mod server;
mod variant;

use softpio_runtime::{Declarations, Handle, Service, Services};
use softpio_tags::{Diagnostic, Symbols};
use tokio_util::sync::CancellationToken;

use self::config::{Logins, ServerSettings};
pub use self::pki::{Certificate, Pki, PkiError, Trust};
use self::server::Server;

const PRODUCT_URI: &str = "urn:softpio";
const LARGEST_MESSAGE: usize = 16 << 20;

/// Adds OPC UA's tables to the configuration files.
pub fn register(services: Services) -> Services {
    services.project::<OpcUa>().device::<ServerSettings>("opcua").device::<Logins>("opcua_login")
}

/// Listens, if `device.toml` says so. The future serves, and ends after `stop` once other servers' outputs are safe.
pub async fn start(handle: &Handle, stop: CancellationToken) -> anyhow::Result<impl Future<Output = ()> + use<>> {
    let server = match handle.device().table::<ServerSettings>() {
        Some(settings) => Some(Server::bind(handle, settings).await?),
        None => None,
    };
    let clients = client::run(handle.clone(), stop);
    Ok(async move {
        let mut serving = tokio::task::JoinSet::new();
        if let Some(server) = server {
            serving.spawn(server.run());
        }
        clients.await;
    })
}

/// The owner of `[opcua]` in `plc.toml`.
struct OpcUa;

impl Service for OpcUa {
    const TABLE: &'static str = "opcua";
    type Project = config::Project;

    fn declare(project: &Self::Project, declarations: &mut Declarations) {
        project.server.iter().for_each(|remote| remote.declare(declarations));
    }

    fn check(project: &Self::Project, symbols: &Symbols, errors: &mut Vec<Diagnostic>) {
        project.publish.iter().chain(&project.accept).for_each(|list| list.check(symbols, errors));
        project.server.iter().for_each(|remote| remote.check(symbols, errors));
    }
}

//! One HTTP API, served on the Unix socket in the data folder and on the web port, and the pages that use it.
//! Alarms and operator screens live here too, as the pages are their only face.

mod alarms;
mod buttons;
mod config;
mod guard;
mod listen;
mod log;
mod monitoring;
mod numeric;
mod pages;
pub mod protocol;
mod recorders;
mod refusal;
mod routes;
mod screens;

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use parking_lot::Mutex;
use softpio_runtime::{Handle, Health, State};
use softpio_update::Updates;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

pub use alarms::Alarms;
pub use config::WebConfig;
pub use listen::{SocketPath, crypto_provider, fingerprint};
pub use log::Log;
pub use screens::Screens;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("the web port cannot listen on {0}: {1}")]
    Listen(SocketAddr, io::Error),
    #[error("cannot make the socket in {}: {}", .0.display(), .1)]
    Socket(PathBuf, io::Error),
    #[error("cannot use the certificate {}: {}", .0.display(), .1)]
    Certificate(PathBuf, String),
    #[error("cannot watch the alarms: {0}")]
    Alarms(#[from] softpio_runtime::Error),
}

/// What the routes share.
struct Web {
    handle: Handle,
    log: Log,
    updates: Arc<Updates>,
    recovery: Option<SocketAddr>,
    alarms: alarms::AlarmList,
    buttons: buttons::Buttons,
    host_names: Vec<String>,
    started: DateTime<Utc>,
    recorders: recorders::Recorders,
    /// Compiling takes much memory, so uploads take turns.
    uploading: Mutex<()>,
    /// The latest debugging session, with its number.
    debugger: Mutex<Option<(u64, Arc<softpio_debugger::Session>)>>,
}

/// Opens the socket, and the port if `device.toml` has `[web]`. The future serves them until `stop`.
/// `recovery` is a further address, which has the recovery page alone.
pub async fn start(
    handle: &Handle,
    log: Log,
    updates: Arc<Updates>,
    recovery: Option<SocketAddr>,
    stop: CancellationToken,
) -> Result<impl Future<Output = ()> + use<>, StartError> {
    let config = handle.device().table::<WebConfig>().map(|config| config.resolved(handle.device()));
    let web = Arc::new(Web {
        handle: handle.clone(),
        log,
        updates,
        recovery,
        alarms: alarms::AlarmList::open(handle.data_dir()),
        buttons: buttons::Buttons::new(handle.clone()),
        host_names: config.iter().flat_map(WebConfig::host_names).collect(),
        started: Utc::now(),
        recorders: recorders::Recorders::default(),
        uploading: Mutex::default(),
        debugger: Mutex::default(),
    });
    let (router, mut tasks) = (routes::router(&web), JoinSet::new());
    let failed = |error: StartError| {
        // The other ways in have to do. The port's address may be one that IAP mode has replaced.
        if handle.state() == State::Iap {
            tracing::error!("{error}");
            return Ok(());
        }
        Err(error)
    };
    if let Some(config) = &config {
        let serve = |port: listen::Port| {
            tracing::info!("the web pages are at {}", port.url());
            handle.report("web", Health::good(port.url()));
            tasks.spawn(port.serve(router.clone()));
        };
        listen::Port::bind(config, handle.data_dir()).await.map(serve).or_else(failed)?;
    }
    if let Some(address) = recovery.filter(|&address| !config.is_some_and(|config| config.covers(address))) {
        let serve = |port: listen::Port| {
            tracing::info!("the recovery page is at {}", port.url());
            tasks.spawn(port.serve(routes::recovery_router(&web)));
        };
        listen::Port::bind_plain(address).map(serve).or_else(failed)?;
    }
    let alarms = alarms::watch(web.clone())?;
    let socket = listen::Socket::bind(handle.data_dir());
    tasks.spawn(socket.map_err(|error| StartError::Socket(handle.data_dir().into(), error))?.serve(router));
    Ok(async move {
        stop.run_until_cancelled(web.buttons.watch()).await;
        tasks.shutdown().await;
        web.buttons.release_all();
        tokio::task::spawn_blocking(|| drop(alarms)).await.ok();
    })
}

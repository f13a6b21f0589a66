//! The two ways in, and the HTTP connections on them.

mod connections;
mod port;
mod socket;
mod tls;

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};

pub use port::Port;
pub use socket::{Socket, SocketPath};
pub use tls::{crypto_provider, fingerprint};

/// For a handshake or a request's head. It is also how long an idle connection is kept.
const HEAD_DEADLINE: Duration = Duration::from_secs(10);
const LARGEST_HEAD: usize = 64 << 10;
/// After a failed accept, such as when the process is out of descriptors.
const PAUSE: Duration = Duration::from_millis(100);

/// Where a request came in.
#[derive(Clone)]
pub enum Door {
    /// The folder's permissions have let the caller in.
    Socket {
        uid: Option<u32>,
    },
    Port {
        peer: SocketAddr,
        local_port: u16,
        tls: bool,
        standing: Standing,
    },
}

/// Whether a connection has carried a request that was allowed. Those that have not are dropped first.
#[derive(Clone, Default)]
pub struct Standing(Arc<AtomicBool>);

impl Standing {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

async fn converse(stream: impl AsyncRead + AsyncWrite + Unpin, door: Door, router: Router) {
    let router = TowerToHyperService::new(router);
    let service = service_fn(|mut request| {
        request.extensions_mut().insert(door.clone());
        router.call(request)
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HEAD_DEADLINE).max_buf_size(LARGEST_HEAD);
    if let Err(error) = http.serve_connection(TokioIo::new(stream), service).await {
        tracing::debug!("an HTTP connection ended: {error}");
    }
}

//! The web port.

use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use axum::Router;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use socket2::SockRef;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

use super::connections::Connections;
use super::{Door, HEAD_DEADLINE, PAUSE, Standing, converse, tls};
use crate::{StartError, WebConfig};

/// A client that takes no bytes for this long is dropped.
const STALLED_AFTER: Duration = Duration::from_secs(30);
const TLS_HANDSHAKE_RECORD: u8 = 0x16;
/// A client that finds the queue full tries again only after a second or more, so it must hold a whole burst.
const BACKLOG: u16 = 1024;

pub struct Port {
    listener: TcpListener,
    address: SocketAddr,
    tls: Option<TlsAcceptor>,
}

impl Port {
    pub async fn bind(config: &WebConfig, data: &Path) -> Result<Self, StartError> {
        let failed = |error| StartError::Listen(config.listen, error);
        let listener = TcpListener::bind(config.listen).await.map_err(failed)?;
        SockRef::from(&listener).listen(BACKLOG.into()).map_err(failed)?;
        let tls = config.speaks_tls().then(|| tls::acceptor(config, data)).transpose()?;
        Ok(Self { address: listener.local_addr().map_err(failed)?, listener, tls })
    }

    /// Without TLS, so only for routes that take no login. The address need not be on an interface yet.
    pub fn bind_plain(address: SocketAddr) -> Result<Self, StartError> {
        let bind = || {
            let socket = TcpSocket::new_v4()?;
            socket.set_reuseaddr(true)?;
            SockRef::from(&socket).set_freebind_v4(true)?;
            socket.bind(address)?;
            socket.listen(BACKLOG.into())
        };
        Ok(Self { listener: bind().map_err(|error| StartError::Listen(address, error))?, address, tls: None })
    }

    pub fn url(&self) -> String {
        format!("{}://{}", if self.tls.is_some() { "https" } else { "http" }, self.address)
    }

    pub async fn serve(self, router: Router) {
        let mut connections = Connections::default();
        loop {
            let Ok((stream, peer)) = self.listener.accept().await else {
                tokio::time::sleep(PAUSE).await;
                continue;
            };
            stream.set_nodelay(true).ok();
            SockRef::from(&stream).set_tcp_user_timeout(Some(STALLED_AFTER)).ok();
            let standing = Standing::default();
            let (local_port, tls) = (self.address.port(), self.tls.is_some());
            let door = Door::Port { peer, local_port, tls, standing: standing.clone() };
            connections.admit(standing, greet(stream, self.tls.clone(), door, router.clone()));
        }
    }
}

async fn greet(stream: TcpStream, tls: Option<TlsAcceptor>, door: Door, router: Router) {
    let Some(tls) = tls else { return converse(stream, door, router).await };
    let mut first = [0];
    let Ok(Ok(1)) = timeout(HEAD_DEADLINE, stream.peek(&mut first)).await else { return };
    if first != [TLS_HANDSHAKE_RECORD] {
        // The manuals' address is http://IP/setup.htm, so people will type that.
        converse(stream, door, Router::new().fallback(to_https)).await;
    } else if let Ok(Ok(stream)) = timeout(HEAD_DEADLINE, tls.accept(stream)).await {
        converse(stream, door, router).await;
    }
}

async fn to_https(headers: HeaderMap, uri: Uri) -> Response {
    let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
    let has_port = host.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    let authority = if has_port { host.to_owned() } else { format!("{host}:80") };
    match Uri::builder().scheme("https").authority(authority).path_and_query(uri.path()).build() {
        Ok(secure) => Redirect::temporary(&secure.to_string()).into_response(),
        Err(_) => (StatusCode::BAD_REQUEST, "this port speaks TLS\n").into_response(),
    }
}

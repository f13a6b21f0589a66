//! The slave on TCP and UDP.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream, UdpSocket};

use super::config::Gate;
use super::connections::Activity;
use super::diagnostics::Counter;
use super::stream::{Closer, Stream};
use super::{Origin, Slave};
use crate::frame::mbap;

/// A pause after an error that may last, such as running out of descriptors.
const BREATHER: Duration = Duration::from_millis(50);

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // Connections of the run before may still be in TIME_WAIT.
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(1024)
}

pub async fn serve_tcp(slave: Arc<Slave>, listener: TcpListener, gate: Gate) {
    loop {
        let admitted = match listener.accept().await {
            Ok((socket, peer)) if gate.admits(peer.ip()) => {
                admit(&slave, socket, peer.ip(), Origin::network(gate.read_only))
            }
            Ok((_, peer)) => {
                tracing::debug!("modbus: {} is not in `allow`", peer.ip());
                Ok(())
            }
            Err(error) => Err(error),
        };
        if let Err(error) = admitted {
            tracing::debug!("modbus: cannot accept a connection: {error}");
            tokio::time::sleep(BREATHER).await;
        }
    }
}

fn admit(slave: &Arc<Slave>, socket: TcpStream, peer: IpAddr, origin: Origin) -> io::Result<()> {
    socket.set_nodelay(true)?;
    SockRef::from(&socket).set_tcp_keepalive(&TcpKeepalive::new().with_time(Duration::from_secs(60)))?;
    slave.connections.admit(peer, |activity, on_thread| {
        Closer::spawn(socket, on_thread, |stream| converse(slave.clone(), stream, origin, activity))
    })
}

/// One read and one write serve all the requests that have arrived. A master that does not read its replies is
/// not read from either.
async fn converse(slave: Arc<Slave>, mut stream: Stream, origin: Origin, activity: Arc<Activity>) -> io::Result<()> {
    let (mut input, mut filled, mut output) = (vec![0; 8 * mbap::MAX_FRAME], 0, Vec::new());
    loop {
        match stream.read(&mut input[filled..]).await? {
            0 => return Ok(()),
            length => filled += length,
        }
        let mut rest = &input[..filled];
        let in_step = loop {
            match mbap::take(&mut rest) {
                Ok(Some(frame)) => slave.answer_mbap(frame, origin, &mut output).await,
                end => break end.is_ok(),
            }
        };
        let used = filled - rest.len();
        if used > 0 {
            activity.touch();
            stream.write_all(&output).await?;
            output.clear();
            input.copy_within(used..filled, 0);
            filled -= used;
        }
        if !in_step {
            slave.counters.count(Counter::CrcErrors);
            return Ok(());
        }
    }
}

pub async fn serve_udp(slave: Arc<Slave>, socket: UdpSocket, gate: Gate) {
    let (mut input, mut output) = ([0; 2 * mbap::MAX_FRAME], Vec::new());
    loop {
        let Ok((length, peer)) = socket.recv_from(&mut input).await else {
            tokio::time::sleep(BREATHER).await;
            continue;
        };
        if !gate.admits(peer.ip()) {
            continue;
        }
        let Ok(Some(frame)) = mbap::take(&mut &input[..length]) else {
            slave.counters.count(Counter::CrcErrors);
            continue;
        };
        output.clear();
        slave.answer_mbap(frame, Origin::network(gate.read_only), &mut output).await;
        if socket.send_to(&output, peer).await.is_err() {
            slave.counters.count(Counter::Unanswered);
        }
    }
}

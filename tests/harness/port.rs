//! Ports that no other test takes, in this process or another.

use std::io;
use std::ops::Range;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::sync::Mutex;

/// Below the ports that the kernel gives to clients, so a port stays free while its server restarts.
const PORTS: Range<u16> = 20_000..32_000;

/// An abstract socket named after a port claims it until this process ends.
static CLAIMS: Mutex<Vec<UnixDatagram>> = Mutex::new(Vec::new());

/// A port that is free for TCP and UDP on loopback.
pub fn free_port() -> u16 {
    let (port, claim) = PORTS.into_iter().find_map(|port| Some((port, claim(port).ok()?))).expect("a free port");
    CLAIMS.lock().unwrap().push(claim);
    port
}

fn claim(port: u16) -> io::Result<UnixDatagram> {
    let claim = UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(format!("softpio-test-port-{port}"))?)?;
    if is_in_use(port) { Err(io::ErrorKind::AddrInUse.into()) } else { Ok(claim) }
}

/// Reads the kernel's tables. A trial bind could live on in a child that another thread has just forked.
fn is_in_use(port: u16) -> bool {
    let suffix = format!(":{port:04X}");
    ["tcp", "tcp6", "udp", "udp6"].iter().any(|table| {
        let sockets = std::fs::read_to_string(format!("/proc/net/{table}")).unwrap_or_default();
        sockets.lines().filter_map(|line| line.split_whitespace().nth(1)).any(|local| local.ends_with(&suffix))
    })
}

//! The door of the server. async-opcua takes any number of connections, and goes on reading requests from a client
//! that reads no answers. So it listens on a loopback port of its own, and clients reach it through here.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::{sleep, timeout};

/// A client that takes none of what is sent to it for this long is cut off.
const STALL: Duration = Duration::from_secs(10);
/// Hello, OpenSecureChannel, CreateSession and ActivateSession come first. A client that has these answers is at work.
const HANDSHAKE: u32 = 4;
const BUFFER: usize = 64 * 1024;

/// How much a connection deserves its place. The least is the first to lose it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Standing {
    at_work: bool,
    last_heard: Instant,
}

/// Relays clients to `server`, at most `most` at a time. A newcomer to a full house takes the place of the least
/// deserving, so that stalled connections cannot lock anyone out.
pub async fn run(listener: &TcpListener, server: SocketAddr, most: usize) {
    let mut relays = JoinSet::new();
    let mut open: Vec<(AbortHandle, Arc<Mutex<Standing>>)> = Vec::new();
    loop {
        let Ok((client, _)) = listener.accept().await else {
            // Out of file descriptors, most likely.
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        while relays.try_join_next().is_some() {}
        open.retain(|(relay, _)| !relay.is_finished());
        if open.len() >= most
            && let Some(least) = (0..open.len()).min_by_key(|&n| *open[n].1.lock())
        {
            open.swap_remove(least).0.abort();
        }
        let standing = Arc::new(Mutex::new(Standing { at_work: false, last_heard: Instant::now() }));
        open.push((relays.spawn(relay(client, server, standing.clone())), standing));
    }
}

async fn relay(mut client: TcpStream, server: SocketAddr, standing: Arc<Mutex<Standing>>) -> io::Result<()> {
    client.readable().await?;
    let mut server = TcpStream::connect(server).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let mut answers = 0u32;
    // One loop for both ways: while an answer waits for the client, no further request gets through.
    loop {
        tokio::select! {
            biased;
            answer = receive(&server) => {
                answers = answers.saturating_add(1);
                standing.lock().at_work = answers >= HANDSHAKE;
                timeout(STALL, client.write_all(&answer?)).await??;
            }
            request = receive(&client) => {
                standing.lock().last_heard = Instant::now();
                timeout(STALL, server.write_all(&request?)).await??;
                // async-opcua leaves Nagle's algorithm on, and a late acknowledgement would hold up its answer.
                socket2::SockRef::from(&server).set_tcp_quickack(true)?;
            }
        }
    }
}

/// It takes a buffer only once there is something to read, so that waiting connections cost no memory.
async fn receive(from: &TcpStream) -> io::Result<Vec<u8>> {
    loop {
        from.readable().await?;
        let mut bytes = Vec::with_capacity(BUFFER);
        match from.try_read_buf(&mut bytes) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(_) => return Ok(bytes),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            Err(error) => return Err(error),
        }
    }
}

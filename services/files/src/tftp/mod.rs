//! The TFTP server. It is our own so that a client hears of success only once its file is whole and on disk.

mod packet;
mod transfer;

use std::collections::HashSet;
use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_runtime::{Error, Handle, Health, Located};

use self::packet::{Opening, Packet};
use self::transfer::{Failure, Transfer};

const MOST_TRANSFERS: usize = 32;
/// So that one client cannot keep the others out.
const MOST_PER_HOST: usize = 8;
/// How long a client that has missed the last acknowledgement may ask for it again.
const LINGER: Duration = Duration::from_secs(6);

/// A TFTP server for the folder of files. TFTP has no login: whoever reaches the port can read them all.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TftpKeys {
    /// Such as "127.0.0.1:6969".
    listen: Located<SocketAddr>,
    /// Whether clients may also write files.
    #[serde(default)]
    write: bool,
}

struct Server {
    handle: Handle,
    socket: UdpSocket,
    writable: bool,
    clients: Mutex<HashSet<SocketAddr>>,
    lingering: Mutex<Vec<(UdpSocket, Vec<u8>, Duration)>>,
}

pub fn start(handle: &Handle) -> Result<(), Error> {
    let Some(keys) = handle.device().table::<TftpKeys>() else { return Ok(()) };
    let bind = |socket: UdpSocket| socket.set_read_timeout(Some(Duration::from_millis(250))).map(|()| socket);
    let socket = UdpSocket::bind(*keys.listen).and_then(bind).map_err(|error| {
        let error = keys.listen.error(format!("TFTP cannot listen on {}: {error}", keys.listen));
        Error::Refused(handle.device().refuse(error).to_string())
    })?;
    let rights = if keys.write { "read and write" } else { "read-only" };
    handle.report("tftp", Health::good(format!("{}, {rights}", keys.listen)));
    let (clients, lingering) = Default::default();
    let server = Arc::new(Server { handle: handle.clone(), socket, writable: keys.write, clients, lingering });
    softpio_runtime::spawn("tftp", move || server.listen()).map(drop)
}

impl Server {
    fn listen(self: Arc<Self>) {
        let mut buffer = [0; 1024];
        loop {
            if let Ok((length, client)) = self.socket.recv_from(&mut buffer)
                && let Some(Packet::Open(_)) = Packet::decode(&buffer[..length])
                && let Err(failure) = self.admit(client, buffer[..length].to_vec())
            {
                _ = self.socket.send_to(&failure.packet(), client);
            }
            self.lingering.lock().retain(|(socket, acknowledgement, until)| {
                if socket.recv(&mut buffer).is_ok() {
                    _ = socket.send(acknowledgement);
                }
                self.handle.uptime() < *until
            });
        }
    }

    /// A request that is repeated while its transfer runs starts no second one.
    fn admit(self: &Arc<Self>, client: SocketAddr, request: Vec<u8>) -> Result<(), Failure> {
        let busy = || Failure(0, "too many transfers at once".to_owned());
        let mut clients = self.clients.lock();
        if clients.contains(&client) {
            return Ok(());
        }
        if clients.len() >= MOST_TRANSFERS
            || clients.iter().filter(|other| other.ip() == client.ip()).count() >= MOST_PER_HOST
        {
            return Err(busy());
        }
        let socket = UdpSocket::bind((self.socket.local_addr()?.ip(), 0))?;
        socket.connect(client)?;
        let server = self.clone();
        softpio_runtime::spawn("tftp transfer", move || server.serve(socket, client, &request)).map_err(|_| busy())?;
        clients.insert(client);
        Ok(())
    }

    fn serve(&self, socket: UdpSocket, client: SocketAddr, request: &[u8]) {
        let Some(Packet::Open(opening)) = Packet::decode(request) else { return };
        let outcome = self.transfer(&socket, client, &opening);
        // The client may start its next transfer from the same port the moment it has the last packet.
        self.clients.lock().remove(&client);
        match outcome {
            Ok(None) => {}
            Ok(Some(acknowledgement)) => {
                _ = socket.send(&acknowledgement);
                let mut lingering = self.lingering.lock();
                if lingering.len() < MOST_TRANSFERS && socket.set_nonblocking(true).is_ok() {
                    lingering.push((socket, acknowledgement, self.handle.uptime() + LINGER));
                }
            }
            Err(failure) => _ = socket.send(&failure.packet()),
        }
    }

    /// After a write, returns the last acknowledgement.
    fn transfer(&self, socket: &UdpSocket, client: SocketAddr, opening: &Opening) -> Result<Option<Vec<u8>>, Failure> {
        let (transfer, files) = (Transfer::new(socket, opening)?, self.handle.store().files());
        match (opening.write, self.writable) {
            (false, _) => transfer.send(files).map(|()| None),
            (true, false) => Err(Failure::denied("this server is read-only")),
            (true, true) => {
                let acknowledgement = transfer.receive(files)?;
                self.handle.access().audit.record("", &format!("TFTP {}", client.ip()), "write file", transfer.name());
                Ok(Some(acknowledgement))
            }
        }
    }
}

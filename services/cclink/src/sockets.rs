//! One UDP port of the station.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::task::Poll;

use socket2::{Domain, Socket, Type};
use tokio::io::ReadBuf;
use tokio::net::UdpSocket;

use crate::config::Home;

/// A socket on the station's own address hears no broadcasts, and one on all addresses would hear other networks. So
/// there are three: for the own address, for its subnet's broadcasts, and for the interface's.
pub struct Sockets(Vec<UdpSocket>);

impl Sockets {
    pub fn open(home: &Home, port: u16) -> io::Result<Self> {
        let mut addresses = vec![home.ip.address, Ipv4Addr::BROADCAST];
        addresses.extend((home.ip.prefix() < 31).then(|| home.ip.address | !home.ip.mask));
        let open = |address: Ipv4Addr| {
            let socket = Socket::new(Domain::IPV4, Type::DGRAM.nonblocking(), None)?;
            socket.set_broadcast(true)?;
            if address != home.ip.address {
                socket.set_reuse_address(true)?;
                socket.bind_device(Some(home.interface.as_bytes()))?;
            }
            socket.bind(&SocketAddr::from((address, port)).into())?;
            UdpSocket::from_std(socket.into())
        };
        addresses.into_iter().map(open).collect::<Result<_, _>>().map(Self)
    }

    /// The next datagram, and its sender.
    pub async fn receive(&self) -> (Vec<u8>, SocketAddr) {
        let mut buffer = [0; 2048];
        std::future::poll_fn(|context| {
            for socket in &self.0 {
                let mut datagram = ReadBuf::new(&mut buffer);
                match socket.poll_recv_from(context, &mut datagram) {
                    Poll::Ready(Ok(sender)) => return Poll::Ready((datagram.filled().to_vec(), sender)),
                    Poll::Ready(Err(_)) => context.waker().wake_by_ref(),
                    Poll::Pending => {}
                }
            }
            Poll::Pending
        })
        .await
    }

    /// A datagram that cannot be sent is lost, as any may be.
    pub async fn send(&self, datagram: &[u8], to: SocketAddr) {
        if let Err(error) = self.0[0].send_to(datagram, to).await {
            tracing::debug!("cclink: cannot send to {to}: {error}");
        }
    }
}

//! One open connection or port of the master, and its framing.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpStream, UdpSocket};
use tokio::time::{sleep_until, timeout_at};

use super::Endpoint;
use crate::frame::rtu::Role;
use crate::frame::{Event, Framer, Mode, mbap};
use crate::serial::{LineSettings, Port};

pub enum Heard {
    /// Serial framings have no transaction.
    Reply {
        transaction: Option<u16>,
        unit: u8,
        pdu: Vec<u8>,
    },
    Noise,
}

enum Stream {
    Tcp(TcpStream),
    Udp(UdpSocket),
    Serial(Port),
}

enum Framing {
    Mbap { pending: Vec<u8>, transaction: u16 },
    Line { mode: Mode, gap: Duration, framer: Framer },
}

pub struct Wire {
    stream: Stream,
    framing: Framing,
    last_heard: Instant,
}

impl Wire {
    pub async fn open(endpoint: &Endpoint) -> io::Result<Self> {
        let mbap = Framing::Mbap { pending: Vec::new(), transaction: 0 };
        let line = |mode, gap| Framing::Line { mode, gap, framer: Framer::new(mode, Role::Master, gap) };
        let (stream, framing) = match endpoint {
            Endpoint::Tcp(address) => (connect(address).await?, mbap),
            Endpoint::Udp(address) => (associate(address).await?, mbap),
            Endpoint::RtuOverTcp(address) => (connect(address).await?, line(Mode::Rtu, LineSettings::default().gap())),
            Endpoint::Serial { mode, path, settings } => {
                (Stream::Serial(Port::open(path, *settings)?), line(*mode, settings.gap()))
            }
        };
        Ok(Self { stream, framing, last_heard: Instant::now() })
    }

    /// Sends a request, and gives its transaction if the framing has them.
    pub async fn send(&mut self, unit: u8, pdu: &[u8]) -> io::Result<Option<u16>> {
        let mut bytes = Vec::new();
        let transaction = match &mut self.framing {
            Framing::Mbap { transaction, .. } => {
                // The first byte is never zero, which tells a frame from the padding that some adapters send.
                *transaction = transaction.wrapping_add(1).max(0x0100);
                mbap::put(&mut bytes, *transaction, unit, |out| out.extend(pdu));
                Some(*transaction)
            }
            Framing::Line { mode, gap, framer } => {
                *framer = Framer::new(*mode, Role::Master, *gap);
                sleep_until((self.last_heard + *gap).into()).await;
                bytes = mode.encode(unit, pdu);
                None
            }
        };
        match &mut self.stream {
            Stream::Tcp(stream) => stream.write_all(&bytes).await?,
            Stream::Udp(socket) => drop(socket.send(&bytes).await?),
            Stream::Serial(port) => port.write(&bytes).await?,
        }
        Ok(transaction)
    }

    /// The next thing that arrives. With no deadline, only what has arrived already.
    pub async fn receive(&mut self, deadline: Option<Instant>) -> io::Result<Option<Heard>> {
        let mut buffer = [0; 1024];
        loop {
            if let Some(heard) = self.framing.next()? {
                return Ok(Some(heard));
            }
            let read = self.stream.read(&mut buffer);
            let length = match deadline {
                None => read.now_or_never(),
                Some(deadline) => {
                    let wake = self.framing.deadline().map_or(deadline, |silence| silence.min(deadline));
                    match timeout_at(wake.into(), read).await {
                        Err(_) if wake < deadline => continue,
                        result => result.ok(),
                    }
                }
            };
            let Some(length) = length.transpose()? else { return Ok(None) };
            self.last_heard = Instant::now();
            match &mut self.framing {
                Framing::Line { framer, .. } => framer.push(&buffer[..length], self.last_heard),
                Framing::Mbap { pending, .. } => {
                    if matches!(self.stream, Stream::Udp(_)) {
                        pending.clear();
                    }
                    pending.extend(&buffer[..length]);
                }
            }
            // A peer that never stops sending must not hold the line.
            if deadline.is_some_and(|deadline| self.last_heard > deadline) {
                return self.framing.next();
            }
        }
    }
}

impl Framing {
    fn next(&mut self) -> io::Result<Option<Heard>> {
        match self {
            Self::Line { framer, .. } => Ok(framer.next(Instant::now()).map(|event| match event {
                Event::Frame(frame) => Heard::Reply { transaction: None, unit: frame.unit, pdu: frame.pdu },
                Event::Damaged => Heard::Noise,
            })),
            Self::Mbap { pending, .. } => {
                let mut rest = &pending[pending.iter().take_while(|&&byte| byte == 0).count()..];
                let heard = mbap::take(&mut rest).map_err(io::Error::other)?.map(|frame| Heard::Reply {
                    transaction: Some(frame.transaction),
                    unit: frame.unit,
                    pdu: frame.pdu.to_vec(),
                });
                pending.drain(..pending.len() - rest.len());
                Ok(heard)
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        match self {
            Self::Line { framer, .. } => framer.deadline(),
            Self::Mbap { .. } => None,
        }
    }
}

impl Stream {
    async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Tcp(stream) => match stream.read(buffer).await? {
                0 => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the device closed the connection")),
                length => Ok(length),
            },
            Self::Udp(socket) => socket.recv(buffer).await,
            Self::Serial(port) => port.read(buffer).await,
        }
    }
}

async fn connect(address: &str) -> io::Result<Stream> {
    let stream = TcpStream::connect(address).await?;
    stream.set_nodelay(true)?;
    Ok(Stream::Tcp(stream))
}

async fn associate(address: &str) -> io::Result<Stream> {
    let peer = tokio::net::lookup_host(address).await?.next().ok_or(io::ErrorKind::HostUnreachable)?;
    let any = if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let socket = UdpSocket::bind(SocketAddr::new(any, 0)).await?;
    socket.connect(peer).await?;
    Ok(Stream::Udp(socket))
}

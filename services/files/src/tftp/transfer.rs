//! One TFTP transfer, on a socket of its own.

use std::io::{self, ErrorKind, Read};
use std::net::UdpSocket;
use std::time::{Duration, Instant};

use softpio_runtime::store::{FileError, FileFolder};

use super::packet::{FromNetascii, Opening, Packet, to_netascii};

const USUAL_BLOCK: usize = 512;
/// What fits an Ethernet frame.
const LARGEST_BLOCK: usize = 1468;
const TIMEOUT: Duration = Duration::from_secs(1);
const TRIES: u32 = 6;

/// One of RFC 1350's error codes, and why.
#[derive(Debug)]
pub struct Failure(pub u16, pub String);

impl Failure {
    pub fn denied(why: &str) -> Self {
        Self(2, why.to_owned())
    }

    pub fn packet(&self) -> Vec<u8> {
        Packet::Error(self.0, &self.1).encode()
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        let code = match error {
            FileError::Missing(_) => 1,
            FileError::Name(_) | FileError::NotPlain(_) => 2,
            FileError::Full { .. } => 3,
            FileError::Io { .. } => 0,
        };
        Self(code, error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self(0, error.to_string())
    }
}

pub struct Transfer<'a> {
    /// Connected to the client.
    socket: &'a UdpSocket,
    opening: &'a Opening<'a>,
    netascii: bool,
    block_size: Option<usize>,
}

impl<'a> Transfer<'a> {
    pub fn new(socket: &'a UdpSocket, opening: &'a Opening<'a>) -> Result<Self, Failure> {
        let netascii = opening.mode.eq_ignore_ascii_case("netascii");
        if !netascii && !opening.mode.eq_ignore_ascii_case("octet") {
            return Err(Failure(4, "the modes are octet and netascii".to_owned()));
        }
        let block_size = option(opening, "blksize").filter(|&size| size >= 8).map(|size| size.min(LARGEST_BLOCK));
        Ok(Self { socket, opening, netascii, block_size })
    }

    /// Many clients write a name with a slash in front.
    pub fn name(&self) -> &'a str {
        self.opening.name.strip_prefix('/').unwrap_or(self.opening.name)
    }

    pub fn send(&self, files: &FileFolder) -> Result<(), Failure> {
        let file = files.open(self.name())?;
        // What logic appends from now on is left out, or the transfer might never end.
        let length = file.metadata()?.len();
        let (mut file, size) = (file.take(length), self.block_size.unwrap_or(USUAL_BLOCK));
        if let Some(accepted) = self.accepted(Some(length as usize).filter(|_| !self.netascii)) {
            self.exchange(&accepted, |reply| (reply == Packet::Ack(0)).then_some(()))?;
        }
        let (mut pending, mut block) = (Vec::new(), 0u16);
        loop {
            let mut bytes = Vec::new();
            file.by_ref().take(size.saturating_sub(pending.len()) as u64).read_to_end(&mut bytes)?;
            if self.netascii {
                to_netascii(&bytes, &mut pending)
            } else {
                pending.append(&mut bytes)
            }
            let data: Vec<_> = pending.drain(..size.min(pending.len())).collect();
            block = block.wrapping_add(1);
            self.exchange(&Packet::Data(block, &data).encode(), |reply| (reply == Packet::Ack(block)).then_some(()))?;
            if data.len() < size {
                return Ok(());
            }
        }
    }

    /// Returns the last acknowledgement, which is not to be sent before the file is on disk, as it now is.
    pub fn receive(&self, files: &FileFolder) -> Result<Vec<u8>, Failure> {
        let mut draft = files.draft(self.name())?;
        let mut answer = self.accepted(option(self.opening, "tsize")).unwrap_or_else(|| Packet::Ack(0).encode());
        let (mut text, mut block) = (FromNetascii::default(), 0u16);
        loop {
            block = block.wrapping_add(1);
            let data = self.exchange(&answer, |reply| match reply {
                Packet::Data(number, data) if number == block => Some(data.to_vec()),
                _ => None,
            })?;
            let last = data.len() < self.block_size.unwrap_or(USUAL_BLOCK);
            draft.write(&if self.netascii { text.block(&data, last) } else { data })?;
            answer = Packet::Ack(block).encode();
            if last {
                draft.commit()?;
                return Ok(answer);
            }
        }
    }

    /// The answer to the client's options, if any is taken.
    fn accepted(&self, length: Option<usize>) -> Option<Vec<u8>> {
        let values = [("blksize", self.block_size), ("tsize", option(self.opening, "tsize").and(length))];
        let values: Vec<_> = values.into_iter().filter_map(|(name, value)| Some((name, value?.to_string()))).collect();
        let options: Vec<_> = values.iter().map(|(name, value)| (*name, value.as_str())).collect();
        (!options.is_empty()).then(|| Packet::Options(options).encode())
    }

    /// Sends a packet until the reply that is wanted comes. A repeated reply never makes it send again.
    fn exchange<T>(&self, packet: &[u8], wanted: impl Fn(Packet) -> Option<T>) -> Result<T, Failure> {
        let mut buffer = [0; LARGEST_BLOCK + 4];
        for _ in 0..TRIES {
            self.socket.send(packet)?;
            let sent = Instant::now();
            while let Some(left) = TIMEOUT.checked_sub(sent.elapsed()).filter(|left| !left.is_zero()) {
                self.socket.set_read_timeout(Some(left))?;
                match self.socket.recv(&mut buffer).map(|length| Packet::decode(&buffer[..length])) {
                    Ok(Some(Packet::Error(..))) => return Err(Failure(0, "the client gave up".to_owned())),
                    Ok(reply) if let Some(result) = reply.clone().and_then(&wanted) => return Ok(result),
                    Err(error) if !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                        return Err(error.into());
                    }
                    _ => {}
                }
            }
        }
        Err(Failure(0, "the client fell silent".to_owned()))
    }
}

fn option(opening: &Opening, name: &str) -> Option<usize> {
    opening.options.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?.1.parse().ok()
}

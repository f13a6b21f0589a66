//! The SLMP envelope, which both ports use. Every number is little-endian, addresses too.

use std::net::Ipv4Addr;

const PLAIN: u16 = 0x0050;
const WITH_SERIAL: u16 = 0x0054;
const RESPONSE: u16 = 0x0080;

/// Reads fields in order. Each is `None` if the frame ends before it.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn bytes(&mut self, length: usize) -> Option<&'a [u8]> {
        self.0.split_off(..length)
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn word(&mut self) -> Option<u16> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn address(&mut self) -> Option<Ipv4Addr> {
        self.array().map(u32::from_le_bytes).map(Ipv4Addr::from_bits)
    }
}

pub fn address_bytes(address: Ipv4Addr) -> [u8; 4] {
    address.to_bits().to_le_bytes()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request<'a> {
    serial: Option<u16>,
    pub route: [u8; 5],
    pub command: u16,
    pub subcommand: u16,
    pub data: &'a [u8],
}

impl<'a> Request<'a> {
    /// `None` for anything but a request that holds as much as its length field says.
    pub fn parse(datagram: &'a [u8]) -> Option<Self> {
        let mut fields = Reader(datagram);
        let serial = match fields.word()? {
            PLAIN => None,
            WITH_SERIAL => Some((fields.word()?, fields.word()?).0),
            _ => return None,
        };
        let (route, length) = (fields.array()?, fields.word()?);
        let mut body = Reader(fields.bytes(length.into())?);
        let (_timer, command, subcommand) = (body.word()?, body.word()?, body.word()?);
        Some(Self { serial, route, command, subcommand, data: body.0 })
    }

    /// A response in the request's own form.
    pub fn respond(&self, end_code: u16, data: &[u8]) -> Vec<u8> {
        let header = match self.serial {
            None => vec![PLAIN | RESPONSE],
            Some(serial) => vec![WITH_SERIAL | RESPONSE, serial, 0],
        };
        let mut frame: Vec<u8> = header.into_iter().flat_map(u16::to_le_bytes).collect();
        frame.extend(self.route);
        frame.extend((2 + data.len() as u16).to_le_bytes());
        frame.extend(end_code.to_le_bytes());
        frame.extend(data);
        frame
    }
}

//! Node search and address setting, on UDP 61451.

use std::net::Ipv4Addr;

use crate::cyclic::Identity;
use crate::slmp::{self, Reader, address_bytes};

pub const PORT: u16 = 61451;

const NODE_SEARCH: u16 = 0x0E30;
const IP_ADDRESS_SET: u16 = 0x0E31;
const WRONG_SUBCOMMAND: u16 = 0xC059;
/// The end code for a request that the station cannot carry out.
const REFUSED: u16 = 0xC05C;
const ADDRESS_SIZE: u8 = 4;

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub mac: [u8; 6],
    pub address: Ipv4Addr,
    pub mask: Ipv4Addr,
    pub identity: Identity,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decision {
    /// Send this to the asker alone.
    Refuse(Vec<u8>),
    /// Broadcast this after a random delay.
    Announce(Vec<u8>),
    /// Take the address and broadcast `done`, or send `refused`.
    SetAddress { address: Ipv4Addr, mask: Ipv4Addr, done: Vec<u8>, refused: Vec<u8> },
}

impl Node {
    pub fn request(&self, datagram: &[u8]) -> Option<Decision> {
        let request = slmp::Request::parse(datagram).filter(|r| matches!(r.command, NODE_SEARCH | IP_ADDRESS_SET))?;
        let error = |end_code| {
            let echo = [&request.route[..], &request.command.to_le_bytes(), &request.subcommand.to_le_bytes()];
            request.respond(end_code, &echo.concat())
        };
        if request.subcommand != 0 {
            return Some(Decision::Refuse(error(WRONG_SUBCOMMAND)));
        }
        let mut fields = Reader(request.data);
        let (client_mac, client) = station(&mut fields)?;
        if request.command == NODE_SEARCH {
            return Some(Decision::Announce(request.respond(0, &self.describe(client_mac, client))));
        }
        let ((mac, address), mask) = (station(&mut fields)?, fields.address()?);
        let (done, refused) = (request.respond(0, &client_mac), error(REFUSED));
        (mac == self.wire_mac()).then_some(Decision::SetAddress { address, mask, done, refused })
    }

    fn wire_mac(&self) -> [u8; 6] {
        let mut mac = self.mac;
        mac.reverse();
        mac
    }

    fn describe(&self, client_mac: [u8; 6], client: Ipv4Addr) -> Vec<u8> {
        const UNUSED: [u8; 4] = [0xFF; 4];
        const UDP: u8 = 1;
        let mut data = Vec::new();
        for (mac, address) in [(client_mac, client), (self.wire_mac(), self.address)] {
            data.extend(mac);
            data.push(ADDRESS_SIZE);
            data.extend(address_bytes(address));
        }
        data.extend(address_bytes(self.mask));
        // No gateway, and a host name of length 0.
        data.extend(UNUSED);
        data.push(0);
        data.extend(self.identity.vendor_code.to_le_bytes());
        data.extend(self.identity.model_code.to_le_bytes());
        data.extend(self.identity.version.to_le_bytes());
        // No target address or port, and status 0.
        data.push(ADDRESS_SIZE);
        data.extend(UNUSED);
        data.extend([0xFF, 0xFF, 0, 0]);
        data.extend(PORT.to_le_bytes());
        data.push(UDP);
        data
    }
}

/// A MAC as it travels, and an address.
fn station(fields: &mut Reader) -> Option<([u8; 6], Ipv4Addr)> {
    let (mac, size) = (fields.array()?, fields.byte()?);
    Some((mac, fields.address().filter(|_| size == ADDRESS_SIZE)?))
}

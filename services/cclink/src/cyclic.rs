//! The frames of the cyclic exchange, on UDP 61450.

use std::net::Ipv4Addr;
use std::time::Duration;

use crate::slmp::{self, Reader};

pub const PORT: u16 = 61450;
/// The bytes of RX or RY, and of RWr or RWw, in one station.
pub const BIT_BYTES: usize = 8;
pub const WORD_BYTES: usize = 64;

const COMMAND: u16 = 0x0E70;
const GROUP_STATIONS: usize = 16;
/// The id of each further station that a slave occupies.
const CONTINUED: Ipv4Addr = Ipv4Addr::BROADCAST;

/// What a station says it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    pub vendor_code: u16,
    pub model_code: u32,
    pub version: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EndCode {
    Success = 0,
    DuplicateMaster = 0xCFE0,
    WrongStationCount = 0xCFE1,
}

/// The link devices of one direction: RY and RWw, or RX and RWr.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Devices {
    pub bits: Vec<u8>,
    pub words: Vec<u8>,
}

impl Devices {
    pub fn zeroed(stations: usize) -> Self {
        Self { bits: vec![0; stations * BIT_BYTES], words: vec![0; stations * WORD_BYTES] }
    }

    pub fn stations(&self) -> usize {
        self.bits.len() / BIT_BYTES
    }
}

/// Where a slave stands in its group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub first: usize,
    pub stations: usize,
}

#[derive(Clone, Debug)]
pub struct Request<'a> {
    envelope: slmp::Request<'a>,
    pub master_runs: bool,
    pub master: Ipv4Addr,
    pub group: u8,
    pub sequence: u16,
    /// How long the master may be silent.
    pub timeout: Duration,
    pub parameter_id: u16,
    active: u16,
    ids: Vec<Ipv4Addr>,
    words: &'a [u8],
    bits: &'a [u8],
}

impl<'a> Request<'a> {
    pub fn parse(datagram: &'a [u8]) -> Option<Self> {
        let envelope = slmp::Request::parse(datagram).filter(|r| (r.command, r.subcommand) == (COMMAND, 0))?;
        let mut header = Reader(envelope.data);
        let (_version, _, position) = (header.word()?, header.word()?, header.word()?);
        let (_, state) = (header.bytes(14)?, header.word()?);
        // The position counts from the command, and the header takes 36 bytes from there.
        let mut fields = Reader(envelope.data.get(usize::from(position).checked_sub(4).filter(|&at| at >= 32)?..)?);
        let (master, group, _, sequence) = (fields.address()?, fields.byte()?, fields.byte()?, fields.word()?);
        let or_default = |value: u16, default| if value == 0 { default } else { u64::from(value) };
        let timeout = Duration::from_millis(or_default(fields.word()?, 500) * or_default(fields.word()?, 3));
        let (parameter_id, stations, active, _) = (fields.word()?, fields.word()?, fields.word()?, fields.word()?);
        let stations = Some(usize::from(stations)).filter(|&stations| stations <= GROUP_STATIONS)?;
        let ids = (0..stations).map(|_| fields.address()).collect::<Option<_>>()?;
        let (words, bits) = (fields.bytes(stations * WORD_BYTES)?, fields.bytes(stations * BIT_BYTES)?);
        let master_runs = state & 1 == 1;
        Some(Self { envelope, master_runs, master, group, sequence, timeout, parameter_id, active, ids, words, bits })
    }

    pub fn place_of(&self, id: Ipv4Addr) -> Option<Place> {
        let first = self.ids.iter().position(|&listed| listed == id)?;
        Some(Place { first, stations: 1 + self.ids[first + 1..].iter().take_while(|&&id| id == CONTINUED).count() })
    }

    pub fn is_active(&self, place: Place) -> bool {
        self.active >> place.first & 1 == 1
    }

    /// RY and RWw, if the slave is still listed at its place.
    pub fn outputs(&self, id: Ipv4Addr, Place { first, stations }: Place) -> Option<Devices> {
        self.ids.get(first).filter(|&&listed| listed == id)?;
        let part = |all: &[u8], size| all.get(first * size..(first + stations) * size).map(<[u8]>::to_vec);
        Some(Devices { bits: part(self.bits, BIT_BYTES)?, words: part(self.words, WORD_BYTES)? })
    }

    pub fn respond(
        &self,
        id: Ipv4Addr,
        identity: Identity,
        runs: bool,
        end_code: EndCode,
        inputs: &Devices,
    ) -> Vec<u8> {
        const VERSION: u16 = 1;
        const ID_POSITION: u16 = 40;
        let mut data: Vec<u8> =
            [VERSION, end_code as u16, ID_POSITION].into_iter().flat_map(u16::to_le_bytes).collect();
        data.extend([0; 14]);
        data.extend(u32::from(identity.vendor_code).to_le_bytes());
        data.extend(identity.model_code.to_le_bytes());
        data.extend(u32::from(identity.version).to_le_bytes());
        data.extend(u16::from(runs).to_le_bytes());
        // The device's own error code and status data.
        data.extend([0; 6]);
        data.extend(slmp::address_bytes(id));
        data.extend([self.group, 0]);
        data.extend(self.sequence.to_le_bytes());
        data.extend(inputs.words.iter().chain(&inputs.bits));
        self.envelope.respond(0, &data)
    }
}

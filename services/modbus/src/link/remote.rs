//! One slave, as its master sees it.

use std::sync::Arc;
use std::time::Duration;

use tokio_modbus::bytes::Bytes;
use tokio_modbus::{Request, Response};

use super::{Call, Failure, Link};
use crate::pdu::{self, Span};

/// One of a slave's four address spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Table {
    Coil,
    Discrete,
    Holding,
    Input,
}

impl Table {
    pub fn holds_bits(self) -> bool {
        matches!(self, Self::Coil | Self::Discrete)
    }

    pub fn is_writable(self) -> bool {
        matches!(self, Self::Coil | Self::Holding)
    }

    pub fn read(self, Span { start, count }: Span) -> Request<'static> {
        match self {
            Self::Coil => Request::ReadCoils(start, count),
            Self::Discrete => Request::ReadDiscreteInputs(start, count),
            Self::Holding => Request::ReadHoldingRegisters(start, count),
            Self::Input => Request::ReadInputRegisters(start, count),
        }
    }

    /// A write of coils or of holding registers. With `single`, one value goes by function 5 or 6.
    pub fn write(self, start: u16, values: &[u16], single: bool) -> Request<'static> {
        match (self.holds_bits(), values) {
            (true, &[value]) if single => Request::WriteSingleCoil(start, value != 0),
            (false, &[value]) if single => Request::WriteSingleRegister(start, value),
            (true, _) => Request::WriteMultipleCoils(start, values.iter().map(|&value| value != 0).collect()),
            (false, _) => Request::WriteMultipleRegisters(start, values.to_vec().into()),
        }
    }
}

#[derive(Clone)]
pub struct Remote {
    pub link: Arc<Link>,
    pub unit: u8,
    pub timeout: Duration,
    /// A gateway takes a request for another unit while this one has not answered.
    pub pipeline: bool,
}

impl Remote {
    pub fn new(link: Arc<Link>, unit: u8, timeout: Duration) -> Self {
        Self { link, unit, timeout, pipeline: true }
    }

    /// The values that the request reads, with a bit as 0 or 1.
    pub async fn call(&self, request: &Request<'_>) -> Result<Vec<u16>, Failure> {
        self.call_if(request, || true).await
    }

    /// Sends the request only if it is still `wanted` when its turn on the line comes.
    pub async fn call_if(&self, request: &Request<'_>, wanted: impl Fn() -> bool) -> Result<Vec<u16>, Failure> {
        let pdu = encode(request);
        let shape = pdu::Request::parse(&pdu).map_err(|exception| Failure::Exception(exception as u8))?;
        let (probe_function, span, reads) = match shape {
            pdu::Request::ReadCoils(span) | pdu::Request::ReadDiscreteInputs(span) => (pdu[0], span, span.count),
            pdu::Request::ReadRegisters(span) => (pdu[0], span, span.count),
            pdu::Request::Exchange { read, .. } => (3, read, read.count),
            pdu::Request::WriteCoils(span, _) => (1, span, 0),
            pdu::Request::WriteRegisters(span, _) => (3, span, 0),
            pdu::Request::Diagnostics { .. } => return Err(Failure::Exception(pdu::Exception::IllegalFunction as u8)),
        };
        let reply_length = match (reads, probe_function) {
            (0, _) => 5,
            (bits, 1 | 2) => 2 + usize::from(bits.div_ceil(8)),
            (words, _) => 2 + 2 * usize::from(words),
        };
        let probe =
            &[[probe_function].as_slice(), &span.start.to_be_bytes(), &span.count.min(reads.max(1)).to_be_bytes()]
                .concat();
        let Self { unit, timeout, pipeline, .. } = *self;
        let call = Call { unit, pdu: &pdu, probe, reply_length, timeout, pipeline };
        match self.link.call(&call, wanted).await? {
            Some(reply) => decode(&pdu, reply, reply_length, reads.into()).ok_or(Failure::Garbled),
            None => Ok(Vec::new()),
        }
    }
}

/// tokio-modbus keeps its encoder to itself.
fn encode(request: &Request<'_>) -> Vec<u8> {
    let words = |words: &[u16]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let counted = |header: &[u16], data: Vec<u8>| [words(header), vec![data.len() as u8], data].concat();
    let pack = |bits: &[bool]| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
    let body = match request {
        Request::ReadCoils(start, count)
        | Request::ReadDiscreteInputs(start, count)
        | Request::ReadHoldingRegisters(start, count)
        | Request::ReadInputRegisters(start, count) => words(&[*start, *count]),
        Request::WriteSingleCoil(address, on) => words(&[*address, if *on { 0xFF00 } else { 0 }]),
        Request::WriteSingleRegister(address, value) => words(&[*address, *value]),
        Request::WriteMultipleCoils(start, bits) => {
            counted(&[*start, bits.len() as u16], bits.chunks(8).map(pack).collect())
        }
        Request::WriteMultipleRegisters(start, values) => counted(&[*start, values.len() as u16], words(values)),
        Request::ReadWriteMultipleRegisters(read, count, write, values) => {
            counted(&[*read, *count, *write, values.len() as u16], words(values))
        }
        _ => Vec::new(),
    };
    [vec![request.function_code().value()], body].concat()
}

fn decode(request: &[u8], mut reply: Vec<u8>, length: usize, count: usize) -> Option<Vec<u16>> {
    // A real GL-9089 pads its reply to function 6 with zeros.
    if reply.get(length..)?.iter().any(|&byte| byte != 0) {
        return None;
    }
    reply.truncate(length);
    if count == 0 {
        // A device may answer function 5 or 6 with the value that it took, not the one that it was sent.
        let echoed = if matches!(request[0], 5 | 6) { 3 } else { 5 };
        return (reply[..echoed] == request[..echoed]).then(Vec::new);
    }
    if usize::from(reply[1]) != length - 2 {
        return None;
    }
    match Response::try_from(Bytes::from(reply)).ok()? {
        Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits) => {
            Some(bits.into_iter().take(count).map(u16::from).collect())
        }
        Response::ReadHoldingRegisters(words)
        | Response::ReadInputRegisters(words)
        | Response::ReadWriteMultipleRegisters(words) => Some(words),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn requests_are_those_of_the_manual() {
        let coils = [1, 0, 1, 0, 1, 0, 1, 0, 1, 0];
        assert_eq!(hex::encode(encode(&Table::Coil.write(0x1000, &coils, true))), "0f1000000a025501");
        assert_eq!(hex::encode(encode(&Table::Coil.write(0x1001, &[1], true))), "051001ff00");
        let exchange = Request::ReadWriteMultipleRegisters(0x0800, 2, 0x0800, vec![0x1122, 0x3344].into());
        assert_eq!(hex::encode(encode(&exchange)), "1708000002080000020411223344");
    }

    #[test]
    fn a_reply_must_fit_its_request() {
        let (write, read) = ([6, 0x10, 0x20, 0, 10], [3, 0, 0, 0, 1]);
        assert_eq!(decode(&write, [&write[..], &[0; 4]].concat(), 5, 0), Some(vec![]));
        assert_eq!(decode(&write, vec![6, 0x10, 0x21, 0, 10], 5, 0), None);
        assert_eq!(decode(&read, vec![3, 2, 1, 2], 4, 1), Some(vec![0x0102]));
        for reply in [&[3][..], &[3, 2, 1], &[3, 4, 1, 2, 0, 0], &[3, 2, 1, 2, 3]] {
            assert_eq!(decode(&read, reply.to_vec(), 4, 1), None);
        }
    }
}

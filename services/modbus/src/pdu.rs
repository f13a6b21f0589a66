//! Requests as a slave reads them, on any transport.

use std::ops::RangeInclusive;

/// The longest function code with its data.
pub const MAX_PDU: usize = 253;
pub const MAX_READ_BITS: u16 = 2000;
pub const MAX_WRITE_BITS: u16 = 1968;
pub const MAX_READ_WORDS: u16 = 125;
pub const MAX_WRITE_WORDS: u16 = 123;
/// Function 23 has a longer header than function 16.
pub const MAX_EXCHANGE_WORDS: u16 = 121;

/// Set in the function code of an exception reply.
pub const EXCEPTION_FLAG: u8 = 0x80;

/// The exceptions that a G-Series device sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exception {
    IllegalFunction = 1,
    IllegalAddress = 2,
    IllegalValue = 3,
    DeviceFailure = 4,
    Busy = 6,
}

/// A run of bits or registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: u16,
    pub count: u16,
}

impl Span {
    pub fn new(start: u16, count: u16) -> Self {
        Self { start, count }
    }

    /// One past the last address, which may lie beyond 0xFFFF.
    pub fn end(self) -> u32 {
        u32::from(self.start) + u32::from(self.count)
    }
}

/// A request whose quantities and byte counts are right. Its addresses are still to be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request<'a> {
    ReadCoils(Span),
    ReadDiscreteInputs(Span),
    /// Functions 3 and 4, which see one map.
    ReadRegisters(Span),
    /// Functions 5 and 15. The first coil is bit 0 of the first byte.
    WriteCoils(Span, &'a [u8]),
    /// Functions 6 and 16. Each word has its high byte first.
    WriteRegisters(Span, &'a [u8]),
    Exchange {
        read: Span,
        write: Span,
        data: &'a [u8],
    },
    Diagnostics {
        sub_function: u16,
        data: &'a [u8],
    },
}

impl<'a> Request<'a> {
    pub fn parse(pdu: &'a [u8]) -> Result<Self, Exception> {
        let (&function, body) = pdu.split_first().ok_or(Exception::IllegalFunction)?;
        let mut fields = Fields(body);
        let request = match function {
            1 => Self::ReadCoils(fields.span(1..=MAX_READ_BITS)?),
            2 => Self::ReadDiscreteInputs(fields.span(1..=MAX_READ_BITS)?),
            3 | 4 => Self::ReadRegisters(fields.span(1..=MAX_READ_WORDS)?),
            5 => match (Span::new(fields.word()?, 1), fields.word()?) {
                (coil, 0xFF00) => Self::WriteCoils(coil, &[1]),
                (coil, 0x0000) => Self::WriteCoils(coil, &[0]),
                _ => return Err(Exception::IllegalValue),
            },
            6 => Self::WriteRegisters(Span::new(fields.word()?, 1), fields.take(2)?),
            8 => Self::Diagnostics { sub_function: fields.word()?, data: fields.take(fields.0.len())? },
            15 => {
                let span = fields.span(1..=MAX_WRITE_BITS)?;
                Self::WriteCoils(span, fields.counted(span.count.div_ceil(8))?)
            }
            16 => {
                let span = fields.span(1..=MAX_WRITE_WORDS)?;
                Self::WriteRegisters(span, fields.counted(span.count * 2)?)
            }
            23 => {
                let (read, write) = (fields.span(1..=MAX_READ_WORDS)?, fields.span(1..=MAX_EXCHANGE_WORDS)?);
                Self::Exchange { read, write, data: fields.counted(write.count * 2)? }
            }
            _ => return Err(Exception::IllegalFunction),
        };
        if fields.0.is_empty() { Ok(request) } else { Err(Exception::IllegalValue) }
    }
}

/// Whether a function code is one that changes bits or registers.
pub fn is_write(function: u8) -> bool {
    matches!(function, 5 | 6 | 15 | 16 | 23)
}

/// The words of a request or a reply.
pub fn words(data: &[u8]) -> impl Iterator<Item = u16> + '_ {
    data.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair))
}

/// Turns bytes of the little-endian image into registers, and back.
pub fn swap_pairs(bytes: &mut [u8]) {
    bytes.as_chunks_mut::<2>().0.iter_mut().for_each(|pair| pair.reverse());
}

/// Bytes of the image as register values. An odd last byte is a low byte.
pub fn to_registers(bytes: &[u8]) -> Vec<u16> {
    bytes.chunks(2).map(|pair| u16::from_le_bytes([pair[0], pair.get(1).copied().unwrap_or(0)])).collect()
}

/// Register values as bytes of the image.
pub fn from_registers(registers: &[u16]) -> Vec<u8> {
    registers.iter().flat_map(|register| register.to_le_bytes()).collect()
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, length: usize) -> Result<&'a [u8], Exception> {
        self.0.split_off(..length).ok_or(Exception::IllegalValue)
    }

    fn word(&mut self) -> Result<u16, Exception> {
        self.take(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]]))
    }

    fn span(&mut self, counts: RangeInclusive<u16>) -> Result<Span, Exception> {
        let span = Span::new(self.word()?, self.word()?);
        if counts.contains(&span.count) { Ok(span) } else { Err(Exception::IllegalValue) }
    }

    /// A byte count that must be `expected`, and that many bytes.
    fn counted(&mut self, expected: u16) -> Result<&'a [u8], Exception> {
        if u16::from(self.take(1)?[0]) != expected {
            return Err(Exception::IllegalValue);
        }
        self.take(expected.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(pdu: &str) -> Option<Exception> {
        Request::parse(&hex::decode(pdu.replace(' ', "")).unwrap()).err()
    }

    #[test]
    fn the_function_is_checked_first() {
        for pdu in ["", "00", "07", "2b 0e 01 00", "83 0000 0001"] {
            assert_eq!(refusal(pdu), Some(Exception::IllegalFunction), "{pdu}");
        }
    }

    #[test]
    fn quantities_and_byte_counts_must_agree() {
        let bad = [
            "01 0000 0000",
            "01 0000 07d1",
            "03 0000 007e",
            "03 0000",
            "03 0000 0001 00",
            "05 1000 0001",
            "06 0800 00",
            "08 00",
            "0f 1000 0010 02 ff",
            "0f 1000 0010 01 ff",
            "10 0800 0002 02 0001",
            "10 0800 0000 00",
            "17 0000 007e 0800 0001 02 0000",
        ];
        for pdu in bad {
            assert_eq!(refusal(pdu), Some(Exception::IllegalValue), "{pdu}");
        }
        for pdu in ["01 ffff 07d0", "04 0000 007d", "0f 1000 0009 02 ff01", "17 0000 007d 0800 0001 02 0000"] {
            assert_eq!(refusal(pdu), None, "{pdu}");
        }
    }
}

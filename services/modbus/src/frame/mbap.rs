//! The header of Modbus TCP and UDP (GL-9084 manual, 3.1.2).

use crate::pdu::MAX_PDU;

pub const HEADER: usize = 7;
pub const MAX_FRAME: usize = HEADER + MAX_PDU;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    pub transaction: u16,
    pub unit: u8,
    /// Never empty.
    pub pdu: &'a [u8],
}

/// After this there is no telling where the next frame of a stream starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("what arrived is not Modbus TCP")]
pub struct NotModbus;

/// Takes the first frame off `bytes`, if all of it is there.
pub fn take<'a>(bytes: &mut &'a [u8]) -> Result<Option<Frame<'a>>, NotModbus> {
    let Some((header, rest)) = bytes.split_first_chunk::<6>() else { return Ok(None) };
    let [transaction, protocol, length] = [0, 2, 4].map(|at| u16::from_be_bytes([header[at], header[at + 1]]));
    if protocol != 0 || !(2..=1 + MAX_PDU).contains(&length.into()) {
        return Err(NotModbus);
    }
    let Some((body, rest)) = rest.split_at_checked(length.into()) else { return Ok(None) };
    *bytes = rest;
    Ok(Some(Frame { transaction, unit: body[0], pdu: &body[1..] }))
}

/// Appends a frame whose PDU `write` appends.
pub fn put<T>(out: &mut Vec<u8>, transaction: u16, unit: u8, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    let start = out.len();
    let [high, low] = transaction.to_be_bytes();
    out.extend_from_slice(&[high, low, 0, 0, 0, 0, unit]);
    let result = write(out);
    let length = (out.len() - start - 6) as u16;
    out[start + 4..start + 6].copy_from_slice(&length.to_be_bytes());
    result
}

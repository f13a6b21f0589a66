//! Modbus ASCII (GN-9273 manual, 3.3.2).

use std::collections::VecDeque;

use super::{Event, Frame};
use crate::pdu::MAX_PDU;

/// Unit, PDU and check sum as hex digits, and the carriage return.
const MAX_TEXT: usize = 2 * (1 + MAX_PDU + 1) + 1;

fn lrc(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte))
}

pub fn encode(unit: u8, pdu: &[u8]) -> Vec<u8> {
    let mut bytes = [&[unit], pdu].concat();
    bytes.push(lrc(&bytes));
    format!(":{}\r\n", hex::encode_upper(bytes)).into_bytes()
}

fn decode(text: &[u8]) -> Option<Frame> {
    let bytes = hex::decode(text.strip_suffix(b"\r")?).ok()?;
    match bytes.as_slice() {
        [unit, pdu @ .., _] if !pdu.is_empty() && lrc(&bytes) == 0 => Some(Frame { unit: *unit, pdu: pdu.to_vec() }),
        _ => None,
    }
}

/// A colon always starts a new frame, so no timer is needed to recover.
#[derive(Debug, Default)]
pub struct Framer {
    /// What followed the colon of an unfinished frame.
    text: Option<Vec<u8>>,
    found: VecDeque<Event>,
}

impl Framer {
    pub fn push(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            match (byte, &mut self.text) {
                (b':', text) => self.found.extend(text.replace(Vec::new()).map(|_| Event::Damaged)),
                (_, None) => {}
                (_, Some(text)) if byte != b'\n' && text.len() < MAX_TEXT => text.push(byte),
                (_, Some(text)) => {
                    let frame = decode(text).filter(|_| byte == b'\n');
                    self.found.push_back(frame.map_or(Event::Damaged, Event::Frame));
                    self.text = None;
                }
            }
        }
    }

    pub fn pop(&mut self) -> Option<Event> {
        self.found.pop_front()
    }
}

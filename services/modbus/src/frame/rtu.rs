//! Modbus RTU (GN-9273 manual, 3.3.1).
//!
//! The standard ends a frame after 3.5 characters of silence. Linux cannot see that reliably: a USB adapter delivers
//! one frame in pieces 16 ms apart, and a busy host gets several frames in one read. So a frame ends when it has the
//! length that its function implies and a right CRC, and silence decides only what that leaves open.

use std::time::{Duration, Instant};

use super::{BROADCAST, Event, Frame};
use crate::pdu::{EXCEPTION_FLAG, MAX_PDU};

const MIN_FRAME: usize = 4;
const MAX_FRAME: usize = 1 + MAX_PDU + 2;

/// How much longer than the gap to wait for the rest of a frame that has begun.
const PATIENCE: Duration = Duration::from_millis(100);

const CRC_TABLE: [u16; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut crc, mut bit) = (byte as u16, 0);
        while bit < 8 {
            crc = crc >> 1 ^ ((crc & 1) * 0xA001);
            bit += 1;
        }
        table[byte] = crc;
        byte += 1;
    }
    table
};

fn crc(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0xFFFF, |crc, &byte| crc >> 8 ^ CRC_TABLE[usize::from(crc as u8 ^ byte)])
}

fn checks(frame: &[u8]) -> bool {
    (MIN_FRAME..=MAX_FRAME).contains(&frame.len()) && crc(frame) == 0
}

pub fn encode(unit: u8, pdu: &[u8]) -> Vec<u8> {
    let mut frame = [&[unit], pdu].concat();
    frame.extend(crc(&frame).to_le_bytes());
    frame
}

/// Who listens, which says whether to expect requests or replies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Hears requests, and the replies of other units.
    Slave {
        unit: u8,
    },
    Master,
}

/// The length of the request that `head` starts. While the byte count is still to come, it is too short.
fn request_length(head: &[u8]) -> Option<usize> {
    let counted = |at: usize| at + 3 + head.get(at).map_or(0, |&count| usize::from(count));
    match head.get(1) {
        None | Some(7 | 11 | 12 | 17) => Some(MIN_FRAME),
        Some(1..=6) => Some(8),
        // Echo data has any length. A restart that erases settings has three words.
        Some(8) if head.get(2..4) == Some(&[0, 0]) => None,
        Some(8) if head.get(2..6) == Some(&[0, 1, 0x55, 0xAA]) && !head.get(..8).is_some_and(checks) => Some(12),
        Some(8) => Some(8),
        Some(15 | 16) => Some(counted(6)),
        Some(22) => Some(10),
        Some(23) => Some(counted(10)),
        Some(_) => None,
    }
}

fn reply_length(head: &[u8]) -> Option<usize> {
    match head.get(1) {
        None | Some(7 | EXCEPTION_FLAG..) => Some(5),
        Some(1..=4 | 12 | 17 | 23) => Some(5 + head.get(2).map_or(0, |&count| usize::from(count))),
        Some(5 | 6 | 11 | 15 | 16) => Some(8),
        Some(22) => Some(10),
        Some(_) => None,
    }
}

#[derive(Debug)]
pub struct Framer {
    role: Role,
    gap: Duration,
    buffer: Vec<u8>,
    /// The places in the buffer, other than 0, that followed a silence.
    starts: Vec<usize>,
    last_byte: Option<Instant>,
    /// The gap has passed and decided nothing.
    waiting: bool,
}

impl Framer {
    pub fn new(role: Role, gap: Duration) -> Self {
        Self { role, gap, buffer: Vec::new(), starts: Vec::new(), last_byte: None, waiting: false }
    }

    pub fn push(&mut self, bytes: &[u8], now: Instant) {
        if !self.buffer.is_empty() && self.silence(now) >= self.gap {
            self.starts.push(self.buffer.len());
        }
        self.buffer.extend_from_slice(bytes);
        self.last_byte = Some(now);
        self.waiting = false;
    }

    pub fn next(&mut self, now: Instant) -> Option<Event> {
        if self.buffer.is_empty() {
            return None;
        }
        let whole = self.starts().find_map(|start| Some((start, self.whole(start)?)));
        if let Some((start, length)) = whole {
            return Some(self.take(start, length));
        }
        let (silence, end) = (self.silence(now), self.buffer.len());
        if silence < self.gap {
            return (end > 2 * MAX_FRAME).then(|| self.take(end - MAX_FRAME, 0));
        }
        let over = silence >= self.gap + PATIENCE;
        let finished = |&start: &usize| over || !self.is_unfinished(start);
        let ended = self.starts().filter(finished).find(|&start| checks(&self.buffer[start..]));
        if let Some(start) = ended {
            return Some(self.take(start, end - start));
        }
        if end > 2 * MAX_FRAME {
            return Some(self.take(end - MAX_FRAME, 0));
        }
        // Noise may run straight into a frame. Only the buffer's end is searched, and only when what precedes it
        // cannot go on, so that a frame inside another's data is not obeyed.
        let tail = (1..end).find(|&start| self.whole(start) == Some(end - start));
        match tail.filter(|_| self.starts().all(|start| finished(&start))) {
            Some(start) => Some(self.take(start, end - start)),
            None if over || self.starts().all(|start| self.has_failed(start)) => Some(self.take(end, 0)),
            None => {
                self.waiting = true;
                None
            }
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let wait = if self.waiting { self.gap + PATIENCE } else { self.gap };
        self.last_byte.filter(|_| !self.buffer.is_empty()).map(|last| last + wait)
    }

    fn silence(&self, now: Instant) -> Duration {
        self.last_byte.map_or(Duration::MAX, |last| now.saturating_duration_since(last))
    }

    fn starts(&self) -> impl Iterator<Item = usize> + '_ {
        std::iter::once(0).chain(self.starts.iter().copied())
    }

    /// The lengths that a frame starting here may have.
    fn lengths(&self, start: usize) -> impl Iterator<Item = usize> + use<> {
        let head = &self.buffer[start..];
        let lengths = match self.role {
            Role::Master => [reply_length(head), None],
            Role::Slave { unit } if [unit, BROADCAST].contains(&head[0]) => [request_length(head), None],
            Role::Slave { .. } => [request_length(head), reply_length(head)],
        };
        lengths.into_iter().flatten()
    }

    /// The length of the frame that starts here, if all of it has arrived and it checks.
    fn whole(&self, start: usize) -> Option<usize> {
        let valid = || self.lengths(start).filter(|length| self.buffer.get(start..start + length).is_some_and(checks));
        let (shortest, longest) = (valid().min()?, valid().max()?);
        // A frame followed by a zero checks too, and a broadcast starts with one.
        Some(if shortest < longest && self.whole(start + shortest).is_some() { shortest } else { longest })
    }

    fn is_unfinished(&self, start: usize) -> bool {
        self.lengths(start).any(|length| length <= MAX_FRAME && start + length > self.buffer.len())
    }

    /// Whether no further byte can make a frame of what starts here. One of unknown length can always go on.
    fn has_failed(&self, start: usize) -> bool {
        self.lengths(start).next().is_some() && !self.is_unfinished(start)
    }

    /// Drops what lies before `start`, if anything does. Otherwise takes the frame there.
    fn take(&mut self, start: usize, length: usize) -> Event {
        let (event, used) = match start {
            0 => (Event::Frame(Frame { unit: self.buffer[0], pdu: self.buffer[1..length - 2].to_vec() }), length),
            _ => (Event::Damaged, start),
        };
        self.buffer.drain(..used);
        self.starts.retain(|&start| start > used);
        self.starts.iter_mut().for_each(|start| *start -= used);
        event
    }
}

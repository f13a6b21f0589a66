//! The values that requests and answers are made of.

use std::time::Instant;

use softpio_engine::Memory;
use softpio_tags::Encoding;

use crate::image::Cells;

/// The room for one request's arguments.
const MOST_BYTES: usize = 8192;

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// BOOL is 0 or 1.
    Int(i64),
    Real(f64),
    Text(String),
    Bytes(Vec<u8>),
}

impl Item {
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(number) = self { Some(*number) } else { None }
    }

    pub fn as_real(&self) -> Option<f64> {
        if let Self::Real(number) = self { Some(*number) } else { self.as_int().map(|number| number as f64) }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Bytes as they are, and a text as UTF-8.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Self::Bytes(bytes) = self { Some(bytes) } else { self.as_text().map(str::as_bytes) }
    }
}

/// An argument where the logic holds it.
#[derive(Clone, Copy)]
pub(super) enum Borrowed<'a> {
    Int(i64),
    Real(f64),
    Text(&'a str),
    Bytes(&'a [u8]),
    /// A STRING's text, or plain bytes if there is no encoding.
    InMemory {
        memory: &'a Memory,
        start: u32,
        length: u32,
        encoding: Option<Encoding>,
    },
}

#[derive(Clone, Copy)]
enum Kind {
    Int,
    Real,
    Text(Encoding),
    Bytes,
}

/// Arguments in buffers that never grow.
pub(super) struct Arguments {
    pub opened: Instant,
    kinds: Vec<(Kind, usize)>,
    bytes: Vec<u8>,
    overflowed: bool,
}

impl Default for Arguments {
    fn default() -> Self {
        let (kinds, bytes) = (Vec::with_capacity(256), Vec::with_capacity(MOST_BYTES));
        Self { opened: Instant::now(), kinds, bytes, overflowed: false }
    }
}

impl Arguments {
    pub fn clear(&mut self) {
        self.kinds.clear();
        self.bytes.clear();
        (self.opened, self.overflowed) = (Instant::now(), false);
    }

    pub fn push(&mut self, item: Borrowed) {
        let mut copy = |kind, bytes: &[u8]| self.room(kind, bytes.len()).map(|room| room.copy_from_slice(bytes));
        match item {
            Borrowed::Int(number) => copy(Kind::Int, &number.to_le_bytes()),
            Borrowed::Real(number) => copy(Kind::Real, &number.to_le_bytes()),
            Borrowed::Text(text) => copy(Kind::Text(Encoding::Utf8), text.as_bytes()),
            Borrowed::Bytes(bytes) => copy(Kind::Bytes, bytes),
            Borrowed::InMemory { memory, start, length, encoding } => self
                .room(encoding.map_or(Kind::Bytes, Kind::Text), length as usize)
                .map(|room| memory.load(start, room)),
        };
    }

    fn room(&mut self, kind: Kind, length: usize) -> Option<&mut [u8]> {
        let start = self.bytes.len();
        self.overflowed |= start + length > MOST_BYTES || self.kinds.len() == self.kinds.capacity();
        (!self.overflowed).then(|| {
            self.kinds.push((kind, length));
            self.bytes.resize(start + length, 0);
            &mut self.bytes[start..]
        })
    }

    pub fn items(&self) -> Result<Vec<Item>, String> {
        if self.overflowed {
            return Err(format!("a request holds at most {} values and {MOST_BYTES} bytes", self.kinds.capacity()));
        }
        let mut rest = &self.bytes[..];
        let item = |&(kind, length): &(Kind, usize)| {
            let bytes = rest.split_off(..length).unwrap_or_default();
            match kind {
                Kind::Int => Item::Int(i64::from_le_bytes(bytes.try_into().unwrap_or_default())),
                Kind::Real => Item::Real(f64::from_le_bytes(bytes.try_into().unwrap_or_default())),
                Kind::Text(Encoding::Utf8) => Item::Text(String::from_utf8_lossy(bytes).into_owned()),
                Kind::Text(encoding) => Item::Text(encoding.decode(bytes)),
                Kind::Bytes => Item::Bytes(bytes.to_vec()),
            }
        };
        Ok(self.kinds.iter().map(item).collect())
    }
}

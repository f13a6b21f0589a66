//! The texts and tables that code reads. They follow the variables in memory.

use rustc_hash::FxHashMap;

pub struct Constants {
    pub start: u32,
    pub bytes: Vec<u8>,
    known: FxHashMap<Vec<u8>, u32>,
}

impl Constants {
    pub fn new(start: u32) -> Self {
        Self { start, bytes: Vec::new(), known: FxHashMap::default() }
    }

    /// Gives their address.
    pub fn add(&mut self, bytes: &[u8]) -> u32 {
        *self.known.entry(bytes.to_vec()).or_insert_with(|| {
            let offset = self.bytes.len().next_multiple_of(4);
            self.bytes.resize(offset, 0);
            self.bytes.extend(bytes);
            self.start + offset as u32
        })
    }
}

//! Between STRING and WSTRING, a character at a time.

use softpio_tags::Encoding;

use crate::{Memory, OutOfRange};

/// What Windows-1252 has from byte 16#80, where Latin-1 has control codes.
const WINDOWS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Some units in memory.
#[derive(Clone, Copy)]
pub struct Run {
    address: u32,
    bytes: u32,
    encoding: Encoding,
}

impl Run {
    /// `encoding` is the discriminant of an [`Encoding`].
    pub fn new(address: u32, units: u32, encoding: u32) -> Self {
        let known = [Encoding::Utf8, Encoding::Utf16].into_iter().find(|&known| known as u32 == encoding);
        let encoding = known.unwrap_or_default();
        Self { address, bytes: units.saturating_mul(encoding.unit()), encoding }
    }

    fn skip(&mut self, bytes: usize) {
        (self.address, self.bytes) = (self.address.wrapping_add(bytes as u32), self.bytes - bytes as u32);
    }
}

/// Writes as many whole characters as fit, and gives their length in units. One that has no code becomes `?`.
pub fn transcode(memory: &Memory, mut from: Run, mut to: Run) -> Result<u32, OutOfRange> {
    let capacity = to.bytes;
    while from.bytes > 0 {
        let (window, buffer) = (&mut [0; 4][..from.bytes.min(4) as usize], &mut [0; 4]);
        memory.read(from.address, window)?;
        let (character, size) = decode(window, from.encoding).unwrap_or(('?', from.encoding.unit() as usize));
        let encoded = encode(character, to.encoding, buffer);
        if encoded.len() > to.bytes as usize {
            break;
        }
        memory.write(to.address, encoded)?;
        from.skip(size);
        to.skip(encoded.len());
    }
    Ok((capacity - to.bytes) / to.encoding.unit())
}

/// The first character, and its size in bytes.
fn decode(bytes: &[u8], encoding: Encoding) -> Option<(char, usize)> {
    match encoding {
        Encoding::Latin1 => {
            let added = bytes[0].checked_sub(0x80).and_then(|n| WINDOWS.chars().nth(n.into()));
            Some((added.unwrap_or(bytes[0].into()), 1))
        }
        Encoding::Utf8 => bytes.utf8_chunks().next()?.valid().chars().next().map(|c| (c, c.len_utf8())),
        Encoding::Utf16 => {
            let units = bytes.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit));
            char::decode_utf16(units).next()?.ok().map(|c| (c, 2 * c.len_utf16()))
        }
    }
}

fn encode(character: char, encoding: Encoding, buffer: &mut [u8; 4]) -> &[u8] {
    match encoding {
        Encoding::Latin1 => {
            let added = || WINDOWS.chars().position(|known| known == character).map(|n| 0x80 + n as u8);
            buffer[0] = u8::try_from(character).ok().or_else(added).unwrap_or(b'?');
            &buffer[..1]
        }
        Encoding::Utf8 => character.encode_utf8(buffer).as_bytes(),
        Encoding::Utf16 => {
            for (bytes, unit) in buffer.as_chunks_mut().0.iter_mut().zip(character.encode_utf16(&mut [0; 2])) {
                *bytes = unit.to_le_bytes();
            }
            &buffer[..2 * character.len_utf16()]
        }
    }
}

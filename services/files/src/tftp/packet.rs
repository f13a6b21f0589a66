//! TFTP's packets: RFC 1350, with the options of RFC 2347.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Opening<'a> {
    pub write: bool,
    pub name: &'a str,
    pub mode: &'a str,
    pub options: Vec<(&'a str, &'a str)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Packet<'a> {
    Open(Opening<'a>),
    Data(u16, &'a [u8]),
    Ack(u16),
    Error(u16, &'a str),
    Options(Vec<(&'a str, &'a str)>),
}

impl<'a> Packet<'a> {
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (code, body) = number(bytes)?;
        Some(match code {
            1 | 2 => {
                let words = words(body)?;
                let [name, mode, options @ ..] = words.as_slice() else { return None };
                Self::Open(Opening { write: code == 2, name, mode, options: pairs(options) })
            }
            3 => number(body).map(|(block, data)| Self::Data(block, data))?,
            4 => Self::Ack(number(body)?.0),
            5 => number(body).map(|(code, text)| Self::Error(code, words(text).map_or("", |words| words[0])))?,
            6 => Self::Options(pairs(&words(body)?)),
            _ => return None,
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let flat = |pairs: &[(&'a str, &'a str)]| pairs.iter().flat_map(|&(name, value)| [name, value]).collect();
        let (numbers, words, data): (&[u16], Vec<&str>, &[u8]) = match self {
            Self::Open(Opening { write, name, mode, options }) => {
                (&[1 + u16::from(*write)], [vec![*name, *mode], flat(options)].concat(), &[])
            }
            Self::Data(block, data) => (&[3, *block], Vec::new(), data),
            Self::Ack(block) => (&[4, *block], Vec::new(), &[]),
            Self::Error(code, text) => (&[5, *code], vec![text], &[]),
            Self::Options(options) => (&[6], flat(options), &[]),
        };
        let words = words.iter().flat_map(|word| word.bytes().chain([0]));
        numbers.iter().flat_map(|number| number.to_be_bytes()).chain(words).chain(data.iter().copied()).collect()
    }
}

fn number(bytes: &[u8]) -> Option<(u16, &[u8])> {
    bytes.split_first_chunk().map(|(number, rest)| (u16::from_be_bytes(*number), rest))
}

fn words(bytes: &[u8]) -> Option<Vec<&str>> {
    Some(str::from_utf8(bytes.strip_suffix(&[0])?).ok()?.split('\0').collect())
}

fn pairs<'a>(words: &[&'a str]) -> Vec<(&'a str, &'a str)> {
    words.as_chunks().0.iter().map(|&[name, value]| (name, value)).collect()
}

/// Adds a file's bytes to `wire` in the `netascii` mode, where a line ends in CR LF and a bare CR is CR NUL.
pub fn to_netascii(bytes: &[u8], wire: &mut Vec<u8>) {
    for &byte in bytes {
        match byte {
            b'\n' => wire.extend(b"\r\n"),
            b'\r' => wire.extend(b"\r\0"),
            _ => wire.push(byte),
        }
    }
}

/// Reads `netascii`, in which a pair may lie across two blocks.
#[derive(Default)]
pub struct FromNetascii {
    after_return: bool,
}

impl FromNetascii {
    pub fn block(&mut self, wire: &[u8], last: bool) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(wire.len());
        for &byte in wire {
            match (std::mem::replace(&mut self.after_return, byte == b'\r'), byte) {
                (false, b'\r') => {}
                (false, _) | (true, b'\n') => bytes.push(byte),
                (true, 0 | b'\r') => bytes.push(b'\r'),
                (true, _) => bytes.extend([b'\r', byte]),
            }
        }
        bytes.extend((last && self.after_return).then_some(b'\r'));
        bytes
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn what_decodes_encodes_to_the_same(code in 0u8..8, body in vec(prop_oneof![Just(0), 60u8..70, any::<u8>()], 0..12)) {
            let bytes = [&[0, code], &body[..]].concat();
            if let Some(packet) = Packet::decode(&bytes).filter(|packet| *packet != Packet::Options(Vec::new())) {
                let again = packet.encode();
                prop_assert_eq!(Packet::decode(&again), Some(packet));
            }
        }

        #[test]
        fn netascii_comes_back_however_it_is_cut(text in "[a\r\n\0]{0,20}", size in 1usize..5) {
            let (mut wire, mut reader) = (Vec::new(), FromNetascii::default());
            to_netascii(text.as_bytes(), &mut wire);
            let back: Vec<_> = wire.chunks(size).flat_map(|block| reader.block(block, false)).collect();
            prop_assert_eq!(back, text.as_bytes());
        }
    }
}

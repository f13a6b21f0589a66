//! The CODESYS network variable telegram.

const SIGNATURE: [u8; 4] = [0x00, 0x2D, 0x53, 0x33];
pub const HEADER: usize = 20;

const DATA: u32 = 0;
const START_UP_REQUEST: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Telegram<'a> {
    pub list: u16,
    /// Its place among the telegrams of one send, from 0.
    pub number: u16,
    /// How many elementary values it stands for.
    pub values: u16,
    pub counter: u16,
    /// `None` asks the list's sender for its values.
    pub data: Option<&'a [u8]>,
}

impl<'a> Telegram<'a> {
    /// Flags and checksum are ignored: how a checksum is computed, and how to acknowledge, are not published.
    pub fn decode(datagram: &'a [u8]) -> Option<Self> {
        let (header, data) = datagram.split_first_chunk::<HEADER>()?;
        let word = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let data = match u32::from(word(4)) | u32::from(word(6)) << 16 {
            DATA => Some(data),
            START_UP_REQUEST if data.is_empty() => None,
            _ => return None,
        };
        let whole = header.starts_with(&SIGNATURE) && usize::from(word(14)) == datagram.len();
        whole.then(|| Self { list: word(8), number: word(10), values: word(12), counter: word(16), data })
    }

    pub fn encode(&self) -> Vec<u8> {
        let (kind, data) = self.data.map_or((START_UP_REQUEST, &[][..]), |data| (DATA, data));
        let words = [self.list, self.number, self.values, (HEADER + data.len()) as u16, self.counter, 0];
        [&SIGNATURE, &kind.to_le_bytes(), words.map(u16::to_le_bytes).as_flattened(), data].concat()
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
        fn a_telegram_comes_back_and_a_cut_one_is_dropped(words: [u16; 4], data in proptest::option::of(vec(any::<u8>(), 0..300))) {
            let [list, number, values, counter] = words;
            let telegram = Telegram { list, number, values, counter, data: data.as_deref() };
            let bytes = telegram.encode();
            prop_assert_eq!(Telegram::decode(&bytes), Some(telegram));
            prop_assert!((0..bytes.len()).all(|length| Telegram::decode(&bytes[..length]).is_none()));
        }

        #[test]
        fn noise_is_dropped(bytes in vec(any::<u8>(), 0..60)) {
            prop_assert_eq!(Telegram::decode(&bytes), None);
        }
    }
}

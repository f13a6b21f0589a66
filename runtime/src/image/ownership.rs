//! Which task each bit of memory belongs to.

use std::collections::BTreeMap;

use super::runs::Bits;

#[derive(Clone, Debug)]
pub(crate) struct Ownership {
    /// The first bit of each stretch with one owner. The first stretch starts at 0.
    stretches: Vec<(u64, usize)>,
}

impl Ownership {
    /// A later claim wins over an earlier one. What no task claims goes to `fallback`.
    pub fn new(fallback: usize, claims: impl IntoIterator<Item = (usize, Bits)>) -> Self {
        let mut starts = BTreeMap::from([(0, fallback)]);
        for (task, bits) in claims.into_iter().filter(|(_, bits)| !bits.is_empty()) {
            let after = starts.range(..=bits.end).next_back().map_or(fallback, |(_, &owner)| owner);
            starts.extract_if(bits.clone(), |_, _| true).for_each(drop);
            starts.extend([(bits.start, task), (bits.end, after)]);
        }
        let mut stretches: Vec<_> = starts.into_iter().collect();
        stretches.dedup_by_key(|(_, owner)| *owner);
        Self { stretches }
    }

    pub fn owner(&self, bit: u64) -> usize {
        self.stretches[self.index(bit)].1
    }

    /// Cuts a run of bits where its owner changes.
    pub fn split(&self, bits: Bits) -> impl Iterator<Item = (usize, Bits)> {
        (self.index(bits.start)..self.stretches.len()).map_while(move |n| {
            let (start, owner) = self.stretches[n];
            let end = self.stretches.get(n + 1).map_or(u64::MAX, |next| next.0);
            Some((owner, super::runs::overlap(&(start..end), &bits)?))
        })
    }

    fn index(&self, bit: u64) -> usize {
        self.stretches.partition_point(|&(start, _)| start <= bit) - 1
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn agrees_with_painting_each_bit(claims in prop::collection::vec((0..4usize, 0..64u64, 0..64u64), 0..12)) {
            let mut painted = vec![0; 70];
            for &(task, start, end) in &claims {
                (start..end).for_each(|bit| painted[bit as usize] = task);
            }
            let ownership = Ownership::new(0, claims.iter().map(|&(task, start, end)| (task, start..end)));
            let split: Vec<_> = ownership.split(3..70).flat_map(|(task, bits)| bits.map(move |_| task)).collect();
            prop_assert_eq!(&split[..], &painted[3..]);
        }
    }
}

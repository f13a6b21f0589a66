//! A recording as a file. It holds the source too, so it replays anywhere.

use std::path::Path;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::store::{StoreError, sealed};
use crate::{Application, Bundle, Fault};

const KIND: &[u8] = b"recording";
const VERSION: u32 = 1;

/// A snapshot leaves out blocks of this size that are all zero.
const BLOCK: usize = 256;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum RecordingError {
    #[error("it is not a softpio recording, or it is damaged or cut off")]
    Damaged,
    #[error("it is in a format that only a newer softpio reads")]
    Newer,
    #[error("it is larger than {} MiB", Recording::MOST_BYTES >> 20)]
    TooLarge,
}

#[derive(Clone, Debug)]
pub struct Recording {
    pub bundle: Bundle,
    pub(crate) header: Header,
    /// Oldest first.
    pub(crate) segments: Vec<Segment>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    format: u32,
    /// The version that recorded it.
    pub softpio: String,
    pub saved: DateTime<Utc>,
    pub variables_end: u32,
    /// What ended the run.
    pub fault: Option<Fault>,
}

/// A snapshot of the whole memory, and each task's [`Event`](super::event::Event)s from then on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Segment {
    pub snapshot: Vec<u8>,
    pub logs: Vec<Vec<u8>>,
    /// `None` if it was cut off while some task was in a pass.
    pub end: Option<End>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct End {
    /// How many began in the segment.
    pub passes: u32,
    /// Of all variables after the last.
    pub sum: u32,
}

#[derive(Serialize, Deserialize)]
struct StoredSegment<'a> {
    snapshot_size: u32,
    /// By their numbers.
    #[serde(borrow)]
    blocks: Vec<(u32, &'a [u8])>,
    #[serde(borrow)]
    logs: Vec<&'a [u8]>,
    end: Option<End>,
}

impl Segment {
    pub fn log_size(&self) -> usize {
        self.logs.iter().map(Vec::len).sum()
    }

    fn to_bytes(&self) -> Vec<u8> {
        let blocks = (0..).zip(self.snapshot.chunks(BLOCK)).filter(|(_, block)| block.iter().any(|&byte| byte != 0));
        let (snapshot_size, logs) = (self.snapshot.len() as u32, self.logs.iter().map(Vec::as_slice).collect());
        postcard::to_allocvec(&StoredSegment { snapshot_size, blocks: blocks.collect(), logs, end: self.end })
            .unwrap_or_default()
    }

    /// Its snapshot takes from `room`.
    fn from_bytes(bytes: &[u8], room: &mut usize) -> Result<Self, RecordingError> {
        let stored: StoredSegment = postcard::from_bytes(bytes).map_err(|_| RecordingError::Damaged)?;
        *room = room.checked_sub(stored.snapshot_size as usize).ok_or(RecordingError::TooLarge)?;
        let mut snapshot = vec![0; stored.snapshot_size as usize];
        for (number, block) in stored.blocks {
            let place = snapshot.get_mut(number as usize * BLOCK..).and_then(|rest| rest.get_mut(..block.len()));
            place.ok_or(RecordingError::Damaged)?.copy_from_slice(block);
        }
        Ok(Self { snapshot, logs: stored.logs.into_iter().map(<[u8]>::to_vec).collect(), end: stored.end })
    }
}

impl Recording {
    /// Of a file, and again of its snapshots.
    pub const MOST_BYTES: usize = 1 << 30;

    pub(super) fn new(application: &Application, segments: Vec<Segment>) -> Self {
        let (softpio, variables_end) = (env!("CARGO_PKG_VERSION").to_owned(), application.variables().end);
        let header = Header { format: VERSION, softpio, saved: Utc::now(), variables_end, fault: None };
        Self { bundle: application.bundle.clone().detached(), header, segments }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let head = [KIND.to_vec(), serde_json::to_vec(&self.header).unwrap_or_default(), self.bundle.to_bytes()];
        let parts: Vec<_> = head.into_iter().chain(self.segments.iter().map(Segment::to_bytes)).collect();
        sealed::seal(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, RecordingError> {
        if bytes.len() > Self::MOST_BYTES {
            return Err(RecordingError::TooLarge);
        }
        let parts = sealed::unseal(bytes, Path::new("")).map_err(|error| match error {
            StoreError::Newer { .. } => RecordingError::Newer,
            _ => RecordingError::Damaged,
        })?;
        let [KIND, header, bundle, segments @ ..] = &parts[..] else { return Err(RecordingError::Damaged) };
        let header: serde_json::Value = serde_json::from_slice(header).map_err(|_| RecordingError::Damaged)?;
        if header["format"].as_u64() > Some(VERSION.into()) {
            return Err(RecordingError::Newer);
        }
        let mut room = Self::MOST_BYTES;
        Ok(Self {
            header: serde_json::from_value(header).map_err(|_| RecordingError::Damaged)?,
            bundle: Bundle::from_bytes(bundle).map_err(|_| RecordingError::Damaged)?.proven(),
            segments: segments.iter().map(|bytes| Segment::from_bytes(bytes, &mut room)).collect::<Result<_, _>>()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn segments() -> impl Strategy<Value = Vec<Segment>> {
        let bytes = |most| prop::collection::vec(prop_oneof![300 => Just(0), 1 => any::<u8>()], 0..most);
        let segment = (bytes(1500), prop::collection::vec(bytes(20), 0..3), any::<Option<(u32, u32)>>()).prop_map(
            |(snapshot, logs, end)| Segment { snapshot, logs, end: end.map(|(passes, sum)| End { passes, sum }) },
        );
        prop::collection::vec(segment, 0..3)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default() })]

        #[test]
        fn reads_back_whole_or_not_at_all(segments in segments(), place: prop::sample::Index, flip in 1..=255u8) {
            let mut bytes = Recording::new(&Application::empty(), segments.clone()).to_bytes();
            prop_assert_eq!(Recording::from_bytes(&bytes).unwrap().segments, segments);
            prop_assert!(Recording::from_bytes(&bytes[..place.index(bytes.len())]).is_err());
            *place.get_mut(&mut bytes) ^= flip;
            prop_assert!(Recording::from_bytes(&bytes).is_err());
        }
    }

    #[test]
    fn a_newer_format_is_named() {
        let mut recording = Recording::new(&Application::empty(), Vec::new());
        recording.header.format += 1;
        assert_eq!(Recording::from_bytes(&recording.to_bytes()).unwrap_err(), RecordingError::Newer);
    }
}

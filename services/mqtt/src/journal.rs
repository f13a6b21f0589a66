//! The queue's copy on disk.
//!
//! The file is a header and then records, each with its length and CRC-32 in front. A record is a message, or a mark
//! that says which is now the oldest. Whatever follows a torn record is ignored. Messages that the broker takes at
//! once are never written, so a sound link does not wear the flash.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bytes::{Buf, BufMut, Bytes};
use softpio_runtime::store::replace_file;

use crate::queue::{Message, Queue, Serial};

const HEADER: &[u8] = b"softpio mqtt queue 1\n";
const MARK: u8 = 0;
const MESSAGE: u8 = 1;
/// What a record takes beyond its topic and payload.
const OVERHEAD: usize = 21;
/// How much of the file may be dead, beyond as much as is live, before it is written anew.
const SLACK: usize = 1 << 20;

/// Knows what the file holds, and so what to write next.
#[derive(Debug)]
pub struct Journal {
    path: PathBuf,
    /// `None` when the file must be written anew before anything can be added.
    size: Option<usize>,
    saved: std::ops::Range<Serial>,
    dropped: u64,
}

/// Bytes on their way to the file.
pub struct Update {
    path: PathBuf,
    bytes: Vec<u8>,
    append: bool,
}

impl Journal {
    /// The journal at `path` and the queue in it, which is empty if there is no file.
    pub fn open(path: &Path) -> io::Result<(Self, Queue)> {
        let queue = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Queue::new(usize::MAX),
            bytes => decode(&bytes?).ok_or_else(|| io::Error::other("it is not a queue that this version can read"))?,
        };
        Ok((Self::new(path, &queue), queue))
    }

    pub fn new(path: &Path, queue: &Queue) -> Self {
        Self { path: path.to_owned(), size: None, saved: queue.first()..queue.end(), dropped: queue.dropped() }
    }

    /// What brings the file up to date, or `None` if it is, or if nothing older than `patience` is waiting.
    pub fn update(&mut self, queue: &Queue, patience: Serial) -> Option<Update> {
        let overdue = queue.first().max(self.saved.end) < patience.min(queue.end());
        let released = !self.saved.is_empty() && queue.first() > self.saved.start;
        if !overdue && !released && queue.dropped() == self.dropped {
            return None;
        }
        let live = queue.bytes() + queue.len() * OVERHEAD;
        let kept = self.size.filter(|&size| size < 2 * live + SLACK && queue.first() < self.saved.end);
        let mut bytes = if kept.is_some() { Vec::new() } else { HEADER.to_vec() };
        record(&mut bytes, MARK, queue.first(), |body| body.put_u64_le(queue.dropped()));
        for (serial, message) in queue.since(if kept.is_some() { self.saved.end } else { 0 }) {
            record(&mut bytes, MESSAGE, serial, |body| {
                body.extend([message.qos as u8, message.retain.into()]);
                body.put_u16_le(message.topic.len() as u16);
                body.extend(message.topic.as_bytes());
                body.extend(&message.payload[..]);
            });
        }
        *self = Self { size: Some(kept.unwrap_or(0) + bytes.len()), ..Self::new(&self.path, queue) };
        Some(Update { path: self.path.clone(), bytes, append: kept.is_some() })
    }

    /// An update did not reach the file, so the next must replace it.
    pub fn failed(&mut self) {
        self.size = None;
        self.dropped = u64::MAX;
    }
}

impl Update {
    /// Blocks until the bytes are on disk.
    pub fn write(self) -> io::Result<()> {
        if !self.append {
            return replace_file(&self.path, &self.bytes).map_err(io::Error::other);
        }
        let mut file = File::options().append(true).open(&self.path)?;
        file.write_all(&self.bytes)?;
        file.sync_data()
    }
}

fn record(bytes: &mut Vec<u8>, kind: u8, serial: Serial, rest: impl FnOnce(&mut Vec<u8>)) {
    let mut body = vec![kind];
    body.put_u64_le(serial);
    rest(&mut body);
    bytes.put_u32_le(body.len() as u32);
    bytes.put_u32_le(crc32fast::hash(&body));
    bytes.extend(body);
}

pub fn decode(bytes: &[u8]) -> Option<Queue> {
    let mut rest = bytes.strip_prefix(HEADER)?;
    let mut queue = Queue::new(usize::MAX);
    while replay(&mut rest, &mut queue).is_some() {}
    Some(queue)
}

/// Applies the next record, if it is whole.
fn replay(rest: &mut &[u8], queue: &mut Queue) -> Option<()> {
    let (length, crc) = (rest.try_get_u32_le().ok()?, rest.try_get_u32_le().ok()?);
    let mut body = rest.split_off(..length as usize).filter(|body| crc32fast::hash(body) == crc)?;
    match (body.try_get_u8().ok()?, body.try_get_u64_le().ok()?) {
        (MARK, first) => queue.resume(first, body.try_get_u64_le().ok()?),
        (MESSAGE, serial) if serial == queue.end() => {
            let (qos, retain) = (rumqttc::qos(body.try_get_u8().ok()?).ok()?, body.try_get_u8().ok()? != 0);
            let length = body.try_get_u16_le().ok()?;
            let topic = str::from_utf8(body.split_off(..length.into())?).ok()?.to_owned();
            queue.push(Message { topic, payload: Bytes::copy_from_slice(body), qos, retain });
        }
        _ => return None,
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use rumqttc::QoS;

    use super::*;

    fn message(n: u8) -> Message {
        Message { topic: format!("t/{n}"), payload: vec![n; n.into()].into(), qos: QoS::AtLeastOnce, retain: n > 99 }
    }

    fn contents(queue: &Queue) -> (Vec<Message>, u64) {
        (queue.since(0).map(|(_, message)| message.clone()).collect(), queue.dropped())
    }

    fn apply(update: Option<Update>, file: &mut Vec<u8>) {
        match update {
            Some(Update { bytes, append: true, .. }) => file.extend(bytes),
            Some(Update { bytes, .. }) => *file = bytes,
            None => {}
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn the_file_follows_the_queue_and_survives_tearing(steps: Vec<(u8, u8)>, cut: usize) {
            let mut queue = Queue::new(5);
            let (mut journal, mut file) = (Journal::new(Path::new(""), &queue), HEADER.to_vec());
            for (action, n) in steps {
                match action % 8 {
                    0 => queue.release(queue.first() + Serial::from(n % 4)),
                    1 | 2 => apply(journal.update(&queue, queue.end()), &mut file),
                    _ => queue.push(message(n)),
                }
            }
            apply(journal.update(&queue, queue.end()), &mut file);
            prop_assert_eq!(contents(&decode(&file).unwrap()), contents(&queue));
            let torn = decode(&file[..HEADER.len().max(cut % file.len())]).unwrap();
            prop_assert!(torn.since(0).all(|(_, found)| *found == message(found.payload.len() as u8)));
        }
    }

    #[test]
    fn a_sound_link_writes_nothing() {
        let mut queue = Queue::new(5);
        let mut journal = Journal::new(Path::new(""), &queue);
        for n in 0..20 {
            let patience = queue.end();
            queue.release(patience);
            queue.push(message(n));
            assert!(journal.update(&queue, patience).is_none());
        }
    }

    #[test]
    fn a_write_that_fails_leaves_no_draft_to_fill_the_disk() {
        let (folder, mut queue) = (tempfile::tempdir().unwrap(), Queue::new(5));
        let path = folder.path().join("queue");
        let mut journal = Journal::new(&path, &queue);
        fs::create_dir(&path).unwrap();
        queue.push(message(1));
        journal.update(&queue, queue.end()).unwrap().write().unwrap_err();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

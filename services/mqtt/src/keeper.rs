//! Keeps the queue's journal up to date, on a thread that may wait for the disk.

use std::io;
use std::path::Path;

use tokio::task::{JoinHandle, spawn_blocking};

use crate::journal::Journal;
use crate::queue::{Queue, Serial};

const FILE: &str = "mqtt-queue";

pub struct Keeper {
    journal: Journal,
    writing: Option<JoinHandle<io::Result<()>>>,
    /// Where the queue ended at the last call. Whatever is before it has had its chance to be sent.
    earlier_end: Serial,
    /// Why the last write failed, if it did.
    pub problem: Option<String>,
}

impl Keeper {
    /// The queue that the data folder holds. An unreadable one is set aside.
    pub fn open(data: &Path) -> (Self, Queue) {
        let path = data.join(FILE);
        let (journal, queue) = Journal::open(&path).unwrap_or_else(|error| {
            tracing::error!("MQTT: starting with an empty queue, as {} cannot be read: {error}", path.display());
            let _best_effort = std::fs::rename(&path, path.with_extension("unreadable"));
            let queue = Queue::new(usize::MAX);
            (Journal::new(&path, &queue), queue)
        });
        (Self { journal, writing: None, earlier_end: 0, problem: None }, queue)
    }

    /// Starts the next write, unless the last is still going on. While the queue flows, new messages get until the
    /// next call to be acknowledged.
    pub async fn save(&mut self, queue: &Queue, flowing: bool) {
        if self.writing.as_ref().is_none_or(JoinHandle::is_finished) {
            self.finish().await;
            let earlier_end = std::mem::replace(&mut self.earlier_end, queue.end());
            let update = self.journal.update(queue, if flowing { earlier_end } else { queue.end() });
            self.writing = update.map(|update| spawn_blocking(|| update.write()));
        }
    }

    /// Waits until all of the queue is on disk.
    pub async fn flush(&mut self, queue: &Queue) {
        self.finish().await;
        self.save(queue, false).await;
        self.finish().await;
    }

    async fn finish(&mut self) {
        let Some(writing) = self.writing.take() else { return };
        let error = writing.await.unwrap_or_else(|error| Err(io::Error::other(error))).err();
        self.problem = error.map(|error| format!("cannot save the queue: {error}"));
        if self.problem.is_some() {
            self.journal.failed();
        }
    }
}

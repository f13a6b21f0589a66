//! A thread for work that blocks, which ends with its owner.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::Error;

/// Dropping it tells the thread to finish, and waits for that.
pub struct Background {
    running: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

/// How the thread waits, and learns that it is to finish.
pub struct Pause(mpsc::Receiver<()>);

impl Background {
    pub fn spawn(name: &str, work: impl FnOnce(Pause) + Send + 'static) -> Result<Self, Error> {
        let (sender, receiver) = mpsc::channel();
        Ok(Self { running: Some((sender, crate::spawn(name, move || work(Pause(receiver)))?)) })
    }
}

impl Pause {
    /// Sleeps, and says whether to go on.
    pub fn wait(&self, time: Duration) -> bool {
        self.0.recv_timeout(time) == Err(RecvTimeoutError::Timeout)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.running.take() {
            drop(sender);
            drop(thread.join());
        }
    }
}

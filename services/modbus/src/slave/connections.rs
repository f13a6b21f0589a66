//! The open TCP connections, and which of them gives way to a new one.

use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::stream::Closer;

/// Four times the GL-997X's 64.
const MOST: usize = 256;
const MOST_THREADS: usize = 4;

/// When a connection last brought a request.
pub struct Activity {
    opened: Instant,
    /// Nanoseconds after that, or 0 if it never has.
    last_request: AtomicU64,
}

impl Activity {
    pub fn touch(&self) {
        self.last_request.store(self.opened.elapsed().as_nanos().max(1) as u64, Relaxed);
    }

    fn is_master(&self) -> bool {
        self.last_request.load(Relaxed) > 0
    }

    fn last(&self) -> Instant {
        self.opened + Duration::from_nanos(self.last_request.load(Relaxed))
    }
}

struct Connection {
    peer: IpAddr,
    activity: Arc<Activity>,
    closer: Closer,
}

#[derive(Default)]
pub struct Connections(Mutex<Vec<Connection>>);

impl Connections {
    /// When all places are taken, the one that goes is a connection that never asked anything, else the one that has
    /// been quiet the longest. `serve` is told whether it may take a thread.
    pub fn admit(&self, peer: IpAddr, serve: impl FnOnce(Arc<Activity>, bool) -> io::Result<Closer>) -> io::Result<()> {
        let mut open = self.open();
        let idlest = (0..open.len()).min_by_key(|&n| (open[n].activity.is_master(), open[n].activity.last()));
        if let Some(n) = idlest.filter(|_| open.len() >= MOST) {
            let connection = open.swap_remove(n);
            tracing::debug!("modbus: closing the idlest connection, from {}, for a new one", connection.peer);
            connection.closer.close();
        }
        let activity = Arc::new(Activity { opened: Instant::now(), last_request: AtomicU64::new(0) });
        let on_thread = open.iter().filter(|connection| connection.closer.has_thread()).count() < MOST_THREADS;
        open.push(Connection { peer, closer: serve(activity.clone(), on_thread)?, activity });
        Ok(())
    }

    pub fn close_idle(&self, limit: Duration) {
        let open = self.open();
        open.iter()
            .filter(|connection| connection.activity.last().elapsed() >= limit)
            .for_each(|idle| idle.closer.close());
    }

    pub fn count(&self) -> usize {
        self.open().len()
    }

    fn open(&self) -> parking_lot::MutexGuard<'_, Vec<Connection>> {
        let mut connections = self.0.lock();
        connections.retain(|connection| connection.closer.is_open());
        connections
    }
}

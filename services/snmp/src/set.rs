//! Makes the writes of one Set land in one cycle. async-snmp tests each, then commits each, so the first commit
//! writes them all.

use std::net::SocketAddr;
use std::sync::{Arc, Weak};

use async_snmp::{BoxFuture, Oid, PreparedSet, RequestContext, SetCommitError, SetCommitResult, SetUndoResult};
use parking_lot::Mutex;
use softpio_runtime::{Application, Handle};
use softpio_tags::{Tag, Value};
use tokio::time::Instant;

struct Batch {
    request: (SocketAddr, i32, Instant),
    handle: Handle,
    application: Arc<Application>,
    writes: Mutex<Vec<(Tag, Value)>>,
}

/// The Sets that are under way.
#[derive(Default)]
pub struct Sets(Mutex<Vec<Weak<Batch>>>);

impl Sets {
    pub fn add(
        &self,
        context: &RequestContext,
        handle: &Handle,
        application: &Arc<Application>,
        write: (Tag, Value),
    ) -> Box<dyn PreparedSet> {
        let (request, mut open) = ((context.source(), context.request_id(), context.received_at()), self.0.lock());
        open.retain(|batch| batch.strong_count() > 0);
        let batch = open.iter().filter_map(Weak::upgrade).find(|batch| batch.request == request).unwrap_or_else(|| {
            let (handle, application) = (handle.clone(), application.clone());
            let batch = Arc::new(Batch { request, handle, application, writes: Mutex::default() });
            open.push(Arc::downgrade(&batch));
            batch
        });
        batch.writes.lock().push(write);
        Box::new(Share(batch))
    }
}

struct Share(Arc<Batch>);

impl PreparedSet for Share {
    fn commit<'a>(
        &'a mut self,
        _: &'a RequestContext,
        _: &'a Oid,
        _: &'a async_snmp::Value,
    ) -> BoxFuture<'a, SetCommitResult> {
        let writes = std::mem::take(&mut *self.0.writes.lock());
        let written = if writes.is_empty() { Ok(()) } else { self.0.handle.write(&self.0.application, &writes) };
        Box::pin(std::future::ready(written.map_err(|_| SetCommitError::Failed)))
    }

    /// Only the first commit can fail, and then nothing has been written.
    fn undo<'a>(
        &'a mut self,
        _: &'a RequestContext,
        _: &'a Oid,
        _: &'a async_snmp::Value,
    ) -> BoxFuture<'a, SetUndoResult> {
        Box::pin(std::future::ready(Ok(())))
    }
}

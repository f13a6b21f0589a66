//! What is wrong with a service's parts, in `status` and once in the log.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use softpio_runtime::{Handle, Health};

#[derive(Clone)]
pub struct Problems {
    handle: Handle,
    open: Arc<Mutex<HashMap<String, String>>>,
}

impl Problems {
    pub fn new(handle: &Handle) -> Self {
        Self { handle: handle.clone(), open: Arc::default() }
    }

    /// `part` is a device, a port or the watchdog.
    pub fn set(&self, part: &str, problem: Option<String>) {
        let mut open = self.open.lock();
        if open.get(part) == problem.as_ref() {
            return;
        }
        let line = format!("modbus.{part}");
        let Some(problem) = problem else {
            open.remove(part);
            tracing::info!("modbus: {part}: the problem has ended");
            return self.handle.withdraw(&line);
        };
        if open.insert(part.to_owned(), problem.clone()).is_none() {
            tracing::warn!("modbus: {part}: {problem}");
        }
        self.handle.report(&line, Health::bad(problem));
    }
}

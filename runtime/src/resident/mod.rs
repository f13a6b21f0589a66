//! What stays in memory. Each page is locked when it is first used, so that paging delays no cycle. The kernel then
//! takes nothing back by itself, and the controller must let go of what it no longer needs.

mod code;
mod heap;

use parking_lot::Mutex;
use rustix::mm::{MlockAllFlags, mlockall, munlockall};
use rustix::process::{Resource, geteuid, getrlimit};

pub(crate) use self::code::{borrowing_code, shed_code};
pub use self::heap::{bound_the_heap, watch_the_heap};

const EVERY_PAGE_IN_USE: MlockAllFlags =
    MlockAllFlags::CURRENT.union(MlockAllFlags::FUTURE).union(MlockAllFlags::ONFAULT);

static IS_LOCKED: Mutex<bool> = Mutex::new(false);

/// Says whether it was allowed.
pub(crate) fn lock_memory() -> bool {
    // Under a finite limit, locking would make later allocations fail.
    let unlimited = geteuid().is_root() || getrlimit(Resource::Memlock).current.is_none();
    let mut is_locked = IS_LOCKED.lock();
    *is_locked = unlimited && mlockall(EVERY_PAGE_IN_USE).is_ok();
    *is_locked
}

/// The kernel refuses to drop a locked page. Those that `drop_pages` leaves stay mapped, and are locked again.
fn unlocked<T>(drop_pages: impl FnOnce() -> T) -> T {
    let is_locked = IS_LOCKED.lock();
    let was_unlocked = *is_locked && munlockall().is_ok();
    let result = drop_pages();
    if was_unlocked && let Err(error) = mlockall(EVERY_PAGE_IN_USE) {
        tracing::warn!("memory is no longer locked, so paging can delay a task: {error}");
    }
    result
}

//! What stays in memory. Each page is locked when it is first used, so that paging delays no cycle. The kernel then
//! takes nothing back by itself, and the controller must let go of what it no longer needs.

#![allow(unsafe_code)]

mod code;
mod heap;
mod mappings;

use std::ffi::c_void;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rustix::mm::{MlockAllFlags, MlockFlags, mlock_with, mlockall, munlock};
use rustix::process::{Resource, geteuid, getrlimit};

pub(crate) use self::code::{borrowing_code, shed_code};
pub use self::heap::{bound_the_heap, watch_the_heap};

static IS_LOCKED: AtomicBool = AtomicBool::new(false);

/// Says whether it was allowed.
pub(crate) fn lock_memory() -> bool {
    // Under a finite limit, locking would make later allocations fail.
    let unlimited = geteuid().is_root() || getrlimit(Resource::Memlock).current.is_none();
    let flags = MlockAllFlags::CURRENT | MlockAllFlags::FUTURE | MlockAllFlags::ONFAULT;
    IS_LOCKED.store(unlimited && mlockall(flags).is_ok(), Relaxed);
    IS_LOCKED.load(Relaxed)
}

/// The kernel refuses to drop a locked page. Those that `drop_pages` leaves stay mapped, and are locked again.
/// A thread that touches a new page in these ranges waits for that, about 0.2 ms for each megabyte in use.
fn unlocked<T>(ranges: &[Range<usize>], drop_pages: impl FnOnce() -> T) -> T {
    let locked = ranges.iter().filter(|_| IS_LOCKED.load(Relaxed)).map(|run| (run.start as *mut c_void, run.len()));
    // SAFETY: locking changes no byte. If a range has shrunk meanwhile, the call fails after it has done the rest.
    locked.clone().for_each(|(start, length)| _ = unsafe { munlock(start, length) });
    let result = drop_pages();
    // SAFETY: as above.
    locked.for_each(|(start, length)| _ = unsafe { mlock_with(start, length, MlockFlags::ONFAULT) });
    result
}

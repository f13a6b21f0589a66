//! What the scheduler asks of Linux: priorities, a core, locked memory and processor time.

#![allow(unsafe_code)]

use std::num::NonZeroU64;
use std::time::Duration;

use rustix::thread::{CpuSet, gettid, sched_getaffinity, sched_setaffinity, set_current_timer_slack};

use crate::config::SchedulerKeys;

/// Just below the kernel's interrupt threads, at 50, which a rack on the network depends on.
const WATCHDOG_PRIORITY: i32 = 49;

/// The cores that this process may use.
pub(crate) fn cores() -> Vec<usize> {
    sched_getaffinity(None)
        .map(|set| (0..CpuSet::MAX_CPU).filter(|&core| set.is_set(core)).collect())
        .unwrap_or_default()
}

/// The rights that this process has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Host {
    pub realtime: bool,
    core: Option<usize>,
}

impl Host {
    /// Finds out what is allowed, and warns once of what is not.
    pub fn probe(keys: &SchedulerKeys) -> Self {
        let this = Thread::current();
        let realtime = keys.realtime && this.set_priority(Some(WATCHDOG_PRIORITY)) && this.set_priority(None);
        if keys.realtime && !realtime {
            tracing::warn!(
                "tasks run at normal priority, so they can be late: allow real-time priority 49 (LimitRTPRIO)"
            );
        }
        if realtime && !crate::resident::lock_memory() {
            tracing::warn!("memory is not locked, so paging can delay a task: allow unlimited locking (LimitMEMLOCK)");
        }
        let core = keys.core.as_deref().copied().or_else(|| cores().pop().filter(|_| realtime));
        Self { realtime, core }
    }

    /// Moves the calling thread to the tasks' core, and makes its sleeps exact.
    pub fn join_tasks(self) {
        let _ = set_current_timer_slack(NonZeroU64::new(1));
        if let Some(core) = self.core {
            let mut set = CpuSet::new();
            set.set(core);
            let _ = sched_setaffinity(None, &set);
        }
    }

    /// Gives a thread a task's priority, where 0 is the highest.
    pub fn promote(self, thread: Thread, priority: u32) {
        if self.realtime {
            thread.set_priority(Some(WATCHDOG_PRIORITY - 1 - priority as i32));
        }
    }

    /// Lifts the calling thread above every task, until the result is dropped.
    pub fn outrank_tasks(self) -> Outranking {
        Outranking(Some(Thread::current()).filter(|this| self.realtime && this.set_priority(Some(WATCHDOG_PRIORITY))))
    }
}

pub(crate) struct Outranking(Option<Thread>);

impl Drop for Outranking {
    fn drop(&mut self) {
        if let Some(thread) = self.0 {
            thread.demote();
        }
    }
}

/// A thread of this process.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thread {
    id: libc::pid_t,
    clock: libc::clockid_t,
}

impl Thread {
    pub fn current() -> Self {
        let mut clock = libc::CLOCK_THREAD_CPUTIME_ID;
        // SAFETY: the calling thread is alive, and `clock` is a place for the result.
        unsafe { libc::pthread_getcpuclockid(libc::pthread_self(), &raw mut clock) };
        Self { id: gettid().as_raw_nonzero().get(), clock }
    }

    pub fn demote(self) {
        self.set_priority(None);
    }

    /// The processor time that it has used. Zero once it has ended.
    pub fn used(self) -> Duration {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: `time` is a place for the result, and the kernel checks the clock's id.
        unsafe { libc::clock_gettime(self.clock, &raw mut time) };
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }

    /// A thread that a real-time thread starts is a normal one.
    fn set_priority(self, priority: Option<i32>) -> bool {
        let policy = if priority.is_some() { libc::SCHED_FIFO } else { libc::SCHED_OTHER } | libc::SCHED_RESET_ON_FORK;
        let parameter: libc::c_int = priority.unwrap_or(0);
        // SAFETY: the kernel's `sched_param` is one int, which it only reads. musl has no wrapper for this call.
        unsafe { libc::syscall(libc::SYS_sched_setscheduler, self.id, policy, &raw const parameter) == 0 }
    }
}

//! A task's thread neither allocates nor frees in its cycles.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::SeqCst};

use softpio_tags::Value;

use crate::Plc;

static WATCHED_THREAD: AtomicI32 = AtomicI32::new(0);
static CALLS: AtomicU64 = AtomicU64::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count() {
    let watched = WATCHED_THREAD.load(SeqCst);
    if watched != 0 && watched == rustix::thread::gettid().as_raw_nonzero().get() {
        CALLS.fetch_add(1, SeqCst);
    }
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count();
        // SAFETY: our caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count();
        // SAFETY: our caller keeps the same contract, and the block came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

fn thread_named(name: &str) -> i32 {
    let threads = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let mut named = threads
        .filter(|thread| std::fs::read_to_string(thread.path().join("comm")).is_ok_and(|comm| comm.trim() == name));
    named.next().unwrap().file_name().to_str().unwrap().parse().unwrap()
}

#[test]
fn a_cycle_with_writes_forces_samples_and_requests_allocates_nothing() {
    let project = "modules = ['GT-3114']\n[[task]]\nname = 'frugal'\ninterval = '1ms'\nwatchdog = '60s'\n\
                   [tags]\nlevel = { slot = 1, channel = 0, range = [0, 100] }";
    let source = "PROGRAM p VAR n, held, ticket : DINT; t : TON; s : STRING; bulk : ARRAY[0..99999] OF DINT; END_VAR
        n := n + 1; t(IN := NOT t.Q, PT := T#3ms); s := CONCAT(REAL_TO_STRING(level), '%');
        IF SOFTPIO_POLL(ticket) <> -1 THEN
            SOFTPIO_CLOSE(ticket); ticket := SOFTPIO_OPEN('no.one');
            SOFTPIO_ADD_TEXT(ticket, ADR(s), SIZEOF(s)); SOFTPIO_SEND(ticket);
        END_IF END_PROGRAM";
    let plc = Plc::new(project, source);
    plc.cycles(5);
    WATCHED_THREAD.store(thread_named("task frugal"), SeqCst);
    for round in 0..30 {
        let application = plc.handle.application();
        let mut sampler = plc.handle.sample(&application, &[plc.tag("p.n")], 1000).unwrap();
        plc.handle.force(&application, &plc.tag("p.held"), &Value::Int(round)).unwrap();
        plc.set(&[("level", round), ("p.bulk[7]", round)]);
        plc.cycles(2);
        assert_eq!(plc.ints(["p.bulk[7]", "p.held"]), [round, round]);
        assert!(!sampler.drain().is_empty());
    }
    WATCHED_THREAD.store(0, SeqCst);
    assert_eq!(CALLS.load(SeqCst), 0);
}

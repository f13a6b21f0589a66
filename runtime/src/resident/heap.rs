//! Gives back the heap that a burst of clients or a compilation has left free.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::mappings::mappings;
use crate::{Background, Error};

const LOOK_EVERY: Duration = Duration::from_secs(2);
/// Trimming holds up allocations for a moment, so it waits until there is this much to gain.
const WORTHWHILE: isize = 1 << 20;

/// Since the last look.
static HAS_COMPILED: AtomicBool = AtomicBool::new(false);

/// Call it before the process has threads. Left alone, glibc makes eight arenas for each core, each of which keeps
/// the memory of its worst moment, and raises its thresholds to the largest block that was ever freed.
pub fn bound_the_heap() {
    #[cfg(target_env = "gnu")]
    for (option, value) in
        [(libc::M_ARENA_MAX, 2), (libc::M_MMAP_THRESHOLD, 128 << 10), (libc::M_TRIM_THRESHOLD, 128 << 10)]
    {
        // SAFETY: it takes no pointer, and sets a number under the allocator's lock.
        unsafe { libc::mallopt(option, value) };
    }
}

/// By itself, glibc gives back only the end of an arena, which one small block in use can hold for good.
///
/// It waits for a calm moment. A task that touches a new page, as it does after an online change, waits while the heap
/// is being unlocked, and a heap that is still at work would only take its pages again.
pub fn watch_the_heap() -> Result<Background, Error> {
    Background::spawn("heap", |pause| {
        let Some(mut least) = slack() else { return };
        let mut last = least;
        while pause.wait(LOOK_EVERY) {
            let Some(now) = slack() else { continue };
            let is_calm = !HAS_COMPILED.swap(false, Relaxed) && (now - last).abs() < WORTHWHILE;
            (last, least) = (now, least.min(now));
            if is_calm && now > least + WORTHWHILE {
                super::unlocked(&arenas(), trim);
                least = slack().unwrap_or(now);
            }
        }
    })
}

pub(super) fn note_compilation() {
    HAS_COMPILED.store(true, Relaxed);
}

/// The first arena is the classic heap. glibc puts each part of the others at a multiple of its largest size.
fn arenas() -> Vec<Range<usize>> {
    const LARGEST_PART: usize = 64 << 20;
    let is_arena =
        |name: &str, start: usize| name == "[heap]" || (name.is_empty() && start.is_multiple_of(LARGEST_PART));
    let writable = mappings().into_iter().filter(|mapping| mapping.rights == "rw-p");
    writable.filter(|mapping| is_arena(&mapping.name, mapping.range.start)).map(|mapping| mapping.range).collect()
}

/// The resident bytes that are no file's, less the heap in use. Only a change in it means anything.
fn slack() -> Option<isize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: isize = status.split_once("RssAnon:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024 - in_use()?)
}

fn in_use() -> Option<isize> {
    // SAFETY: it takes no pointer, and counts under the allocator's locks. `mallinfo2` would need glibc 2.33.
    #[cfg(target_env = "gnu")]
    return Some(unsafe { libc::mallinfo() }.uordblks.cast_unsigned() as isize);
    #[cfg(not(target_env = "gnu"))]
    None
}

fn trim() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes no pointer, and drops only the pages of free blocks, under the allocator's locks.
    unsafe {
        libc::malloc_trim(0)
    };
}

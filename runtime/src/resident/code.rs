//! Unmaps the code that only start-up or an upload runs: the compiler, key generation and the building of OPC UA's
//! standard nodes, about 18 MB.

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use rustix::mm::{Advice, madvise};
use rustix::param::page_size;

use super::mappings::{Mapping, mappings};

/// Unmaps every page of softpio's code. Those still in use come straight back from the page cache, and are locked
/// again as they do. Call it only while no task runs: it would make a running cycle fault on the code that it needs.
pub(crate) fn shed_code() {
    let code = own_code();
    if let Err(error) = super::unlocked(&code, || unmap(&code, Advice::LinuxDontNeed)) {
        tracing::debug!("the code of start-up stays in memory: {error}");
    }
}

/// Runs `work`, and unmaps the pages of code that were not in use before it. Tasks may run meanwhile, as they keep theirs.
/// It needs Linux 5.18, which drops locked pages: unlocking the code could hold up a cycle.
pub(crate) fn borrowing_code<T>(work: impl FnOnce() -> T) -> T {
    let unused = unmapped_code();
    super::heap::note_compilation();
    let result = work();
    super::heap::note_compilation();
    if let Err(error) = unused.and_then(|unused| unmap(&unused, Advice::LinuxDontneedLocked)) {
        tracing::debug!("the compiler's code stays in memory: {error}");
    }
    result
}

fn unmapped_code() -> io::Result<Vec<Range<usize>>> {
    /// Each page has a word in `pagemap`, with this bit set while it is mapped.
    const PRESENT: u64 = 1 << 63;
    let (pagemap, page) = (File::open("/proc/self/pagemap")?, page_size());
    let mut unmapped: Vec<Range<usize>> = Vec::new();
    for code in own_code() {
        let mut words = vec![[0; 8]; code.len() / page];
        pagemap.read_exact_at(words.as_flattened_mut(), (code.start / page * 8) as u64)?;
        for (start, _) in code.step_by(page).zip(words).filter(|(_, word)| u64::from_ne_bytes(*word) & PRESENT == 0) {
            match unmapped.last_mut() {
                Some(run) if run.end == start => run.end += page,
                _ => unmapped.push(start..start + page),
            }
        }
    }
    Ok(unmapped)
}

/// The executable's mappings up to the one that holds this function. Those before it have constants and the loader's
/// tables. Later ones may be read-only now, but the loader has written to them.
fn own_code() -> Vec<Range<usize>> {
    let mappings = mappings();
    let here = (own_code as *const ()).addr();
    let Some(code) = mappings.iter().position(|mapping| mapping.range.contains(&here)) else { return Vec::new() };
    let is_unwritten =
        |mapping: &&Mapping| mapping.name == mappings[code].name && matches!(&*mapping.rights, "r-xp" | "r--p");
    mappings[..=code].iter().rev().take_while(is_unwritten).map(|mapping| mapping.range.clone()).collect()
}

fn unmap(code: &[Range<usize>], advice: Advice) -> io::Result<()> {
    // SAFETY: the range is mapped from a file and is never written, so a dropped page comes back with the same bytes.
    let drop_pages = |run: &Range<usize>| unsafe { madvise(run.start as *mut c_void, run.len(), advice) };
    Ok(code.iter().try_for_each(drop_pages)?)
}

//! The process's address space, as the kernel lists it.

use std::ops::Range;

pub struct Mapping {
    pub range: Range<usize>,
    /// Such as `r-xp`.
    pub rights: String,
    /// A file's path, a name such as `[heap]`, or nothing.
    pub name: String,
}

/// In the order of their addresses. There are none if the list cannot be read.
pub fn mappings() -> Vec<Mapping> {
    std::fs::read_to_string("/proc/self/maps").unwrap_or_default().lines().filter_map(parse).collect()
}

fn parse(line: &str) -> Option<Mapping> {
    let mut fields = line.splitn(6, ' ');
    let (start, end) = fields.next()?.split_once('-')?;
    let range = usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?;
    let rights = fields.next()?.to_owned();
    Some(Mapping { range, rights, name: fields.nth(3).unwrap_or_default().trim().to_owned() })
}

//! Other tools' files.

mod openplc;
mod plcopen;
mod text;
mod twincat;

use crate::harness::Project;

/// The values of some tags after some cycles, joined by blanks.
#[track_caller]
fn values(project: &Project, path: &str, cycles: &str, names: &str) -> String {
    let prints = names.split(' ').flat_map(|name| ["--print", name]);
    let printed = project.softpio(["sim", path, "--cycles", cycles].into_iter().chain(prints)).ok();
    printed.lines().map(|line| line.split_once(" = ").unwrap().1).collect::<Vec<_>>().join(" ")
}

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use softpio_engine::{Code, Externals, Machine};
use softpio_iec::Options;

use crate::support::compile;

/// Compiles through the cache, checks that the code is that of this source, and says whether it was cached.
fn load(folder: &Path, number: u8) -> bool {
    let (_, program) = compile(&format!("PROGRAM main %QB0 := {number}; END_PROGRAM"), &Options::default());
    let code = Code::compile(&program, Some(folder)).unwrap();
    let machine = Machine::new(&code, &Externals::default()).unwrap();
    machine.runner().unwrap().run(0, Duration::ZERO).unwrap();
    assert_eq!(machine.memory().read_array(softpio_tags::Area::Output.base()), Ok([number]));
    code.was_cached()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn code_is_found_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!([1, 1, 2, 1, 2].map(|number| load(folder.path(), number)), [false, true, false, true, true]);
}

#[test]
fn a_damaged_file_is_rebuilt() {
    let folder = tempfile::tempdir().unwrap();
    load(folder.path(), 1);
    let path = files(folder.path()).remove(0);
    let good = fs::read(&path).unwrap();
    let flipped = |at: usize| [&good[..at], &[!good[at]], &good[at + 1..]].concat();
    for damaged in [Vec::new(), good[..good.len() / 2].to_vec(), flipped(0), flipped(20), flipped(good.len() / 2)] {
        fs::write(&path, damaged).unwrap();
        assert_eq!([load(folder.path(), 1), load(folder.path(), 1)], [false, true]);
    }
}

#[test]
fn the_folder_stays_small_and_is_not_needed() {
    let folder = tempfile::tempdir().unwrap();
    (0..7).for_each(|number| _ = load(folder.path(), number));
    let kept = files(folder.path());
    assert_eq!(kept.len(), 4);
    assert!(!load(&kept[0], 1), "a file is no folder");
}

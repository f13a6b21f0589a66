use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::Duration;

use softpio_engine::{Cache, Cached, Code, Externals, Machine};
use softpio_iec::{Dialect, Options};
use softpio_tags::{Area, Sources};

fn sources(name: &str, text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add(name, text);
    sources
}

/// Compiles through the cache, and says whether it had the result.
fn through(folder: &Path, sources: &Sources, options: &Options) -> (Cached, bool) {
    let cache = Cache::new(folder, sources, options).unwrap();
    cache.load().map(|cached| (cached, true)).unwrap_or_else(|| {
        let compiled = softpio_iec::compile(sources, options);
        let (program, warnings) = (compiled.program.unwrap(), compiled.diagnostics);
        let code = Code::compile(&program).unwrap();
        cache.store(&program, &warnings, &code);
        (Cached { program, warnings, code }, false)
    })
}

/// Checks that the code is that of this number's source, and says whether it was cached.
fn load(folder: &Path, number: u8) -> bool {
    let sources = sources("a.st", &format!("PROGRAM main %QB0 := {number}; END_PROGRAM"));
    let (Cached { code, .. }, was_cached) = through(folder, &sources, &Options::default());
    let machine = Machine::new(&code, &Externals::default()).unwrap();
    machine.runner().unwrap().run(0, Duration::ZERO).unwrap();
    assert_eq!(machine.memory().read_array(Area::Output.base()), Ok([number]));
    was_cached
}

fn files(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn code_is_found_by_its_source_and_options() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!([1, 1, 2, 1, 2].map(|number| load(folder.path(), number)), [false, true, false, true, true]);
    let text = "PROGRAM main %QB0 := 1; END_PROGRAM";
    let others = [
        ("b.st", Options::default()),
        ("a.st", Options { dialect: Some(Dialect::Iec), ..Options::default() }),
        ("a.st", Options { utf8: true, ..Options::default() }),
        ("a.st", Options { defines: vec![("X".to_owned(), String::new())], ..Options::default() }),
    ];
    for (name, options) in others {
        load(folder.path(), 1);
        assert!(!through(folder.path(), &sources(name, text), &options).1, "{name} {options:?}");
    }
    let instrumented = Options { instrument: true, ..Options::default() };
    assert!(Cache::new(folder.path(), &sources("a.st", text), &instrumented).is_none());
}

#[test]
fn every_program_comes_back_as_it_was_compiled() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["objects", "variables", "layout", "pragmas", "life_cycle"] {
        let text = fs::read_to_string(format!("{}/tests/language/run/{name}.st", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let sources = sources("a.st", text.split("// ----\n").next().unwrap());
        let [(fresh, _), (cached, was_cached)] =
            [(); 2].map(|()| through(folder.path(), &sources, &Options::default()));
        assert!(was_cached);
        assert_eq!(cached.warnings, fresh.warnings);
        assert_eq!(cached.code.text(), fresh.code.text());
        let [cached, fresh] = [cached.program, fresh.program];
        assert_eq!(cached.symbols, fresh.symbols);
        let [cached, fresh] =
            [cached, fresh].map(|it| format!("{:?}", (it.executable, it.dialect, it.instances, it.tasks)));
        assert_eq!(cached, fresh);
    }
}

#[test]
fn a_type_is_stored_once_however_often_it_is_used() {
    let folder = tempfile::tempdir().unwrap();
    let types: String =
        (0..20).map(|n| format!("TYPE T{n} : STRUCT a, b : T{}; END_STRUCT END_TYPE\n", n + 1)).collect();
    let sources = sources("a.st", &format!("{types}TYPE T20 : BYTE; END_TYPE VAR_GLOBAL tree : T0; END_VAR"));
    through(folder.path(), &sources, &Options::default());
    assert!(files(folder.path())[0].metadata().unwrap().len() < 100_000);
}

#[test]
fn a_damaged_file_is_rebuilt() {
    let folder = tempfile::tempdir().unwrap();
    load(folder.path(), 2);
    let other = fs::read(files(folder.path()).remove(0)).unwrap();
    fs::remove_dir_all(folder.path()).unwrap();
    load(folder.path(), 1);
    let path = files(folder.path()).remove(0);
    let good = fs::read(&path).unwrap();
    let flipped =
        [0, 20, 48, 60, good.len() / 2, good.len() - 1].map(|at| [&good[..at], &[!good[at]], &good[at + 1..]].concat());
    for damaged in [Vec::new(), good[..good.len() / 2].to_vec(), other].into_iter().chain(flipped) {
        fs::write(&path, damaged).unwrap();
        assert_eq!([load(folder.path(), 1), load(folder.path(), 1)], [false, true]);
    }
}

#[test]
fn a_file_that_others_could_have_written_never_runs() {
    let folder = tempfile::tempdir().unwrap();
    load(folder.path(), 1);
    let path = files(folder.path()).remove(0);
    fs::set_permissions(&path, Permissions::from_mode(0o666)).unwrap();
    assert_eq!([load(folder.path(), 1), load(folder.path(), 1)], [false, true]);
    let elsewhere = folder.path().join("elsewhere");
    fs::rename(&path, &elsewhere).unwrap();
    symlink(&elsewhere, &path).unwrap();
    assert_eq!([load(folder.path(), 1), load(folder.path(), 1)], [false, true]);
}

#[test]
fn the_folder_stays_small_and_is_not_needed() {
    let folder = tempfile::tempdir().unwrap();
    let huge = folder.path().join("huge.code");
    File::create(&huge).unwrap().set_len(128 << 20).unwrap();
    load(folder.path(), 0);
    assert!(!huge.exists());
    (1..7).for_each(|number| _ = load(folder.path(), number));
    let kept = files(folder.path());
    assert_eq!(kept.len(), 4);
    assert!(!load(&kept[0], 1), "a file is no folder");
}

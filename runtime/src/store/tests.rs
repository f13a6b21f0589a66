use std::fs;

use tempfile::TempDir;

use super::retain::tests::{App, INT, array, retain};
use super::*;

const HOME: &str = "applications/1";

fn app(count: u32, padding: i32) -> App {
    App::new(vec![retain("count", INT), retain("log", array(&[(0, padding)], INT))])
        .with(&[("count", &count.to_string())])
}

fn source(text: &str) -> Files {
    Files::from([("main.st".to_owned(), text.as_bytes().to_vec())])
}

fn install(store: &Store, text: &str, retain: &Snapshot, outgoing: &Snapshot) -> Result<(), StoreError> {
    store.install(Install { source: &source(text), retain, outgoing, kept: Keep::Persistent, state: &StoredState::Run })
}

/// A folder whose running application has saved the counts 1 to 3.
fn used_folder(padding: i32) -> TempDir {
    let data = TempDir::new().unwrap();
    let (store, boot) = Store::open(data.path()).unwrap();
    let mut app = app(0, padding);
    install(&store, "one", &app.capture(), &boot.retain).unwrap();
    store.settings().set("unit", &7).unwrap();
    for count in ["1", "2", "3"] {
        app.set("count", count);
        assert!(store.save_retain(&app.capture()).unwrap());
        assert!(!store.save_retain(&app.capture()).unwrap());
    }
    data
}

fn count(snapshot: &Snapshot) -> String {
    let mut app = app(0, 0);
    app.keep(snapshot, Keep::All);
    app.get("count")
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Opening a folder mends it, so each case works on a copy.
fn copy_of(folder: &Path) -> TempDir {
    let copy = TempDir::new().unwrap();
    for file in files(folder) {
        let target = copy.path().join(file.strip_prefix(folder).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(file, target).unwrap();
    }
    copy
}

fn restart(folder: &Path) -> (Boot, String) {
    let copy = copy_of(folder);
    let (store, boot) = Store::open(copy.path()).unwrap();
    (boot, store.problems().join("; "))
}

#[test]
fn a_restart_finds_everything() {
    let (boot, problems) = restart(used_folder(0).path());
    assert_eq!((count(&boot.retain), boot.retain.clock().as_secs()), ("3".into(), 7));
    assert_eq!((boot.source, boot.state, problems), (Some(source("one")), StoredState::Run, String::new()));
}

#[test]
fn a_folder_is_private_and_has_one_controller() {
    use std::os::unix::fs::PermissionsExt;
    let parent = TempDir::new().unwrap();
    let data = parent.path().join("a/b");
    let _first = Store::open(&data).unwrap();
    assert_eq!(fs::metadata(&data).unwrap().permissions().mode() & 0o077, 0);
    let error = Store::open(&data).err().unwrap().to_string();
    assert!(error.contains(&format!("in use by another controller (process {})", std::process::id())), "{error}");
}

#[test]
fn an_empty_folder_becomes_private_unless_it_was_made_for_a_group() {
    use std::os::unix::fs::PermissionsExt;
    for (before, after) in [(0o755, 0o700), (0o775, 0o700), (0o777, 0o700), (0o770, 0o770)] {
        let data = TempDir::new().unwrap();
        fs::set_permissions(data.path(), fs::Permissions::from_mode(before)).unwrap();
        Store::open(data.path()).unwrap();
        assert_eq!(fs::metadata(data.path()).unwrap().permissions().mode() & 0o777, after);
    }
}

#[test]
fn an_install_keeps_the_previous_application_and_refuses_its_late_save() {
    let data = copy_of(used_folder(0).path());
    let (store, _) = Store::open(data.path()).unwrap();
    let (outgoing, incoming) = (app(4, 0).capture(), app(0, 0).capture());
    install(&store, "two", &incoming, &outgoing).unwrap();
    assert!(!store.save_retain(&outgoing).unwrap());
    let previous = store.previous().unwrap().unwrap();
    assert_eq!((previous.source, count(&previous.retain)), (source("one"), "4".into()));
    let fault =
        StoredFault { kind: "watchdog".into(), message: "late".into(), file: None, line: Some(3), recorded: None };
    store.set_state(&StoredState::Fault(fault.clone())).unwrap();
    let (boot, problems) = restart(data.path());
    assert_eq!((boot.source, count(&boot.retain), problems), (Some(source("two")), "0".into(), String::new()));
    assert_eq!(boot.state, StoredState::Fault(fault));

    store.erase(incoming.plan()).unwrap();
    assert!(store.previous().unwrap().is_none() && restart(data.path()).0.source.is_none());
    assert_eq!(fs::read_dir(data.path().join("applications")).unwrap().count(), 1);
    assert_eq!(store.settings().get("unit"), Some(7));
}

#[test]
fn an_install_counts_only_once_the_manifest_is_whole() {
    let before = used_folder(0);
    let after = copy_of(before.path());
    install(&Store::open(after.path()).unwrap().0, "two", &app(9, 0).capture(), &app(3, 0).capture()).unwrap();
    let [old, new] = [&before, &after].map(|data| fs::read(data.path().join("manifest")).unwrap());
    fs::write(after.path().join("manifest.twin"), &old).unwrap();
    for written in (0..160).step_by(8) {
        fs::write(after.path().join("manifest"), [&new[..written], &old[written..]].concat()).unwrap();
        let (boot, _) = restart(after.path());
        let found = (boot.source.unwrap(), count(&boot.retain));
        assert!([(source("one"), "3".into()), (source("two"), "9".into())].contains(&found), "{found:?}");
    }
}

#[test]
fn a_seal_shows_every_cut_and_every_flipped_bit() {
    let (whole, path) = (sealed::seal(&[b"first", b"", b"second"]), Path::new("file"));
    assert_eq!(sealed::unseal(&whole, path).unwrap(), [&b"first"[..], b"", b"second"]);
    for at in 0..whole.len() {
        assert!(sealed::unseal(&whole[..at], path).unwrap_err().is_damage());
        for bit in 0..8 {
            let mut flipped = whole.clone();
            flipped[at] ^= 1 << bit;
            assert!(sealed::unseal(&flipped, path).unwrap_err().is_damage());
        }
    }
}

#[test]
fn damage_to_any_one_file_loses_no_value() {
    let good = used_folder(0);
    for file in files(good.path()) {
        let whole = fs::read(&file).unwrap();
        let used = whole.iter().rposition(|&byte| byte != 0).unwrap_or(0);
        let mut variants = vec![None];
        for at in (0..4).map(|quarter| used * quarter / 3).filter(|&at| at < whole.len()) {
            let mut flipped = whole.clone();
            flipped[at] ^= 0x55;
            variants.extend([Some(whole[..at].to_vec()), Some(flipped)]);
        }
        for variant in variants {
            variant.map_or_else(|| fs::remove_file(&file), |bytes| fs::write(&file, bytes)).unwrap();
            let (boot, problems) = restart(good.path());
            assert_eq!((count(&boot.retain), boot.state), ("3".into(), StoredState::Run), "{file:?}: {problems}");
            assert!(boot.source.is_some() || problems.contains("source is damaged"), "{file:?}");
        }
        fs::write(&file, whole).unwrap();
    }
}

#[test]
fn an_older_copy_or_none_comes_up_in_stop_and_says_so() {
    let data = used_folder(100_000);
    assert_eq!(count(&restart(data.path()).0.retain), "3");
    fs::write(data.path().join(HOME).join("retain.sled/db"), "").unwrap();
    let (boot, problems) = restart(data.path());
    assert_eq!((count(&boot.retain), boot.state), ("1".into(), StoredState::Stop));
    assert!(problems.contains("fell back"), "{problems}");

    fs::write(data.path().join(HOME).join("retain.copy"), "").unwrap();
    let (boot, problems) = restart(data.path());
    assert!(boot.state == StoredState::Stop && problems.contains("are lost"), "{problems}");
}

#[test]
fn without_a_manifest_the_newest_application_comes_up_in_stop() {
    let data = used_folder(0);
    ["manifest", "manifest.twin"].iter().for_each(|name| fs::write(data.path().join(name), "junk").unwrap());
    let (boot, problems) = restart(data.path());
    assert_eq!((boot.source, count(&boot.retain), boot.state), (Some(source("one")), "3".into(), StoredState::Stop));
    assert!(problems.contains("manifest is damaged"), "{problems}");
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    let data = copy_of(used_folder(0).path());
    fs::write(data.path().join(HOME).join("retain.copy"), sealed::seal_as(2, &[])).unwrap();
    assert!(matches!(Store::open(data.path()), Err(StoreError::Newer { version: 2, .. })));
}

#[test]
fn a_failing_save_shows_and_recovers() {
    let data = copy_of(used_folder(0).path());
    let (store, _) = Store::open(data.path()).unwrap();
    let obstacle = data.path().join(HOME).join("retain.copy.new");
    fs::create_dir(&obstacle).unwrap();
    let snapshot = app(4, 0).capture();
    assert!(store.save_retain(&snapshot).is_err() && store.problems()[0].contains("not being saved"));
    assert!(install(&store, "two", &app(0, 0).capture(), &snapshot).is_err());
    let (boot, _) = restart(data.path());
    assert_eq!((boot.source, count(&boot.retain)), (Some(source("one")), "3".into()));

    fs::remove_dir(obstacle).unwrap();
    assert!(store.save_retain(&snapshot).unwrap() && store.problems().is_empty());
    assert_eq!(count(&restart(data.path()).0.retain), "4");
}

#[test]
fn settings_are_stored_until_they_are_cleared() {
    let data = copy_of(used_folder(0).path());
    let (store, _) = Store::open(data.path()).unwrap();
    let sum = store.settings().checksum();
    assert_eq!(store.settings().get("unit"), Some(7));
    store.settings().update(|values| values.clear()).unwrap();
    assert_ne!(store.settings().checksum(), sum);
    assert_eq!(Store::open(copy_of(data.path()).path()).unwrap().0.settings().get::<u8>("unit"), None);
}

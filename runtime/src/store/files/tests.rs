use std::fs;
use std::os::unix::fs::symlink;

use tempfile::TempDir;

use super::*;

fn folder() -> (TempDir, FileFolder) {
    let data = TempDir::new().unwrap();
    let files = FileFolder::new(data.path().join("files"));
    (data, files)
}

fn text(files: &FileFolder, name: &str) -> String {
    io::read_to_string(files.open(name).unwrap()).unwrap()
}

#[test]
fn files_are_written_moved_and_removed() {
    let (_data, files) = folder();
    files.append("logs/a.txt", b"one").unwrap();
    files.append("logs/a.txt", b"two").unwrap();
    files.rename("logs/a.txt", "old/b.txt").unwrap();
    assert_eq!((text(&files, "old/b.txt"), files.list()[0].size, files.used()), ("onetwo".into(), 6, 2 * BLOCK));
    assert!(matches!(files.open("logs/a.txt"), Err(FileError::Missing(_))));
    files.remove("old/b.txt").unwrap();
    assert_eq!(fs::read_dir(files.path()).unwrap().count(), 0);
}

#[test]
fn no_name_or_link_leads_out() {
    let (data, files) = folder();
    files.write("a", b"").unwrap();
    let outside = data.path().join("outside");
    fs::write(&outside, "kept").unwrap();
    symlink(&outside, files.path().join("link")).unwrap();
    symlink(data.path(), files.path().join("up")).unwrap();
    for name in
        ["../outside", outside.to_str().unwrap(), "b/../../outside", "..\\outside", "", ".", "up/outside", "a\0"]
    {
        assert!(files.open(name).is_err() && files.write(name, b"x").is_err() && files.remove(name).is_err(), "{name}");
        assert!(files.append(name, b"x").is_err() && files.rename("a", name).is_err(), "{name}");
    }
    assert!(matches!(files.open("link"), Err(FileError::NotPlain(_))) && files.append("link", b"x").is_err());
    assert_eq!((fs::read_to_string(outside).unwrap(), files.list().len()), ("kept".into(), 1));
}

#[test]
fn the_limit_holds_and_a_refusal_changes_nothing() {
    let (_data, files) = folder();
    files.set_limit(2 * BLOCK);
    files.write("a", &[b'a'; 8000]).unwrap();
    files.write("a", &[b'b'; 8001]).unwrap();
    for refused in [files.write("b", b""), files.write("a", &[0; 9000]), files.append("a", &[0; 200])] {
        assert!(matches!(refused, Err(FileError::Full { .. })));
    }
    assert_eq!((text(&files, "a"), fs::read_dir(files.path()).unwrap().count()), ("b".repeat(8001), 1));

    files.write("a", b"").unwrap();
    let open = files.draft("b").unwrap();
    assert!(files.draft("c").is_err());
    drop(open);
    files.write("c", b"").unwrap();
}

//! Upload, download, rollback, and moving retained values.

use super::{ONE_TASK, values};
use crate::harness::{Controller, Project};

fn retaining(declarations: &str) -> Project {
    Project::new(ONE_TASK, &format!("VAR_GLOBAL RETAIN {declarations} END_VAR PROGRAM p END_PROGRAM"))
}

#[test]
fn an_upload_names_what_it_drops_and_a_rollback_brings_it_back() {
    let mut controller = Controller::start(&retaining("total, hours : DINT;"), "");
    controller.set("total", "41");
    controller.set("hours", "9");
    let upload = controller.softpio(["upload", "--keep-retain", retaining("total : DINT;").arg()]);
    assert!(format!("{}{}", upload.stdout, upload.stderr).contains("hours"));
    upload.ok();
    controller.set("total", "42");
    controller.terminate();
    controller.restart();
    controller.softpio(["rollback"]).ok();
    assert_eq!(values(&controller, ["total", "hours"]), ["42", "9"]);
}

#[test]
fn a_bad_upload_changes_nothing() {
    let controller = Controller::start(&retaining("total : DINT;"), "");
    controller.set("total", "41");
    let bad = Project::new("", "PROGRAM p\nnothing := 1;\nEND_PROGRAM");
    controller.softpio(["upload", bad.arg()]).refused_with("main.st:2:1");
    controller.softpio(["upload", "--online", bad.arg()]).refused_with("main.st:2:1");
    assert!(controller.status()["state"] == "run" && controller.get("total") == "41");
}

#[test]
fn a_download_builds_without_the_libraries_original_folder() {
    let tree = Project::empty()
        .with("app/plc.toml", format!("libraries = ['../lib']\n{ONE_TASK}"))
        .with("app/main.st", "PROGRAM p VAR x : INT; END_VAR x := Twice(4); END_PROGRAM")
        .with("app/device.toml", "# not source")
        .with("lib/twice.st", "FUNCTION Twice : INT VAR_INPUT n : INT; END_VAR Twice := 2 * n; END_FUNCTION");
    let controller = Controller::empty("");
    controller.softpio(["upload", &format!("{}/app", tree.arg())]).ok();
    drop(tree);
    controller.softpio(["download", "copy"]).ok();
    assert!(!controller.home.path().join("copy/device.toml").exists());
    assert_eq!(controller.home.softpio(["sim", "copy", "--cycles", "1", "--print", "p.x"]).ok(), "p.x = 8\n");
}

#[test]
fn retained_values_move_to_a_replacement() {
    let project = retaining("total : DINT; batch : STRING;");
    let (old, mut new) = (Controller::start(&project, ""), Controller::start(&project, ""));
    old.set("total", "41");
    old.set("batch", "'B-7'");
    old.set("%MW9", "3");
    new.home.write("values.txt", old.softpio(["retain", "export"]).ok());
    new.softpio(["retain", "import", "values.txt"]).refused_with("only in stop");
    new.softpio(["stop"]).ok();
    new.softpio(["retain", "import", "values.txt"]).ok();
    new.restart();
    assert_eq!(values(&new, ["total", "batch", "%MW9"]), ["41", "'B-7'", "3"]);
}

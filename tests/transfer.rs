//! `upload`, `download`, `rollback` and `retain`, through the socket and the web port.

use std::io::Read;
use std::net::Shutdown;

use crate::harness::{Controller, Project, Site, run};

const PLC: &str = "name = 'line'\n[[task]]\nname = 'main'\ninterval = '10ms'\nwatchdog = '60s'\nrun = ['main']\n";

fn version(number: u32, retained: &str) -> Project {
    let globals = format!("VAR_GLOBAL version : INT; END_VAR VAR_GLOBAL RETAIN {retained} END_VAR");
    Project::new(PLC, &format!("{globals}\nPROGRAM main version := {number}; END_PROGRAM"))
}

#[test]
fn an_upload_names_what_it_drops_and_rollback_brings_it_back() {
    let controller = Controller::empty("");
    controller.softpio(["download", "copy"]).refused_with("no application");
    controller.softpio(["upload", version(1, "total : DINT; hours : DINT;").arg()]).ok();
    controller.wait_for_value("version", "1");
    controller.set("total", "41");
    controller.set("hours", "7");

    let second = version(2, "total : DINT;");
    let rehearsal = controller.softpio(["upload", second.arg(), "--keep-retain", "--dry-run"]);
    assert!(rehearsal.stderr.contains("hours") && !rehearsal.stderr.contains("total"), "{rehearsal}");
    assert_eq!(controller.get("hours"), "7");
    let upload = controller.softpio(["upload", second.arg(), "--keep-retain"]);
    assert!(upload.stderr.contains("hours"), "{upload}");
    controller.wait_for_value("version", "2");
    assert_eq!(controller.get("total"), "41");

    controller.softpio(["rollback"]).ok();
    controller.wait_for_value("version", "1");
    assert_eq!(controller.get("hours"), "7");
}

#[test]
fn a_download_is_the_source_byte_for_byte() {
    let project = version(1, "total : DINT;").with("lib/größe.st", b"(* \xB0C *)\r\n");
    let site = Site::start(&project);
    let token = site.softpio(["token", "add", "ci", "--role", "engineer"]).ok();
    run(site.command(["download", "copy", "--to", &site.url()]).env("SOFTPIO_TOKEN", &token)).ok();
    assert_eq!(site.home.read("copy/main.st"), project.read("main.st"));
    assert_eq!(std::fs::read(site.home.path().join("copy/lib/größe.st")).unwrap(), b"(* \xB0C *)\r\n");
    site.softpio(["download", "copy"]).refused_with("not empty");

    site.home.write("copy/main.st", version(2, "total : DINT;").read("main.st"));
    run(site.command(["upload", "copy", "--online", "--to", &site.url()]).env("SOFTPIO_TOKEN", &token)).ok();
    site.wait_for_value("version", "2");
}

#[test]
fn a_bad_cut_off_or_oversized_upload_changes_nothing() {
    let site = Site::start(&version(1, "total : DINT;"));
    let engineer = site.authorization("engineer");
    let route = "POST /api/application/upload";
    site.softpio(["upload", version(2, "total : NOTHING;").arg()]).refused_with("main.st:1:");
    for body in [
        r#"{"source": {"files": {"../a.st": ""}}}"#,
        r#"{"source": {"files": {}}}"#,
        r#"{"source": {"files": {"a.st": "!"}}}"#,
    ] {
        assert_eq!(site.ask(route, &[&engineer], body).status, 400, "{body}");
    }
    assert_eq!(site.ask(route, &[&engineer, "Content-Length: 999000000"], "{").status, 413);
    let mut cut_off = site.send(route, &[&engineer, "Content-Length: 999"], r#"{"source": {"files": {"a.st": ""}}}"#);
    cut_off.shutdown(Shutdown::Write).unwrap();
    cut_off.read_to_end(&mut Vec::new()).ok();
    assert_eq!((site.get("version").as_str(), &site.status()["state"]), ("1", &"run".into()));
}

#[test]
fn retained_values_move_to_a_replacement_controller() {
    let project = version(1, "total : DINT; name : STRING;");
    let (old, new) = (Controller::start(&project, ""), Controller::start(&project, ""));
    old.set("total", "1234");
    old.set("name", "'Größe'");
    old.set("%MW7", "99");
    let exported = old.softpio(["retain", "export"]).ok();
    new.home.write("values.txt", format!("\u{feff}{}", exported.replace('\n', "\r\n")));
    new.softpio(["stop"]).ok();
    new.softpio(["retain", "import", "values.txt"]).ok();
    assert_eq!(new.softpio(["get", "total", "name", "%MW7"]).ok(), "total = 1234\nname = 'Größe'\n%MW7 = 99\n");
    new.softpio(["retain", "import", "device.toml"]).refused_with("device.toml");
}

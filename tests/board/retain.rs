use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{Controller, Process, Project, wait_until};

const OFTEN: &str = "[retain]\ninterval = '20ms'";

fn project(declarations: &str, body: &str) -> Project {
    Project::new("", &format!("PROGRAM main VAR RETAIN n : DINT; END_VAR {declarations} {body}; END_PROGRAM"))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
fn a_retained_timer_resumes_after_a_restart() {
    let mut controller =
        Controller::start(&project("VAR RETAIN t : TON; END_VAR", "t(IN := n > 0, PT := T#1h); n := n + 1"), "");
    let elapsed = |controller: &Controller| {
        let time = softpio_tags::Type::Scalar(softpio_tags::Scalar::Time).parse(&controller.get("main.t.ET"));
        let Ok(softpio_tags::Value::Int(ms)) = time else { panic!("{time:?}") };
        ms
    };
    wait_until("a second", || elapsed(&controller) > 1000);
    let (before, cycles) = (elapsed(&controller), controller.number("main.n"));
    controller.terminate();
    controller.restart();
    wait_until("more cycles", || controller.number("main.n") > cycles + 20.0);
    assert!((before..600_000).contains(&elapsed(&controller)));
}

#[test]
fn a_variable_in_m_takes_its_initial_value_when_new_and_after_a_cold_reset() {
    let mut controller = Controller::start(&project("VAR a AT %MW0 : INT := 5; b AT %MW1 : INT; END_VAR", ""), "");
    assert_eq!(controller.get("main.a"), "5");
    ["main.a", "main.b"].iter().for_each(|name| controller.set(name, "9"));
    controller.terminate();
    controller.restart();
    assert_eq!([controller.get("%MW0"), controller.get("%MW1")], ["9", "9"]);
    controller.softpio(["reset", "cold"]).ok();
    assert_eq!([controller.get("%MW0"), controller.get("%MW1")], ["5", "9"]);
}

#[test]
fn a_damaged_folder_never_runs_from_zeros() {
    let project = project("", "");
    let mut controller = Controller::start(&project, OFTEN);
    controller.set("main.n", "42");
    controller.terminate();
    let damage = |controller: &Controller, part: &str| {
        for file in files(&controller.data().join("applications")).iter().filter(|f| f.to_str().unwrap().contains(part))
        {
            fs::write(file, vec![0x5A; fs::metadata(file).unwrap().len() as usize]).unwrap();
        }
    };
    damage(&controller, "retain.sled");
    controller.restart();
    assert_eq!((controller.get("main.n"), &controller.status()["state"]), ("42".into(), &"run".into()));
    assert!(controller.softpio(["status"]).ok().contains("none is lost"));

    controller.terminate();
    damage(&controller, "");
    controller.restart_with(&project);
    let status = controller.status();
    assert_eq!((&status["state"], &status["leds"]["MOD"]), (&"stop".into(), &"blink-red".into()));
    assert!(status["problems"].to_string().contains("retained values are lost"), "{status}");
    controller.softpio(["start"]).ok();
    assert_eq!(controller.status()["leds"]["MOD"], "green");
}

#[test]
fn a_full_disk_shows_loses_nothing_and_recovers() {
    let (mount, project) = (Project::empty(), project("", ""));
    let script = "mount -t tmpfs -o size=6m tmpfs \"$0\" && echo mounted && exec sleep 1000";
    let mut holder = Process::spawn(Command::new("unshare").args(["-rm", "sh", "-c", script, mount.arg()]));
    holder.wait_for_output("mounted");
    let disk = PathBuf::from(format!("/proc/{}/root{}", holder.id(), mount.arg()));
    let mut controller = Controller::empty(OFTEN);
    controller.kill();
    fs::remove_dir_all(controller.data()).unwrap();
    std::os::unix::fs::symlink(&disk, controller.data()).unwrap();
    controller.restart_with(&project);
    controller.set("main.n", "1");
    controller.terminate();

    assert!(fs::write(disk.join("ballast"), vec![1; 7 << 20]).is_err());
    controller.restart();
    assert_eq!(controller.get("main.n"), "1");
    assert!(!controller.log().contains("damaged"));
    controller.set("main.n", "2");
    controller.wait_for_status("the failure", |status| status["problems"].to_string().contains("No space left"));
    controller.softpio(["upload", project.arg()]).refused_with("No space left");
    controller.softpio(["stop"]).ok();
    controller.restart();
    assert_eq!((controller.get("main.n"), &controller.status()["state"]), ("1".into(), &"stop".into()));

    controller.set("main.n", "3");
    controller.wait_for_status("the failure", |status| status["leds"]["MOD"] == "blink-red");
    fs::remove_file(disk.join("ballast")).unwrap();
    controller.wait_for_status("the recovery", |status| status["leds"]["MOD"] == "green");
    controller.restart();
    assert_eq!(controller.get("main.n"), "3");
}

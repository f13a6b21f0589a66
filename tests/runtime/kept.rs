//! What each kind of restart keeps.

use super::{ONE_TASK, values};
use crate::harness::{Controller, Project};

fn project(version: u32) -> Project {
    let source = format!(
        "VAR_GLOBAL plain : INT := 1; held : INT; preset AT %MW1 : INT := 1; version : INT := {version}; END_VAR
        VAR_GLOBAL RETAIN retained : INT := 1; END_VAR VAR_GLOBAL PERSISTENT lasting : INT := 1; END_VAR
        PROGRAM p END_PROGRAM"
    );
    Project::new(ONE_TASK, &source)
}

const NAMES: [&str; 5] = ["plain", "retained", "lasting", "%MW0", "preset"];

/// Sets each value to 7 and forces one. After `event`, tells the values, the number of forces, and the state.
fn after(controller: &mut Controller, event: impl FnOnce(&mut Controller)) -> String {
    controller.softpio(["start"]).ok();
    NAMES.iter().for_each(|name| controller.set(name, "7"));
    controller.softpio(["force", "held", "7"]).ok();
    event(controller);
    let status = controller.status();
    format!("{} {} {}", values(controller, NAMES).join(" "), status["forces"], status["state"].as_str().unwrap())
}

fn command<'a>(args: &'a [&str]) -> impl FnOnce(&mut Controller) + 'a {
    move |controller| drop(controller.softpio(args).ok())
}

#[test]
fn commands_keep_what_the_table_says() {
    let (controller, second) = (&mut Controller::start(&project(1), ""), project(2));
    assert_eq!(after(controller, command(&["stop"])), "7 7 7 7 7 1 stop");
    assert_eq!(after(controller, command(&["upload", "--online", second.arg()])), "7 7 7 7 7 1 run");
    assert_eq!(after(controller, command(&["reset", "warm"])), "1 7 7 7 7 0 stop");
    assert_eq!(after(controller, command(&["reset", "cold"])), "1 1 7 7 1 0 stop");
    assert_eq!(after(controller, command(&["upload", second.arg()])), "1 1 7 7 7 0 run");
    assert_eq!(after(controller, command(&["upload", "--keep-retain", second.arg()])), "1 7 7 7 7 0 run");
    assert_eq!(after(controller, command(&["rollback"])), "1 7 7 7 7 0 run");

    controller.softpio(["reset", "origin"]).ok();
    controller.restart();
    assert!(controller.status()["state"] == "empty" && controller.get("%MW0") == "0");
    controller.softpio(["rollback"]).refused_with("no earlier application");
    controller.softpio(["upload", second.arg()]).ok();
    assert_eq!(
        (controller.status()["state"].as_str(), values(controller, NAMES).join(" ")),
        (Some("run"), "1 1 1 0 1".into())
    );
}

#[test]
fn restarts_keep_what_the_table_says() {
    let controller = &mut Controller::start(&project(1), "[retain]\ninterval = '1h'");
    let restart = |stop_first: bool, version: Option<u32>| {
        move |controller: &mut Controller| {
            if stop_first {
                controller.softpio(["stop"]).ok();
            }
            controller.terminate();
            match version {
                Some(version) => controller.restart_with(&project(version)),
                None => controller.restart(),
            }
        }
    };
    assert_eq!(after(controller, restart(false, None)), "1 7 7 7 7 0 run");
    assert_eq!(after(controller, restart(true, None)), "1 7 7 7 7 0 stop");
    assert_eq!(after(controller, restart(true, Some(1))), "1 7 7 7 7 0 stop");
    assert!(controller.log().contains("`softpio start` runs it"));
    assert_eq!(after(controller, restart(true, Some(2))), "1 7 7 7 7 0 run");
    assert_eq!(controller.get("version"), "2");
}

#[test]
fn the_switch_at_stop_wins_over_commands_uploads_and_restarts() {
    let mut controller = Controller::start(&project(1), "");
    controller.softpio(["panel", "switch", "stop"]).ok();
    controller.softpio(["start"]).refused_with("the switch is at STOP");
    controller.softpio(["upload", project(2).arg()]).ok();
    controller.restart_with(&project(3));
    assert_eq!(controller.status()["state"], "stop");
    controller.softpio(["panel", "switch", "run"]).ok();
    assert_eq!(controller.status()["state"], "run");
}

#[test]
fn without_an_application_a_torn_twin_costs_no_memory_words() {
    let mut controller = Controller::empty("");
    for value in ["7", "8"] {
        controller.set("%MW0", value);
        controller.terminate();
        std::fs::write(controller.data().join("manifest"), "torn").unwrap();
        controller.restart();
        assert!(controller.status()["problems"].to_string().contains("nothing is lost"));
        assert_eq!(controller.get("%MW0"), value);
    }
}

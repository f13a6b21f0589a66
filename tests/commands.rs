//! `run`, and the commands that reach a controller through its data folder.

use crate::harness::{Controller, Process, Project, Signal, free_port, run, softpio, softpio_command, wait_until};

fn counter() -> Project {
    let source = "\
VAR_GLOBAL level : INT; note : STRING; END_VAR
VAR_GLOBAL RETAIN kept : DINT; END_VAR
PROGRAM main VAR a, b : DINT; END_VAR a := a + 1; b := b + 1; END_PROGRAM";
    Project::new(
        "name = 'counter'\n[[task]]\nname = 'main'\ninterval = '2ms'\nwatchdog = '60s'\nrun = ['main']",
        source,
    )
}

#[test]
fn without_a_controller_commands_say_what_to_do() {
    let folder = Project::empty();
    for command in [&["status"][..], &["get", "x"], &["reset", "warm"], &["panel", "switch", "run"]] {
        let outcome = softpio(command.iter().chain(&["--data", folder.arg()]));
        assert_eq!(outcome.stdout, "");
        outcome.refused_with("softpio run");
    }
    softpio(["status", "--to", &format!("localhost:{}", free_port())])
        .refused_with("cannot connect to http://localhost");
}

#[test]
fn reads_writes_and_forces() {
    let controller = Controller::start(&counter(), "");
    controller.set("LEVEL", "-5");
    controller.set("note", "'it$'s'");
    assert_eq!(controller.softpio(["get", "level", "Note"]).ok(), "level = -5\nNote = 'it$'s'\n");
    let both = controller.softpio(["get", "main.a", "main.b"]).ok().replace("main.b", "main.a");
    assert_eq!(both.lines().next(), both.lines().last(), "values come from one cycle");
    controller.softpio(["set", "level", "40000"]).refused_with("does not fit INT");
    controller.softpio(["get", "levle"]).refused_with("did you mean `level`");

    controller.softpio(["force", "main.a", "7"]).ok();
    let before = controller.number("main.b");
    wait_until("some cycles", || controller.number("main.b") > before + 3.0);
    assert_eq!(controller.get("main.a"), "7");
    assert!(controller.softpio(["status"]).ok().contains("main.a = 7"));
    controller.softpio(["unforce", "MAIN.A"]).ok();
    wait_until("it to count again", || controller.number("main.a") > 8.0);
}

#[test]
fn starts_stops_and_resets() {
    let controller = Controller::start(&counter(), "");
    let state_after = |command: &[&str]| {
        controller.softpio(command).ok();
        controller.status()["state"].clone()
    };
    controller.set("kept", "9");
    assert_eq!(state_after(&["stop"]), "stop");
    assert_eq!(state_after(&["start"]), "run");
    assert_eq!(state_after(&["reset", "warm"]), "stop");
    assert_eq!((controller.get("kept"), controller.get("main.a")), ("9".into(), "0".into()));
    assert_eq!(state_after(&["reset", "cold"]), "stop");
    assert_eq!(controller.get("kept"), "0");
    assert_eq!(state_after(&["panel", "switch", "stop"]), "stop");
    controller.softpio(["start"]).refused_with("switch");
    assert_eq!(state_after(&["panel", "switch", "run"]), "run");
    assert_eq!(state_after(&["reset", "origin"]), "empty");
}

#[test]
fn watch_prints_changes_until_the_controller_goes() {
    let mut controller = Controller::start(&counter(), "");
    let mut watch = Process::spawn(&mut controller.command(["watch", "level"]));
    watch.wait_for_output("level = 0\n");
    controller.set("level", "3");
    watch.wait_for_output("level = 3\n");
    controller.terminate();
    let outcome = watch.wait();
    assert_eq!(outcome.stdout, "level = 0\nlevel = 3\n");
    outcome.refused_with("lost the connection");
}

#[test]
fn each_signal_is_an_orderly_stop() {
    let mut controller = Controller::start(&counter(), "[retain]\ninterval = '1h'");
    for (value, signal) in [("1", Signal::TERM), ("2", Signal::INT)] {
        controller.set("kept", value);
        controller.process.signal(signal);
        assert_eq!(controller.process.wait().ok(), "");
        controller.restart();
        assert_eq!((controller.get("kept").as_str(), &controller.status()["state"]), (value, &"run".into()));
    }
}

#[test]
fn a_data_folder_may_be_too_deep_for_a_socket_address() {
    let project = counter().with("device.toml", "");
    let home = Project::empty();
    let data = home.path().join("deep".repeat(40));
    let command = |words: &[&str]| {
        let mut command = softpio_command(words);
        command.arg("--data").arg(&data);
        command
    };
    let mut controller = Process::spawn(&mut command(&["run", project.arg()]));
    controller.wait_for_output("the controller is ready");
    run(&mut command(&["run", project.arg()])).refused_with("deepdeep");
    assert_eq!(run(&mut command(&["get", "level"])).ok(), "level = 0\n");
}

#[test]
fn a_run_that_cannot_start_says_why_and_keeps_the_stored_application() {
    let mut controller = Controller::start(&counter(), "");
    controller.terminate();
    let broken = counter().with("more.st", "PROGRAM oops x := ; END_PROGRAM");
    controller.softpio(["run", broken.arg(), "--device", "device.toml"]).refused_with("more.st:1:");
    controller.home.write("typo.toml", "[web]\nlisen = '127.0.0.1:1'");
    controller.softpio(["run", "--device", "typo.toml"]).refused_with("`listen`");
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    controller.home.write("taken.toml", format!("[web]\nlisten = '{}'", taken.local_addr().unwrap()));
    controller.softpio(["run", "--device", "taken.toml"]).refused_with(&taken.local_addr().unwrap().to_string());
    controller.restart();
    assert_eq!(controller.status()["application"], "counter");
}

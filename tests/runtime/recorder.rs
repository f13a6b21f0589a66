//! The flight recorder, and `softpio replay`.

use std::process::Command;

use serde_json::{Value, json};

use super::{ONE_TASK, next_cycle, values};
use crate::harness::{Controller, Outcome, Project, free_port, run, wait_until};

/// Replays in another folder, where there is nothing but the recording.
fn replay(controller: &Controller, record: &[&str], flags: &[&str]) -> Outcome {
    let laptop = Project::empty();
    controller.softpio(["record", &format!("{}/plant.rec", laptop.arg())].iter().chain(record)).ok();
    laptop.softpio(["replay", "plant.rec"].iter().chain(flags))
}

/// Asserts that the replay ends with the values that the controller has come to rest with.
#[track_caller]
fn replays_to_the_same(controller: &Controller, names: &[&str]) -> Outcome {
    let outcome = replay(controller, &[], &Vec::from_iter(names.iter().flat_map(|name| ["--print", name])));
    assert_eq!(outcome.stdout, controller.softpio(["get"].iter().chain(names)).ok(), "{}", outcome.stderr);
    outcome
}

/// `mix` depends on the cycle in which each command came, and on each cycle's time.
const RACK: &str = "\
PROGRAM p VAR command AT %MW0 : INT; last, top : INT; stack : ARRAY[1..3] OF INT; mix : LWORD; level : REAL; END_VAR
mix := ROL(mix, 3) XOR LTIME_TO_LWORD(LTIME()) XOR INT_TO_LWORD(command);
level := level * 0.99 + SIN(INT_TO_REAL(command));
IF command <> last THEN
    last := command; top := top + SEL(command < 0, INT#1, INT#-1);
    stack[top] := command;
END_IF
END_PROGRAM";

#[test]
fn a_fault_from_modbus_writes_replays_to_the_same_line_and_values() {
    let port = free_port().to_string();
    let mut controller =
        Controller::start(&Project::new(ONE_TASK, RACK), &format!("[modbus]\ntcp = '127.0.0.1:{port}'"));
    for word in ["11", "22", "65531", "33", "44", "55"] {
        next_cycle(&controller);
        run(Command::new("mbpoll").args(["-p", &port, "-0", "-1", "-o", "10", "-r", "16384", "127.0.0.1", word])).ok();
    }
    assert_eq!(controller.wait_for_state("fault")["fault"]["line"], 6);
    // The controller shows its last whole cycle, which is the last row but one.
    let names = ["p.mix", "p.level", "p.stack[2]", "p.top"];
    let traced = replay(&controller, &[], &names.map(|name| ["--trace", name]).concat());
    let last_whole = traced.stdout.lines().nth_back(1).unwrap().split(',').skip(1);
    assert_eq!(Vec::from_iter(last_whole), values(&controller, names));
    traced.refused_with("main.st:6:");
    let report: Value =
        serde_json::from_str(&replay(&controller, &[], &["--json", "--print", "p.top"]).stdout).unwrap();
    assert_eq!((&report["fault"], &report["values"]["p.top"]), (&controller.status()["fault"], &json!("4")));

    controller.process.wait_for_output("softpio replay");
    controller.restart();
    assert_eq!(controller.softpio(["record", "--list"]).ok().lines().count(), 1);
    let traced = replay(&controller, &["--fault", "last"], &["--trace", "p.command", "--trace", "p.top"]);
    let rows: Vec<_> = traced.stdout.lines().map(|row| row.split_once(',').unwrap().1).collect();
    assert_eq!(rows[0], "p.command,p.top");
    assert!(rows.ends_with(&["11,1", "22,2", "-5,1", "33,2", "44,3", "55,4"]), "{traced}");
    traced.refused_with("as on the controller");

    controller.softpio(["reset", "origin"]).ok();
    assert_eq!(controller.softpio(["record", "--list", "--json"]).ok().trim(), "[]");
}

#[test]
fn the_recording_after_a_restart_is_that_of_the_present_fault_or_none() {
    let mut controller = Controller::start(&Project::new(ONE_TASK, RACK), "");
    let fault = |controller: &Controller, command: &str| {
        controller.set("p.top", "3");
        controller.set("p.command", command);
        controller.wait_for_state("fault");
    };
    let command = |controller: &Controller| replay(controller, &[], &["--print", "p.command"]).stdout;
    fault(&controller, "1");
    for _ in 0..2 {
        controller.terminate();
        controller.restart();
        assert_eq!(command(&controller), "p.command = 1\n");
    }

    std::fs::create_dir(controller.data().join("recordings/draft.new")).unwrap();
    controller.softpio(["reset", "warm"]).ok();
    controller.set("p.command", "0");
    controller.softpio(["start"]).ok();
    fault(&controller, "2");
    controller.process.wait_for_output("the recording of the fault is not saved");
    assert_eq!(command(&controller), "p.command = 2\n");
    controller.restart();
    controller.softpio(["record", "plant.rec"]).refused_with("no recording of this fault was saved");
    assert_eq!(controller.softpio(["record", "--list"]).ok().lines().count(), 1);
}

const WORLD: &str = "\
VAR_GLOBAL mix : LWORD; forced, reads : INT; text, heard : STRING; total : LINT; END_VAR
PROGRAM p VAR line : FILE_READ_LINE; clock : RTC_READ; END_VAR
clock();
line(execute := NOT line.done, name := 'recipe.txt', number := 1);
IF line.done THEN text := line.line; reads := reads + 1; END_IF
mix := ROL(mix, 5) XOR TO_LWORD(clock.Millisecond) XOR TO_LWORD(forced) XOR TO_LWORD(reads) XOR TO_LWORD(%IB0);
forced := 1;
END_PROGRAM";

const SCRIPT: &str = r#"state.job = state.job ?? request("files.read", "recipe.txt");
if state.job.done { if state.job.ok { tag.heard = state.job.value; } state.job = (); }
state.sum = (state.sum ?? 0) + rtc().millisecond + if ton("blink", !rising("odd", tag.reads % 2 == 1), 7) { 1000 } else { 0 };
tag.total = state.sum;"#;

#[test]
fn inputs_forces_clocks_and_answers_replay_bit_for_bit() {
    let project = Project::new(&format!("modules = ['GT-1238']\n{ONE_TASK}"), WORLD).with("world.rhai", SCRIPT);
    let controller = Controller::start(&project, "");
    controller.home.write("recipe.txt", "barley");
    controller.softpio(["stop"]).ok();
    controller.softpio(["files", "put", "recipe.txt"]).ok();
    controller.softpio(["reset", "warm"]).ok();
    controller.softpio(["start"]).ok();
    for command in [&["force", "forced", "9"][..], &["set", "%IB0", "5"], &["unforce", "forced"]] {
        controller.softpio(command).ok();
        next_cycle(&controller);
    }
    controller.wait_for_value("text", "'barley'");
    controller.wait_for_value("heard", "'barley'");
    // The files are gone, so only the recording knows what they held.
    assert!(replay(&controller, &[], &["--print", "heard"]).ok().contains("barley"));
    controller.softpio(["stop"]).ok();
    replays_to_the_same(&controller, &["mix", "reads", "text", "heard", "total"]).ok();
}

#[test]
fn the_record_is_bounded_and_keeps_the_latest_cycles() {
    let source = "PROGRAM p VAR n : DINT; mix : LWORD; i : INT; END_VAR n := n + 1;
        FOR i := 1 TO 100 DO mix := ROL(mix, 1) XOR TO_LWORD(RTC_NOW()); END_FOR END_PROGRAM";
    let controller = Controller::start(&Project::new(ONE_TASK, source), "[recorder]\nsize = '256KB'");
    wait_until("more than it can keep", || controller.number("p.n") > 600.0);
    controller.softpio(["stop"]).ok();
    replays_to_the_same(&controller, &["p.n", "p.mix"]).ok();
    let trace = replay(&controller, &[], &["--trace", "p.n"]).ok();
    assert!(!trace.contains("\n0,1\n") && trace.lines().count() > 10, "{trace}");
    controller.softpio(["record", "small.rec"]).ok();
    assert!(controller.home.path().join("small.rec").metadata().unwrap().len() < 300 << 10);
}

#[test]
fn a_watchdog_fault_replays_up_to_its_cycle() {
    let source = "PROGRAM p VAR hang : BOOL; n : DINT; END_VAR n := n + 1;\nWHILE hang DO ; END_WHILE END_PROGRAM";
    let controller =
        Controller::start(&Project::new("[[task]]\nname = 'main'\ninterval = '5ms'\nwatchdog = '2s'", source), "");
    controller.set("p.hang", "TRUE");
    controller.wait_for_state("fault");
    let outcome = replay(&controller, &[], &["--print", "p.n"]);
    assert_eq!(outcome.stdout, format!("p.n = {}\n", controller.number("p.n") + 1.0));
    let said = outcome.refused();
    assert!(said.contains("main.st:2:") && said.contains("cannot be checked"), "{said}");
}

/// The slow task stays in its cycle until the fast one has interrupted it a few times.
fn two_tasks(fast: &str, slow: &str) -> Controller {
    let task = |name, priority| {
        format!(
            "[[task]]\nname = '{name}'\ninterval = '2ms'\npriority = {priority}\nwatchdog = '60s'\nrun = ['{name}']\n"
        )
    };
    let source = format!(
        "VAR_GLOBAL go : BOOL; ticks, laps : DINT; a, b : LWORD; END_VAR
        PROGRAM fast ticks := ticks + 1; {fast} END_PROGRAM
        PROGRAM slow VAR i : DINT; END_VAR
        IF go AND laps < 3 THEN
            FOR i := 1 TO 20000000 DO b := ROL(b, 1) XOR TO_LWORD(i); {slow} END_FOR
            laps := laps + 1;
        END_IF END_PROGRAM"
    );
    let controller = Controller::start(&Project::new(&[task("fast", 0), task("slow", 9)].concat(), &source), "");
    next_cycle(&controller);
    controller.set("go", "TRUE");
    controller.wait_for_value("laps", "3");
    controller.softpio(["stop"]).ok();
    controller
}

#[test]
fn tasks_that_interrupt_each_other_replay_if_they_share_nothing() {
    replays_to_the_same(&two_tasks("a := ROL(a, 1) XOR TO_LWORD(LTIME());", ""), &["a", "b", "ticks"]).ok();
}

#[test]
fn a_race_over_shared_variables_is_named_and_never_shown_as_history() {
    let controller = two_tasks("", "IF i MOD 100000 = 0 THEN RTC_NOW(); a := a * 3 + TO_LWORD(ticks); END_IF");
    let outcome = replay(&controller, &[], &["--trace", "laps", "--print", "a"]);
    assert_eq!(outcome.stdout, "cycle,laps\n0,0\n", "{}", outcome.stderr);
    let said = outcome.refused();
    assert!(said.contains("diverges at cycle") && said.contains("the task fast interrupted slow"), "{said}");
}

#[test]
fn what_cannot_be_recorded_or_replayed_is_refused() {
    let project = Project::new(ONE_TASK, RACK);
    Controller::start(&project, "[recorder]\nsize = '0KB'")
        .softpio(["record", "x.rec"])
        .refused_with("turns the recorder off");
    let controller = Controller::start(&project, "");
    controller.softpio(["record", "x.rec", "--fault", "last"]).refused_with("no fault");
    controller.softpio(["record", "x.rec"]).ok();
    let whole = std::fs::read(controller.home.path().join("x.rec")).unwrap();
    controller.home.write("x.rec", &whole[..whole.len() - 1]);
    controller.softpio(["replay", "x.rec"]).refused_with("damaged or cut off");
}

use super::sheet::{Sheet, export, history, program, wired};
use crate::harness::{Controller, Project};

fn chart(variables: &str, body: &str) -> Project {
    Project::empty().with("main.st", format!("PROGRAM main VAR {variables} END_VAR\n{body}\nEND_PROGRAM"))
}

/// `Work` has these actions while `go` is TRUE, and `Clear` follows when `stop` is.
fn work(variables: &str, actions: &str, cleared: &str, more: &str) -> Project {
    let body = format!(
        "INITIAL_STEP Idle: END_STEP TRANSITION FROM Idle TO Work := go; END_TRANSITION
         STEP Work: {actions} END_STEP TRANSITION FROM Work TO Rest := NOT go; END_TRANSITION
         STEP Rest: END_STEP TRANSITION FROM Rest TO Clear := stop; END_TRANSITION
         STEP Clear: {cleared} END_STEP {more}"
    );
    chart(&format!("go, stop : BOOL; {variables}"), &body)
}

/// `Work` is active in cycles 1 to 3, and `Clear` from 8.
const PLAN: &str = "cycle,main.go,main.stop;0,TRUE,FALSE;3,FALSE,FALSE;7,FALSE,TRUE";

#[test]
fn each_qualifier_drives_a_variable_as_the_standard_says() {
    let expected = [
        ("N", "0 1 1 1 0 0 0 0 0 0"),
        ("S", "0 1 1 1 1 1 1 1 0 0"),
        ("L, T#20ms", "0 1 1 0 0 0 0 0 0 0"),
        ("L, T#50ms", "0 1 1 1 0 0 0 0 0 0"),
        ("D, T#20ms", "0 0 0 1 0 0 0 0 0 0"),
        ("D, T#50ms", "0 0 0 0 0 0 0 0 0 0"),
        ("SD, T#50ms", "0 0 0 0 0 0 1 1 0 0"),
        ("DS, T#20ms", "0 0 0 1 1 1 1 1 0 0"),
        ("DS, T#50ms", "0 0 0 0 0 0 0 0 0 0"),
        ("SL, T#50ms", "0 1 1 1 1 1 0 0 0 0"),
        ("P", "0 1 0 0 0 0 0 0 0 0"),
        ("P1", "0 1 0 0 0 0 0 0 0 0"),
        ("P0", "0 0 0 0 1 0 0 0 0 0"),
    ];
    let names: Vec<_> = (0..expected.len()).map(|n| format!("v{n}")).collect();
    let actions: String =
        names.iter().zip(expected).map(|(name, (qualifier, _))| format!("{name}({qualifier});")).collect();
    let project = work(&format!("{} : BOOL;", names.join(",")), &actions, &(names.join("(R);") + "(R);"), "");
    assert_eq!(history(&project, PLAN, 10, &names.join(" "), &[]), expected.map(|(_, history)| history));
}

#[test]
fn each_dialect_keeps_its_own_cycle() {
    let actions = "ACTION Hold: held := held + 1; END_ACTION ACTION Pulse: pulsed := pulsed + 1; END_ACTION";
    let project = work("held, pulsed : INT;", "Hold(N); Pulse(P);", "", actions);
    let run = |dialect| history(&project, PLAN, 6, "Work.x held pulsed", &["--dialect", dialect]);
    assert_eq!(run("codesys"), ["0 1 1 1 0 0", "0 1 2 3 4 4", "0 1 2 2 2 2"]);
    assert_eq!(run("iec"), ["1 1 1 0 0 0", "1 2 3 3 3 3", "1 1 1 1 1 1"]);
    let implicit = history(&project, PLAN, 6, "Work._x Work.t _Hold.x _Hold._x", &[]);
    assert_eq!(implicit, ["1 1 1 0 0 0", "T#0ms T#0ms T#10ms T#20ms T#20ms T#20ms", "0 1 1 1 1 0", "0 1 1 1 0 0"]);
}

#[test]
fn the_first_alternative_wins_and_a_join_waits_for_all() {
    let project = chart(
        "",
        "INITIAL_STEP Start: END_STEP STEP A: END_STEP STEP B: END_STEP STEP B2: END_STEP STEP Lost: END_STEP STEP Done: END_STEP
         TRANSITION FROM Start TO (A, B) := TRUE; END_TRANSITION TRANSITION FROM Start TO Lost := TRUE; END_TRANSITION
         TRANSITION FROM B TO B2 :
           LD B.t
           GE T#10ms
         END_TRANSITION
         TRANSITION FROM (A, B2) TO Done := TRUE; END_TRANSITION",
    );
    let steps = history(&project, "cycle", 5, "A.x B2.x Lost.x Done.x", &[]);
    assert_eq!(steps, ["0 1 1 1 0", "0 0 0 1 0", "0 0 0 0 0", "0 0 0 0 1"]);
}

#[test]
fn flags_pause_reset_and_step_a_chart() {
    let project = chart(
        "SFCPause, SFCInit, SFCReset, SFCTip, SFCTipMode : BOOL; SFCCurrentStep : STRING; on : BOOL;",
        "INITIAL_STEP A: END_STEP STEP B: on(S); END_STEP STEP C: END_STEP
         TRANSITION FROM A TO B := TRUE; END_TRANSITION TRANSITION FROM B TO C := TRUE; END_TRANSITION",
    );
    let run = |inputs: &str, name| history(&project, inputs, 6, name, &[]).remove(0).replace('\'', "");
    assert_eq!(run("cycle,main.SFCPause;1,TRUE;3,FALSE", "SFCCurrentStep"), "A A A B C C");
    assert_eq!(run("cycle,main.SFCReset;3,TRUE;4,FALSE", "SFCCurrentStep"), "A B C A B C");
    assert_eq!(run("cycle,main.SFCInit;2,TRUE;4,FALSE", "on"), "0 1 0 0 0 1");
    assert_eq!(run("cycle,main.SFCTipMode,main.SFCTip;0,TRUE,FALSE;2,TRUE,TRUE", "SFCCurrentStep"), "A A A B B B");
}

#[test]
fn a_step_has_entry_and_exit_actions_and_times_and_a_macro_holds_steps() {
    let properties = [
        ("a6b08bd8-b696-47e3-9cbf-7408b61c9ff8", "Enter"),
        ("700a583f-b4d4-43e4-8c14-629c7cd3bec8", "Stay"),
        ("a2621e18-7de3-4ea6-ae6d-89e9e0b7befd", "Leave"),
        ("cacf1a68-236e-47c2-b7b1-1cf9199718cb", "T#20ms"),
        ("b693554c-1b01-4a8d-afde-9e3a46f7465d", "T#10ms"),
    ];
    let properties = properties.map(|(guid, value)| format!("<attribute guid='{guid}'>{value}</attribute>")).concat();
    let mut inner = Sheet::new("SFC");
    let first = inner.step(&[], "First", "");
    let between = inner.transition(first, "TRUE");
    inner.step(&[between], "Last", "");
    let mut sheet = Sheet::new("SFC");
    let start =
        sheet.step(&[], "Start", &format!("<addData><data><attributes>{properties}</attributes></data></addData>"));
    let ready = sheet.add("transition", "", &(wired(&[start]) + "<condition><reference name='Ready'/></condition>"));
    let big = sheet.add("macroStep", "name='Big'", &(wired(&[ready]) + &inner.body()));
    let done = sheet.transition(big, "TRUE");
    sheet.add("jumpStep", "targetName='Start'", &wired(&[done]));
    let action =
        |(name, digit)| format!("<action name='{name}'><body><ST>log := log * 10 + {digit};</ST></body></action>");
    let mut ladder = Sheet::new("LD");
    ladder.coil(&[super::sheet::RAIL], "Ready", "");
    let actions = [("Enter", 1), ("Stay", 2), ("Leave", 3)].map(action).concat();
    let inside = format!(
        "<actions>{actions}</actions><transitions><transition name='Ready'>{}</transition></transitions>",
        ladder.body()
    );
    let project =
        Project::empty().with("plc.xml", export(&program("log:DINT SFCError:BOOL", &(inside + &sheet.body())), ""));
    let expected = ["12 122 1222 12223 12223 1222312", "0 0 1 1 1 1", "0 0 0 1 0 0", "0 0 0 0 1 0"];
    assert_eq!(history(&project, "cycle", 6, "log SFCError First.x Last.x", &[]), expected);
}

#[test]
fn mistakes_in_a_chart_name_their_step() {
    chart("", "STEP A: END_STEP").softpio(["check", "."]).refused_with("no initial step");
    chart("", "INITIAL_STEP A: END_STEP TRANSITION FROM A TO B := TRUE; END_TRANSITION")
        .softpio(["check", "."])
        .refused_with("no step `B`");
    work("x : BOOL;", "x(D);", "", "").softpio(["check", "."]).refused_with("main, step Work");
    let project = chart("n : INT;", "INITIAL_STEP A: END_STEP TRANSITION FROM A TO A := 1 / n = 0; END_TRANSITION");
    project.softpio(["sim", ".", "--cycles", "1"]).refused_with("transition from A to A");
}

#[test]
fn an_online_change_keeps_the_active_step() {
    let project = work("on : BOOL;", "on(S);", "", "");
    let controller = Controller::start(&project, "");
    controller.set("main.go", "TRUE");
    controller.wait_for_value("main.Work.x", "TRUE");
    controller.set("main.go", "FALSE");
    controller.wait_for_value("main.Rest.x", "TRUE");
    let changed = work("added : LREAL; on : BOOL;", "on(S);", "on(R);", "STEP Another: END_STEP");
    controller.softpio(["upload", changed.arg(), "--online"]).ok();
    assert_eq!(["main.Rest.x", "main.Idle.x", "main.on"].map(|name| controller.get(name)), ["TRUE", "FALSE", "TRUE"]);
    controller.set("main.stop", "TRUE");
    controller.wait_for_value("main.on", "FALSE");
}

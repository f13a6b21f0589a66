//! User logic cannot hurt the controller.

use super::{ONE_TASK, values};
use crate::harness::{Controller, Project};

const TRAPS: &str = "\
PROGRAM p VAR how, zero, i : INT; list : ARRAY[1..3] OF INT; q : POINTER TO INT; END_VAR VAR RETAIN a, b : DINT; END_VAR
%QB0 := 255; a := a + 1; i := 4;
IF how = 1 THEN i := i / zero; END_IF
IF how = 2 THEN list[i] := 1; END_IF
IF how = 3 THEN q^ := 1; END_IF
WHILE how = 4 DO i := i + 1; END_WHILE
b := a;
END_PROGRAM";

const WATCHED: &str = "[[task]]\nname = 'main'\ninterval = '5ms'\nwatchdog = '2s'\n";

#[test]
fn each_fault_names_its_line_and_makes_outputs_safe() {
    let controller = Controller::start(&Project::new(WATCHED, TRAPS), "");
    for (how, kind) in (1..).zip(["arithmetic", "index", "pointer", "watchdog"]) {
        controller.wait_for_value("%QB0", "255");
        controller.set("p.how", &how.to_string());
        let status = controller.wait_for_state("fault");
        let fault = &status["fault"];
        assert!(
            fault["kind"] == kind && fault["line"] == how + 2 && fault["file"].as_str().unwrap().ends_with("main.st"),
            "{fault}"
        );
        assert_eq!(status["leds"]["RUN"], "red");
        let [output, a, b] = values(&controller, ["%QB0", "p.a", "p.b"]);
        assert_eq!((output.as_str(), a), ("0", b));
        controller.softpio(["start"]).refused_with("reset");
        controller.softpio(["reset", "warm"]).ok();
        controller.softpio(["start"]).ok();
    }
}

#[test]
fn a_fault_outlives_a_restart_and_its_cut_cycle_is_never_saved() {
    let project = Project::new(ONE_TASK, TRAPS);
    let mut controller = Controller::start(&project, "[retain]\ninterval = '1h'");
    controller.set("p.how", "1");
    controller.wait_for_state("fault");
    let [count] = values(&controller, ["p.b"]);
    controller.terminate();
    controller.restart_with(&project);
    let status = controller.status();
    assert!(status["state"] == "fault" && status["fault"]["line"] == 3, "{status}");
    assert!(controller.log().contains("reset warm"));
    assert_eq!(values(&controller, ["p.a", "p.b"]), [count.clone(), count]);
}

#[test]
fn a_script_runs_under_the_same_watchdog() {
    let project =
        Project::new(&format!("{WATCHED}[tags]\ngo = {{ type = 'BOOL' }}"), "").with("a.rhai", "\nwhile tag.go { }");
    let controller = Controller::start(&project, "");
    controller.set("go", "TRUE");
    let fault = &controller.wait_for_state("fault")["fault"];
    assert!(fault["kind"] == "watchdog" && fault["line"] == 2 && fault["task"] == "main", "{fault}");
}

#[test]
fn an_upload_that_faults_as_it_is_set_up_changes_nothing() {
    let controller = Controller::start(&Project::new(&format!("name = 'good'\n{ONE_TASK}"), TRAPS), "");
    let source = "FUNCTION_BLOCK Bad VAR n : INT; END_VAR METHOD FB_Init : BOOL VAR_INPUT bInitRetains, bInCopyCode : BOOL; END_VAR
                  n := 1 / n; END_METHOD END_FUNCTION_BLOCK PROGRAM p VAR b : Bad; END_VAR b(); END_PROGRAM";
    controller.softpio(["upload", Project::new("", source).arg()]).refused_with("main.st:2:");
    let status = controller.status();
    assert!(status["state"] == "run" && status["application"] == "good", "{status}");
}

//! Breakpoints and steps in the languages other than Structured Text.

use serde_json::json;

use super::editor::Editor;
use crate::harness::Project;

#[test]
fn instruction_list_steps_by_line() {
    let source = "PROGRAM main VAR n, m : INT; END_VAR\nLD n\nADD 1\nST n\nMUL 2\nST m\nEND_PROGRAM";
    let project = Project::empty().with("main.il", source);
    let mut editor = Editor::launch(&project, "main.il", json!({}), json!([{"line": 4, "condition": "n = 2"}]));
    assert_eq!(editor.stop(), "breakpoint at 4");
    assert_eq!(editor.go("next"), "step at 6");
    assert_eq!([editor.value(1, "n"), editor.value(1, "m")], ["3", "4"]);
    assert_eq!((editor.go("next"), editor.value(1, "m")), ("step at 2".to_owned(), json!("6")));
}

/// Runs an example up to a place that is named as in the call stack.
fn stop_at(example: &str, file: &str, place: &str) -> (Project, Editor) {
    let project = Project::example(example);
    let mut editor = Editor::launch(&project, file, json!({"stopOnEntry": true, "fast": true}), json!([]));
    editor.stop();
    let set = editor.ask("setFunctionBreakpoints", json!({"breakpoints": [{"name": place}]}));
    assert_eq!(set["breakpoints"][0]["verified"], true, "{set}");
    editor.ask("continue", json!({"threadId": 1}));
    (project, editor)
}

#[test]
fn ladder_steps_by_rung() {
    let (_project, mut editor) = stop_at("star-delta", "starter.xml", "starter, rung 2");
    for rung in 2..=4 {
        let place = editor.stop_in();
        assert!(place.starts_with(&format!("Starter, rung {rung}")), "{place}");
        editor.ask("next", json!({"threadId": 1}));
    }
}

#[test]
fn a_block_diagram_steps_by_network() {
    let (_project, mut editor) = stop_at("thermostat", "thermostat.xml", "thermostat, network 1");
    let place = editor.stop_in();
    assert!(place.starts_with("Thermostat, network 1, "), "{place}");
    editor.write("temperature", "90.0");
    assert_eq!(editor.value(1, "too_hot.IN"), "FALSE");

    editor.ask("next", json!({"threadId": 1}));
    let place = editor.stop_in();
    assert!(place.starts_with("Thermostat, network 2, "), "{place}");
    assert_eq!(editor.value(1, "too_hot.IN"), "TRUE");

    editor.ask("next", json!({"threadId": 1}));
    assert_eq!(editor.stop_in(), "Plant");
}

#[test]
fn a_generic_block_has_breakpoints_and_steps_by_line() {
    let source = "FUNCTION_BLOCK Grid VAR_GENERIC CONSTANT rows, columns : INT; END_VAR VAR n : INT; END_VAR
        n := rows;
        n := n * columns;
        END_FUNCTION_BLOCK
        PROGRAM main VAR grid : Grid<2, 3>; END_VAR grid(); END_PROGRAM";
    let project = Project::empty().with("main.st", source);
    let mut editor = Editor::launch(&project, "main.st", json!({}), json!([{"line": 2}]));
    assert_eq!(editor.stop(), "breakpoint at 2 < 5");
    assert_eq!((editor.go("next"), editor.value(1, "n")), ("step at 3 < 5".to_owned(), json!("2")));
}

#[test]
fn a_chart_stops_when_its_step_is_active() {
    let (_project, mut editor) = stop_at("mixer", "mixer.xml", "Mixer, step Heat");
    let place = editor.stop_in();
    assert!(place.starts_with("Mixer, step Heat"), "{place}");
    assert_eq!([editor.value(1, "Heat.X"), editor.value(1, "Fill.X")], ["TRUE", "FALSE"]);
    editor.ask("next", json!({"threadId": 1}));
    assert_eq!(editor.stop_in(), "Mixer, step Stir");
}

const SCRIPT: &str = "fn twice(x) {
    let result = 2 * x;
    result
}
state.passes = (state.passes ?? 0) + 1;
let list = [state.passes, \"two\"];
let doubled = twice(list[0]);
tag.total = doubled;
tag.seen = true;
";

#[test]
fn a_script_has_breakpoints_calls_and_variables() {
    let tags = "[tags]\ntotal = { type = 'DINT' }\nseen = { type = 'BOOL' }";
    let project = Project::new(tags, "").with("main.rhai", SCRIPT);
    let breakpoint = json!([{"line": 7, "condition": "state.passes == 3 && tag.seen"}]);
    let mut editor = Editor::launch(&project, "main.rhai", json!({}), breakpoint);
    assert_eq!(editor.stop(), "breakpoint at 7");
    assert_eq!([editor.value(1, "list[1]"), editor.value(1, "tag.total")], ["\"two\"", "4"]);
    assert_eq!([editor.go("stepIn"), editor.go("next")], ["step at 2 < 7", "step at 3 < 7"]);

    let locals = editor.find("scopes", json!({"frameId": 1}), "Locals");
    assert_eq!(editor.find("variables", locals, "result")["value"], "6");
    editor.write("result", "50");
    assert_eq!([editor.go("stepOut"), editor.go("next")], ["step at 8", "step at 9"]);
    assert_eq!(editor.value(1, "total"), "50");
}

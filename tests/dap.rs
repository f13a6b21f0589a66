//! `softpio dap`, driven over its protocol as an editor does.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::harness::{Project, run_with_input, softpio_command};

const SOURCE: &str = "FUNCTION twice : INT VAR_INPUT x : INT; END_VAR
twice := 2 * x;
END_FUNCTION
FUNCTION_BLOCK adder VAR_OUTPUT total : INT; END_VAR VAR calls : INT; END_VAR
calls := calls + 1;
total := total + twice(calls);
END_FUNCTION_BLOCK
PROGRAM main VAR a, b : adder; history : ARRAY[1..3] OF INT; divisor : INT := 1; hang : BOOL; END_VAR
a();
// Only `b` runs twice.
b(); b();
history[2] := a.total / divisor;
WHILE hang DO ; END_WHILE
END_PROGRAM
";

struct Editor {
    project: Project,
    adapter: Child,
    messages: Receiver<Value>,
    /// Those that came while it waited for something else.
    skipped: Vec<Value>,
    sent: u64,
}

impl Editor {
    fn start(source: &str) -> Self {
        let mut adapter = softpio_command(["dap"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(adapter.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 && output.read_line(&mut header).unwrap() > 0 {
                let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
                sender.send(serde_json::from_reader(output.by_ref().take(length)).unwrap()).ok();
                header.clear();
            }
        });
        let mut editor =
            Self { project: Project::empty().with("main.st", source), adapter, messages, skipped: Vec::new(), sent: 0 };
        assert_eq!(editor.ask("initialize", json!({"adapterID": "softpio"}))["supportsSetVariable"], true);
        editor
    }

    fn launch(mut options: Value, breakpoints: Value) -> Self {
        let mut editor = Self::start(SOURCE);
        options["program"] = editor.project.arg().into();
        editor.ask("launch", options);
        editor.event("initialized");
        editor.set_breakpoints(breakpoints);
        editor.ask("configurationDone", json!({}));
        editor
    }

    fn receive(&mut self, key: &str, value: Value) -> Value {
        loop {
            if let Some(found) = self.skipped.iter().position(|message| message[key] == value) {
                return self.skipped.remove(found);
            }
            self.skipped.push(self.messages.recv_timeout(Duration::from_secs(60)).expect("a message from the adapter"));
        }
    }

    fn request(&mut self, command: &str, arguments: Value) -> Value {
        self.sent += 1;
        let text = json!({"seq": self.sent, "type": "request", "command": command, "arguments": arguments}).to_string();
        write!(self.adapter.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap();
        self.receive("request_seq", self.sent.into())
    }

    #[track_caller]
    fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let mut response = self.request(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].take()
    }

    fn event(&mut self, name: &str) -> Value {
        self.receive("event", name.into())["body"].take()
    }

    fn set_breakpoints(&mut self, breakpoints: Value) -> Value {
        let source = json!({"path": self.project.path().join("main.st")});
        self.ask("setBreakpoints", json!({"source": source, "breakpoints": breakpoints}))["breakpoints"].take()
    }

    /// Waits for a stop, and gives its reason and the lines of the call stack.
    fn stop(&mut self) -> String {
        let stopped = self.event("stopped");
        let stack = self.ask("stackTrace", json!({"threadId": stopped["threadId"]}));
        let lines: Vec<_> =
            stack["stackFrames"].as_array().unwrap().iter().map(|frame| frame["line"].to_string()).collect();
        format!("{} at {}", stopped["reason"].as_str().unwrap(), lines.join(" < "))
    }

    fn go(&mut self, command: &str) -> String {
        self.ask(command, json!({"threadId": 1}));
        self.stop()
    }

    fn value(&mut self, frame: u32, name: &str) -> Value {
        self.ask("evaluate", json!({"frameId": frame, "expression": name}))["result"].take()
    }

    /// The entry with this name in a list of scopes or variables.
    fn find(&mut self, list: &str, arguments: Value, name: &str) -> Value {
        self.ask(list, arguments)[list].as_array().unwrap().iter().find(|entry| entry["name"] == name).unwrap().clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.adapter.kill().ok();
        self.adapter.wait().ok();
    }
}

#[test]
fn steps_in_over_and_out() {
    let mut editor = Editor::launch(json!({"stopOnEntry": true}), json!([]));
    assert_eq!(editor.stop(), "entry at 9");
    let stops = ["stepIn", "next", "stepIn", "stepOut", "next", "next", "stepOut"].map(|command| editor.go(command));
    let lines = ["5 < 9", "6 < 9", "2 < 6 < 9", "11", "11", "12", "9"];
    assert_eq!(stops, lines.map(|lines| format!("step at {lines}")));
    assert_eq!(editor.value(1, "b.total"), "6");
    editor.ask("disconnect", json!({}));
    assert!(editor.adapter.wait().unwrap().success());
}

#[test]
fn a_conditional_breakpoint_shows_its_instance_and_takes_writes() {
    let breakpoints = json!([{"line": 2, "condition": "x >= 4 AND NOT main.hang"}]);
    let mut editor = Editor::launch(json!({"fast": true}), breakpoints);
    assert_eq!(editor.stop(), "breakpoint at 2 < 6 < 11");
    assert_eq!([editor.value(1, "x"), editor.value(2, "calls"), editor.value(3, "a.calls")], ["4", "4", "2"]);

    let locals = editor.find("scopes", json!({"frameId": 1}), "Locals")["variablesReference"].take();
    editor.ask("setVariable", json!({"variablesReference": locals, "name": "x", "value": "100"}));
    let refused = editor.request("setVariable", json!({"variablesReference": locals, "name": "x", "value": "70000"}));
    assert_eq!(refused["success"], false);
    editor.set_breakpoints(json!([]));
    assert_eq!(editor.go("stepOut"), "step at 12");
    assert_eq!(editor.value(1, "b.total"), "212");

    let instance = editor.find("scopes", json!({"frameId": 1}), "Instance");
    let history = editor.find("variables", instance, "history");
    editor
        .ask("setVariable", json!({"variablesReference": history["variablesReference"], "name": "[3]", "value": "7"}));
    let shown = ["[2]", "[3]"].map(|name| editor.find("variables", history.clone(), name)["value"].take());
    assert_eq!(shown, ["2", "7"]);
}

#[test]
fn breakpoints_move_to_a_statement_and_count_hits() {
    let mut editor = Editor::launch(json!({"cycles": 3}), json!([{"line": 12, "hitCondition": "3"}]));
    assert_eq!(editor.stop(), "breakpoint at 12");
    assert_eq!(editor.value(1, "a.calls"), "3");
    let set = editor.set_breakpoints(json!([{"line": 10}, {"line": 14}, {"line": 9, "condition": "(x + 1) > 2"}]));
    assert_eq!((&set[0]["line"], &set[1]["verified"], &set[2]["verified"]), (&json!(11), &json!(false), &json!(false)));
    editor.ask("continue", json!({"threadId": 1}));
    assert_eq!(editor.event("exited")["exitCode"], 0);
    editor.event("terminated");
}

#[test]
fn an_endless_loop_pauses_and_a_fault_stops_at_its_line() {
    let mut editor = Editor::launch(json!({"set": {"main.hang": "TRUE"}}), json!([{"line": 13}]));
    editor.stop();
    editor.set_breakpoints(json!([]));
    editor.ask("continue", json!({"threadId": 1}));
    assert_eq!(editor.go("pause"), "pause at 13");
    editor.ask("setExpression", json!({"frameId": 1, "expression": "hang", "value": "FALSE"}));
    editor.ask("setExpression", json!({"frameId": 1, "expression": "divisor", "value": "0"}));
    assert_eq!(editor.go("continue"), "exception at 12");
    assert_eq!(editor.value(1, "main.a.calls"), "2");
    editor.ask("continue", json!({"threadId": 1}));
    assert_eq!(editor.event("exited")["exitCode"], 1);
}

#[test]
fn mistakes_are_reported() {
    let mut editor = Editor::start("PROGRAM main\nx := 1;\nEND_PROGRAM");
    let program = editor.project.arg().to_owned();
    assert_eq!(editor.request("launch", json!({"program": program}))["message"], "the source has errors");
    assert!(editor.event("output")["output"].as_str().unwrap().contains("main.st:2:1"));
    assert_eq!(editor.request("launch", json!({}))["success"], false);
    run_with_input(&mut softpio_command(["dap"]), "Content-Length: 99999999999\r\n\r\n").refused_with("longer than");
}

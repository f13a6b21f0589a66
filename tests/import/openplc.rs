use serde_json::{Value, json};

use super::values;
use crate::harness::Project;

fn project() -> Project {
    let ty = |name| json!({"definition": "base-type", "value": name});
    let resource = json!({
        "tasks": [{"name": "task0", "triggering": "Cyclic", "interval": "T#20ms", "priority": 1}],
        "instances": [{"name": "instance0", "task": "task0", "program": "main"}],
        "globalVariables": [{"name": "lamp", "type": ty("bool"), "location": "%QX0.1", "initialValue": ""}],
    });
    let types = json!([{"name": "Mode", "derivation": "enumerated", "values": [{"description": "idle"}]}]);
    let file =
        json!({"meta": {"type": "plc-project"}, "data": {"dataTypes": types, "configuration": {"resource": resource}}});
    Project::empty().with("project.json", file.to_string()).with("build/program.st", "generated")
}

fn rungs() -> Value {
    let node = |id, kind, variant, name| json!({"id": id, "type": kind, "data": {"variant": variant, "variable": {"name": name}}});
    let timer = json!({"id": "timer", "type": "block", "data": {
        "variant": {"name": "TON", "type": "function-block"}, "variable": {"name": "delay"},
        "inputHandles": [{"id": "IN"}, {"id": "PT"}], "outputHandles": [{"id": "Q"}, {"id": "ET"}],
    }});
    let nodes = [
        node("rail", "powerRail", "left", ""),
        node("contact", "contact", "negated", "lamp"),
        timer,
        node("time", "variable", "input", "T#40ms"),
        node("coil", "coil", "set", "lamp"),
    ];
    let edges = [
        ("rail", "", "contact", ""),
        ("contact", "", "timer", "IN"),
        ("time", "", "timer", "PT"),
        ("timer", "Q", "coil", ""),
    ];
    let edges = edges.map(|(source, from, target, to)| json!({"source": source, "sourceHandle": from, "target": target, "targetHandle": to}));
    json!({"rungs": [{"nodes": nodes, "edges": edges}]})
}

#[test]
fn a_project_folder_runs_in_both_of_its_forms() {
    let declaration = "PROGRAM main VAR delay : TON; mode : Mode; END_VAR VAR_EXTERNAL lamp : BOOL; END_VAR";
    let as_text = project().with("pous/programs/main.ld", format!("{declaration}\n{:#}\nEND_PROGRAM\n", rungs()));
    let variables = json!([{"name": "delay", "class": "local", "type": {"definition": "derived", "value": "TON"}}]);
    let stored = json!({"type": "program", "data": {"name": "main", "variables": variables, "body": {"language": "ld", "value": rungs()}}});
    for project in [as_text, project().with("pous/programs/main.json", stored.to_string())] {
        assert_eq!(["2", "3"].map(|cycles| values(&project, ".", cycles, "%QX0.1")), ["FALSE", "TRUE"]);
    }
    project()
        .with("pous/programs/main.ld", "PROGRAM main\n{\n\"rungs\": [,\n")
        .softpio(["check", "."])
        .refused_with("main.ld:3:1");
}

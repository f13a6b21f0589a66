//! The commands that need no controller: `new`, `check` and `sim`.

use std::io::Read;
use std::process::Stdio;

use crate::harness::{Outcome, Project, softpio_command};

const ADDER: &str = "\
VAR_GLOBAL step : REAL; go : BOOL; note : STRING; grid : ARRAY[1..2, 1..2] OF INT; END_VAR
PROGRAM main
VAR sum : REAL; count : DINT; END_VAR
IF go THEN sum := sum + step; END_IF
count := count + 1;
END_PROGRAM
";

fn sim(project: &Project, flags: &str) -> Outcome {
    project.softpio(["sim", "main.st"].into_iter().chain(flags.split(' ')))
}

fn adder() -> Project {
    Project::empty().with("main.st", ADDER)
}

#[test]
fn a_new_project_checks_without_a_word_and_is_never_overwritten() {
    let folder = Project::empty();
    folder.softpio(["new", "my \"mixer\""]).ok();
    let check = folder.softpio(["check", "my \"mixer\""]);
    assert_eq!((check.code, check.stdout.as_str(), check.stderr.as_str()), (Some(0), "", ""));
    folder.softpio(["new", "my \"mixer\""]).refused_with("not empty");
}

#[test]
fn check_names_every_error_on_stderr() {
    let project = Project::empty().with("bad.st", "PROGRAM p\nVAR x : INT; END_VAR\nx := y;\nx := z;\nEND_PROGRAM\n");
    let outcome = project.softpio(["check", "bad.st"]);
    assert_eq!(outcome.stdout, "");
    let said = outcome.refused();
    assert!(said.contains("bad.st:3:6") && said.contains("bad.st:4:6"), "{said}");
    project.softpio(["check", "bad.st", "--syntax-only"]).ok();
    project.softpio(["check", "gone.st"]).refused_with("gone.st");
    let messages: serde_json::Value =
        serde_json::from_str(&project.softpio(["check", "bad.st", "--json"]).stdout).unwrap();
    assert_eq!(messages[1]["place"]["line"], 4);
}

#[test]
fn sets_before_the_first_cycle_and_prints_after_the_last() {
    let printed = sim(&adder(), "--cycles 4 --set go=TRUE --set STEP=-1.5 --print main.sum --print MAIN.COUNT").ok();
    assert_eq!(printed, "main.sum = -6.0\nMAIN.COUNT = 4\n");
    sim(&adder(), "--cycles 1 --print main.summ").refused_with("did you mean `sum`");
    sim(&adder(), "--cycles 1 --set go=7").refused_with("--set go");
    assert_eq!(sim(&adder(), "--cycles 1 --set go").code, Some(2));
}

#[test]
fn a_trace_is_proper_csv_with_a_row_for_each_change() {
    let project = adder().with("in.csv", "cycle,\"grid[1,2]\",note\n2,7,\n5,,\"a,\"\"b\"\"\"\n9,8,\n");
    let trace = sim(&project, "--cycles 9 --inputs in.csv --trace grid[1,2] --trace note").ok();
    assert_eq!(trace, "cycle,\"grid[1,2]\",note\n0,0,''\n2,7,''\n5,7,\"'a,\"\"b\"\"'\"\n");
}

#[test]
fn inputs_read_the_same_however_they_were_saved() {
    let clean = "cycle,go,step\n0,TRUE,1.5\n2,TRUE,-0.25\n3,FALSE,-0.25\n";
    let german = "\u{feff}Versuch 3\r\n\r\nCycle;GO;step;\r\n0;WAHR;1,5;\r\n;;;\r\n3;FALSCH;;\r\n2,0;wahr;-0,25;\r\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{}", clean.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let quoted = "sep=,\n\"step\", cycle, go, # why\n\"1,5\",0,1,start\n# a note\n\"-0,25\",2,1\n,3,0";
    for saved in [clean.as_bytes(), german.as_bytes(), &utf16, quoted.as_bytes()] {
        let printed = sim(&adder().with("in.csv", saved), "--cycles 9 --inputs in.csv --print main.sum").ok();
        assert_eq!(printed, "main.sum = 2.75\n", "{}", String::from_utf8_lossy(saved));
    }
}

#[test]
fn a_bad_cell_is_named_by_its_line_and_column() {
    for (table, place) in [
        ("title\ncycle,go\n\n0,maybe\n", "in.csv:4:2: go: `maybe`"),
        ("cycle,goo\n", "in.csv:1:2: no tag is named `goo`"),
        ("cycle,step\n0,1,5\n", "in.csv:2:3: `5` is in a column"),
        ("cycle;step\n1.000;2\n", "in.csv:2:1: `1.000` is not a cycle"),
        ("cycle;step\n1;1.234,5\n", "in.csv:2:2"),
        ("cycle,step\n1,\"1,500\"\n", "in.csv:2:2: the comma"),
        ("go,step\n1,2\n", "no header"),
    ] {
        sim(&adder().with("in.csv", table), "--cycles 1 --inputs in.csv").refused_with(place);
    }
}

#[test]
fn a_fault_names_its_place_and_keeps_the_trace_so_far() {
    let source = "PROGRAM p\nVAR n : INT := 3; q : INT; END_VAR\nn := n - 1;\nq := 6 / n;\nEND_PROGRAM";
    let outcome = sim(&Project::empty().with("main.st", source), "--cycles 9 --trace p.q");
    assert_eq!(outcome.stdout, "cycle,p.q\n0,3\n1,6\n");
    let said = outcome.refused();
    assert!(said.contains("main.st:4:") && said.contains("cycle 2"), "{said}");
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let project = adder();
    let mut command = softpio_command(["sim", project.arg(), "--cycles", "4000000000", "--trace", "main.count"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 5]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), String::from_utf8_lossy(&output.stderr).as_ref()), (Some(0), ""));
}

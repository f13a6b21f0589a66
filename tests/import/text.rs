use super::values;
use crate::harness::Project;

fn instructions(variables: &str, body: &str) -> Project {
    Project::empty()
        .with("main.il", format!("PROGRAM main VAR {variables} END_VAR\n{}\nEND_PROGRAM", body.replace('|', "\n")))
}

#[test]
fn the_accumulator_survives_jumps_in_both_directions() {
    let forward = "LD big|JMPC wide|LD 1|JMP join|wide: LD n|join: ST result|LD TRUE|ST big";
    let project = instructions("big : BOOL; n : DINT := 100000; result : DINT;", forward);
    assert_eq!(["1", "2"].map(|cycles| values(&project, ".", cycles, "main.result")), ["1", "100000"]);
    let backward = "LD n|again: MUL 2|ST n|GT 100|RETC|LD n|JMP again";
    assert_eq!(values(&instructions("n : INT := 3;", backward), ".", "1", "main.n"), "192");
}

#[test]
fn instructions_call_functions_and_blocks() {
    let body = "LD 7|MAX 3, 9|INT_TO_REAL|DIV 2|ST half|LIMIT(|MN := 0, IN := 8, MX := 5|)|ST n|\
                LD TRUE|CU counter|CALC flop(SET1 := TRUE)|LD n|ADD( n|MUL( 2|ADD 1|)|)|ST n";
    let project = instructions("half : REAL; n : INT; counter : CTU; flop : SR;", body);
    assert_eq!(values(&project, ".", "1", "main.half main.n main.counter.CV main.flop.Q1"), "4.5 20 1 TRUE");
}

const EXPORT: &str = "(* @NESTEDCOMMENTS := 'No' *)
FUNCTIONBLOCK Adder (* (* not nested *)
VAR_OUTPUT sum : INT; END_VAR
(* @END_DECLARATION := '0' *)
sum := sum + Setup.table[3];
END_FUNCTION_BLOCK
ACTION	Twice:
sum := sum * 2;
END_ACTION

(* @NESTEDCOMMENTS := 'Yes' *)
PROGRAM PLC_PRG VAR adder : Adder; END_VAR adder(); adder.Twice(); END_PROGRAM
PROGRAM Unused VAR runs : INT; END_VAR runs := runs + 1; END_PROGRAM

(* @NESTEDCOMMENTS := 'Yes' *)
(* @GLOBAL_VARIABLE_LIST := 'Setup' *)
VAR_GLOBAL table : ARRAY[1..4] OF INT := 1, 2(5); END_VAR
_WORKSPACE
_GLOBALVISUALSETTINGS 'odd
_END_WORKSPACE
RESOURCE
TASK main (PRIORITY := 1, INTERVAL := T#3ms);
PLC_PRG();
{Additional_info : 1,0,0,0,1,4294967295}
END_TASK
END_RESOURCE
";

#[test]
fn an_export_of_codesys_2_runs_with_its_tasks() {
    let project = Project::empty().with("PLANT.EXP", EXPORT);
    assert_eq!(values(&project, ".", "2", "PLC_PRG.adder.sum Unused.runs"), "30 0");
    project.write("PLANT.EXP", EXPORT.replace("sum := sum + Setup.table[3];", "_LD_BODY"));
    project.softpio(["check", "."]).refused_with("PLANT.EXP:5:1");
}

#[test]
fn a_binary_project_gets_told_how_to_export() {
    let project = Project::empty().with("plant.project", b"\x23\x89\xed\x33\0\0");
    project.softpio(["check", "plant.project"]).refused_with("Export PLCopenXML");
}

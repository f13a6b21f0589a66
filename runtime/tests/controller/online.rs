//! What an online change carries over, and what it refuses.

use softpio_runtime::{Error, Services, State, UploadOptions, UploadReport};
use softpio_tags::Value;

use crate::rack::wired;
use crate::{FAST, Plc, application, until};

/// Moves every variable that is declared after it.
const SHIFT: &str = "VAR_GLOBAL padding : ARRAY[0..99] OF LINT; END_VAR\n";

impl Plc {
    fn change_files(&self, files: &[(&str, &str)]) -> Result<UploadReport, Error> {
        self.handle.upload(application(files), UploadOptions { online: true, ..UploadOptions::default() })
    }

    fn change(&self, source: &str) -> Result<UploadReport, Error> {
        self.change_files(&[("plc.toml", FAST), ("main.st", source)])
    }
}

#[test]
fn values_carry_over_by_name_and_type() {
    let plc = Plc::new(
        FAST,
        "PROGRAM p VAR same, gone, retyped : INT; list : ARRAY[1..3] OF INT; held : INT; END_VAR END_PROGRAM",
    );
    plc.set(&[("p.same", 1), ("p.retyped", 2), ("p.list[2]", 3), ("%MW0", 4), ("%MW1", 5)]);
    plc.handle.force(&plc.handle.application(), &plc.tag("p.held"), &Value::Int(6)).unwrap();
    let source = "PROGRAM p VAR fresh : INT := 7; list : ARRAY[2..5] OF INT; retyped : DINT := 8; SAME, held : INT;
                  placed AT %MW1 : INT := 9; END_VAR held := 0; END_PROGRAM";
    let report = plc.change(source).unwrap();
    plc.cycles(2);
    assert_eq!(
        plc.ints(["p.same", "p.list[2]", "%MW0", "p.held", "p.fresh", "p.retyped", "%MW1"]),
        [1, 3, 4, 6, 7, 8, 9]
    );
    assert_eq!(report.added, ["p.fresh", "p.list[*]", "p.placed"]);
    assert_eq!(report.removed, ["p.gone", "p.list[*]"]);
    assert_eq!((report.reinitialised, report.state), (vec!["p.retyped".to_owned()], State::Run));
}

#[test]
fn timers_keep_their_time_and_outputs_do_not_glitch() {
    let source = "PROGRAM p VAR t : TON; last : TIME; backwards, edges : INT; edge : R_TRIG; END_VAR
        t(IN := TRUE, PT := T#1d); IF t.ET < last THEN backwards := backwards + 1; END_IF last := t.ET;
        edge(CLK := TRUE); IF edge.Q THEN edges := edges + 1; %QB0 := 3; END_IF END_PROGRAM";
    let (plc, wires) = wired("", Some((FAST, source)));
    for prefix in [SHIFT, "", SHIFT] {
        plc.cycles(10);
        plc.change(&format!("{prefix}{source}")).unwrap();
    }
    plc.cycles(2);
    assert_eq!(plc.ints(["p.backwards", "p.edges"]), [0, 1]);
    assert_eq!(*wires.outputs.lock(), [0, 3]);
}

#[test]
fn pointers_references_and_interfaces_follow_what_moves() {
    let source = |prefix: &str, member: &str| {
        format!(
            "{prefix}INTERFACE Counting METHOD Bump END_METHOD END_INTERFACE
            TYPE Pair : STRUCT {member} first, second : DINT; END_STRUCT END_TYPE
            FUNCTION_BLOCK Counter IMPLEMENTS Counting VAR {member} n : DINT; END_VAR
            METHOD Bump n := n + 1; END_METHOD END_FUNCTION_BLOCK
            PROGRAM p VAR {member} n : DINT; list : ARRAY[0..3] OF DINT; pair : Pair; c : Counter; r : REFERENCE TO DINT;
            element, field : POINTER TO DINT; whole : POINTER TO Pair; i : Counting; plain : DINT; END_VAR
            IF n = 0 THEN element := ADR(list[2]); field := ADR(pair.first); whole := ADR(pair); r REF= plain; i := c; END_IF
            n := n + 1; element^ := element^ + 1; field^ := field^ + 1; whole^.second := whole^.second + 1; r := r + 1; i.Bump();
            END_PROGRAM"
        )
    };
    let plc = Plc::new(FAST, &source("", ""));
    plc.cycles(3);
    plc.change(&source("FUNCTION_BLOCK Earlier METHOD Other END_METHOD END_FUNCTION_BLOCK\n", "extra : LINT;"))
        .unwrap();
    plc.cycles(3);
    let counts = plc.ints(["p.n", "p.list[2]", "p.pair.first", "p.pair.second", "p.plain", "p.c.n"]);
    assert_eq!(counts, [counts[0]; 6]);
}

#[test]
fn a_change_that_would_leave_a_pointer_dangling_is_refused() {
    let plc = Plc::new(
        FAST,
        "PROGRAM p VAR n : DINT; x : INT; q : POINTER TO INT; END_VAR n := n + 1; q := ADR(x); END_PROGRAM",
    );
    plc.cycles(1);
    let error = plc.change("PROGRAM p VAR q : POINTER TO INT; END_VAR q^ := 1; END_PROGRAM").unwrap_err();
    assert!(error.to_string().contains("`p.q` points at something that the change removes"), "{error}");
    let before = plc.int("p.n");
    plc.set(&[("p.x", 4)]);
    until(|| plc.int("p.n") > before + 2);
    assert_eq!(plc.int("p.x"), 4);

    let other_rack = plc.change_files(&[("plc.toml", "modules = ['GT-1238']")]).unwrap_err();
    assert!(other_rack.to_string().contains("`modules`"), "{other_rack}");
}

#[test]
fn a_change_is_refused_while_memory_from_new_is_in_use() {
    let source = "PROGRAM p VAR q : POINTER TO DINT; free : BOOL; END_VAR
        IF free THEN __DELETE(q); q := 0; ELSIF q = 0 THEN q := __NEW(DINT); END_IF END_PROGRAM";
    let plc = Plc::new(FAST, source);
    plc.cycles(1);
    assert!(plc.change(source).unwrap_err().to_string().contains("__NEW"));
    plc.set(&[("p.free", 1)]);
    plc.cycles(1);
    plc.change(source).unwrap();
}

#[test]
fn a_block_that_changes_shape_is_told() {
    let source = |member: &str| {
        format!(
            "VAR_GLOBAL exits, reinits : INT; END_VAR
            FUNCTION_BLOCK Told VAR {member} n : INT; END_VAR
            METHOD FB_Exit : BOOL VAR_INPUT bInCopyCode : BOOL; END_VAR IF bInCopyCode THEN exits := exits + 1; END_IF END_METHOD
            METHOD FB_Reinit : BOOL reinits := reinits + n; END_METHOD
            END_FUNCTION_BLOCK
            PROGRAM p VAR t : Told; END_VAR t(); END_PROGRAM"
        )
    };
    let plc = Plc::new(FAST, &source(""));
    plc.set(&[("p.t.n", 5)]);
    plc.change(&format!("{SHIFT}{}", source(""))).unwrap();
    assert_eq!(plc.ints(["exits", "reinits"]), [0, 0]);
    plc.change(&source("more : LREAL;")).unwrap();
    assert_eq!(plc.ints(["exits", "reinits"]), [1, 5]);
}

#[test]
fn a_script_keeps_its_state_and_edges() {
    let project =
        format!("{FAST}[tags]\nn = {{ type = 'DINT' }}\nmine = {{ type = 'DINT' }}\nedges = {{ type = 'DINT' }}");
    let script =
        "tag.n += 1; state.n = (state.n ?? 0) + 1; tag.mine = state.n; if rising(\"r\", true) { tag.edges += 1; }";
    let plc = Plc::with("", Services::default(), Some(application(&[("plc.toml", &project), ("a.rhai", script)])));
    plc.cycles(3);
    plc.change_files(&[("plc.toml", &project), ("main.st", SHIFT), ("a.rhai", &format!("// changed\n{script}"))])
        .unwrap();
    plc.cycles(3);
    let [n, mine, edges] = plc.ints(["n", "mine", "edges"]);
    assert_eq!([mine, edges], [n, 1]);
}

//! Faults keep their lines through inlining, splitting and the rest of the optimiser.

use softpio_engine::{Externals, FaultKind};
use softpio_iec::Options;

use crate::support::Rig;

/// The fault is on the line that has the comment `// here`.
#[track_caller]
fn faults(source: &str, kind: FaultKind) {
    let mut rig = Rig::new(source);
    let line = source.lines().position(|line| line.contains("// here")).unwrap() as u32 + 1;
    // The second run shows that a fault leaves the runner usable.
    for _ in 0..2 {
        let fault = rig.run().unwrap_err();
        assert_eq!((fault.kind, rig.line(&fault)), (kind, line), "{fault}");
    }
}

#[test]
fn a_result_that_nothing_uses_still_faults() {
    let source = "FUNCTION share : DINT VAR_INPUT n : DINT; END_VAR VAR unused : DINT; END_VAR
        unused := 100 / n; // here
        END_FUNCTION
        PROGRAM main share(1); share(0); END_PROGRAM";
    faults(source, FaultKind::Arithmetic);
}

#[test]
fn a_wild_pointer_faults_where_it_is_followed() {
    for address in ["0", "4095", "16#7FFF0000", "16#FFFFFFFE"] {
        let source = format!(
            "FUNCTION peek : DINT VAR_INPUT p : POINTER TO DINT; END_VAR
            peek := p^; // here
            END_FUNCTION
            PROGRAM main VAR address : DWORD := {address}; sum : DINT; END_VAR
            sum := sum + peek(address);
            END_PROGRAM"
        );
        faults(&source, FaultKind::Pointer);
    }
}

#[test]
fn a_pointer_that_runs_off_the_end_of_memory_faults() {
    let source = "PROGRAM main VAR p : POINTER TO DINT; x : DINT; END_VAR p := ADR(x) + 1000;
        WHILE TRUE DO
        p^ := 0; // here
        p := p + 4;
        END_WHILE END_PROGRAM";
    faults(source, FaultKind::Pointer);
}

#[test]
fn one_pass_too_many_is_an_index_fault() {
    for header in ["0 TO 100", "100 TO 0 BY -1", "-1 TO 99", "0 TO last"] {
        let source = format!(
            "PROGRAM main VAR a : ARRAY[0..99] OF INT; i : INT; last : INT := 100; END_VAR
            FOR i := {header} DO
            a[i] := i; // here
            END_FOR END_PROGRAM"
        );
        faults(&source, FaultKind::Index);
    }
}

#[test]
fn recursion_overflows_either_stack() {
    for locals in ["", "VAR big : ARRAY[1..1000] OF DINT; END_VAR"] {
        let source = format!(
            "FUNCTION down : DINT VAR_INPUT n : DINT; END_VAR {locals} down := down(n + 1) + 1; END_FUNCTION // here
            PROGRAM main down(0); END_PROGRAM"
        );
        faults(&source, FaultKind::StackOverflow);
    }
}

#[test]
fn a_null_interface_faults_at_the_call() {
    let source = "INTERFACE valve METHOD open : BOOL END_METHOD END_INTERFACE
        FUNCTION_BLOCK ball IMPLEMENTS valve METHOD open : BOOL END_METHOD END_FUNCTION_BLOCK
        PROGRAM main VAR real_one : ball; some, none : valve; END_VAR
        some := real_one; some.open();
        none.open(); // here
        END_PROGRAM";
    faults(source, FaultKind::Pointer);
}

#[test]
fn a_fault_in_a_library_names_the_call() {
    let source = "PROGRAM main VAR x : DINT; END_VAR
        MEMCPY(ADR(x), ADR(x), 4);
        MEMCPY(ADR(x), ADR(x), 16#70000000); // here
        END_PROGRAM";
    faults(source, FaultKind::Pointer);
    let source = "PROGRAM main VAR x : DINT; END_VAR
        x := outer(1);
        x := outer(0); // here
        END_PROGRAM // library
        FUNCTION outer : DINT VAR_INPUT n : DINT; END_VAR outer := inner(n); END_FUNCTION
        FUNCTION inner : DINT VAR_INPUT n : DINT; END_VAR inner := 1 / n; END_FUNCTION";
    faults(source, FaultKind::Arithmetic);
    assert_eq!(Rig::new(source).run().unwrap_err().message, "division by zero (inside outer)");
}

#[test]
fn a_fault_in_a_run_of_like_calls_names_its_own() {
    let calls: String =
        (-20..20).map(|n| format!("x := share({n}); {}\n", if n == 0 { "// here" } else { "" })).collect();
    let source = format!(
        "PROGRAM main VAR x : DINT; END_VAR {calls} END_PROGRAM // library
        FUNCTION share : DINT VAR_INPUT n : DINT; END_VAR share := 100 / n; END_FUNCTION"
    );
    faults(&source, FaultKind::Arithmetic);
}

#[test]
fn external_functions_take_scalars_and_may_refuse() {
    let source = "PROGRAM main VAR y : REAL; END_VAR
        y := scale(-3, 1.5);
        scale(0, 1.0);
        END_PROGRAM // library
        {attribute 'external'} FUNCTION scale : REAL VAR_INPUT factor : INT; x : REAL; END_VAR END_FUNCTION";
    let mut externals = Externals::default();
    externals.define("SCALE", |call| match call.argument(0).cast_signed() {
        0 => Err("no factor".into()),
        factor => Ok((factor as f64 * f64::from_bits(call.argument(1))).to_bits()),
    });
    let mut rig = Rig::with(source, &Options::default(), &externals);
    let fault = rig.run().unwrap_err();
    assert_eq!((fault.kind, rig.line(&fault), &*rig.get("main.y")), (FaultKind::External, 3, "-4.5"));
    assert!(fault.message.starts_with("no factor"), "{fault}");

    let mut rig = Rig::new(source);
    assert!(rig.run().unwrap_err().message.contains("scale is not available"));
}

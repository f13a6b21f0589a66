//! Code that is too long or too tangled for one WebAssembly function.

use crate::support::Rig;

/// The value of `main.n` after one cycle.
fn result(functions: &str, body: &str) -> String {
    let mut rig =
        Rig::new(&format!("{functions} PROGRAM main VAR n, k : DINT; one : DINT := 1; END_VAR {body} END_PROGRAM"));
    rig.run().unwrap();
    rig.get("main.n")
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| line(n) + "\n").collect()
}

#[test]
fn an_expression_of_five_thousand_terms() {
    assert_eq!(result("", &format!("n := 0 {};", lines(5000, |_| "+ one".into()))), "5000");
}

#[test]
fn long_chains_of_choices() {
    let arms = lines(1500, |n| format!("{}: n := n + {n};", n * 3));
    assert_eq!(
        result("", &format!("FOR k := 2990 TO 3001 DO CASE k OF {arms} ELSE n := n + 1; END_CASE END_FOR")),
        "4002"
    );
    let branches = lines(1500, |n| format!("ELSIF k < {n} THEN n := {n};"));
    assert_eq!(result("", &format!("k := 1233 + one; IF k < 0 THEN ; {branches} END_IF")), "1235");
}

#[test]
fn a_long_loop_body_is_left_from_its_middle() {
    let adding = lines(700, |_| "sum := sum + step;".into());
    let function = format!(
        "FUNCTION f : DINT VAR_INPUT step : DINT; END_VAR VAR i, sum : DINT; END_VAR
        FOR i := 1 TO 9 DO
            {adding} IF i = 1 THEN CONTINUE; ELSIF i = 3 THEN EXIT; ELSIF step = 2 THEN f := sum; RETURN; END_IF {adding}
        END_FOR
        f := -sum;
        END_FUNCTION"
    );
    assert_eq!(result(&function, "n := f(one) * 10000 + f(one + 1);"), "-27997200");
}

#[test]
fn jumps_that_cross_in_both_directions() {
    // 601 is prime, so that steps of 250 visit every label once before they come back.
    let labels = lines(601, |n| format!("l{n}: IF n = 601 THEN RETURN; END_IF n := n + 1; JMP l{};", (n + 250) % 601));
    assert_eq!(result("", &format!("IF one = 1 THEN JMP l300; END_IF {labels}")), "601");
}

#[test]
fn a_long_chain_of_calls() {
    let chain = lines(500, |n| format!("FUNCTION f{n} : DINT f{n} := f{}() + 1; END_FUNCTION", n + 1));
    assert_eq!(result(&format!("{chain} FUNCTION f500 : DINT END_FUNCTION"), "n := f0();"), "500");
}

#[test]
fn sixteen_megabytes_of_data_and_a_megabyte_of_locals() {
    let declarations = "VAR_GLOBAL a, b : ARRAY[1..2000000] OF DINT; END_VAR
        FUNCTION f : DINT VAR own : ARRAY[1..250000] OF DINT; END_VAR own[250000] := own[250000] + 1; f := own[250000]; END_FUNCTION";
    assert_eq!(
        result(declarations, "FOR k := 1 TO 2000000 DO a[k] := k; END_FOR b := a; n := b[2000000] + f() + f();"),
        "2000002"
    );
}

#[test]
fn runs_of_like_calls_in_a_program_and_in_a_block() {
    let instances = lines(40, |n| format!("c{n} : counter; t{n} : TON;"));
    let calls = lines(40, |n| {
        format!(
            "c{n}(step := {n} * {n}, factor := {n}.5); t{n}(IN := c{n}.sum > 100); total := total + c{n}.sum + TO_DINT(t{n}.Q);"
        )
    });
    let blocks = format!(
        "FUNCTION_BLOCK counter VAR_INPUT step : INT; factor : LREAL; END_VAR VAR_OUTPUT sum : DINT; END_VAR
        sum := sum + step + TRUNC(2 * factor);
        END_FUNCTION_BLOCK
        FUNCTION_BLOCK line VAR_OUTPUT total : DINT; END_VAR VAR {instances} END_VAR {calls} END_FUNCTION_BLOCK
        VAR_GLOBAL lines : ARRAY[0..2] OF line; total : DINT; {instances} END_VAR"
    );
    // Each counter gives the square of its number plus one, and the last thirty start their timers.
    let expected = 3 * ((1..=40).map(|n| n * n).sum::<i32>() + 30);
    let body =
        format!("{calls} lines[one](); lines[2](); n := total + lines[0].total + lines[1].total + lines[2].total;");
    assert_eq!(result(&blocks, &body), expected.to_string());
}

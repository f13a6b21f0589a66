//! `softpio test`.

use crate::harness::Project;

const LAMP: &str = "\
VAR_GLOBAL button, lamp : BOOL; END_VAR
FUNCTION_BLOCK Doubler VAR_INPUT n : INT; END_VAR VAR_OUTPUT twice : INT; END_VAR twice := 2 * n; END_FUNCTION_BLOCK
PROGRAM main VAR delay : TON; END_VAR
delay(IN := button, PT := T#1h);
lamp := delay.Q;
IF lamp AND NOT button THEN
    lamp := FALSE;
END_IF
END_PROGRAM";

const SCRIPT: &str = r#"tag.button = true;
fn test_waits_an_hour() { run("59m"); assert(!tag.lamp); run_until(|| tag.lamp, "2m"); assert_near(elapsed(), 3600000, 20); }
fn test_starts_fresh() { cycles(1); assert_eq(tag.lamp, false); force("lamp", true); run(50); assert(tag.lamp); }
fn test_is_wrong() {
    assert_eq(tag.main.delay.ET + 1, 5);
}"#;

const PROGRAMS: &str = "\
PROGRAM doubles VAR d : Doubler; END_VAR d(n := 4); ASSERT_EQUAL(d.twice, 8); ASSERT_TEXT(INT_TO_STRING(d.twice), '8'); END_PROGRAM
PROGRAM lights button := TRUE; IF lamp THEN ASSERT(TIME() >= T#1h); ELSE TEST_CONTINUE(); END_IF END_PROGRAM
PROGRAM misses
ASSERT_NEAR(1.5, 2.0, 0.1);
END_PROGRAM
PROGRAM is_empty END_PROGRAM";

fn project() -> Project {
    Project::new("", LAMP).with("tests/lamp.rhai", SCRIPT).with("tests/blocks.st", PROGRAMS)
}

#[test]
fn failures_show_their_lines_and_values() {
    let project = project();
    let outcome = project.softpio(["test", ".", "--junit", "report.xml"]);
    let expected = [
        "tests/lamp.rhai:5:5: expected 5, but got 1",
        "tests/blocks.st:4:1: expected 2 ± 0.1, but got 1.5",
        "without an assertion",
        "4 passed, 3 failed",
    ];
    assert!(expected.iter().all(|words| outcome.stdout.contains(words)), "{}{}", outcome.stdout, outcome.stderr);
    outcome.refused();
    let report = project.read("report.xml");
    assert!(report.contains(r#"tests="7" failures="3""#) && report.matches("<failure").count() == 3, "{report}");
}

#[test]
fn an_empty_script_fails_and_a_test_without_an_assertion_draws_a_warning() {
    let tests = "fn test_idles() { cycles(1); } fn test_asserts() { assert(true); } fn test_waits() { run_until(|| true, 10); }";
    let project = Project::new("", LAMP).with("tests/empty.rhai", "// later").with("tests/lamp.rhai", tests);
    let outcome = project.softpio(["test", "."]);
    let expected = ["FAILED  tests/empty.rhai", "tests nothing", "3 passed, 1 failed"];
    assert!(expected.iter().all(|words| outcome.stdout.contains(words)), "{}", outcome.stdout);
    let warnings = Vec::from_iter(outcome.stderr.lines().filter(|line| line.contains("no assertion")));
    assert!(matches!(warnings[..], [only] if only.contains("test_idles")), "{}", outcome.stderr);
}

#[test]
fn a_filter_chooses_tests_and_coverage_names_the_lines_not_run() {
    let printed = project().softpio(["test", ".", "--filter", "FRESH", "--coverage"]).ok();
    assert!(
        printed.contains("1 passed, 0 failed") && printed.contains("main.st: 3 of 5 lines; not run: 2, 7"),
        "{printed}"
    );
    project().softpio(["test", ".", "--filter", "nothing"]).refused_with("no test");
}

#[test]
fn coverage_counts_the_lines_of_scripts() {
    let script = "if tag.on {\n    tag.count += 1;\n} else {\n    tag.count = 0;\n}";
    let project = Project::new("[tags]\non = { type = 'BOOL' }\ncount = { type = 'INT' }", "")
        .with("count.rhai", script)
        .with("tests/counts.rhai", "tag.on = true; cycles(3); assert_eq(tag.count, 3);");
    let printed = project.softpio(["test", ".", "--coverage"]).ok();
    assert!(printed.contains("count.rhai: 2 of 3 lines; not run: 4"), "{printed}");
}

#[test]
fn tests_are_no_part_of_the_application() {
    project().softpio(["sim", ".", "--cycles", "1", "--print", "doubles.d.twice"]).refused_with("no tag is named");
}

use super::wait_for_service;
use crate::harness::{Controller, Project, wait_for};

/// It counts up to `goal`, one in each cycle, and runs the statement in `ask` when `go` rises.
pub fn project(logs: &str) -> Project {
    let program = "VAR_GLOBAL RETAIN n : DINT; END_VAR
        VAR_GLOBAL goal : DINT; tenth, go : BOOL; level : REAL := 0.1; name : STRING := 'O$'Neil'; ask : STRING(255); END_VAR
        PROGRAM main
        VAR q : SQL_QUERY; answer : STRING(255); END_VAR
        IF n < goal THEN n := n + 1; END_IF
        tenth := n MOD 10 = 5;
        q(execute := go, statement := ask);
        IF q.done THEN answer := q.get_text(1, 1); ELSIF q.error THEN answer := q.message; END_IF
        END_PROGRAM";
    Project::new(
        &format!("[[task]]\nname = 'main'\ninterval = '2ms'\nwatchdog = '60s'\nrun = ['main']\n{logs}"),
        program,
    )
}

pub const COUNTS: &str = "[[sql.log]]\ntable = 'counts'\ntags = ['n', 'level', 'name']\non_change = true\n";

/// The first value of a statement's result, or why there is none.
pub fn ask(controller: &Controller, sql: &str) -> String {
    controller.set("go", "FALSE");
    controller.wait_for_value("main.q.execute", "FALSE");
    controller.set("ask", sql);
    controller.set("go", "TRUE");
    wait_for("an answer", || {
        let flags = controller.softpio(["get", "main.q.done", "main.q.error"]).ok();
        if flags.contains("TRUE") {
            Ok(controller.get("main.answer").trim_matches('\'').to_owned())
        } else {
            Err(flags)
        }
    })
}

#[track_caller]
pub fn wait_for_answer(controller: &Controller, sql: &str, expected: &str) {
    wait_for(sql, || Some(ask(controller, sql)).filter(|answer| answer != expected).map_or(Ok(()), Err));
}

/// Stores a recipe with bound values from ST, and reads it back in Rhai.
pub fn recipes_are_stored_and_read(device: &str) {
    let program = "PROGRAM main VAR make, add, read : SQL_QUERY; weight : LREAL; outside : LINT := 9; END_VAR
        make(execute := TRUE, statement := 'CREATE TABLE recipe (id integer, name text, weight numeric, note text)');
        add.set_int(1, 7); add.set_text(2, 'Rye$'); DROP TABLE recipe; --'); add.set_real(3, 2.25);
        add(execute := make.done, statement := 'INSERT INTO recipe (weight, name, id) VALUES (?3, ?2, ?1)');
        read(execute := add.done, statement := 'SELECT id, weight FROM recipe');
        weight := read.get_real(1, 2); outside := read.get_int(2, 1);
        END_PROGRAM";
    let script = r#"if rising("added", tag.main.read.done) { state.job = request("sql.query", "SELECT * FROM recipe WHERE id = ?1", 7); }
        if state.job?.done ?? false { let row = state.job.rows[0]; tag.text = `${row.weight}|${row.note}|${row.name.len}`; }"#;
    let controller =
        Controller::start(&Project::new("[tags]\ntext = { type = 'STRING' }", program).with("a.rhai", script), device);
    controller.wait_for_value("text", "'2.25||28'");
    assert_eq!(["main.add.rows", "main.weight", "main.outside"].map(|name| controller.get(name)), ["1", "2.25", "0"]);
}

#[test]
fn recipes_in_sqlite() {
    recipes_are_stored_and_read("");
}

#[test]
fn rows_are_logged_on_change_on_a_trigger_and_at_an_interval() {
    let more = "[[sql.log]]\ntable = 'Tenths'\ntags = ['n']\ntrigger = 'tenth'
        [[sql.log]]\ntable = 'ticks'\ntags = ['main.q.rows']\ninterval = '10ms'\nkeep = 50";
    let mut controller = Controller::start(&project(&format!("{COUNTS}{more}")), "");
    wait_for_answer(&controller, "SELECT count(*) FROM counts", "1");
    controller.set("goal", "100");
    controller.wait_for_value("n", "100");
    controller.terminate();
    controller.restart();
    assert_eq!(ask(&controller, "SELECT count(DISTINCT n) || max(level) || length(max(name)) FROM counts"), "1010.16");
    assert_eq!(ask(&controller, "SELECT group_concat(n) FROM tenths"), "5,15,25,35,45,55,65,75,85,95");
    assert_eq!(ask(&controller, "SELECT abs(unixepoch(min(time)) - unixepoch()) < 900 FROM counts"), "1");
    wait_for_answer(&controller, "SELECT min(rowid) > 20 AND count(main_q_rows) = 50 FROM ticks", "1");
    assert!(ask(&controller, "SELECT nothing FROM").contains("syntax error"));
}

#[test]
fn a_full_database_shows_in_status() {
    let controller = Controller::start(&project(COUNTS), "[sql]\nlimit = '64KB'");
    controller.set("name", &"x".repeat(80));
    controller.set("goal", "100000");
    wait_for_service(&controller, "sql.log", "full");
    assert_eq!(controller.status()["state"], "run");
}

#[test]
fn a_table_that_refuses_its_rows_costs_the_others_none() {
    let wide = "[[sql.log]]\ntable = 'wide'\ntags = ['n', 'zeros']\non_change = true
        [[sql.log]]\ntable = 'names'\ntags = ['name']\non_change = true
        [tags]\nzeros = { type = 'ARRAY[1..800] OF INT' }";
    let controller = Controller::start(&project(wide), "");
    wait_for_answer(&controller, "SELECT count(*) FROM wide", "1");
    assert_eq!(ask(&controller, "CREATE UNIQUE INDEX once ON wide (zeros_1)"), "");
    controller.set("goal", "2000");
    wait_for_service(&controller, "sql.log", "were lost");
    controller.set("name", "late");
    wait_for_answer(&controller, "SELECT name FROM names ORDER BY rowid DESC", "late");
}

#[test]
fn a_wrong_log_is_refused_by_check() {
    for (keys, words) in [
        ("table = 'a'\ntags = ['levle']\non_change = true", "did you mean `level`"),
        ("table = 'a b'\ntags = ['n']\non_change = true", "cannot be a table's name"),
        ("table = 'a'\ntags = ['n']\ntrigger = 'n'", "a trigger is a BOOL"),
        ("table = 'a'\ntags = ['n']", "never makes a row"),
    ] {
        project(&format!("[[sql.log]]\n{keys}")).softpio(["check", "."]).refused_with(words);
    }
}

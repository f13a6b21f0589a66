use crate::harness::{Controller, Project};

const TAGS: &str = "[tags]\ncount = { type = 'INT' }\nlamp = { type = 'BOOL' }\n";

fn project(script: &str) -> Project {
    Project::empty().with("plc.toml", TAGS).with("main.rhai", script)
}

#[test]
fn a_misspelt_tag_and_a_value_that_does_not_fit_name_their_lines() {
    let misspelt = project("\ntag.cuont = 1;").softpio(["check", "."]).refused();
    assert!(misspelt.contains("main.rhai:2:5") && misspelt.contains("did you mean `count`"), "{misspelt}");
    let fault = project("\n\ntag.count += 20000;").softpio(["sim", ".", "--cycles", "5"]).refused();
    assert!(fault.contains("main.rhai:3") && fault.contains("40000 does not fit INT"), "{fault}");
}

#[test]
fn timers_and_edges_agree_with_the_standard_blocks() {
    let program = "PROGRAM a VAR n : UDINT := 1; x : BOOL; pt : TIME; t1 : TON; t2 : TOF; t3 : TP; r : R_TRIG; f : F_TRIG; END_VAR
        n := n * 1103515245 + 12345;
        IF SHR(n, 16) MOD 4 = 0 THEN x := NOT x; END_IF
        IF SHR(n, 8) MOD 9 = 0 THEN pt := UDINT_TO_TIME(SHR(n, 20) MOD 7 * 15); END_IF
        t1(IN := x, PT := pt); t2(IN := x, PT := pt); t3(IN := x, PT := pt); r(CLK := x); f(CLK := x);
        END_PROGRAM";
    let script = r#"let x = tag.a.x; let pt = tag.a.pt;
        let ours = [ton("1", x, pt), tof("2", x, pt), tp("3", x, pt), elapsed("1"), elapsed("2"), elapsed("3")];
        let theirs = [tag.a.t1.Q, tag.a.t2.Q, tag.a.t3.Q, tag.a.t1.ET, tag.a.t2.ET, tag.a.t3.ET];
        if ours + [rising("r", x), falling("f", x)] != theirs + [tag.a.r.Q, tag.a.f.Q] { throw `${ours} ${theirs}`; }
        tag.count += 1;"#;
    let project = project(script).with("a.st", program);
    project.write("plc.toml", format!("{TAGS}[[task]]\nname = 'main'\ninterval = '10ms'\nrun = ['a', 'main.rhai']"));
    assert_eq!(project.softpio(["sim", ".", "--cycles", "2000", "--print", "count"]).ok(), "count = 2000\n");
}

#[test]
fn state_outlives_an_online_change_but_not_a_reset() {
    let controller = Controller::start(&project("state.n = 7; tag.lamp = true; print(\"hello\");"), "");
    controller.wait_for_value("lamp", "TRUE");
    controller.softpio(["upload", "--online", project("tag.count = state.n ?? -1;").arg()]).ok();
    controller.wait_for_value("count", "7");
    controller.softpio(["reset", "warm"]).ok();
    controller.softpio(["start"]).ok();
    controller.wait_for_value("count", "-1");
    assert!(controller.log().contains("hello"));
}

#[test]
fn a_script_that_takes_too_much_memory_faults_and_the_controller_goes_on() {
    let project = project("fn hoard(n) { let a = blob(99000).to_array(); let b = a; hoard(n + 1) }\nhoard(0);");
    project.write("plc.toml", "[[task]]\nname = 'main'\ninterval = '10ms'\nwatchdog = '60s'\nrun = ['main.rhai']");
    let status = Controller::start(&project, "").wait_for_state("fault");
    assert_eq!((&status["fault"]["kind"], &status["leds"]["NET"]), (&"memory".into(), &"red".into()), "{status}");
}

//! Tasks on real time, forcing, and the simulated rack.

use std::time::Instant;

use super::{ONE_TASK, cycles, next_cycle, values};
use crate::harness::{Controller, Project, wait_until};

/// A task for each entry, which counts its cycles in `NAME.n`.
fn counting(tasks: &[(&str, &str)]) -> Project {
    let task = |(name, when): &(&str, &str)| {
        format!("[[task]]\nname = '{name}'\n{when}\nwatchdog = '60s'\nrun = ['{name}']\n")
    };
    let program = |(name, _): &(&str, &str)| format!("PROGRAM {name} VAR n : DINT; END_VAR n := n + 1; END_PROGRAM\n");
    let source = format!("VAR_GLOBAL flag : BOOL; END_VAR\n{}", tasks.iter().map(program).collect::<String>());
    Project::new(&tasks.iter().map(task).collect::<String>(), &source)
}

/// Each thread's name and real-time priority, which is 0 for a normal one.
fn priorities(controller: &Controller) -> Vec<(String, u32)> {
    let threads = std::fs::read_dir(format!("/proc/{}/task", controller.process.id())).unwrap().flatten();
    let parse = |stat: String| {
        let (name, fields) = stat.split_once('(')?.1.rsplit_once(") ")?;
        Some((name.to_owned(), fields.split(' ').nth(37)?.parse().ok()?))
    };
    threads.filter_map(|thread| parse(std::fs::read_to_string(thread.path().join("stat")).ok()?)).collect()
}

#[test]
fn twelve_tasks_from_250_us_to_hours_keep_their_periods() {
    let intervals = ["250us", "1ms", "2ms", "5ms", "10ms", "20ms", "50ms", "100ms", "500ms", "1500ms", "3h", "free"];
    let tasks: Vec<_> =
        (0..).zip(intervals).map(|(n, interval)| (format!("t{n}"), format!("interval = '{interval}'"))).collect();
    let began = Instant::now();
    let controller = Controller::start(&counting(&tasks.iter().map(|(a, b)| (&**a, &**b)).collect::<Vec<_>>()), "");
    wait_until("a second cycle of the 1.5 s task", || cycles(&controller, 9) >= 2);
    let status = controller.status();
    let elapsed = began.elapsed().as_micros() as u64;
    for task in &status["tasks"].as_array().unwrap()[..11] {
        let [ran, missed, interval] = ["cycles", "overruns", "interval_us"].map(|key| task[key].as_u64().unwrap());
        // Each deadline is either met or counted.
        assert!(ran >= 1 && ran + missed <= elapsed / interval + 1, "{task}");
    }
    assert!(status["tasks"][11]["cycles"].as_u64().unwrap() <= elapsed / 1000, "a freewheeling task rests");
    assert_eq!(controller.get("t10.n"), "1");
}

#[test]
fn event_and_status_tasks_follow_a_tag_that_only_clients_write() {
    let controller = Controller::start(&counting(&[("edge", "event = 'flag'"), ("level", "status = 'flag'")]), "");
    assert_eq!(values(&controller, ["edge.n", "level.n"]), ["0", "0"]);
    for edges in ["1", "2"] {
        let before = controller.number("level.n");
        controller.set("flag", "TRUE");
        wait_until("the status task to repeat", || controller.number("level.n") > before + 5.0);
        controller.wait_for_value("edge.n", edges);
        controller.set("flag", "FALSE");
        wait_until("the status task to rest", || cycles(&controller, 1) == cycles(&controller, 1));
    }
}

#[test]
fn only_tasks_and_their_watchdog_have_real_time_priority() {
    let project = counting(&[("high", "interval = '5ms'\npriority = 0"), ("low", "interval = '5ms'\npriority = 31")]);
    let controller = Controller::start(&project, "");
    controller.softpio(["upload", "--online", project.arg()]).ok();
    let allowed = controller.status()["realtime"] == true;
    assert_eq!(controller.log().contains("normal priority"), !allowed);
    let expected =
        [("task high", 48), ("task low", 17), ("watchdog", 49)].map(|(name, priority)| (name.to_owned(), priority));
    wait_until("the priorities", || {
        let mut raised: Vec<_> = priorities(&controller).into_iter().filter(|(_, priority)| *priority > 0).collect();
        raised.sort();
        raised == expected[..if allowed { 3 } else { 0 }]
    });
}

#[test]
fn a_runaway_without_a_watchdog_loses_its_priority_and_the_others_go_on() {
    let project = "[[task]]\nname = 'calm'\ninterval = '5ms'\npriority = 9\nwatchdog = 'off'\nrun = ['calm']\n\
                   [[task]]\nname = 'wild'\ninterval = '5ms'\npriority = 0\nwatchdog = 'off'\nrun = ['wild']";
    let source =
        "PROGRAM calm END_PROGRAM PROGRAM wild VAR go : BOOL := TRUE; END_VAR WHILE go DO ; END_WHILE END_PROGRAM";
    let controller = Controller::start(&Project::new(project, source), "");
    controller.wait_for_status("normal priority", |status| status["realtime"] == false);
    assert!(priorities(&controller).contains(&("task wild".to_owned(), 0)));
    next_cycle(&controller);
}

#[test]
fn a_force_acts_before_and_after_the_logic() {
    let source = "PROGRAM p VAR x, before, after : INT; END_VAR before := x; x := 1; after := x; END_PROGRAM";
    let controller = Controller::start(&Project::new(ONE_TASK, source), "");
    controller.softpio(["force", "p.x", "5"]).ok();
    controller.set("p.x", "9");
    next_cycle(&controller);
    assert_eq!(values(&controller, ["p.before", "p.after", "p.x"]), ["5", "1", "5"]);
    assert_eq!(controller.status()["forces"], 1);
    controller.softpio(["unforce", "P.X"]).ok();
    controller.wait_for_value("p.before", "1");
}

#[test]
fn simulated_inputs_take_writes_and_outlast_forces_and_resets() {
    let project = format!(
        "modules = ['GT-1238', 'GT-3114']\n{ONE_TASK}[tags]\nbutton = {{ slot = 1, channel = 3 }}\n\
         level = {{ slot = 2, channel = 0, range = [0, 100], raw = [0, 4000] }}\nraw = {{ slot = 2, channel = 0 }}"
    );
    let controller =
        Controller::start(&Project::new(&project, "PROGRAM p VAR seen : REAL; END_VAR seen := level; END_PROGRAM"), "");
    controller.set("button", "TRUE");
    controller.set("level", "50");
    controller.wait_for_value("p.seen", "50.0");
    for (name, value) in [("button", "FALSE"), ("level", "10")] {
        controller.softpio(["force", name, value]).ok();
    }
    controller.wait_for_value("p.seen", "10.0");
    controller.softpio(["reset", "warm"]).ok();
    assert_eq!(values(&controller, ["%IB0", "raw", "level"]), ["8", "2000", "50.0"]);
}

#[test]
fn a_rack_that_differs_keeps_the_application_from_starting() {
    let project = Project::new("modules = ['GT-1238', 'GT-2328']", "PROGRAM p END_PROGRAM");
    let controller = Controller::start(&project, "[rack]\nmodules = ['GT-1238', 'GT-3114']");
    let status = controller.status();
    assert_eq!((&status["state"], &status["leds"]["RUN"]), (&"stop".into(), &"blink-red".into()));
    for text in [controller.softpio(["status"]).ok(), controller.softpio(["start"]).refused(), controller.log()] {
        assert!(text.contains("slot 2 holds GT-3114, but the application expects GT-2328"), "{text}");
    }
}

#[test]
fn an_adapter_takes_no_application() {
    let controller = Controller::empty("model = 'GN-9273'\n[rack]\nmodules = ['GT-2328']");
    controller.softpio(["upload", Project::new("", "PROGRAM p END_PROGRAM").arg()]).refused_with("is an adapter");
}

//! Kills and online changes at random moments. `SOFTPIO_ROUNDS` sets how many; `--nocapture` shows the figures.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::values;
use crate::harness::{Controller, Process, Project, free_port};
use crate::modbus::Master;

fn rounds() -> u32 {
    std::env::var("SOFTPIO_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap())
}

fn random_part_of(time: Duration) -> Duration {
    time.mul_f64((RandomState::new().hash_one(0) % 1000) as f64 / 1000.0)
}

/// Counts its cycles in three kinds of memory, which agree only between cycles. Each version has another layout.
fn counter(version: u32) -> Project {
    let project = format!("name = 'v{version}'\n[[task]]\nname = 'main'\ninterval = '1ms'\nwatchdog = '60s'");
    let source = format!(
        "VAR_GLOBAL padding : ARRAY[0..{version}] OF LINT; version : DINT := {version}; flag AT %MD0 : DINT; END_VAR
        VAR_GLOBAL PERSISTENT first : DINT; list : ARRAY[1..2000] OF DINT; last, torn : DINT; END_VAR
        PROGRAM p VAR i : INT; runs : DINT; END_VAR
        FOR i := 1 TO 2000 DO IF list[i] <> first THEN torn := torn + 1; END_IF END_FOR
        IF last <> first OR flag <> first THEN torn := torn + 1; END_IF
        %QW0 := 0; first := first + 1; flag := first; runs := runs + 1;
        FOR i := 1 TO 2000 DO list[i] := first; END_FOR
        last := first; %QW0 := 16#A5A5;
        END_PROGRAM"
    );
    Project::new(&project, &source)
}

#[test]
fn a_kill_never_tears_retained_values_or_loses_saved_ones() {
    let mut controller = Controller::start(&counter(0), "[retain]\ninterval = '50ms'");
    let (mut saved, mut oldest) = (0.0, 0.0f64);
    for _ in 0..rounds() {
        sleep(Duration::from_millis(100) + random_part_of(Duration::from_millis(200)));
        let before = controller.number("first");
        controller.kill();
        controller.restart();
        let [restored, runs, torn] =
            values(&controller, ["first", "p.runs", "torn"]).map(|value| value.parse::<f64>().unwrap());
        assert!(torn == 0.0 && restored - runs >= saved, "{restored} - {runs} after {saved}");
        assert_eq!(controller.status()["state"], "run");
        (saved, oldest) = (restored - runs, oldest.max(before - (restored - runs)));
    }
    assert!(saved > 0.0, "nothing was ever saved");
    println!("{} kills: none torn; the most lost was {oldest} cycles of 1 ms, with an interval of 50 ms", rounds());
}

#[test]
fn a_kill_during_an_upload_leaves_a_whole_application() {
    let mut controller = Controller::start(&counter(0), "");
    let began = Instant::now();
    controller.softpio(["upload", counter(1).arg()]).ok();
    let (upload_takes, mut running, mut landed) = (began.elapsed(), 1, 0);
    for version in 2..rounds() + 2 {
        let project = counter(version);
        let online = (version % 2 == 0).then_some("--online");
        let upload = Process::spawn(controller.command(["upload", project.arg()]).args(online));
        sleep(upload_takes / 3 + random_part_of(upload_takes));
        controller.kill();
        drop(upload);
        controller.restart();
        let (status, booted) = (controller.status(), controller.number("version") as u32);
        assert!(
            [running, version].contains(&booted) && status["application"] == format!("v{booted}"),
            "{booted}: {status}"
        );
        assert!(status["state"] == "run" && status["problems"] == serde_json::json!([]), "{status}");
        super::next_cycle(&controller);
        assert_eq!(controller.get("torn"), "0");
        (running, landed) = (booted, landed + u32::from(booted == version));
    }
    println!("{} kills during uploads: {landed} booted the new application, the others the old", rounds());
}

#[test]
fn online_changes_lose_no_count_and_no_request() {
    let port = free_port();
    let controller = Controller::start(&counter(0), &format!("[modbus]\ntcp = '127.0.0.1:{port}'"));
    controller.wait_for_value("%QW0", "42405");
    let done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let polling = scope.spawn(|| {
            let (mut master, mut count, mut requests) = (Master::connect(port), 0, 0);
            while !done.load(Relaxed) {
                assert_eq!(master.word(0x0800), 0xA5A5, "an output glitched");
                let words = master.read(0x4000, 2).unwrap();
                assert!(
                    std::mem::replace(&mut count, u32::from(words[0]) | u32::from(words[1]) << 16) <= count,
                    "the count went back"
                );
                requests += 2;
                sleep(Duration::from_micros(200));
            }
            requests
        });
        let changes =
            (1..=rounds()).map(|version| controller.softpio(["upload", "--online", "--json", counter(version).arg()]));
        let changes: Vec<_> = changes.collect();
        done.store(true, Relaxed);
        let pause =
            |report: String| serde_json::from_str::<serde_json::Value>(&report).unwrap()["pause_us"].as_u64().unwrap();
        let longest = changes.into_iter().map(|change| pause(change.ok())).max().unwrap();
        let (requests, task) = (polling.join().unwrap(), &controller.status()["tasks"][0]);
        println!("{} online changes, {requests} requests: the longest pause was {longest} µs; {task}", rounds());
    });
    controller.softpio(["stop"]).ok();
    let ran = super::cycles(&controller, 0).to_string();
    assert_eq!(values(&controller, ["first", "p.runs", "torn"]), [ran.clone(), ran, "0".to_owned()]);
}

//! Clients see whole cycles, and never hold one up.

use softpio_runtime::{Error, Quality, Reset, State, UploadOptions};
use softpio_tags::{Area, Value};

use crate::{FAST, Plc, until};

const HOURLY: &str = "[[task]]\nname = 'main'\ninterval = '1h'\n";

/// `a` and `b` differ for most of each cycle.
fn uneven(elements: u32) -> String {
    format!(
        "PROGRAM p VAR a, b, i, x, y, torn : DINT; bulk : ARRAY[0..{elements}] OF DINT; END_VAR
        a := a + 1; bulk[0] := a;
        FOR i := 1 TO 50000 DO bulk[1] := bulk[1] * 3 + i; IF x <> y THEN torn := torn + 1; END_IF END_FOR
        bulk[{elements}] := a; b := a;
        END_PROGRAM"
    )
}

#[test]
fn reads_and_writes_are_whole_in_small_and_large_applications() {
    for elements in [10, 4_000_000] {
        let (plc, last) = (Plc::new(FAST, &uneven(elements)), format!("p.bulk[{elements}]"));
        let mut round = 0;
        until(|| {
            round += 1;
            plc.set(&[("p.x", round), ("p.y", round), ("p.bulk[2]", round)]);
            let [a, b, first, last, x, written] = plc.ints(["p.a", "p.b", "p.bulk[0]", &last, "p.x", "p.bulk[2]"]);
            assert_eq!([b, first, last, x, written], [a, a, a, round, round]);
            round > 100
        });
        assert_eq!(plc.int("p.torn"), 0);
    }
}

#[test]
fn a_write_to_a_slow_task_shows_at_once_and_acts_in_its_next_cycle() {
    let plc = Plc::new(HOURLY, "PROGRAM p VAR copy : WORD; END_VAR copy := %MW0; %QW0 := copy; END_PROGRAM");
    until(|| plc.handle.status().tasks[0].cycles == 1);
    for value in 0..=50_000u16 {
        plc.handle.write_image(Area::Memory, 0, &value.to_le_bytes(), None).unwrap();
    }
    plc.handle.write_image(Area::Output, 0, &[0xFF], Some(&[0x81])).unwrap();
    assert_eq!(plc.ints(["%MW0", "p.copy", "%QB0"]), [50_000, 0, 0x81]);
    let driven = plc.handle.read_outputs(&plc.handle.application(), &[plc.tag("%QB0")]);
    assert_eq!(driven, Ok(vec![Value::Int(0)]), "the logic has not had its say");
    plc.handle.stop().unwrap();
    plc.handle.start().unwrap();
    until(|| plc.int("p.copy") == 50_000);
}

#[test]
fn the_image_is_served_while_a_task_is_stuck() {
    let plc = Plc::new(
        FAST,
        "PROGRAM p VAR go : BOOL; END_VAR %MW1 := 1; IF go THEN %MW1 := 2; WHILE go DO ; END_WHILE END_IF END_PROGRAM",
    );
    plc.cycles(1);
    plc.set(&[("p.go", 1)]);
    let mut before = 0;
    until(|| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        let cycles = plc.handle.status().tasks[0].cycles;
        std::mem::replace(&mut before, cycles) == cycles
    });
    plc.set(&[("%MW0", 7)]);
    assert_eq!(plc.ints(["%MW0", "%MW1"]), [7, 1]);
    plc.handle.stop().unwrap();
    let fault = plc.handle.status().fault.expect("a stop that cuts a cycle short is a fault");
    assert_eq!((fault.kind.as_str(), fault.line), ("watchdog", Some(1)));
    assert_eq!(plc.ints(["%MW0", "%MW1"]), [7, 1]);
}

#[test]
fn two_tasks_share_a_byte_of_outputs() {
    let project =
        format!("{FAST}run = ['a']\n[[task]]\nname = 'slow'\ninterval = '5ms'\nwatchdog = '60s'\nrun = ['b']");
    let plc = Plc::new(&project, "PROGRAM a %QX0.0 := %MX0.0; END_PROGRAM PROGRAM b %QX0.7 := %MX0.1; END_PROGRAM");
    for (flags, outputs) in [(1, 0x01), (3, 0x81), (2, 0x80)] {
        plc.set(&[("%MB0", flags)]);
        assert_eq!(plc.int("%MB0"), flags);
        until(|| plc.int("%QB0") == outputs);
    }
}

#[test]
fn an_event_task_sees_every_pulse_of_one_cycle() {
    let project = format!("{FAST}run = ['a']\n[[task]]\nname = 'e'\nevent = 'pulse'\nwatchdog = '60s'\nrun = ['b']");
    let source = "VAR_GLOBAL pulse : BOOL; END_VAR
        PROGRAM a VAR n : INT; END_VAR IF n < 100 THEN n := n + 1; END_IF pulse := n MOD 2 = 1; END_PROGRAM
        PROGRAM b VAR n : INT; END_VAR n := n + 1; END_PROGRAM";
    let plc = Plc::new(&project, source);
    until(|| plc.ints(["a.n", "b.n"]) == [100, 50]);
    plc.cycles(5);
    assert_eq!(plc.int("b.n"), 50);
}

#[test]
fn a_sampler_gets_every_cycle_and_outlives_a_reset() {
    let plc = Plc::new(FAST, "PROGRAM p VAR n : DINT; END_VAR n := n + 1; END_PROGRAM");
    let mut sampler = plc.handle.sample(&plc.handle.application(), &[plc.tag("p.n")], 100_000).unwrap();
    plc.handle.reset(Reset::Warm).unwrap();
    sampler.drain();
    plc.handle.start().unwrap();
    plc.cycles(20);
    let values: Vec<_> = sampler.drain().into_iter().flat_map(|sample| sample.values).take(20).collect();
    assert_eq!(values, (1..=20).map(Value::Int).collect::<Vec<_>>());

    let old = plc.handle.application();
    plc.handle.reset(Reset::Origin).unwrap();
    assert_eq!((plc.handle.state(), plc.handle.read(&old, &[])), (State::Empty, Err(Error::Stale)));
    sampler.drain();
    let new = crate::application(&[("plc.toml", FAST), ("main.st", "PROGRAM p VAR n : DINT; END_VAR END_PROGRAM")]);
    plc.handle.upload(new, UploadOptions::default()).unwrap();
    plc.cycles(3);
    assert_eq!(sampler.drain(), []);
}

#[test]
fn a_mark_for_an_application_that_has_gone_is_not_taken() {
    let plc = Plc::new(FAST, "PROGRAM p VAR n : DINT; END_VAR END_PROGRAM");
    let (old, tag) = (plc.handle.application(), plc.tag("p.n"));
    plc.handle.set_quality(&old, &tag, Quality::Lost);
    assert_eq!(plc.handle.quality(&tag), Quality::Lost);
    let new = crate::application(&[("plc.toml", FAST), ("main.st", "PROGRAM p VAR other : DINT; END_VAR END_PROGRAM")]);
    plc.handle.upload(new, UploadOptions::default()).unwrap();
    plc.handle.set_quality(&old, &tag, Quality::Lost);
    assert_eq!((plc.tag("p.other").bytes(), plc.handle.quality(&tag)), (tag.bytes(), Quality::Good));
}

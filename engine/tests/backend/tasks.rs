//! Several runners at once on one memory, and the watchdog.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::thread;
use std::time::Duration;

use softpio_engine::{FaultKind, Runner};

use crate::support::Rig;

#[test]
fn the_watchdog_stops_every_kind_of_runaway_at_its_line() {
    let doubling: String =
        (1..=60).map(|n| format!("FUNCTION f{n} : DINT f{n} := f{0}() + f{0}(); END_FUNCTION ", n - 1)).collect();
    let runaways = [
        ("", "WHILE TRUE DO ; END_WHILE"),
        ("", "REPEAT n := n + 1; UNTIL FALSE END_REPEAT"),
        ("", "FOR b := 0 TO 255 DO n := n + 1; END_FOR"),
        ("", "FOR n := 1 TO 10 DO n := 1; END_FOR"),
        ("", "FOR n := 1 TO 1000000 DO FOR k := 1 TO 1000000 DO b := b + 1; END_FOR END_FOR"),
        ("", "again: n := n + 1; JMP again;"),
        (
            "FUNCTION f : DINT VAR_INPUT n : DINT; END_VAR IF n < 99 THEN f(n + 1); f(n + 1); END_IF END_FUNCTION",
            "f(0);",
        ),
        (&format!("FUNCTION f0 : DINT f0 := 1; END_FUNCTION {doubling}"), "f60();"),
    ];
    for (functions, body) in runaways {
        let mut rig =
            Rig::new(&format!("PROGRAM main VAR n, k : DINT; b : BYTE; END_VAR\n{body} END_PROGRAM {functions}"));
        let interrupt = rig.runner.interrupt();
        let watchdog = thread::spawn(move || {
            thread::sleep(Duration::from_millis(2));
            interrupt.trigger();
        });
        let fault = rig.run().unwrap_err();
        assert_eq!((fault.kind, rig.line(&fault)), (FaultKind::Watchdog, 2), "{body}");
        watchdog.join().unwrap();
    }
}

#[test]
fn a_task_that_waits_sees_another_write_and_outlives_its_interrupt() {
    let mut rig = Rig::new(
        "VAR_GLOBAL asked, answered : BOOL; END_VAR
        PROGRAM asker answered := FALSE; asked := TRUE; WHILE NOT answered DO ; END_WHILE END_PROGRAM
        PROGRAM answerer WHILE NOT asked DO ; END_WHILE answered := TRUE; END_PROGRAM
        PROGRAM runaway WHILE TRUE DO ; END_WHILE END_PROGRAM",
    );
    let mut answerer = rig.machine.runner().unwrap();
    let waiting = thread::spawn(move || answerer.run(1, Duration::ZERO));
    let mut runaway = rig.machine.runner().unwrap();
    runaway.interrupt().trigger();
    assert_eq!(runaway.run(2, Duration::ZERO).unwrap_err().kind, FaultKind::Watchdog);
    assert_eq!((rig.run(), waiting.join().unwrap()), (Ok(()), Ok(())));
}

#[test]
fn no_task_loses_a_bit_to_another() {
    let program = |bit| {
        format!(
            "PROGRAM p{bit} VAR n, lost : DINT; END_VAR
            FOR n := 1 TO 300000 DO
                %QX0.{bit} := NOT %QX0.{bit};
                IF %QX0.{bit} <> n.0 THEN lost := lost + 1; END_IF
            END_FOR END_PROGRAM\n"
        )
    };
    let rig = Rig::new(&(0..4).map(program).collect::<String>());
    thread::scope(|scope| {
        for instance in 0..4 {
            let mut runner = rig.machine.runner().unwrap();
            scope.spawn(move || runner.run(instance, Duration::ZERO).unwrap());
        }
    });
    assert_eq!([0, 1, 2, 3].map(|bit| rig.get(&format!("p{bit}.lost"))), ["0"; 4]);
}

#[test]
fn each_of_many_runners_has_its_own_stack() {
    let rig = Rig::new(
        "FUNCTION keeps : BOOL VAR own : ARRAY[0..999] OF DWORD; i, n : DINT; END_VAR
            keeps := TRUE;
            FOR n := 1 TO 50 DO FOR i := 0 TO 999 DO
                keeps := keeps AND own[i] = TO_DWORD(n - 1);
                own[i] := own[i] + 1;
            END_FOR END_FOR
        END_FUNCTION
        PROGRAM main VAR failed : BOOL; END_VAR IF NOT keeps() THEN failed := TRUE; END_IF END_PROGRAM",
    );
    let runners: Vec<_> = (0..40).map(|_| rig.machine.runner().unwrap()).collect();
    thread::scope(|scope| {
        for mut runner in runners {
            scope.spawn(move || (0..20).for_each(|_| runner.run(0, Duration::ZERO).unwrap()));
        }
    });
    assert_eq!(rig.get("main.failed"), "FALSE");
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it leaves all the work to the system's allocator.
#[expect(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_cycle_allocates_nothing() {
    let mut rig = Rig::new(
        "PROGRAM main VAR x : LREAL := 2.0; t : TIME := T#1m5s; d : DT; s : STRING; w : WSTRING; END_VAR
        x := STRING_TO_LREAL(LREAL_TO_STRING(SIN(x) + EXPT(x, 1.5)));
        t := STRING_TO_TIME(TIME_TO_STRING(t));
        d := STRING_TO_DT(DT_TO_STRING(d + t));
        w := STRING_TO_WSTRING(CONCAT(DT_TO_STRING(d), ' €'));
        s := WSTRING_TO_STRING(w);
        END_PROGRAM",
    );
    Runner::prepare_thread();
    let before = ALLOCATIONS.get();
    rig.run().unwrap();
    assert_eq!(ALLOCATIONS.get(), before);
    assert_eq!(rig.get("main.s"), "'DT#1970-01-01-00:01:05 €'");
}

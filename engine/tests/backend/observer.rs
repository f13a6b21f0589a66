use std::sync::mpsc;

use softpio_engine::{Externals, Frame, Step};
use softpio_iec::Options;

use crate::support::Rig;

const SOURCE: &str = "FUNCTION twice : INT VAR_INPUT x : INT; END_VAR
twice := 2 * x;
END_FUNCTION
FUNCTION unused : INT unused := 1; END_FUNCTION
FUNCTION_BLOCK adder VAR_IN_OUT total : INT; END_VAR VAR calls : INT; END_VAR
calls := calls + 1;
total := total + twice(calls);
END_FUNCTION_BLOCK
PROGRAM main VAR a : adder; i, sum : INT; END_VAR
FOR i := 1 TO 2 DO
a(total := sum);
END_FOR
END_PROGRAM";

fn instrumented() -> Rig {
    Rig::with(SOURCE, &Options { instrument: true, ..Options::default() }, &Externals::default())
}

#[test]
fn every_statement_is_listed_and_reported_with_its_depth() {
    let (mut rig, (sender, steps)) = (instrumented(), mpsc::channel());
    rig.runner.observe(move |step| sender.send((step.statement, step.depth())).unwrap());
    rig.run().unwrap();
    let statements = &rig.program.executable.debug.statements;
    let line = |statement: usize| rig.sources.position(statements[statement].span).unwrap().line;
    let pass = [(11, 1), (6, 2), (7, 2), (2, 3), (10, 1)];
    let seen: Vec<_> = steps.try_iter().map(|(statement, depth)| (line(statement), depth)).collect();
    assert_eq!(seen, [&[(10, 1)][..], &pass, &pass].concat());
    assert!((0..statements.len()).any(|statement| line(statement) == 4));
}

#[test]
fn a_parked_task_shows_its_stack_and_takes_writes() {
    let (mut rig, (sender, stops)) = (instrumented(), mpsc::channel());
    let local = |frame: &Frame<'_>, name: &str| frame.locals.iter().find(|local| local.name == name).unwrap().address;
    rig.runner.observe(move |step: &Step<'_>| {
        if let [function, block, _] = &step.frames().collect::<Vec<_>>()[..] {
            let x = i16::from_le_bytes(step.memory.read_array(local(function, "x")).unwrap());
            sender.send((x, block.statement.place.to_string(), local(block, "THIS"))).unwrap();
            step.memory.write(local(function, "x"), &10_i16.to_le_bytes()).unwrap();
        }
    });
    rig.run().unwrap();
    let instance = rig.program.symbols.resolve("main.a").unwrap().location.byte;
    assert_eq!(stops.try_iter().collect::<Vec<_>>(), [1, 2].map(|x| (x, "adder".to_owned(), instance)));
    assert_eq!(rig.get("main.sum"), "40");
}

//! Logic asks a service, and its cycles go on while it waits.

use softpio_runtime::Item;
use softpio_tags::Value;

use crate::{FAST, Plc, until};

#[test]
fn a_block_gets_its_answer_in_a_later_cycle() {
    let source = "PROGRAM p VAR ask : BOOL; ticket, count : DINT; text : STRING(8) := '5 °C'; number : LINT; END_VAR
        IF ask AND ticket = 0 THEN
            ticket := SOFTPIO_OPEN('oracle.ask');
            SOFTPIO_ADD_TEXT(ticket, ADR(text), SIZEOF(text)); SOFTPIO_ADD_INT(ticket, -3); SOFTPIO_SEND(ticket);
        END_IF
        count := SOFTPIO_POLL(ticket);
        IF count > 0 THEN number := SOFTPIO_GET_INT(ticket, 0); SOFTPIO_GET_TEXT(ticket, 1, ADR(text), SIZEOF(text)); END_IF
        END_PROGRAM";
    let plc = Plc::new(FAST, source);
    let mut requests = plc.handle.serve("oracle");
    plc.handle.begin_requests();
    plc.set(&[("p.ask", 1)]);
    until(|| !requests.is_empty());
    let request = requests.try_recv().unwrap();
    assert_eq!(request.arguments, [Item::Text("5 °C".to_owned()), Item::Int(-3)]);
    plc.cycles(3);
    assert_eq!(plc.int("p.count"), -1);
    request.answer(Ok(vec![Item::Int(42), Item::Text("größer als acht".to_owned())]));
    until(|| plc.int("p.number") == 42);
    assert_eq!(
        plc.handle.read(&plc.handle.application(), &[plc.tag("p.text")]),
        Ok(vec![Value::Text("größer a".to_owned())])
    );
}

#[test]
fn a_request_that_is_let_go_before_its_delivery_arrives_as_abandoned() {
    let source = "PROGRAM p VAR ticket : DINT; END_VAR
        IF ticket = 0 THEN ticket := SOFTPIO_OPEN('oracle.listen'); SOFTPIO_SEND(ticket); SOFTPIO_CLOSE(ticket); END_IF
        END_PROGRAM";
    let plc = Plc::new(FAST, source);
    plc.cycles(1);
    let mut requests = plc.handle.serve("oracle");
    plc.handle.begin_requests();
    until(|| !requests.is_empty());
    let request = requests.try_recv().unwrap();
    assert_eq!((request.operation.as_str(), request.is_abandoned()), ("listen", true));
}

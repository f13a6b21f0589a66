//! Publishing and subscribing from ST and from Rhai.

use super::broker::Broker;
use crate::harness::{Controller, Project};

const ECHO: &str = "
PROGRAM PLC_PRG
VAR
    listen : MQTT_SUBSCRIBE; answer, raw, wrong : MQTT_PUBLISH;
    count : INT; heard : STRING; bytes : ARRAY[1..3] OF BYTE;
END_VAR
listen(enable := TRUE, filter := 'line/+/order', data := ADR(bytes), size := SIZEOF(bytes));
IF listen.received THEN
    count := count + 1;
    heard := CONCAT(heard, listen.payload);
END_IF
answer(execute := listen.received, topic := CONCAT(listen.topic, '/echo'), payload := listen.payload);
raw(execute := count = 1, topic := 'line/raw', data := ADR(bytes), size := 2, retained := TRUE);
wrong(execute := TRUE, topic := 'line/#');
END_PROGRAM";

#[test]
fn blocks_publish_and_subscribe() {
    let mut broker = Broker::start();
    let listener = broker.listen("line/#");
    let plc = Controller::start(&Project::new(&format!("[mqtt]\nurl = '{}'", broker.url()), ECHO), "");
    broker.wait_for_subscriber("line/+/order");
    broker.publish("line/7/order", "ä;");
    listener.wait_for("line/7/order/echo", "ä;");
    assert_eq!(broker.first("line/raw"), "ä");
    assert_eq!(plc.get("PLC_PRG.listen.length"), "3");
    plc.wait_for_value("PLC_PRG.wrong.message", "'a topic cannot have + or # in it'");

    // What comes during a stop is not kept for the start.
    plc.softpio(["stop"]).ok();
    broker.publish("line/7/order", "stale;");
    broker.crash_and_return();
    plc.softpio(["start"]).ok();
    broker.wait_for_subscriber("line/+/order");
    for order in ["a;", "b;", "c;"] {
        broker.publish("line/8/order", order);
    }
    plc.wait_for_value("PLC_PRG.heard", "'ä;a;b;c;'");
}

#[test]
fn blocks_say_when_there_is_no_broker() {
    let plc = Controller::start(&Project::new("", ECHO), "");
    plc.wait_for_value("PLC_PRG.listen.message", "'plc.toml has no [mqtt] table'");
}

#[test]
fn scripts_publish_and_subscribe() {
    let script = r#"
        state.order = state.order ?? request("mqtt.receive", "line/+/order");
        if state.order.done {
            let message = state.order.values;
            request("mqtt.publish", `${message[0]}/echo`, `${message[1]} ${message[3]}`);
            state.order = ();
        }
        if rising("once", true) { request("mqtt.publish", "line/speed", 1.5, 2, true); }"#;
    let mut broker = Broker::start();
    broker.publish_retained("line/1/order", "old");
    let listener = broker.listen("line/#");
    let project = Project::empty().with("plc.toml", format!("[mqtt]\nurl = '{}'", broker.url()));
    let _plc = Controller::start(&project.with("echo.rhai", script), "");
    listener.wait_for("line/1/order/echo", "old 1");
    broker.publish("line/2/order", "new");
    listener.wait_for("line/2/order/echo", "new 0");
    assert_eq!(broker.first("line/speed"), "1.5");
}

//! One-off requests and raw serial ports, from ST and Rhai.

use super::{Cable, Master, rtu, slave};
use crate::harness::{Controller, Project, free_port};

fn plc(port: u16) -> String {
    format!("[[modbus.device]]\nname = 'io'\nurl = 'tcp://127.0.0.1:{port}'\ntimeout = '30s'\n")
}

#[test]
fn a_block_sends_one_request_for_each_edge() {
    let (_field, port) = slave("GL-9973", &[], "");
    let source = "PROGRAM Main VAR put, get, bad, lost : MODBUS_REQUEST; END_VAR
        put.values[0] := 11; put.values[1] := 22;
        put(execute := TRUE, device := 'io', function_code := 16, address := 16#4000, count := 2);
        get(execute := put.done, device := 'IO', function_code := 3, address := 16#4000, count := 2);
        bad(execute := TRUE, device := 'io', function_code := 6, address := 0);
        lost(execute := TRUE, device := 'nobody');
        END_PROGRAM";
    let controller = Controller::start(&Project::new(&plc(port), source), "");
    controller.wait_for_value("Main.get.result[1]", "22");
    controller.wait_for_value("Main.bad.exception", "2");
    controller.wait_for_value("Main.lost.error", "TRUE");
    assert!(controller.get("Main.lost.message").contains("no Modbus device named"));
    assert_eq!(
        ["Main.get.done", "Main.bad.done", "Main.bad.error"].map(|name| controller.get(name)),
        ["TRUE", "FALSE", "TRUE"]
    );
}

#[test]
fn the_application_takes_a_line_from_the_slave_and_gives_it_back() {
    let (cable, port) = (Cable::plugged(), free_port());
    let source = format!(
        "PROGRAM Main VAR send : SERIAL_WRITE; take : SERIAL_READ; ask : STRING := 'weight?$N'; line : STRING; END_VAR
         send(execute := TRUE, port := '{0}?baud=9600', data := ADR(ask), size := 8);
         take(execute := send.done, port := '{0}?baud=9600', data := ADR(line), size := 80, terminator := 59, timeout := T#1m);
         END_PROGRAM",
        cable.near
    );
    let device =
        format!("[modbus]\ntcp = '127.0.0.1:{port}'\n[[modbus.serial]]\nport = '{}'\nline = 'rs485'", cable.near);
    let mut end = cable.end();
    let controller = Controller::start(&Project::new("", &source), &device);
    assert_eq!(end.receive(8), b"weight?\n");
    end.send(b"12.5 ");
    end.send(b"kg;rest");
    controller.wait_for_value("Main.line", "'12.5 kg;'");
    let mut master = Master::connect(port);
    assert_eq!(master.word(0x1614), 0x8001);
    controller.softpio(["stop"]).ok();
    master.wait_for(0x1614, &[0]);
    end.insist(&rtu("01 03 1000 0001"), &rtu("01 03 02 02e5"));
}

#[test]
fn a_script_makes_the_same_requests() {
    let ((_field, port), cable) = (slave("GL-9973", &[], ""), Cable::plugged());
    let script = r#"
        if state.put == () { state.put = request("modbus.write", "io", "holding", 0x4000, [11, -2]); }
        if state.get == () { state.get = request("modbus.read", "io", "holding", 0x4000, 2); }
        if state.bad == () { state.bad = request("modbus.write", "io", "holding", 0, 1); }
        if state.line == () { state.line = request("serial.read", "PORT", 80, 10, 60000); }
        if state.bad.done { tag.why = state.bad.error; }
        if rising("got", state.get.done) { request("serial.write", "PORT", `${state.get.values[1]}`, 13); }
        if state.line.done { tag.line = state.line.value.as_string(); }
    "#;
    let tags = "[tags]\nwhy = { type = 'STRING' }\nline = { type = 'STRING' }";
    let project =
        Project::empty().with("plc.toml", plc(port) + tags).with("main.rhai", script.replace("PORT", &cable.near));
    let mut end = cable.end();
    let controller = Controller::start(&project, "");
    assert_eq!(end.receive(6), b"65534\r");
    end.send(b"ok\nmore");
    controller.wait_for_value("line", "'ok$N'");
    controller.wait_for_value("why", "'exception 02: Illegal data address'");
}

//! The controller as master.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use super::{Cable, Master, bytes, pymodbus_server, rtu, slave, wait_for_report};
use crate::harness::{Controller, PATIENCE, Project, free_port, wait_until};

const IDLE: &str = "PROGRAM Main VAR n : INT; END_VAR n := n + 1; END_PROGRAM";

fn device(name: &str, url: &str, keys: &str, tags: &str) -> String {
    format!("[[modbus.device]]\nname = '{name}'\nurl = '{url}'\n{keys}\n[modbus.device.tags]\n{tags}\n")
}

fn start(devices: &str) -> Controller {
    Controller::start(&Project::new(devices, IDLE), "")
}

#[test]
fn reads_and_writes_pymodbus_on_every_transport() {
    let tags = "volts = { input = 1, type = 'REAL', order = 'CDAB' }
                label = { input = 3, type = 'STRING(6)' }
                half = { input = 0, type = 'INT', scale = 0.5 }
                alarm = { discrete = 3 }
                flag = { holding = 0, bit = 4 }
                limit = { holding = 10, type = 'DINT', write = true }
                mode = { holding = 20, bit = 1, write = true }
                pump = { coil = 5, write = true }";
    for transport in ["tcp", "udp", "rtu+tcp", "rtu", "ascii"] {
        let (cable, port) = (Cable::plugged(), free_port().to_string());
        let (place, url) = match transport {
            "rtu" | "ascii" => (&cable.far, format!("{transport}://{}?baud=115200&format=8E1", cable.near)),
            _ => (&port, format!("{transport}://127.0.0.1:{port}")),
        };
        let mut server = pymodbus_server(transport, place);
        let devices = device("meter", &url, "unit = 7\ntimeout = '30s'", tags)
            + &device("other", &url, "unit = 247\ntimeout = '30s'", "id = { input = 0 }");
        let source = "PROGRAM Main meter.limit := -REAL_TO_DINT(meter.volts * 2.0); meter.pump := meter.alarm; meter.mode := meter.online; END_PROGRAM";
        let controller = Controller::start(&Project::new(&devices, source), "");
        for write in ["unit 7 address 10 = [65535, 65075]", "unit 7 address 20 = [242]", "unit 7 address 5 = [True]"] {
            server.wait_for_output(write);
        }
        controller.wait_for_value("other.id", "247");
        let values = ["meter.label", "meter.half", "meter.flag", "meter.errors"].map(|name| controller.get(name));
        assert_eq!(values, ["'meter'", "3.5", "TRUE", "0"], "{transport}");
    }
}

#[test]
fn outputs_follow_the_state_and_return_after_a_reconnect() {
    let (mut field, port) = slave("GL-9973", &[], "");
    let tags = "a = { holding = 0x800, write = true }
                b = { holding = 0x801, write = true, stop = 9 }
                c = { holding = 0x802, write = true, stop = 'hold' }";
    let plc = device("io", &format!("tcp://127.0.0.1:{port}"), "timeout = '30s'", tags);
    let source = "PROGRAM Main io.a := 1; io.b := 2; io.c := 3; END_PROGRAM";
    let mut controller = Controller::start(&Project::new(&plc, source), "");
    Master::connect(port).wait_for(0x800, &[1, 2, 3]);
    field.restart();
    let mut probe = Master::connect(port);
    probe.wait_for(0x800, &[1, 2, 3]);

    controller.softpio(["stop"]).ok();
    probe.wait_for(0x800, &[0, 9, 3]);
    field.kill();
    controller.wait_for_value("io.online", "FALSE");
    controller.set("io.a", "5");
    field.restart();
    controller.wait_for_value("io.online", "TRUE");
    let mut probe = Master::connect(port);
    assert_eq!(probe.read(0x800, 3), Ok(vec![0; 3]), "nothing is sent again until run");

    controller.softpio(["start"]).ok();
    probe.wait_for(0x800, &[1, 2, 3]);
    controller.terminate();
    assert_eq!(probe.read(0x800, 3), Ok(vec![0, 9, 3]));
}

#[test]
fn an_upload_stops_only_the_outputs_that_it_drops() {
    let (_field, port) = slave("GL-9973", &[], "");
    let plc = |tags| device("io", &format!("tcp://127.0.0.1:{port}"), "timeout = '30s'", tags);
    let both = plc("a = { holding = 0x800, write = true, stop = 9 }\nb = { holding = 0x801, write = true }");
    let controller = Controller::start(&Project::new(&both, "PROGRAM Main io.a := 1; io.b := 2; END_PROGRAM"), "");
    let mut probe = Master::connect(port);
    probe.wait_for(0x800, &[1, 2]);
    let one =
        Project::new(&plc("a = { holding = 0x800, write = true, stop = 9 }"), "PROGRAM Main io.a := 1; END_PROGRAM");
    std::thread::scope(|scope| {
        scope.spawn(|| controller.softpio(["upload", "--online", one.arg()]).ok());
        wait_until("b to stop", || {
            let outputs = probe.read(0x800, 2).unwrap();
            assert_eq!(outputs[0], 1);
            outputs[1] == 0
        });
    });
    controller.softpio(["reset", "origin"]).ok();
    probe.wait_for(0x800, &[9]);
}

#[test]
fn a_lost_device_shows_and_holds_or_clears() {
    let (mut field, port) = slave("GL-9973", &[], "");
    field.set("%IW0", "42");
    let url = format!("tcp://127.0.0.1:{port}");
    let tags =
        "x = { input = 0 }\nvendor = { input = 0x1000 }\nkind = { input = 0x1001 }\nnothing = { input = 0x3000 }";
    let controller = start(
        &(device("held", &url, "timeout = '30s'", tags)
            + &device("cleared", &url, "timeout = '30s'\non_lost = 'clear'", tags)),
    );
    controller.wait_for_value("cleared.x", "42");
    // The device refuses to read its two identity registers as one, so they are asked for singly.
    controller.wait_for_value("held.kind", "12");
    assert_eq!(["held.online", "held.exception"].map(|name| controller.get(name)), ["TRUE", "2"]);
    wait_for_report(&controller, "refuses to read `nothing`");
    field.kill();
    controller.wait_for_value("cleared.x", "0");
    controller.wait_for_value("held.online", "FALSE");
    assert_eq!(controller.get("held.x"), "42");
    wait_for_report(&controller, "offline");
}

fn accept(listener: &TcpListener) -> Master {
    let stream: TcpStream = listener.accept().unwrap().0;
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    Master(stream)
}

/// The dead device's first request stays open for an hour, so the others can only pass if nothing waits for it.
#[test]
fn a_dead_device_holds_up_none_of_63_others() {
    let listeners: Vec<_> = (0..64).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let describe = |(n, listener): (usize, &TcpListener)| {
        let url = format!("tcp://{}", listener.local_addr().unwrap());
        device(&format!("d{n}"), &url, "interval = '50ms'\ntimeout = '1h'", "a = { holding = 0 }\nb = { holding = 2 }")
    };
    let controller = start(&listeners.iter().enumerate().map(describe).collect::<String>());
    let mut live: Vec<_> = listeners[1..].iter().map(accept).collect();
    for round in 1..=10 {
        for device in &mut live {
            let (transaction, request) = device.receive().unwrap();
            assert_eq!(request, bytes("03 0000 0003"), "neighbours share one request");
            device.0.write_all(&Master::frame(transaction, &[3, 6, 0, 0, 0, 0, 0, round])).unwrap();
        }
    }
    controller.wait_for_value("d63.b", "10");
    assert_eq!(controller.get("d0.online"), "FALSE");
}

/// The gateway takes one connection, and unit 2 behind it is dead at first.
#[test]
fn units_behind_one_gateway_share_its_connection() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("tcp://{}", listener.local_addr().unwrap());
    let unit = |n, timeout| {
        device(
            &format!("u{n}"),
            &url,
            &format!("unit = {n}\ninterval = '5ms'\ntimeout = '{timeout}'"),
            "id = { input = 0 }",
        )
    };
    let controller = start(&[unit(1, "30s"), unit(2, "400ms"), unit(3, "30s")].concat());
    let mut gateway = accept(&listener);
    std::thread::spawn(move || {
        let (mut request, mut unanswered) = ([0; 12], 0..2);
        while gateway.0.read_exact(&mut request).is_ok() {
            let [high, low, .., unit, _, _, _, _, _] = request;
            if unit != 2 || unanswered.next().is_none() {
                let _closed = gateway.0.write_all(&[high, low, 0, 0, 0, 5, unit, 4, 2, 0, unit]);
            }
        }
    });
    controller.wait_for_value("u2.id", "2");
    assert_eq!(["u1.id", "u3.id", "u1.errors", "u3.errors"].map(|name| controller.get(name)), ["1", "3", "0", "0"]);
}

const REMEMBER: &str =
    "PROGRAM Main VAR fooled : BOOL; END_VAR fooled := fooled OR slow.a = 666 OR slow.b = 666; END_PROGRAM";
const TWO_READS: &str = "a = { holding = 0 }\nb = { holding = 100 }";

#[test]
fn a_late_reply_on_tcp_is_not_taken_for_the_next() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let plc = device("slow", &format!("tcp://{}", listener.local_addr().unwrap()), "timeout = '300ms'", TWO_READS);
    let controller = Controller::start(&Project::new(&plc, REMEMBER), "");
    std::thread::spawn(move || {
        let mut late = accept(&listener);
        let mut owed = late.receive().ok().map(|(transaction, _)| Master::frame(transaction, &bytes("03 02 029a")));
        for mut device in std::iter::once(late).chain(std::iter::repeat_with(|| accept(&listener))) {
            while let Ok((transaction, request)) = device.receive() {
                let reply = Master::frame(transaction, &[3, 2, 0, request[2] + 1]);
                let _closed = device.0.write_all(&[owed.take().unwrap_or_default(), reply].concat());
            }
        }
    });
    controller.wait_for_value("slow.b", "101");
    assert_eq!(["slow.a", "Main.fooled"].map(|name| controller.get(name)), ["1", "FALSE"]);
    assert!(controller.number("slow.errors") >= 1.0);
}

#[test]
fn on_a_serial_line_a_late_reply_and_a_dead_unit_harm_no_other() {
    let cable = Cable::plugged();
    let url = format!("rtu://{}", cable.near);
    let plc = device("slow", &url, "timeout = '200ms'", TWO_READS)
        + &device("dead", &url, "unit = 2\ntimeout = '50ms'", TWO_READS);
    let mut end = cable.end();
    let controller = Controller::start(&Project::new(&plc, REMEMBER), "");
    let mut next_request = || loop {
        let request = end.receive(8);
        if request[0] == 1 {
            break request;
        }
    };
    let mut out = cable.end();
    let (_, mut request) = (next_request(), next_request());
    out.send(&rtu("01 03 02 029a"));
    let mut rounds = 0;
    while rounds < 5 {
        out.send(&rtu(&format!("01 03 02 00{:02x}", request[3] + 1)));
        rounds += usize::from(request[3] == 100);
        request = next_request();
    }
    controller.wait_for_value("slow.b", "101");
    assert_eq!(["slow.a", "Main.fooled", "dead.online"].map(|name| controller.get(name)), ["1", "FALSE", "FALSE"]);
}

#[test]
fn polls_247_units_on_one_line() {
    let cable = Cable::plugged();
    let _server = pymodbus_server("rtu", &cable.far);
    let url = format!("rtu://{}", cable.near);
    let describe = |unit| {
        device(
            &format!("u{unit}"),
            &url,
            &format!("unit = {unit}\ntimeout = '30s'\ninterval = '1h'"),
            "id = { input = 0 }",
        )
    };
    let controller = start(&(1..=247).map(describe).collect::<String>());
    let names: Vec<_> = (1..=247).map(|unit| format!("u{unit}.id")).collect();
    let expected: String = (1..=247).map(|unit| format!("u{unit}.id = {unit}\n")).collect();
    wait_until("every unit", || {
        controller.softpio(["get"].into_iter().chain(names.iter().map(String::as_str))).ok() == expected
    });
}

#[test]
fn mistakes_in_a_device_are_named_with_their_line() {
    let url = "tcp://127.0.0.1";
    for (plc, words) in [
        (device("m", "http://x", "", ""), "plc.toml:3:7"),
        (device("m", url, "", "x = { input = 1, write = true }"), "only `holding` and `coil`"),
        (device("m", url, "", "x = { input = 1, coil = 1 }"), "give one of"),
        (device("m", url, "", "x = { input = 65535, type = 'REAL' }"), "past register 65535"),
        (device("m", url, "", "online = { input = 1 }"), "already"),
        (device("m", url, "", "x = { holding = 1, type = 'SINT', write = true, stop = 300 }"), "does not fit"),
        (
            device("m", url, "", "x = { holding = 1, write = true }\ny = { holding = 1, bit = 2, write = true }"),
            "writes where",
        ),
        (device("m", url, "max_registers = 1", "x = { input = 1, type = 'REAL' }"), "takes 2 registers"),
        (
            device("a", "rtu:///dev/x", "", "") + &device("b", "rtu:///dev/x?baud=9600", "", ""),
            "same mode and settings",
        ),
    ] {
        Project::new(&plc, IDLE).softpio(["check", "."]).refused_with(words);
    }
}

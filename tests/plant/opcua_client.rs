//! The controller as a client of asyncua's server.

use super::{Peer, wait_for_report};
use crate::harness::{Controller, Project, free_port};

const MAIN: &str = "PROGRAM PLC_PRG line.limit := 2 * DINT_TO_INT(line.count); line.valve := TRUE; END_PROGRAM";

fn project(port: u16, security: &str) -> Project {
    let plc_toml = format!(
        "[[opcua.server]]
        name = 'line'
        url = 'opc.tcp://127.0.0.1:{port}/line'
        security = '{security}'
        interval = '20ms'
        timeout = '60s'
        [opcua.server.tags]
        speed = {{ node = 'nsu=urn:line:tags;s=speed', type = 'REAL' }}
        count = {{ node = 'ns=2;s=count', type = 'DINT' }}
        label = {{ node = 'ns=2;s=label', type = 'STRING' }}
        levels = {{ node = 'ns=2;s=levels', type = 'ARRAY[1..3] OF INT' }}
        limit = {{ node = 'ns=2;s=limit', type = 'INT', write = true }}
        valve = {{ node = 'ns=2;s=valve', type = 'BOOL', write = true, on_stop = 'hold' }}
        fallback = {{ node = 'ns=2;s=fallback', type = 'REAL', write = true, on_stop = 20 }}"
    );
    Project::new(&plc_toml, MAIN)
}

#[test]
fn nodes_become_tags_in_both_directions() {
    let port = free_port();
    let project = project(port, "none");
    let plc = Controller::start(&project, "");
    wait_for_report(&plc, "cannot connect");
    assert_eq!(plc.get("line.online"), "FALSE");

    let mut server = Peer::start("opcua_server.py", &[&port.to_string()]);
    plc.wait_for_value("line.online", "TRUE");
    assert_eq!(
        ["speed", "label", "levels"].map(|tag| plc.get(&format!("line.{tag}"))),
        ["12.5", "'Größe'", "[1, 2, 3]"]
    );
    server.expect(r#"set "count", 21"#, "ok");
    server.wait_for(r#"get "limit""#, "Int32 42");
    server.expect(r#"spoil "speed""#, "ok");
    wait_for_report(&plc, "line.speed: BadSensorFailure");

    // Each output gets its stop value once, and then the server's own values are left alone.
    plc.softpio(["stop"]).ok();
    server.wait_for(r#"get "limit""#, "Int32 0");
    server.wait_for(r#"get "fallback""#, "Float 20.0");
    server.expect(r#"get "valve""#, "Boolean True");
    server.expect(r#"set "limit", 5"#, "ok");
    plc.set("line.limit", "99");
    for count in ["3", "4"] {
        server.expect(&format!(r#"set "count", {count}"#), "ok");
        plc.wait_for_value("line.count", count);
    }
    server.expect(r#"get "limit""#, "Int32 5");
    plc.softpio(["start"]).ok();
    server.wait_for(r#"get "limit""#, "Int32 8");

    drop(server);
    plc.wait_for_value("line.online", "FALSE");
    let mut server = Peer::start("opcua_server.py", &[&port.to_string()]);
    server.wait_for(r#"get "valve""#, "Boolean True");
    server.wait_for(r#"get "limit""#, "Int32 14");

    // An application that no longer drives the outputs leaves them in their safe state.
    plc.softpio(["upload", "--online", Project::new("", "PROGRAM PLC_PRG END_PROGRAM").arg()]).ok();
    server.wait_for(r#"get "limit""#, "Int32 0");
}

#[test]
fn a_secure_server_must_be_trusted_and_takes_a_login() {
    let port = free_port();
    let project = project(port, "Basic256Sha256");
    let mut server = Peer::start("opcua_server.py", &[&port.to_string(), project.arg()]);
    server.expect(r#"get "limit""#, "Int32 -1");
    let login = |password| format!("[opcua_login.line]\nusername = 'line'\npassword = '{password}'");
    let mut plc = Controller::start(&project, &login("wrong"));
    wait_for_report(&plc, "its certificate is not trusted");
    plc.softpio(["opcua", "trust", &format!("{}/line.der", project.arg())]).ok();
    wait_for_report(&plc, "it refused the login");
    server.expect(r#"get "limit""#, "Int32 -1");

    plc.home.write("device.toml", login("conveyor belt"));
    plc.restart();
    server.wait_for(r#"get "limit""#, "Int32 14");
    plc.terminate();
    server.expect(r#"get "limit""#, "Int32 0");
}

#[test]
fn mistakes_are_found_before_an_upload() {
    let project = project(4840, "none");
    let sound = project.read("plc.toml");
    for (right, wrong, words) in [
        ("opc.tcp:", "http:", "like opc.tcp://"),
        ("opc.tcp://", "opc.tcp://me:secret@", "[opcua_login.line]"),
        ("ns=2;s=count", "count", "write a node id like"),
        ("'line'", "'line 2'", "`line 2` cannot be a name"),
        ("on_stop = 20", "on_stop = true", "not a value of type REAL"),
        ("type = 'STRING'", "type = 'TON'", "a node's type is elementary"),
    ] {
        project.write("plc.toml", sound.replace(right, wrong));
        project.softpio(["check", "."]).refused_with(words);
    }
}

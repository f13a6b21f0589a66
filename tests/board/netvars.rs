use std::net::UdpSocket;
use std::process::Command;

use super::wait_for_service;
use crate::harness::{Controller, PATIENCE, Process, Project, checkout, free_port};

const PROGRAM: &str = "TYPE Status : STRUCT
        run : BOOL := TRUE; speed : INT := -2; temp : REAL := 21.5; name : STRING(5) := 'abc';
        data : ARRAY[0..1] OF WORD := [16#1234, 16#ABCD];
    END_STRUCT END_TYPE
    VAR_GLOBAL ours, theirs : Status; go : BOOL; table : ARRAY[1..452] OF INT; END_VAR
    PROGRAM main ; END_PROGRAM";

fn start(lists: &str, port: u16, peer: u16) -> Controller {
    Controller::start(
        &Project::new(lists, PROGRAM),
        &format!("[netvars]\nlisten = '127.0.0.1:{port}'\nsend_to = ['127.0.0.1:{peer}']"),
    )
}

#[test]
fn lists_go_both_ways_with_node_red() {
    let (port, peer) = (free_port(), free_port());
    let mut node = Command::new("node");
    let mut node =
        Process::spawn(node.arg(checkout("tests/peers/nvl_station.cjs")).args([peer, port].map(|n| n.to_string())));
    node.wait_for_output("listening");
    let lists = "[[netvars.send]]\nid = 7\ntags = ['ours']\ninterval = '20ms'
        [[netvars.receive]]\nname = 'red'\nid = 8\ntags = ['theirs']\ntimeout = '500ms'\non_lost = 'clear'";
    let controller = start(lists, port, peer);
    node.wait_for_output(r#"{"xRun":true,"iSpeed":-2,"rTemp":21.5,"sName":"abc","awData":[4660,43981]}"#);
    controller.set("ours.speed", "300");
    controller
        .wait_for_value("theirs", "(run := TRUE, speed := -300, temp := 21.5, name := 'abc', data := [4660, 43981])");
    controller.wait_for_value("red.online", "TRUE");
    node.kill();
    controller.wait_for_value("red.online", "FALSE");
    assert_eq!(controller.get("theirs.speed"), "0");
    wait_for_service(&controller, "netvars.red", "silent");
}

#[test]
fn it_sends_on_change_on_an_event_on_request_and_once_at_a_stop() {
    let (port, peer) = (free_port(), UdpSocket::bind("127.0.0.1:0").unwrap());
    peer.set_read_timeout(Some(PATIENCE)).unwrap();
    let lists = "[[netvars.send]]\nid = 7\ntags = ['ours.speed', 'ours.run']\non_change = true\nevent = 'go'
        stop_values = { 'ours.speed' = 9 }";
    let controller = start(lists, port, peer.local_addr().unwrap().port());
    // The counter, and the data.
    let next = || {
        let mut bytes = [0; 100];
        let length = peer.recv(&mut bytes).unwrap();
        (bytes[16], bytes[20..length].to_vec())
    };
    assert_eq!(next(), (1, vec![0xFE, 0xFF, 1]));
    controller.set("ours.speed", "5");
    assert_eq!(next(), (2, vec![5, 0, 1]));
    controller.set("go", "TRUE");
    assert_eq!(next(), (3, vec![5, 0, 1]));
    let request = b"\0-S3\x06\0\0\0\x07\0\0\0\x02\0\x14\0\0\0\0\0";
    peer.send_to(request, ("127.0.0.1", port)).unwrap();
    assert_eq!(next(), (4, vec![5, 0, 1]));
    controller.softpio(["stop"]).ok();
    assert_eq!(next(), (5, vec![9, 0, 0]));
    peer.send_to(request, ("127.0.0.1", port)).unwrap();
    controller.set("ours.speed", "6");
    controller.softpio(["start"]).ok();
    assert_eq!(next(), (6, vec![6, 0, 1]));
}

#[test]
fn a_long_list_reaches_a_controller_that_starts_later() {
    let (first, second) = (free_port(), free_port());
    let sender = start("[[netvars.send]]\nid = 1\ntags = ['table']\non_change = true", first, second);
    sender.set("table[452]", "77");
    let receiver = start("[[netvars.receive]]\nname = 'line'\nid = 1\ntags = ['table']", second, first);
    receiver.wait_for_value("table[452]", "77");

    let other = Project::new("[[netvars.receive]]\nname = 'line'\nid = 1\ntags = ['go']", PROGRAM);
    receiver.softpio(["upload", other.arg()]).ok();
    wait_for_service(&receiver, "netvars.line", "but the list declares");
}

#[test]
fn a_wrong_list_is_refused_by_check() {
    for (keys, words) in [
        ("id = 1\ntags = ['uors']\non_change = true", "did you mean `ours`"),
        ("id = 1\ntags = ['ours']", "never sent"),
        ("id = 1\ntags = ['ours']\non_change = true\npack = false", "needs pack = true"),
        ("id = 1\ntags = ['go']\non_change = true\nstop_values = { go = 7 }", "plc.toml:5"),
        (
            "id = 1\ntags = ['go']\non_change = true\n[[netvars.receive]]\nname = 'a'\nid = 1\ntags = ['go']",
            "has the id 1",
        ),
    ] {
        Project::new(&format!("[[netvars.send]]\n{keys}"), PROGRAM).softpio(["check", "."]).refused_with(words);
    }
}

//! The slave on TCP and UDP.

use std::io::{Read, Write};
use std::net::UdpSocket;

use super::{Master, bytes, mbpoll_passes, pymodbus_passes, slave};
use crate::harness::{Controller, PATIENCE, Project, free_port};

#[test]
fn mbpoll_and_pymodbus_use_every_function() {
    let udp = free_port();
    let (controller, tcp) = slave("GL-9973", &[], &format!("udp = '127.0.0.1:{udp}'"));
    mbpoll_passes(&controller, &format!("-m tcp -p {tcp}"), "127.0.0.1");
    pymodbus_passes(&controller, "tcp", &tcp.to_string());
    pymodbus_passes(&controller, "udp", &udp.to_string());
}

/// GL-997X manual, 3.1. The GL-9073, GL-9084 and GN-9284 manuals have the same examples.
#[test]
fn the_manuals_examples() {
    for model in ["GL-9973", "GL-9073", "GL-9084", "GN-9284"] {
        let (controller, port) = slave(model, &["GT-3114", "GT-4114"], "");
        controller.set("%IW0", "16#0080");
        let mut master = Master::connect(port);
        for (request, reply) in [
            ("06 0800 aa55", "06 0800 aa55"),
            ("01 1000 000a", "01 02 5502"),
            ("02 0000 000a", "02 02 8000"),
            ("04 0000 0002", "04 04 0080 0000"),
            ("05 1001 ff00", "05 1001 ff00"),
            ("03 0800 0001", "03 02 aa57"),
            ("06 0800 1122", "06 0800 1122"),
            ("08 0000 1122", "08 0000 1122"),
            ("0f 1000 000a 02 5501", "0f 1000 000a"),
            ("03 0800 0001", "03 02 1155"),
            ("10 0800 0002 04 1122 3344", "10 0800 0002"),
            ("03 0800 0002", "03 04 1122 3344"),
            ("10 0800 0002 04 0000 0000", "10 0800 0002"),
            ("17 0800 0002 0800 0002 04 1122 3344", "17 04 1122 3344"),
            ("01 0000 0001", "81 02"),
        ] {
            master.expect(request, reply);
        }
    }
}

#[test]
fn each_bad_request_gets_its_exception() {
    let (_controller, port) = slave("GL-9971", &[], "");
    let mut master = Master::connect(port);
    for (request, reply) in [
        ("2b 0e01 00", "ab 01"),
        ("03 ffff 0000", "83 03"),
        ("03 0fff 0002", "83 02"),
        ("03 4fff 0001", "03 02 0000"),
        ("03 4fff 0002", "83 02"),
        ("03 ffff 007d", "83 02"),
        ("06 0000 0001", "86 02"),
        ("06 1000 0001", "86 02"),
        ("05 1000 1234", "85 03"),
        ("0f 1000 0010 02 ff", "8f 03"),
        ("02 7fff 0002", "82 02"),
        ("05 ffff ff00", "05 ffff ff00"),
        ("01 ffff 0002", "81 02"),
        ("03 46ff 0001", "03 02 8000"),
        ("17 3000 0001 4000 0001 02 0001", "97 02"),
        ("03 4000 0001", "03 02 0000"),
    ] {
        master.expect(request, reply);
    }
}

#[test]
fn requests_may_be_split_and_pipelined() {
    let (_controller, port) = slave("GL-9973", &[], "");
    let mut master = Master::connect(port);
    let requests = (0..400).map(|n| Master::frame(n, &bytes(&format!("17 4000 0001 4000 0001 02 {n:04x}"))));
    let stream: Vec<u8> = requests.flatten().collect();
    let (singly, at_once) = stream.split_at(100);
    singly.iter().for_each(|byte| master.0.write_all(&[*byte]).unwrap());
    master.0.write_all(at_once).unwrap();
    for n in 0..400 {
        assert_eq!(master.receive().unwrap(), (n, bytes(&format!("17 02 {n:04x}"))));
    }
    master.0.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    assert!(master.receive().is_err(), "what is not Modbus ends the connection");
}

#[test]
fn stalled_connections_lock_no_master_out() {
    let (mut controller, port) = slave("GL-9973", &[], "");
    let mut masters: Vec<_> = (0..64).map(|_| Master::connect(port)).collect();
    masters.iter_mut().for_each(|master| assert_eq!(master.word(0x1000), 0x02E5));
    let mut stalled: Vec<_> = (0..250).map(|_| Master::connect(port)).collect();
    stalled.iter_mut().for_each(|master| drop(master.0.write_all(&[0, 1, 0])));
    masters.push(Master::connect(port));
    masters.iter_mut().rev().for_each(|master| assert_eq!(master.word(0x1000), 0x02E5));

    // The old connections linger on the port.
    controller.restart();
    assert_eq!(Master::connect(port).word(0x1000), 0x02E5);
}

#[test]
fn writes_land_whole_and_a_slow_task_delays_nothing() {
    let plc = "[[task]]\nname = 'fast'\ninterval = '1ms'\nwatchdog = 'off'\nrun = ['Pair']\n\
               [[task]]\nname = 'slow'\ninterval = '1h'\nrun = ['Slow']";
    let source = "PROGRAM Pair VAR a AT %MW0 : WORD; b AT %MW99 : WORD; seen AT %MW200 : WORD; torn : BOOL; END_VAR
                  torn := torn OR a <> b; seen := a; END_PROGRAM
                  PROGRAM Slow VAR c AT %MW300 : WORD; END_VAR c := c + 1; END_PROGRAM";
    let port = free_port();
    let controller = Controller::start(&Project::new(plc, source), &format!("[modbus]\ntcp = '127.0.0.1:{port}'"));
    let mut master = Master::connect(port);
    (1..=1000).for_each(|n| master.write(0x4000, &[n; 100]).unwrap());
    master.wait_for(0x4000 + 200, &[1000]);
    assert_eq!(controller.get("Pair.torn"), "FALSE");
    master.wait_for(0x4000 + 300, &[1]);
    master.write(0x4000 + 300, &[7]).unwrap();
    assert_eq!(master.word(0x4000 + 300), 7);
    master.expect("08 0001 55aa", "88 06");
}

#[test]
fn each_listener_has_its_own_rules() {
    let [open, viewer, closed] = [(); 3].map(|()| free_port());
    let _controller = Controller::empty(&format!(
        "[modbus]\nallow = ['127.0.0.1-127.0.0.2']\nudp = '127.0.0.1:{open}'\ntcp = ['127.0.0.1:{open}',
           {{ listen = '127.0.0.1:{viewer}', read_only = true }}, {{ listen = '127.0.0.1:{closed}', allow = ['10.0.0.0/8'] }}]"
    ));
    Master::connect(open).write(0x4000, &[5]).unwrap();
    let mut viewer = Master::connect(viewer);
    for (request, reply) in [("06 4000 0001", "86 01"), ("08 0001 0000", "88 01"), ("03 4000 0001", "03 02 0005")] {
        viewer.expect(request, reply);
    }
    assert_eq!(Master::connect(closed).0.read(&mut [0]).unwrap(), 0);

    let [stranger, friend] = ["127.0.0.3:0", "127.0.0.2:0"].map(|address| UdpSocket::bind(address).unwrap());
    stranger.send_to(&Master::frame(1, &bytes("06 4000 0009")), ("127.0.0.1", open)).unwrap();
    friend.send_to(&[0, 1, 0], ("127.0.0.1", open)).unwrap();
    friend.send_to(&bytes("0002 0000 0006 ff 03 4000 0001"), ("127.0.0.1", open)).unwrap();
    friend.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut reply = [0; 11];
    friend.recv(&mut reply).unwrap();
    assert_eq!(reply[..], bytes("0002 0000 0005 ff 03 02 0005"));
}

#[test]
fn mistakes_in_the_device_file_are_named() {
    let (_controller, taken) = slave("GL-9973", &[], "");
    for (table, words) in [
        (format!("tcp = '127.0.0.1:{taken}'"), "cannot listen for Modbus TCP"),
        ("tcp = '502'".to_owned(), "an address with a port"),
        ("tcp = { listen = '127.0.0.1:1', readonly = true }".to_owned(), "did you mean `read_only`"),
        ("allow = ['10.0.0.0/33']".to_owned(), "not an address range"),
        ("serial = [{ port = '/dev/null', unit = 248 }]".to_owned(), "1 to 247"),
    ] {
        let folder = Project::empty().with("device.toml", format!("[modbus]\n{table}"));
        folder.softpio(["run", "--device", "device.toml", "--data", "data"]).refused_with(words);
    }
}

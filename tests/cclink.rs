//! The CC-Link IE Field Basic station, against a master that sends the protocol's frames byte by byte.

use std::net::{Ipv4Addr, UdpSocket};

use crate::harness::{Controller, PATIENCE, Project, free_port, wait_until};
use crate::modbus::{Master, bytes};

/// The ports are fixed, so each test has a loopback address of its own.
fn own_address() -> (Ipv4Addr, u16) {
    let port = free_port();
    (Ipv4Addr::new(127, 1, (port >> 8) as u8, port as u8), port)
}

struct CcMaster {
    socket: UdpSocket,
    slave: Ipv4Addr,
    id: u8,
    stations: usize,
    sequence: u16,
    runs: bool,
    timeout_ms: u16,
}

impl CcMaster {
    fn new(slave: Ipv4Addr, stations: usize) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        Self { socket, slave, id: 39, stations, sequence: 0, runs: true, timeout_ms: 60_000 }
    }

    fn send(&mut self, active: bool, rww: &[u8], ry: &[u8]) {
        let mut frame = bytes("5000 00ffff0300 0000 0000 700e 0000 0100 0000 2400");
        frame.resize(67, 0);
        let fields = [
            (35, self.runs.into()),
            (47, self.id.into()),
            (51, 1),
            (53, self.sequence),
            (55, self.timeout_ms),
            (57, 1),
        ];
        let layout = [(7, 58 + 76 * self.stations as u16), (59, 1), (61, self.stations as u16), (63, active.into())];
        fields.into_iter().chain(layout).for_each(|(at, word)| frame[at..at + 2].copy_from_slice(&word.to_le_bytes()));
        let own = self.slave.to_bits().to_le_bytes();
        for (part, size, filler) in [(&own[..], 4, 0xFF), (rww, 64, 0), (ry, 8, 0)] {
            frame.extend(part.iter().copied().chain(std::iter::repeat(filler)).take(size * self.stations));
        }
        self.socket.send_to(&frame, (self.slave, 61450)).unwrap();
        self.sequence += 1;
    }

    /// The cyclic end code, RWr and RX.
    fn scan(&mut self, active: bool, rww: &[u8], ry: &[u8]) -> (u16, Vec<u8>, Vec<u8>) {
        self.send(active, rww, ry);
        let mut response = [0; 1500];
        assert_eq!(self.socket.recv(&mut response).unwrap(), 59 + 72 * self.stations);
        let (words, bits) = response[59..].split_at(64 * self.stations);
        (u16::from_le_bytes([response[13], response[14]]), words.to_vec(), bits[..8 * self.stations].to_vec())
    }

    /// Binds, sends outputs and falls silent.
    fn vanish(&mut self, controller: &Controller, rww: &[u8], ry: &[u8]) {
        (self.runs, self.timeout_ms) = (true, 60_000);
        self.scan(false, &[], &[]);
        self.timeout_ms = 1;
        self.scan(true, rww, ry);
        controller.wait_for_status("the loss", |status| status["services"].to_string().contains("lost its master"));
    }
}

fn adapter(stations: u8) -> (Controller, Ipv4Addr, Master) {
    let (address, port) = own_address();
    let controller = Controller::empty(&format!(
        "model = 'GL-9084'\nrack.modules = ['GT-3114', 'GT-1238', 'GT-4114', 'GT-2328']
         modbus.tcp = '127.0.0.1:{port}'\ncclink = {{ listen = '{address}', stations = {stations} }}"
    ));
    (controller, address, Master::connect(port))
}

#[test]
fn link_devices_carry_the_image_and_outputs_hold_or_clear() {
    let (controller, address, mut modbus) = adapter(2);
    let leds = || ["NET", "ERR"].map(|lamp| controller.status()["leds"][lamp].as_str().unwrap().to_owned());
    controller.set("%IW0", "16#0FFF");
    controller.set("%IB8", "16#81");
    let mut master = CcMaster::new(address, 2);
    assert_eq!(leds(), ["off", "green"]);
    assert_eq!(master.scan(false, &[1], &[1]), (0, vec![0; 128], vec![0; 16]));
    assert_eq!(leds(), ["blink-green", "green"]);

    let rww = bytes("3412 0000 0000 0000 ff");
    let (_, rwr, rx) = master.scan(true, &rww, &[5]);
    assert_eq!((&rwr[..9], rx[0]), (&bytes("ff0f 0000 0000 0000 81")[..], 0x81));
    let outputs = |modbus: &mut Master| [modbus.word(0x0800), modbus.word(0x0804)];
    assert_eq!((outputs(&mut modbus), leds()), ([0x1234, 5], ["green", "green"].map(String::from)));

    for (hold, left) in [(0, [0, 0]), (1, [0x1234, 5])] {
        modbus.write(0x111F, &[hold]).unwrap();
        master.vanish(&controller, &rww, &[5]);
        assert_eq!(outputs(&mut modbus), left, "after a loss");
        master.timeout_ms = 60_000;
        master.scan(false, &[], &[]);
        master.scan(true, &rww, &[5]);
        master.runs = false;
        master.scan(true, &[9], &[9]);
        assert_eq!(outputs(&mut modbus), left, "with the master stopped");
    }

    modbus.write(0x1100, &[1]).unwrap();
    modbus.write(0x2071, &[0x8001]).unwrap();
    master.vanish(&controller, &rww, &[5]);
    assert_eq!(outputs(&mut modbus), [0, 0x81], "with the modules' fault actions");
}

#[test]
fn duplicates_and_wrong_counts_light_the_error_led() {
    let wait_for_err =
        |controller: &Controller, led| controller.wait_for_status(led, |status| status["leds"]["ERR"] == led);
    let (controller, address, _) = adapter(1);
    let mut first = CcMaster::new(address, 1);
    first.send(true, &[], &[]);
    wait_for_err(&controller, "blink-red");
    assert_eq!(first.scan(false, &[], &[]).0, 0);
    wait_for_err(&controller, "green");
    assert_eq!(CcMaster { id: 40, ..CcMaster::new(address, 1) }.scan(false, &[], &[]).0, 0xCFE0);
    wait_for_err(&controller, "red");

    let (controller, address, _) = adapter(1);
    assert_eq!(CcMaster::new(address, 2).scan(false, &[], &[]).0, 0xCFE1);
    wait_for_err(&controller, "red");
}

#[test]
fn a_controller_maps_link_devices_to_tags() {
    let plc = "[cclink]\nry = { 'Main.go' = 9 }\nrww = { 'Main.wanted' = 2 }\nrx = { 'cclink.online' = 3 }\nrwr = { 'Main.twice' = 0 }";
    let source =
        "PROGRAM Main VAR go : BOOL; wanted, twice : DINT; END_VAR IF go THEN twice := 2 * wanted; END_IF END_PROGRAM";
    let (address, _) = own_address();
    let controller = Controller::start(&Project::new(plc, source), &format!("cclink.listen = '{address}'"));
    let mut master = CcMaster::new(address, 1);
    master.scan(false, &[], &[]);
    let rww = bytes("0000 0000 0180 0100");
    master.scan(true, &rww, &[0, 2]);
    controller.wait_for_value("Main.twice", "196610");
    controller.wait_for_value("cclink.online", "TRUE");
    let (_, rwr, rx) = master.scan(true, &rww, &[0, 2]);
    assert_eq!((&rwr[..4], rx[0]), (&bytes("0200 0300")[..], 8));
    master.vanish(&controller, &rww, &[0, 2]);
    controller.wait_for_value("Main.wanted", "0");
    controller.wait_for_value("cclink.online", "FALSE");
    controller.softpio(["upload", Project::new(plc, source).arg()]).ok();
    wait_until("the new application's mark", || controller.softpio(["get", "Main.wanted"]).stderr.contains("stale"));

    for (map, words) in [("ry = { 'Main.twice' = 0 }", "is a BOOL"), ("rww = { 'Main.twice' = 127 }", "past point 127")]
    {
        Project::new(&format!("[cclink]\n{map}"), source).softpio(["check", "."]).refused_with(words);
    }
}

//! Modbus: the slave on every transport, the register maps, the master, and the `adapter` rack.

mod adapter_models;
mod master;
mod rack;
mod registers;
mod requests;
mod serial;
mod tcp;

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;
use std::time::{Duration, Instant};

use rustix::fs::OFlags;

use crate::harness::{Controller, PATIENCE, Process, Project, free_port, python, run, wait_for, wait_until};

pub fn bytes(hex: &str) -> Vec<u8> {
    hex::decode(hex.replace(' ', "")).unwrap()
}

/// A controller with no application, which Modbus may drive, and its TCP port. `more` continues `[modbus]`.
pub fn slave(model: &str, modules: &[&str], more: &str) -> (Controller, u16) {
    let port = free_port();
    let rack = format!("[rack]\nremote_io = true\nmodules = {modules:?}");
    (Controller::empty(&format!("model = '{model}'\n{rack}\n[modbus]\ntcp = '127.0.0.1:{port}'\n{more}")), port)
}

/// A master that sends exactly the bytes it is given.
pub struct Master(pub TcpStream);

impl Master {
    pub fn connect(port: u16) -> Self {
        let stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(stream)
    }

    pub fn frame(transaction: u16, pdu: &[u8]) -> Vec<u8> {
        [&transaction.to_be_bytes(), &[0, 0, 0, pdu.len() as u8 + 1, 1][..], pdu].concat()
    }

    /// The transaction and PDU of the next frame.
    pub fn receive(&mut self) -> std::io::Result<(u16, Vec<u8>)> {
        let mut header = [0; 7];
        self.0.read_exact(&mut header)?;
        let mut pdu = vec![0; usize::from(header[5]) - 1];
        self.0.read_exact(&mut pdu)?;
        Ok((u16::from_be_bytes([header[0], header[1]]), pdu))
    }

    pub fn ask(&mut self, pdu: &[u8]) -> Vec<u8> {
        self.0.write_all(&Self::frame(1, pdu)).unwrap();
        self.receive().unwrap().1
    }

    #[track_caller]
    pub fn expect(&mut self, request: &str, reply: &str) {
        assert_eq!(hex::encode(self.ask(&bytes(request))), hex::encode(bytes(reply)), "the reply to {request}");
    }

    /// The registers, or the exception.
    pub fn read(&mut self, address: u16, count: u16) -> Result<Vec<u16>, u8> {
        match &self.ask(&bytes(&format!("03 {address:04x} {count:04x}")))[..] {
            [3, _, data @ ..] => Ok(data.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect()),
            refusal => Err(refusal[1]),
        }
    }

    #[track_caller]
    pub fn word(&mut self, address: u16) -> u16 {
        self.read(address, 1).unwrap()[0]
    }

    pub fn write(&mut self, address: u16, words: &[u16]) -> Result<(), u8> {
        let data: String = words.iter().map(|word| format!("{word:04x}")).collect();
        let reply = self.ask(&bytes(&format!("10 {address:04x} {:04x} {:02x} {data}", words.len(), 2 * words.len())));
        if reply[0] == 16 { Ok(()) } else { Err(reply[1]) }
    }

    #[track_caller]
    pub fn wait_for(&mut self, address: u16, words: &[u16]) {
        wait_for(&format!("{words:x?} at {address:#x}"), || match self.read(address, words.len() as u16) {
            Ok(found) if found == words => Ok(()),
            other => Err(other),
        });
    }
}

/// Two pseudo-terminals joined by socat: one for softpio, and one for its peer.
pub struct Cable {
    pub near: String,
    pub far: String,
    socat: Option<Process>,
    _folder: Project,
}

impl Cable {
    pub fn plugged() -> Self {
        let folder = Project::empty();
        let [near, far] = ["near", "far"].map(|name| format!("{}/{name}", folder.arg()));
        let mut cable = Self { near, far, socat: None, _folder: folder };
        cable.plug();
        cable
    }

    pub fn plug(&mut self) {
        let ends = [&self.near, &self.far].map(|path| format!("pty,rawer,link={path}"));
        self.socat
            .insert(Process::spawn(Command::new("socat").args(["-d", "-d"]).args(ends)))
            .wait_for_output("starting data");
    }

    /// The links go too, as their targets' numbers may be given to another test.
    pub fn unplug(&mut self) {
        [&self.near, &self.far].into_iter().for_each(|path| std::fs::remove_file(path).unwrap());
        self.socat = None;
    }

    pub fn end(&self) -> End {
        let flags = (OFlags::NONBLOCK | OFlags::NOCTTY).bits() as i32;
        End(OpenOptions::new().read(true).write(true).custom_flags(flags).open(&self.far).unwrap())
    }
}

pub struct End(File);

impl End {
    pub fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    #[track_caller]
    pub fn receive(&mut self, length: usize) -> Vec<u8> {
        let (mut received, mut filled) = (vec![0; length], 0);
        wait_for("bytes on the line", || {
            filled += self.0.read(&mut received[filled..]).unwrap_or(0);
            if filled == length { Ok(()) } else { Err(hex::encode(&received[..filled])) }
        });
        received
    }

    /// Repeats a request until it is answered, for a slave that is still opening its port.
    #[track_caller]
    pub fn insist(&mut self, request: &[u8], reply: &[u8]) {
        let (mut received, mut sent) = (Vec::new(), None::<Instant>);
        wait_until("the reply", || {
            if sent.is_none_or(|sent| sent.elapsed() > Duration::from_millis(500)) {
                self.send(request);
                sent = Some(Instant::now());
            }
            let _would_block = self.0.read_to_end(&mut received);
            received.ends_with(reply)
        });
    }

    #[track_caller]
    pub fn expect(&mut self, request: &[u8], reply: &[u8]) {
        self.send(request);
        assert_eq!(hex::encode(self.receive(reply.len())), hex::encode(reply), "the reply to {request:02x?}");
    }
}

/// An RTU frame. The CRC is worked out here, bit by bit, and not by the code under test.
pub fn rtu(hex: &str) -> Vec<u8> {
    let shift = |crc: u16, _| if crc & 1 == 1 { crc >> 1 ^ 0xA001 } else { crc >> 1 };
    let crc = bytes(hex).iter().fold(0xFFFF, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift));
    [bytes(hex), crc.to_le_bytes().to_vec()].concat()
}

#[track_caller]
pub fn pymodbus_passes(controller: &Controller, transport: &str, port: &str) {
    controller.set("%IW0", "16#0180");
    assert_eq!(run(python("modbus_client.py").args([transport, port])).ok(), "passed\n");
}

/// Writes and reads coils and registers. `connection` holds mbpoll's options, and `target` its host or port.
#[track_caller]
pub fn mbpoll_passes(controller: &Controller, connection: &str, target: &str) {
    let mbpoll = |options: &str, values: &[&str]| {
        let options = format!("{connection} -0 -1 -o 10 {options}");
        run(Command::new("mbpoll").args(options.split(' ')).arg(target).args(values)).ok()
    };
    mbpoll("-t 4 -r 16390", &["1234", "5678"]);
    mbpoll("-t 0 -r 4105", &["1"]);
    assert_eq!([controller.get("%MW7"), controller.get("%QX1.1")], ["5678", "TRUE"]);
    assert!(mbpoll("-t 4 -r 16390 -c 2", &[]).contains("1234"));
    assert!(mbpoll("-t 3:hex -r 4096", &[]).contains("0x02E5"));
}

/// Waits until `status` says these words about the services.
#[track_caller]
pub fn wait_for_report(controller: &Controller, words: &str) {
    controller.wait_for_status(words, |status| status["services"].to_string().contains(words));
}

pub fn pymodbus_server(transport: &str, port: &str) -> Process {
    let mut server = Process::spawn(python("modbus_server.py").args([transport, port]));
    server.wait_for_output("listening");
    server
}

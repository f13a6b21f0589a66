use std::fs;
use std::net::UdpSocket;
use std::process::Command;

use crate::harness::{Controller, PATIENCE, Project, free_port, run, wait_until};

fn noise(length: u32) -> Vec<u8> {
    (0..length).map(|n| (n.wrapping_mul(2_654_435_761) >> 24) as u8).collect()
}

/// What tftp-hpa says, which is nothing if it worked.
fn tftp(controller: &Controller, port: u16, mode: &str, words: &str) -> String {
    let mut client = Command::new("tftp");
    client.current_dir(controller.home.path()).args(["-m", mode, "127.0.0.1", &port.to_string(), "-c"]);
    let outcome = run(client.args(words.split(' ')));
    outcome.stdout + &outcome.stderr
}

#[test]
fn structured_text_writes_and_reads() {
    let program = "PROGRAM main
        VAR
            out : ARRAY[1..3] OF DINT := [1, -2, 3]; back : ARRAY[1..3] OF DINT;
            w : FILE_WRITE; a : FILE_APPEND_LINE; m : FILE_RENAME; r : FILE_READ; l : FILE_READ_LINE;
            s : FILE_SIZE; d : FILE_DELETE; bad : FILE_WRITE;
        END_VAR
        w(execute := TRUE, name := 'new.bin', data := ADR(out), size := SIZEOF(out));
        m(execute := w.done, name := 'new.bin', new_name := 'data/old.bin');
        r(execute := m.done, name := 'data/old.bin', data := ADR(back), size := SIZEOF(back), offset := 4);
        a(execute := r.done, name := 'log.txt', line := 'Größe;1');
        l(execute := a.done, name := 'log.txt', number := 1);
        d(execute := l.done, name := 'data/old.bin');
        s(execute := d.done, name := 'data/old.bin');
        bad(execute := s.done, name := '../manifest');
        END_PROGRAM";
    let controller = Controller::start(&Project::new("", program), "");
    controller.wait_for_value("main.bad.error", "TRUE");
    let values =
        ["main.back[1]", "main.r.count", "main.l.line", "main.l.lines", "main.s.size"].map(|name| controller.get(name));
    assert_eq!(values, ["-2", "8", "'Größe;1'", "1", "-1"]);
    assert_eq!(controller.softpio(["files", "get", "log.txt"]).ok(), "Größe;1\n");
}

#[test]
fn a_script_reads_a_file_from_windows() {
    let script = r#"
        if rising("go", tag.go) { state.job = request("files.read", "recipe.csv"); }
        if state.job?.done ?? false {
            tag.text = if state.job.ok { state.job.value.split("\n")[1] } else { state.job.error };
            request("files.append_line", "seen.txt", tag.text);
            state.job = ();
        }"#;
    let project = Project::empty().with("plc.toml", "[tags]\ngo = { type = 'BOOL' }\ntext = { type = 'STRING' }");
    let controller = Controller::start(&project.with("main.rhai", script), "");
    controller.set("go", "TRUE");
    controller.wait_for_value("text", "'no file is named recipe.csv'");
    let utf16: Vec<_> = "\u{FEFF}name\r\nRöggen\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    controller.home.write("recipe.csv", utf16);
    controller.softpio(["files", "put", "recipe.csv"]).ok();
    controller.softpio(["reset", "warm"]).ok();
    controller.set("go", "TRUE");
    controller.softpio(["start"]).ok();
    wait_until("the line", || controller.softpio(["files", "get", "seen.txt"]).stdout.ends_with("\nRöggen\n"));
}

#[test]
fn the_command_line_moves_files_within_the_limit() {
    let controller = Controller::empty("[files]\nlimit = '3MB'");
    controller.home.write("big", noise(2 << 20));
    controller.softpio(["files", "put", "big", "a/b.bin"]).ok();
    controller.softpio(["files", "put", "big"]).refused_with("no room");
    controller.softpio(["files", "get", "../lock"]).refused_with("not a file name");
    controller.softpio(["files", "get", "a/b.bin", "back"]).ok();
    assert!(fs::read(controller.home.path().join("back")).unwrap() == noise(2 << 20));
    assert!(controller.softpio(["files"]).ok().contains("a/b.bin\n2052 of 3072 KiB used"));
    controller.softpio(["files", "remove", "a/b.bin"]).ok();
    assert_eq!(controller.softpio(["files", "list"]).ok(), "0 of 3072 KiB used\n");
}

#[test]
fn tftp_is_read_only_unless_configured() {
    let port = free_port();
    let controller = Controller::empty(&format!("[tftp]\nlisten = '127.0.0.1:{port}'"));
    controller.home.write("a", "one\ntwo\r\n");
    assert!(tftp(&controller, port, "octet", "put a").contains("read-only"));
    assert!(tftp(&controller, port, "octet", "get b").contains("no file is named b"));
    assert!(tftp(&controller, port, "octet", "get ../manifest b").contains("not a file name"));
    controller.softpio(["files", "put", "a"]).ok();
    assert_eq!(tftp(&controller, port, "netascii", "get /a c"), "");
    assert_eq!(controller.home.read("c"), "one\ntwo\r\n");
}

#[test]
fn tftp_writes_whole_files_or_none() {
    let port = free_port();
    let controller =
        Controller::empty(&format!("[files]\nlimit = '64KB'\n[tftp]\nlisten = '127.0.0.1:{port}'\nwrite = true"));
    for (mode, length) in [("octet", 0), ("octet", 1024), ("netascii", 30_000)] {
        controller.home.write("a", noise(length));
        assert_eq!(tftp(&controller, port, mode, "put a") + &tftp(&controller, port, mode, "get a back"), "");
        assert!(fs::read(controller.home.path().join("back")).unwrap() == noise(length), "{mode} {length}");
    }
    controller.home.write("big", noise(65_537));
    assert!(tftp(&controller, port, "octet", "put big a").contains("no room"));

    let client = UdpSocket::bind("127.0.0.1:0").unwrap();
    client.set_read_timeout(Some(PATIENCE)).unwrap();
    client.send_to(b"\0\x01a\0octet\0tsize\x000\0blksize\x009000\0", ("127.0.0.1", port)).unwrap();
    let mut reply = [0; 100];
    let length = client.recv(&mut reply).unwrap();
    assert_eq!(&reply[..length], b"\0\x06blksize\x001468\0tsize\x0030000\0");
}

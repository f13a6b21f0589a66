//! softpio as a G-Series adapter.

use super::{Master, slave};

#[test]
fn an_adapter_serves_only_what_its_modules_occupy() {
    let (controller, port) = slave("GL-9084", &["GT-1238", "GT-2328"], "[switches]\ndip = [1, 3, 10]");
    let mut master = Master::connect(port);
    assert_eq!([master.read(0, 2), master.read(0x0801, 1), master.read(0x4000, 1)], [Err(2), Err(2), Err(2)]);
    master.expect("01 1000 0010", "01 02 0000");
    master.expect("01 1000 0011", "81 02");
    assert_eq!([0x110D, 0x1047, 0x1048, 0x1042, 0x1119].map(|address| master.word(address)), [0x8205, 0, 1, 1, 0]);
    master.write(0x1050, &[0xA8C0, 0x017B]).unwrap();
    assert_eq!(master.read(0x1050, 2), Ok(vec![0xA8C0, 0x057B]));
    assert_eq!([master.write(0x1050, &[0, 0]), master.write(0x1051, &[0x00FF, 0x00FF])], [Err(3); 2]);
    assert_eq!(controller.status()["leds"]["ERR"], "green");

    master.write(0x1041, &[1]).unwrap();
    assert!(master.receive().is_err_and(|error| error.kind() == std::io::ErrorKind::UnexpectedEof));
}

#[test]
fn the_watchdog_applies_fault_actions_and_recovers_as_set() {
    let (controller, port) = slave("GN-9284", &["GT-221F", "GT-4114"], "");
    let mut master = Master::connect(port);
    // Channels 0 and 1 hold and channel 7 goes on. The analog ones take 0x0123, hold, go low and go high.
    master.write(0x2011, &[0x0003, 0x0080]).unwrap();
    master.write(0x2031, &[0b11_10_01_00, 0x0123]).unwrap();
    master.write(0x0800, &[0x0F05, 9, 9, 9, 9]).unwrap();
    master.write(0x1023, &[0]).unwrap();
    master.write(0x1020, &[2]).unwrap();
    controller.wait_for_status("the watchdog", |status| status["leds"]["MOD"] == "toggle");
    master.write(0x0800, &[0xFFFF]).unwrap();
    assert_eq!(master.read(0x0800, 5), Ok(vec![0x0081, 0x0123, 9, 0, 4095]));
    assert_eq!([0x1119, 0x1021, 0x1022].map(|address| master.word(address)), [0x8000, 0, 1]);
    master.expect("08 0065 0000", "08 0065 0001");

    master.write(0x1020, &[6000]).unwrap();
    assert_eq!([0x1119, 0x1021, 0x1022].map(|address| master.word(address)), [0, 6000, 0]);
    master.write(0x1023, &[1]).unwrap();
    master.write(0x0800, &[0x0F00]).unwrap();
    master.write(0x1020, &[1]).unwrap();
    controller.wait_for_value("%QW0", "128");
    master.expect("17 0800 0001 0800 0001 02 0003", "17 02 0003");
}

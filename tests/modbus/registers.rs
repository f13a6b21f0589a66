//! Every row of the five manuals' register tables, against a running controller of each model.

use std::collections::BTreeMap;

use super::{Master, slave};

const RACK: [&str; 4] = ["GT-1238", "GT-2328", "GT-3114", "GT-2744"];

/// Address, and the most words that may be read.
type Rows = &'static [(u16, u16)];

#[rustfmt::skip]
const EVERY_MODEL: Rows = &[
    (0x1000, 1), (0x1001, 1), (0x1002, 1), (0x1003, 1), (0x1005, 17), (0x1006, 1), (0x1010, 2), (0x1102, 1),
    (0x1103, 1), (0x1104, 1), (0x1105, 1), (0x1106, 1), (0x1107, 1), (0x1108, 1), (0x1109, 1), (0x110D, 1), (0x1110, 1),
];
#[rustfmt::skip]
const CONTROLLER: Rows = &[
    (0x1013, 1), (0x101E, 15), (0x110E, 63), (0x1113, 63), (0x111E, 1),
    (0x1600, 2), (0x1602, 2), (0x1604, 2), (0x160B, 1), (0x1610, 3), (0x1620, 4),
];
const SERIAL_LINES: Rows = &[(0x1606, 1), (0x1607, 1), (0x1608, 1), (0x1609, 1), (0x160A, 1), (0x1614, 1)];
#[rustfmt::skip]
const ADAPTER: Rows = &[
    (0x1004, 2), (0x1011, 2), (0x101E, 7), (0x1020, 1), (0x1021, 1), (0x1022, 1), (0x1023, 1), (0x1028, 1),
    (0x1100, 1), (0x110A, 1), (0x110E, 33), (0x1113, 33), (0x1119, 1), (0x111D, 1),
];
#[rustfmt::skip]
const ETHERNET: Rows = &[
    (0x1005, 19), (0x101E, 15), (0x1041, 1), (0x1042, 1), (0x1043, 1), (0x1044, 1), (0x1045, 1), (0x1047, 1),
    (0x1048, 1), (0x1050, 2), (0x1051, 2), (0x1052, 2), (0x1053, 3), (0x111F, 1),
];
const WRITABLE: &[u16] = &[
    0x1020, 0x1023, 0x1041, 0x1045, 0x1050, 0x1051, 0x1052, 0x1100, 0x111F, 0x1606, 0x1607, 0x1608, 0x1609, 0x160A,
    0x160B, 0x1620,
];

fn text(master: &mut Master, address: u16) -> String {
    let length = master.word(address);
    let words = master.read(address, 1 + length.div_ceil(2)).unwrap();
    words[1..].iter().flat_map(|word| word.to_be_bytes()).take(length.into()).map(char::from).collect()
}

#[test]
fn each_model_has_its_rows_and_no_others() {
    let models: [(&str, u16, &str, &[Rows]); 9] = [
        ("GL-9971", 0x9160, "(PIO)", &[CONTROLLER, &[(0x1113, 11)]]),
        ("GL-9972", 0x91E0, "(PIO)", &[CONTROLLER, SERIAL_LINES]),
        ("GL-9973", 0x91F0, "(PIO)", &[CONTROLLER, SERIAL_LINES]),
        ("GL-9974", 0x9200, "(PIO)", &[CONTROLLER]),
        ("GL-9975", 0x9210, "(PIO)", &[CONTROLLER]),
        ("GL-9073", 0x91A0, ",Modbus/485 Adapter,GBUS", &[ADAPTER]),
        ("GN-9273", 0x9030, ",Modbus/485 Adapter,GBUS", &[ADAPTER, &[(0x110C, 1)]]),
        ("GL-9084", 0x9190, ",CC-Link IE Field Basic,GBUS", &[ADAPTER, ETHERNET]),
        ("GN-9284", 0x90B0, ",CC-Link IE Field Basic,GBUS", &[ADAPTER, ETHERNET, &[(0x1040, 1)]]),
    ];
    for (model, product_code, name, tables) in models {
        let (_controller, port) = slave(model, &RACK, "");
        let mut master = Master::connect(port);
        let rows: BTreeMap<_, _> = EVERY_MODEL.iter().chain(tables.iter().copied().flatten()).copied().collect();
        for address in (0x1000..0x1130).chain(0x15FF..0x1630) {
            let most = rows.get(&address).copied().unwrap_or(0);
            assert_eq!(master.read(address, most + 1), Err(2), "{model} {address:#x}");
            if most > 0 {
                let words = master.read(address, most).unwrap_or_else(|code| panic!("{model} {address:#x}: {code}"));
                let writable = WRITABLE.contains(&address) && (model, address) != ("GN-9273", 0x1100);
                assert_eq!(
                    master.write(address, &words),
                    if writable { Ok(()) } else { Err(2) },
                    "{model} {address:#x}"
                );
            }
        }
        let number = u16::from_str_radix(&model[3..], 16).unwrap();
        let is_controller = model.starts_with("GL-997");
        let fixed = [0x1000, 0x1001, 0x1002, 0x1102, 0x1103, 0x1106, 0x1107].map(|address| master.word(address));
        assert_eq!(fixed, [0x02E5, 0x000C, product_code, 0, 0x0800, 0, 0x1000], "{model}");
        assert_eq!([0x1104, 0x1105, 0x1108, 0x1109, 0x1110].map(|address| master.word(address)), [5, 1, 80, 16, 4]);
        assert_eq!(text(&mut master, 0x1005), format!("{model}{name}"));
        let numbers = [number, 0x1238, 0x2328, 0x3114, 0x2744, 0, 0];
        assert_eq!(master.read(0x110E, 6).unwrap(), numbers[is_controller.into()..][..6], "{model}");
        assert_eq!(master.read(0x1113, 2).unwrap(), [if is_controller { product_code } else { number }, 0x1238]);

        let parts: &[(u16, u16)] = match rows[&0x101E] {
            _ if is_controller => &[(0x1600, 2), (0x1602, 2), (0x1604, 2), (0x1610, 3)],
            15 => &[(0x1050, 2), (0x1051, 2), (0x1052, 2), (0x1053, 3)],
            _ => &[(0x1100, 1)],
        };
        let identity =
            [(0x1000, 1), (0x1001, 1), (0x1002, 1), (0x1003, 1), (if is_controller { 0x1010 } else { 0x1004 }, 2)];
        let composite: Vec<_> =
            parts.iter().chain(&identity).flat_map(|&(at, count)| master.read(at, count).unwrap()).collect();
        assert_eq!(master.read(0x101E, rows[&0x101E]).unwrap(), composite, "{model}");
    }
}

#[test]
fn slot_blocks_describe_and_reach_their_modules() {
    let (mut controller, port) = slave("GL-9973", &RACK, "");
    let mut master = Master::connect(port);
    let none = Err(2);
    let block = |master: &mut Master, base: u16| {
        [2, 3, 4, 5, 6, 7, 8, 9, 0x0E, 0x10].map(|at| master.read(base + at, 1).map(|w| w[0]))
    };
    assert_eq!(block(&mut master, 0x2040), [Ok(0), Ok(8), none, none, Ok(8), none, Ok(64), none, Ok(0x3114), Ok(6)]);
    assert_eq!(
        block(&mut master, 0x2060),
        [none, none, Ok(0x800), Ok(8), none, Ok(0x1008), none, Ok(4), Ok(0x2744), Ok(2)]
    );
    assert_eq!(block(&mut master, 0x2080), [none; 10]);
    assert_eq!(text(&mut master, 0x200F), "GT-1238, 8DI, 24Vdc, Universal");
    for (address, most) in [(0x200F, 36), (0x2017, 2), (0x2019, 2), (0x204A, 4), (0x2051, 3), (0x206B, 1)] {
        assert!(master.read(address, most).is_ok() && master.read(address, most + 1) == Err(2), "{address:#x}");
    }

    controller.set("%IW1", "16#5612");
    assert_eq!(master.read(0x204A, 2), Ok(vec![0x1200, 0x0056]));
    master.write(0x206B, &[0xFF05]).unwrap();
    assert_eq!(master.read(0x0800, 2), Ok(vec![0x0500, 0]));
    assert_eq!([master.write(0x200B, &[1]), master.write(0x204A, &[1])], [Err(2); 2]);

    master.write(0x2051, &[0x0101, 0x0001]).unwrap();
    controller.restart();
    let mut master = Master::connect(port);
    assert_eq!(master.read(0x2051, 3), Ok(vec![0x0101, 1, 0]));
    master.expect("08 0001 55aa", "08 0001 55aa");
    assert_eq!(master.read(0x2051, 3), Ok(vec![0; 3]));
}

#[test]
fn settings_and_the_clock_are_stored() {
    let (mut controller, port) = slave("GL-9973", &[], "");
    let mut master = Master::connect(port);
    let settings = [0x1606, 0x1609, 0x160A, 0x160B];
    let (defaults, changed) = ([0, 0, 0x0101, 0x8000], [3, 0x0211, 0x0507, 0x8001]);
    assert_eq!(settings.map(|address| master.word(address)), defaults);
    for (address, wrong) in settings.into_iter().zip([8, 0x0300, 0x0100, 1]) {
        assert_eq!(master.write(address, &[wrong]), Err(3), "{address:#x}");
    }
    settings.into_iter().zip(changed).for_each(|(address, value)| master.write(address, &[value]).unwrap());
    assert_eq!(master.write(0x1620, &[0x0010, 0x0F28, 0x021E, 0x07E0]), Err(3));
    master.write(0x1620, &[0x0010, 0x0F28, 0x0317, 0x07E0]).unwrap();

    controller.restart();
    let mut master = Master::connect(port);
    assert_eq!(settings.map(|address| master.word(address)), changed);
    assert_eq!(master.read(0x1620, 4).unwrap()[2..], [0x0317, 0x07E0]);
    assert_eq!(master.word(0x110D), 1);
    controller.softpio(["panel", "switch", "stop"]).ok();
    assert_eq!(master.word(0x110D), 0);

    let sum = master.word(0x1006);
    master.expect(&format!("08 0001 55aa ab7b {:04x}", !sum), "88 03");
    let reset = format!("08 0001 55aa ab7b {sum:04x}");
    master.expect(&reset, &reset);
    assert_eq!(settings.map(|address| master.word(address)), defaults);
    assert_eq!(master.read(0x1620, 4).unwrap()[3], 0x07E0);

    master.write(0x1606, &[3]).unwrap();
    controller.softpio(["panel", "press", "20"]).ok();
    assert_eq!(master.word(0x1606), 0);
}

#[test]
fn function_8_counts() {
    let (_controller, port) = slave("GL-9973", &[], "");
    let mut master = Master::connect(port);
    for (request, reply) in [
        ("08 000a 0000", "08 000a 0000"),
        ("08 000c 0000", "88 01"),
        ("08 000b 0001", "88 03"),
        ("08 000b 0000", "08 000b 0003"),
        ("08 000d 0000", "08 000d 0002"),
        ("08 000e 0000", "08 000e 0005"),
        ("08 000f 0000", "08 000f 0000"),
        ("08 0064 0000", "08 0064 0004"),
        ("08 0001 1234", "88 03"),
        ("08 0001 ff00", "08 0001 ff00"),
        ("08 000d 0000", "08 000d 0000"),
    ] {
        master.expect(request, reply);
    }
}

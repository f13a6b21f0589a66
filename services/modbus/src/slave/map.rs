//! The register map of each model, as data.
//!
//! Sections: GL-997X 3.2, GL-9073 3.3, GN-9273 3.4, GL-9084 3.3 and GN-9284 3.3.

use std::ops::Range;

use softpio_bsp::{Model, Placed, Slot};
use softpio_tags::Area;

use crate::pdu::Span;

pub const INPUT_REGISTERS: u16 = 0x0000;
pub const OUTPUT_REGISTERS: u16 = 0x0800;
pub const MEMORY_REGISTERS: u16 = 0x4000;
pub const INPUT_BITS: u16 = 0x0000;
pub const OUTPUT_BITS: u16 = 0x1000;
/// An extension: the manuals give `%M` no bit addresses.
pub const MEMORY_BITS: u16 = 0x9000;

pub const SPECIAL: Range<u16> = 0x1000..0x3000;
const SLOTS: u16 = 0x2000;
const SLOT_STRIDE: u16 = 0x20;

/// A word that a master sets and that is kept across restarts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    WatchdogTime,
    WatchdogRecovery,
    ConnectionTimeout,
    /// As an adapter codes it: 0 for BOOTP, 1 for DHCP.
    AdapterIpMethod,
    /// As a controller codes it: 0 for neither, 0x8000 for BOOTP, 0x8001 for DHCP.
    ControllerIpMethod,
    Node,
    MasterFaultAction,
    HoldOutputs,
    Baud(SerialLine),
    Format(SerialLine),
    Stations,
}

/// One of the two serial lines of the real device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum SerialLine {
    Rs232,
    Rs485,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IpField {
    Address,
    Mask,
    Gateway,
}

/// What one special address holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Object {
    Fixed(&'static [u16]),
    ProductCode,
    ModelNumber,
    ProductName,
    SerialNumber,
    Checksum,
    /// The objects at these addresses, one after another.
    Composite(&'static [u16]),
    /// The first composite on a serial line, and the second on the network.
    CompositeByTransport(&'static [u16], &'static [u16]),
    WatchdogRemaining,
    WatchdogErrors,
    UpdateTime,
    Connections,
    /// One pole of the DIP switch, counted from 1.
    DipPole(u8),
    Switches,
    Ip(IpField),
    /// The same, where a master may change it.
    WritableIp(IpField),
    Mac,
    ImageWords(Area),
    ImageBits(Area),
    ModuleNumbers,
    ModuleIds,
    SlotCount,
    Status,
    SerialUse,
    Clock,
    Setting(Setting),
    Slot(Slot, SlotObject),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotObject {
    Fixed(&'static [u16]),
    FirstRegister(Area),
    BitOffset(Area),
    FirstBit(Area),
    Bits(Area),
    Data(Area),
    Number,
    Name,
    ParameterBytes,
    Parameters,
}

/// Major and minor, as register 0x1003 has them: those of the manual that the GL-997X models follow.
const FIRMWARE_REVISION: &[u16] = &[0x0200];
/// Month and day, then the year, in decimal digits.
const RELEASE_DATE: &[u16] = &[0x1221, 0x2026];

type Models = &'static [u16];
const ALL: Models = &[0x9971, 0x9972, 0x9973, 0x9974, 0x9975, 0x9073, 0x9273, 0x9084, 0x9284];
const CONTROLLERS: Models = &[0x9971, 0x9972, 0x9973, 0x9974, 0x9975];
const WITH_LINES: Models = &[0x9972, 0x9973];
const ADAPTERS: Models = &[0x9073, 0x9273, 0x9084, 0x9284];
const CC_LINK: Models = &[0x9084, 0x9284];

const CONTROLLER_ID: &[u16] = &[0x1600, 0x1602, 0x1604, 0x1610, 0x1000, 0x1001, 0x1002, 0x1003, 0x1010];
const NETWORK_ID: &[u16] = &[0x1050, 0x1051, 0x1052, 0x1053, 0x1000, 0x1001, 0x1002, 0x1003, 0x1004];
const SERIAL_ID: &[u16] = &[0x1100, 0x1000, 0x1001, 0x1002, 0x1003, 0x1004];
/// The GN-9284's serial node is always 1, and its 0x1100 is something else.
const FIXED_NODE_ID: &[u16] = &[0x1000, 0x1001, 0x1002, 0x1003, 0x1004];

/// Address, the models that have it, the most words that a read may ask for, and the object.
#[rustfmt::skip]
const ROWS: &[(u16, Models, u16, Object)] = {
    use self::Setting::*;
    use Object::*;
    use SerialLine::*;
    &[
        (0x1000, ALL,          1,  Fixed(&[Model::VENDOR_ID])),
        (0x1001, ALL,          1,  Fixed(&[Model::DEVICE_TYPE])),
        (0x1002, ALL,          1,  ProductCode),
        (0x1003, ALL,          1,  Fixed(FIRMWARE_REVISION)),
        (0x1004, ADAPTERS,     2,  SerialNumber),
        // The GL-9073 and GL-9084 manuals state less room than their own names take.
        (0x1005, CC_LINK,      19, ProductName),
        (0x1005, ALL,          17, ProductName),
        (0x1006, ALL,          1,  Checksum),
        (0x1010, ALL,          2,  Fixed(RELEASE_DATE)),
        (0x1011, ADAPTERS,     2,  Fixed(RELEASE_DATE)),
        (0x1013, CONTROLLERS,  1,  ModelNumber),
        (0x101E, CONTROLLERS,  15, Composite(CONTROLLER_ID)),
        (0x101E, &[0x9084],    15, Composite(NETWORK_ID)),
        (0x101E, &[0x9284],    15, CompositeByTransport(FIXED_NODE_ID, NETWORK_ID)),
        (0x101E, ADAPTERS,     7,  Composite(SERIAL_ID)),

        (0x1020, ADAPTERS,     1,  Setting(WatchdogTime)),
        (0x1021, ADAPTERS,     1,  WatchdogRemaining),
        (0x1022, ADAPTERS,     1,  WatchdogErrors),
        (0x1023, ADAPTERS,     1,  Setting(WatchdogRecovery)),
        (0x1028, ADAPTERS,     1,  UpdateTime),

        (0x1040, &[0x9284],    1,  Fixed(&[0])),
        (0x1041, CC_LINK,      1,  Setting(ConnectionTimeout)),
        (0x1042, CC_LINK,      1,  Connections),
        (0x1043, CC_LINK,      1,  Fixed(&[502])),
        (0x1044, CC_LINK,      1,  Fixed(&[100])),
        (0x1045, CC_LINK,      1,  Setting(AdapterIpMethod)),
        (0x1047, CC_LINK,      1,  DipPole(9)),
        (0x1048, CC_LINK,      1,  DipPole(10)),
        (0x1050, CC_LINK,      2,  WritableIp(IpField::Address)),
        (0x1051, CC_LINK,      2,  WritableIp(IpField::Mask)),
        (0x1052, CC_LINK,      2,  WritableIp(IpField::Gateway)),
        (0x1053, CC_LINK,      3,  Mac),

        (0x1100, &[0x9073],    1,  Setting(Node)),
        (0x1100, &[0x9273],    1,  Fixed(&[1])),
        (0x1100, CC_LINK,      1,  Setting(MasterFaultAction)),
        (0x1102, ALL,          1,  Fixed(&[INPUT_REGISTERS])),
        (0x1103, ALL,          1,  Fixed(&[OUTPUT_REGISTERS])),
        (0x1104, ALL,          1,  ImageWords(Area::Input)),
        (0x1105, ALL,          1,  ImageWords(Area::Output)),
        (0x1106, ALL,          1,  Fixed(&[INPUT_BITS])),
        (0x1107, ALL,          1,  Fixed(&[OUTPUT_BITS])),
        (0x1108, ALL,          1,  ImageBits(Area::Input)),
        (0x1109, ALL,          1,  ImageBits(Area::Output)),
        (0x110A, ADAPTERS,     1,  UpdateTime),
        (0x110C, &[0x9273],    1,  Fixed(&[1])),
        (0x110D, ALL,          1,  Switches),
        (0x110E, CONTROLLERS,  63, ModuleNumbers),
        (0x110E, ADAPTERS,     33, ModuleNumbers),
        (0x1110, ALL,          1,  SlotCount),
        (0x1113, &[0x9971],    11, ModuleIds),
        (0x1113, CONTROLLERS,  63, ModuleIds),
        (0x1113, ADAPTERS,     33, ModuleIds),
        (0x1119, ADAPTERS,     1,  Status),
        (0x111D, ADAPTERS,     1,  Fixed(&[0x0100])),
        (0x111E, CONTROLLERS,  1,  Fixed(&[0])),
        (0x111F, CC_LINK,      1,  Setting(HoldOutputs)),

        (0x1600, CONTROLLERS,  2,  Ip(IpField::Address)),
        (0x1602, CONTROLLERS,  2,  Ip(IpField::Mask)),
        (0x1604, CONTROLLERS,  2,  Ip(IpField::Gateway)),
        (0x1606, WITH_LINES,   1,  Setting(Baud(Rs232))),
        (0x1607, WITH_LINES,   1,  Setting(Format(Rs232))),
        (0x1608, WITH_LINES,   1,  Setting(Baud(Rs485))),
        (0x1609, WITH_LINES,   1,  Setting(Format(Rs485))),
        (0x160A, WITH_LINES,   1,  Setting(Stations)),
        (0x160B, CONTROLLERS,  1,  Setting(ControllerIpMethod)),
        (0x1610, CONTROLLERS,  3,  Mac),
        (0x1614, WITH_LINES,   1,  SerialUse),
        (0x1620, CONTROLLERS,  4,  Clock),
    ]
};

/// Offset, the most words that a read may ask for, and the object. With 0, the module's own size is the limit.
#[rustfmt::skip]
const SLOT_ROWS: &[(u16, u16, SlotObject)] = {
    use SlotObject::*;
    &[
        (0x02, 1,  FirstRegister(Area::Input)),
        (0x03, 1,  BitOffset(Area::Input)),
        (0x04, 1,  FirstRegister(Area::Output)),
        (0x05, 1,  BitOffset(Area::Output)),
        (0x06, 1,  FirstBit(Area::Input)),
        (0x07, 1,  FirstBit(Area::Output)),
        (0x08, 1,  Bits(Area::Input)),
        (0x09, 1,  Bits(Area::Output)),
        (0x0A, 0,  Data(Area::Input)),
        (0x0B, 0,  Data(Area::Output)),
        (0x0E, 1,  Number),
        (0x0F, 36, Name),
        (0x10, 1,  ParameterBytes),
        (0x11, 0,  Parameters),
        (0x17, 2,  Fixed(&[0x0001, 0x0010])),
        (0x19, 2,  Fixed(RELEASE_DATE)),
    ]
};

/// The object at a special address, and the most words that a read may ask for, if the manual states that.
pub fn object(model: &Model, address: u16) -> Option<(Object, Option<u16>)> {
    let Some(offset) = address.checked_sub(SLOTS) else {
        let row = ROWS.iter().find(|(at, models, ..)| *at == address && models.contains(&model.number));
        return row.map(|&(.., limit, object)| (object, Some(limit)));
    };
    let slot = u8::try_from(offset / SLOT_STRIDE + 1).ok().map(Slot)?;
    let &(_, limit, object) = SLOT_ROWS.iter().find(|(at, ..)| *at == offset % SLOT_STRIDE)?;
    Some((Object::Slot(slot, object), Some(limit).filter(|&limit| limit > 0)))
}

/// The address of one of a slot's objects.
pub fn slot_address(slot: Slot, object: SlotObject) -> u16 {
    let offset = SLOT_ROWS.iter().find(|(.., listed)| *listed == object).map_or(0, |&(offset, ..)| offset);
    SLOTS + u16::from(slot.0 - 1) * SLOT_STRIDE + offset
}

/// A module's bytes in `%I` or `%Q`.
pub fn bytes_of(placed: &Placed, area: Area) -> Range<u32> {
    if area == Area::Input { placed.inputs.clone() } else { placed.outputs.clone() }
}

pub fn first_register(area: Area) -> u16 {
    match area {
        Area::Input => INPUT_REGISTERS,
        Area::Output => OUTPUT_REGISTERS,
        Area::Memory => MEMORY_REGISTERS,
    }
}

pub fn first_bit(area: Area) -> u16 {
    match area {
        Area::Input => INPUT_BITS,
        Area::Output => OUTPUT_BITS,
        Area::Memory => MEMORY_BITS,
    }
}

/// Which of `areas` holds all of `span`, and how far into it the span starts. `window` gives an area's first address
/// and how many it has.
pub fn locate(span: Span, areas: &[Area], window: impl Fn(Area) -> (u16, u32)) -> Option<(Area, u32)> {
    areas.iter().find_map(|&area| {
        let (first, count) = window(area);
        let offset = span.start.checked_sub(first)?;
        (span.end() <= (u32::from(first) + count).min(0x1_0000)).then_some((area, offset.into()))
    })
}

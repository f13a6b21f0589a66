//! What a serial port's settings come to: `device.toml`, then the stored registers, then an adapter's switches.

use softpio_bsp::{Family, Model, Switches};

use super::config::{SerialConfig, Unit};
use super::map::{SerialLine, Setting};
use crate::frame::Mode;
use crate::serial::{Baud, Format, LineSettings, Parity};

/// By the code of registers 0x1606 and 0x1608, and of the GL-9073's poles 4 to 6.
const BAUD_RATES: [u32; 8] = [115_200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200];
/// By the nibble of registers 0x1607 and 0x1609.
const PARITIES: [Parity; 3] = [Parity::None, Parity::Odd, Parity::Even];
/// By the three poles of the DIP switch. The manuals leave out the fifth.
const SWITCHED_FORMATS: [Option<Format>; 8] = [
    Some(Format::new(8, Parity::None, 1)),
    Some(Format::new(8, Parity::Even, 1)),
    Some(Format::new(8, Parity::Odd, 1)),
    Some(Format::new(8, Parity::None, 2)),
    None,
    Some(Format::new(7, Parity::Even, 1)),
    Some(Format::new(7, Parity::Odd, 1)),
    Some(Format::new(8, Parity::None, 1)),
];

pub fn baud_of(code: u16) -> Option<Baud> {
    BAUD_RATES.get(usize::from(code)).copied().map(Baud)
}

pub fn baud_code(Baud(baud): Baud) -> u16 {
    BAUD_RATES.iter().position(|&listed| listed == baud).unwrap_or(0) as u16
}

/// From the lowest nibble: data bits, stop bits, parity. The manual's "9 data bits" are 8 and a parity bit.
pub fn format_of(word: u16) -> Option<Format> {
    let [data, stop, parity, reserved] = [0, 4, 8, 12].map(|shift| word >> shift & 0xF);
    let parity = *PARITIES.get(usize::from(parity))?;
    (data <= 1 && stop <= 1 && reserved == 0).then_some(Format::new(8, parity, 1 + stop as u8))
}

pub fn format_code(format: Format) -> u16 {
    let parity = PARITIES.iter().position(|&listed| listed == format.parity).unwrap_or(0) as u16;
    parity << 8 | u16::from(format.stop_bits - 1) << 4 | u16::from(parity != 0)
}

/// What the switches of a serial adapter say about its RS-485 line.
#[derive(Default)]
pub struct Switched {
    pub unit: Option<Unit>,
    line: Option<(Baud, Format, Mode)>,
    /// They are in a position that the manual does not allow: ERR_DIP_SWITCH.
    pub wrong: bool,
}

impl Switched {
    /// GL-9073 manual, 2.4.2 and GN-9273 manual, 2.4.2.
    pub fn read(model: &Model, switches: &Switches) -> Self {
        if model.family != Family::SerialAdapter {
            let wrong = switches.last_address_byte(model).is_some_and(|last| !(1..=253).contains(&last));
            return Self { wrong, ..Self::default() };
        }
        let has_rotary = model.number == 0x9273;
        let (node, poles) = match has_rotary {
            true => (switches.rotary, switches.poles()),
            false => (Some(switches.poles() as u8 & 7).filter(|&node| node > 0), switches.poles() >> 3),
        };
        let unit = node.filter(|node| (1..=99).contains(node)).map(Unit);
        let baud = if has_rotary && poles & 7 == 0 { Baud(1200) } else { Baud(BAUD_RATES[usize::from(poles & 7)]) };
        let mode = if poles >> 6 & 1 == 1 { Mode::Ascii } else { Mode::Rtu };
        let format = SWITCHED_FORMATS[usize::from(poles >> 3 & 7)].filter(|f| f.data_bits == 8 || mode == Mode::Ascii);
        let line = switches.dip.map(|_| (baud, format.unwrap_or_default(), mode));
        Self { unit, line, wrong: format.is_none() || node.is_some() != unit.is_some() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    pub unit: u8,
    pub mode: Mode,
    pub settings: LineSettings,
}

impl Tuning {
    pub fn new(
        port: &SerialConfig,
        model: &Model,
        switches: &Switches,
        stored: impl Fn(Setting) -> Option<u16>,
    ) -> Self {
        let SerialConfig { mut unit, mut mode, mut baud, mut format, direction, echo, .. } = *port;
        let high_byte = |word: u16| Unit((word >> 8) as u8);
        match (model.family, port.line) {
            (Family::Controller, Some(line)) => {
                baud = stored(Setting::Baud(line)).and_then(baud_of).unwrap_or(baud);
                format = stored(Setting::Format(line)).and_then(format_of).unwrap_or(format);
                let station = |word: u16| if line == SerialLine::Rs232 { high_byte(word) } else { Unit(word as u8) };
                unit = stored(Setting::Stations).map_or(unit, station);
            }
            (Family::SerialAdapter, None | Some(SerialLine::Rs485)) => {
                let switched = Switched::read(model, switches);
                unit = switched.unit.or(stored(Setting::Node).map(high_byte)).unwrap_or(unit);
                (baud, format, mode) = switched.line.unwrap_or((baud, format, mode));
            }
            _ => {}
        }
        Self { unit: unit.0, mode, settings: LineSettings { baud, format, direction, echo } }
    }
}

#[cfg(test)]
mod tests {
    use softpio_bsp::Dip;

    use super::*;

    fn switched(model: &str, poles: &[u8], rotary: Option<u8>) -> Switched {
        Switched::read(Model::find(model).unwrap(), &Switches { dip: Dip::try_from(poles.to_vec()).ok(), rotary })
    }

    #[test]
    fn each_model_reads_its_own_poles() {
        let light = switched("GL-9073", &[1, 2, 3, 4, 5, 7, 9, 10], None);
        assert_eq!((light.unit, light.line), (Some(Unit(7)), Some((Baud(9600), "7E1".parse().unwrap(), Mode::Ascii))));
        let full = switched("GN-9273", &[5], Some(99));
        assert_eq!((full.unit, full.line), (Some(Unit(99)), Some((Baud(1200), "8O1".parse().unwrap(), Mode::Rtu))));
        assert!(!light.wrong && !full.wrong);
        assert!(switched("GN-9273", &[4, 6], Some(1)).wrong && switched("GN-9273", &[], Some(0)).wrong);
    }

    #[test]
    fn format_words() {
        assert_eq!(format_of(0x0211), "8E2".parse().ok());
        assert_eq!(format_code("8O1".parse().unwrap()), 0x0101);
        assert_eq!([0x0300, 0x0002, 0x1000].map(format_of), [None; 3]);
    }
}

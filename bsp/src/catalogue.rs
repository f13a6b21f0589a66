//! The GT expansion modules.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use softpio_tags::nearest;

static CATALOGUE: LazyLock<Vec<Module>> =
    LazyLock::new(|| include_str!("modules.csv").lines().skip(1).filter_map(Module::from_row).collect());

/// The only name strings that the manuals give.
const VENDOR_NAMES: [(u16, &str); 2] =
    [(0x1238, "GT-1238, 8DI, 24Vdc, Universal"), (0x2328, "GT-2328, 8DO, 24Vdc, Source")];

/// Slot register +0x0F holds 72 bytes, and its length word is two of them.
const LONGEST_NAME: usize = 70;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    DigitalInput,
    /// Transistors or relays.
    DigitalOutput,
    /// The first half of its channels are inputs, and the rest outputs.
    DigitalMixed,
    AnalogInput,
    AnalogOutput,
    /// The first half of its channels are inputs, and the rest outputs.
    AnalogMixed,
    /// RTD or thermocouple.
    Temperature,
    /// Counters, serial ports, meters and the like.
    Special,
    /// Supplies and terminals, which have no image.
    Power,
    /// Not in the catalogue: only its sizes are known.
    Unlisted,
}

impl Kind {
    pub fn is_digital(self) -> bool {
        matches!(self, Self::DigitalInput | Self::DigitalOutput | Self::DigitalMixed)
    }
}

/// What one channel takes in the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelType {
    Bit,
    Int,
    DInt,
    /// Mixed fields, or nothing that is known: reached by address, not by channel.
    Record,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Module {
    /// Such as `GT-1238`.
    pub model: String,
    /// The four digits of the model, read as hex: slot register +0x0E.
    pub number: u16,
    /// Slot register +0x0F.
    pub name: String,
    pub description: String,
    pub kind: Kind,
    pub channels: u32,
    pub channel_type: ChannelType,
    pub input_bytes: u32,
    pub output_bytes: u32,
    /// The raw values at the ends of its default signal range.
    pub raw: Option<RangeInclusive<i32>>,
    pub parameter_bytes: u32,
    /// The IO data code word: outputs in the high byte, inputs in the low one.
    pub io_code: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no module is named `{name}`{}", crate::did_you_mean(.suggestion))]
pub struct UnknownModule {
    pub name: String,
    pub suggestion: Option<&'static str>,
}

impl Module {
    /// The most bytes that one slot may take in each direction.
    pub const MAX_BYTES: u32 = 128;

    #[cfg(test)]
    pub(crate) fn catalogue() -> &'static [Self] {
        &CATALOGUE
    }

    /// The module that a project names, in any letter case. One that is not in the catalogue is named with its sizes
    /// in bytes, as `GT-5352:in=12:out=4`.
    pub fn find(name: &str) -> Result<Self, UnknownModule> {
        let listed = CATALOGUE.iter().find(|module| module.model.eq_ignore_ascii_case(name.trim()));
        listed.cloned().or_else(|| Self::from_sizes(&name.to_uppercase())).ok_or_else(|| UnknownModule {
            name: name.to_owned(),
            suggestion: nearest(name, CATALOGUE.iter().map(|module| module.model.as_str())),
        })
    }

    pub fn by_number(number: u16) -> Option<Self> {
        CATALOGUE.iter().find(|module| module.number == number).cloned()
    }

    /// A module that is not in the catalogue, from the sizes that an adapter reports.
    pub fn unlisted(number: u16, input_bytes: u32, output_bytes: u32, parameter_bytes: u32) -> Self {
        let code = |bytes: u32| match bytes {
            0 => 0,
            1..64 => 0x40 | bytes as u16,
            _ => 0x80 | bytes.div_ceil(2).min(63) as u16,
        };
        let model = format!("GT-{number:04X}");
        Self {
            name: model.clone(),
            model,
            number,
            description: "Not in the catalogue".to_owned(),
            kind: Kind::Unlisted,
            channels: 0,
            channel_type: ChannelType::Record,
            input_bytes,
            output_bytes,
            raw: None,
            parameter_bytes,
            io_code: code(output_bytes) << 8 | code(input_bytes),
        }
    }

    /// The name that [`Module::find`] takes.
    pub fn project_name(&self) -> String {
        match self.kind {
            Kind::Unlisted => format!("{}:in={}:out={}", self.model, self.input_bytes, self.output_bytes),
            _ => self.model.clone(),
        }
    }

    /// Slot register +0x08. A 4-point module has 4 bits, though it takes a whole byte.
    pub fn input_bits(&self) -> u32 {
        bits(self.io_code as u8, self.input_bytes)
    }

    /// Slot register +0x09.
    pub fn output_bits(&self) -> u32 {
        bits((self.io_code >> 8) as u8, self.output_bytes)
    }

    /// How many channels are inputs. They come before the outputs.
    pub fn input_channels(&self) -> u32 {
        match self.kind {
            Kind::DigitalOutput | Kind::AnalogOutput => 0,
            Kind::DigitalMixed | Kind::AnalogMixed => self.channels / 2,
            _ => self.channels,
        }
    }

    fn from_sizes(name: &str) -> Option<Self> {
        let (model, sizes) = name.split_once(':')?;
        let number = u16::from_str_radix(model.trim().strip_prefix("GT-")?, 16).ok()?;
        let (mut inputs, mut outputs, mut parameters) = (0, 0, 0);
        for size in sizes.split(':') {
            let (key, bytes) = size.split_once('=')?;
            let field = match key.trim() {
                "IN" => &mut inputs,
                "OUT" => &mut outputs,
                "PARAMETERS" => &mut parameters,
                _ => return None,
            };
            *field = bytes.trim().parse::<u8>().ok()?.into();
        }
        Some(Self::unlisted(number, inputs, outputs, parameters))
    }

    fn from_row(row: &str) -> Option<Self> {
        let cells: Vec<_> = row.split(',').collect();
        let [model, description, kind, channels, inputs, outputs, unit, _ranges, low, high, parameters, code, ..] =
            cells[..]
        else {
            return None;
        };
        let number = u16::from_str_radix(model.strip_prefix("GT-")?, 16).ok()?;
        let mut name = match VENDOR_NAMES.iter().find(|&&(known, _)| known == number) {
            Some((_, name)) => (*name).to_owned(),
            None => format!("{model}, {}", description.replace(';', ",")),
        };
        name.truncate(LONGEST_NAME);
        Some(Self {
            model: model.to_owned(),
            number,
            name,
            description: description.to_owned(),
            kind: match kind {
                "di" => Kind::DigitalInput,
                "do" | "relay" => Kind::DigitalOutput,
                "dio" => Kind::DigitalMixed,
                "ai" => Kind::AnalogInput,
                "ao" => Kind::AnalogOutput,
                "aio" => Kind::AnalogMixed,
                "rtd" | "tc" => Kind::Temperature,
                "power" => Kind::Power,
                _ => Kind::Special,
            },
            channels: channels.parse().ok()?,
            channel_type: match unit {
                "BOOL" => ChannelType::Bit,
                "INT" => ChannelType::Int,
                "DINT" => ChannelType::DInt,
                _ => ChannelType::Record,
            },
            input_bytes: inputs.parse().ok()?,
            output_bytes: outputs.parse().ok()?,
            raw: low.parse().ok().zip(high.parse().ok()).map(|(low, high)| low..=high),
            parameter_bytes: parameters.parse().unwrap_or(0),
            io_code: u16::from_str_radix(code.strip_prefix("0x")?, 16).ok()?,
        })
    }
}

/// In one half of an IO data code, unit 3 counts bits.
fn bits(code: u8, bytes: u32) -> u32 {
    if code >> 6 == 3 { u32::from(code & 0x3F) } else { bytes * 8 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_is_read() {
        assert_eq!(Module::catalogue().len(), include_str!("modules.csv").lines().count() - 1);
        assert_eq!(Module::find("gt-1238").unwrap().name.len(), 0x1E);
        let relay = Module::by_number(0x2744).unwrap();
        assert_eq!((relay.name.as_str(), relay.output_bits(), relay.output_bytes), ("GT-2744, 4 relay outputs", 4, 1));
    }

    #[test]
    fn an_unlisted_module_is_named_by_its_sizes() {
        let module = Module::unlisted(0x5352, 12, 4, 0);
        assert_eq!(Module::find(&module.project_name()), Ok(module));
        assert!(Module::find("GT-5352:in=x").is_err());
        assert_eq!(Module::find("GT1238").unwrap_err().suggestion, Some("GT-1238"));
    }
}

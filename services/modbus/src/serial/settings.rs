use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;
use serial2_tokio::{CharSize, FlowControl, StopBits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
}

/// The bits of one character, written like `8E1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Format {
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Format {
    pub const fn new(data_bits: u8, parity: Parity, stop_bits: u8) -> Self {
        Self { data_bits, parity, stop_bits }
    }

    pub(super) fn apply(self, settings: &mut serial2_tokio::Settings) {
        settings.set_char_size(if self.data_bits == 7 { CharSize::Bits7 } else { CharSize::Bits8 });
        settings.set_stop_bits(if self.stop_bits == 2 { StopBits::Two } else { StopBits::One });
        settings.set_flow_control(FlowControl::None);
        settings.set_parity(match self.parity {
            Parity::None => serial2_tokio::Parity::None,
            Parity::Even => serial2_tokio::Parity::Even,
            Parity::Odd => serial2_tokio::Parity::Odd,
        });
    }
}

impl Default for Format {
    fn default() -> Self {
        Self::new(8, Parity::None, 1)
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let &[data @ (b'7' | b'8'), parity @ (b'N' | b'E' | b'O'), stop @ (b'1' | b'2')] =
            text.to_ascii_uppercase().as_bytes()
        else {
            return Err(format!(
                "`{text}` is not a format: give 7 or 8 bits, parity N, E or O, and 1 or 2 stop bits, like 8E1"
            ));
        };
        let parity = match parity {
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => Parity::None,
        };
        Ok(Self::new(data - b'0', parity, stop - b'0'))
    }
}

impl TryFrom<String> for Format {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        write!(f, "{}{parity}{}", self.data_bits, self.stop_bits)
    }
}

/// What turns an RS-485 transmitter on and off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// The hardware does, or the line is full duplex.
    #[default]
    Auto,
    /// The port's driver does.
    Kernel,
    /// softpio raises RTS while it sends.
    Rts,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "u32")]
pub struct Baud(pub u32);

impl Default for Baud {
    fn default() -> Self {
        Self(115_200)
    }
}

impl TryFrom<u32> for Baud {
    type Error = String;

    fn try_from(baud: u32) -> Result<Self, String> {
        match baud {
            50..=12_000_000 => Ok(Self(baud)),
            _ => Err(format!("{baud} is not a baud rate: use 50 to 12000000")),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LineSettings {
    pub baud: Baud,
    pub format: Format,
    pub direction: Direction,
    /// The port hears what it sends.
    pub echo: bool,
}

impl LineSettings {
    /// How long this many characters take on the wire.
    pub fn time_of(&self, characters: usize) -> Duration {
        let Format { data_bits, parity, stop_bits } = self.format;
        let bits = 1 + data_bits + u8::from(parity != Parity::None) + stop_bits;
        Duration::from_secs_f64(characters as f64 * f64::from(bits) / f64::from(self.baud.0))
    }

    /// The silence between frames: 3.5 characters, which the standard fixes at 1.75 ms above 19,200 baud.
    pub fn gap(&self) -> Duration {
        (self.time_of(7) / 2).max(Duration::from_micros(1750))
    }
}

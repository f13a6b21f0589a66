//! The manuals' LED tables.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Family, Link};

/// An LED, by the label beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Lamp {
    Mod,
    Net,
    Run,
    Rxd,
    Txd,
    Err,
    DLink,
    #[serde(rename = "RUN/ERR")]
    RunErr,
    Ios,
}

impl Lamp {
    pub fn name(self) -> &'static str {
        match self {
            Self::Mod => "MOD",
            Self::Net => "NET",
            Self::Run => "RUN",
            Self::Rxd => "RXD",
            Self::Txd => "TXD",
            Self::Err => "ERR",
            Self::DLink => "DLINK",
            Self::RunErr => "RUN/ERR",
            Self::Ios => "IOS",
        }
    }
}

/// What an LED shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Led {
    #[default]
    Off,
    Green,
    Red,
    BlinkGreen,
    BlinkRed,
    /// Green and red in turn.
    Toggle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Green,
    Red,
}

impl Led {
    pub fn name(self) -> &'static str {
        match self {
            Self::Off => "off",
            Self::Green => "green",
            Self::Red => "red",
            Self::BlinkGreen => "blink-green",
            Self::BlinkRed => "blink-red",
            Self::Toggle => "toggle",
        }
    }

    /// The colour that is lit at this moment. A toggle changes every 0.25 s (2.5.6), a blink every 0.5 s.
    pub fn lit(self, now: Duration) -> Option<Colour> {
        let first_half = |half_ms: u128| (now.as_millis() / half_ms).is_multiple_of(2);
        match self {
            Self::Off => None,
            Self::Green => Some(Colour::Green),
            Self::Red => Some(Colour::Red),
            Self::BlinkGreen => first_half(500).then_some(Colour::Green),
            Self::BlinkRed => first_half(500).then_some(Colour::Red),
            Self::Toggle => Some(if first_half(250) { Colour::Green } else { Colour::Red }),
        }
    }
}

/// The application, as far as the LEDs tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Application {
    #[default]
    Empty,
    Stop,
    Run,
    Fault,
}

/// CC-Link's cyclic transmission.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cyclic {
    #[default]
    Disconnected,
    Stopped,
    Running,
}

/// A CC-Link station's standing on its network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Station {
    #[default]
    Normal,
    /// Another slave has this station's number.
    MinorError,
    /// There are two masters, or the number of occupied stations is wrong.
    MajorError,
}

/// All that the LEDs report. The default is a healthy device with a network link, no application and no modules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conditions {
    pub application: Application,
    /// The rack is not the one that the application expects.
    pub rack_mismatch: bool,
    pub has_modules: bool,
    pub rack: Link,
    pub network_link: bool,
    /// BOOTP or DHCP is asking for an address.
    pub requesting_address: bool,
    /// Stored data is damaged or cannot be saved: the manual's EEPROM checksum fault.
    pub storage_fault: bool,
    /// The scheduler has stopped exchanging I/O.
    pub io_watchdog: bool,
    /// The application ran out of memory.
    pub heap_overflow: bool,
    /// The application ran out of stack.
    pub stack_overflow: bool,
    /// An adapter's communication watchdog has expired.
    pub modbus_error: bool,
    /// A serial adapter has just taken a frame.
    pub receiving: bool,
    /// A serial adapter has just sent a frame.
    pub transmitting: bool,
    pub cyclic: Cyclic,
    pub station: Station,
}

impl Default for Conditions {
    fn default() -> Self {
        Self {
            application: Application::Empty,
            rack_mismatch: false,
            has_modules: false,
            rack: Link::Up,
            network_link: true,
            requesting_address: false,
            storage_fault: false,
            io_watchdog: false,
            heap_overflow: false,
            stack_overflow: false,
            modbus_error: false,
            receiving: false,
            transmitting: false,
            cyclic: Cyclic::default(),
            station: Station::default(),
        }
    }
}

impl Conditions {
    /// For each lamp, the first row that applies wins.
    pub(super) fn led(&self, family: Family, lamp: Lamp) -> Led {
        let controller = family == Family::Controller;
        let lost = matches!(self.rack, Link::Lost(_));
        let rows: &[(bool, Led)] = match lamp {
            Lamp::Mod => &[
                (self.io_watchdog || self.heap_overflow || self.stack_overflow, Led::Red),
                (self.storage_fault, Led::BlinkRed),
                (self.modbus_error && family == Family::CcLinkAdapter, Led::Toggle),
                (self.requesting_address, Led::BlinkGreen),
                (true, Led::Green),
            ],
            Lamp::Net if controller => &[
                (self.heap_overflow, Led::Red),
                (self.requesting_address, Led::BlinkGreen),
                (self.network_link, Led::Green),
            ],
            Lamp::Net | Lamp::DLink => {
                &[(self.cyclic == Cyclic::Running, Led::Green), (self.cyclic == Cyclic::Stopped, Led::BlinkGreen)]
            }
            Lamp::Run => &[
                (self.io_watchdog || self.application == Application::Fault, Led::Red),
                (self.rack_mismatch, Led::BlinkRed),
                (self.application == Application::Run, Led::Green),
                (self.application == Application::Stop, Led::BlinkGreen),
            ],
            Lamp::Rxd => &[(self.receiving, Led::Green)],
            Lamp::Txd => &[(self.transmitting, Led::BlinkGreen)],
            Lamp::Err | Lamp::RunErr => &[
                (self.station == Station::MajorError, Led::Red),
                (self.station == Station::MinorError, Led::BlinkRed),
                (true, Led::Green),
            ],
            Lamp::Ios => &[
                (matches!(self.rack, Link::Misconfigured(_)) || (lost && !controller), Led::Red),
                (lost || self.rack == Link::Connecting, Led::BlinkRed),
                (self.has_modules, Led::Green),
                (!controller, Led::BlinkRed),
            ],
        };
        rows.iter().find(|(applies, _)| *applies).map_or(Led::Off, |&(_, led)| led)
    }
}

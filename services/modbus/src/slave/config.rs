//! `[modbus]` in `device.toml`.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use ipnet::IpNet;
use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::map::SerialLine;
use crate::frame::Mode;
use crate::serial::{Baud, Direction, Format};

/// The controller as a Modbus slave.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SlaveConfig {
    /// An address such as "0.0.0.0:502", a table with `listen`, `allow` and `read_only`, or a list of them.
    #[schemars(with = "serde_json::Value")]
    pub tcp: Listeners,
    /// Like `tcp`.
    #[schemars(with = "serde_json::Value")]
    pub udp: Listeners,
    pub serial: Vec<SerialConfig>,
    /// The masters that may connect, such as "192.168.1.0/24" or "10.0.0.5-10.0.0.9". By default, all.
    #[schemars(with = "Option<Vec<String>>")]
    pub allow: Option<Vec<AddressRange>>,
    /// Refuses every request that changes something, on each listener that does not say otherwise.
    pub read_only: bool,
}

impl SlaveConfig {
    pub(super) fn summary(&self) -> String {
        let named = |transport, Listeners(all): &Listeners| {
            all.iter().map(|one| format!("{transport} {}", one.listen)).collect::<Vec<_>>()
        };
        let ports = self.serial.iter().map(|serial| serial.port.display().to_string()).collect();
        [named("tcp", &self.tcp), named("udp", &self.udp), ports].concat().join(", ")
    }

    /// A port or a line that two entries share.
    pub(super) fn doubled(&self) -> Option<String> {
        let mut pairs = self.serial.iter().enumerate().flat_map(|(n, a)| self.serial[..n].iter().map(move |b| (a, b)));
        pairs.find_map(|(a, b)| match a.line {
            _ if a.port == b.port => Some(a.port.display().to_string()),
            Some(line) if a.line == b.line => Some(format!("the line {line:?}").to_lowercase()),
            _ => None,
        })
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Listener {
    pub listen: SocketAddr,
    pub allow: Option<Vec<AddressRange>>,
    pub read_only: Option<bool>,
}

#[derive(Clone, Debug, Default)]
pub struct Listeners(pub Vec<Listener>);

/// A serial port on which the controller is a slave.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SerialConfig {
    /// Such as "/dev/ttyS1".
    pub port: PathBuf,
    #[serde(default)]
    pub mode: Mode,
    /// From 1 to 247. By default 1.
    #[serde(default)]
    pub unit: Unit,
    /// By default 115200.
    #[serde(default)]
    pub baud: Baud,
    /// Data bits, parity and stop bits. By default "8N1".
    #[serde(default)]
    #[schemars(with = "String")]
    pub format: Format,
    /// The line of the real device that this port stands for. Its registers then set it.
    pub line: Option<SerialLine>,
    #[serde(default)]
    pub direction: Direction,
    /// The port hears what it sends, as some RS-485 adapters do.
    #[serde(default)]
    pub echo: bool,
    pub read_only: Option<bool>,
}

/// A slave's address on a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "u8")]
pub struct Unit(pub u8);

impl Default for Unit {
    fn default() -> Self {
        Self(1)
    }
}

impl TryFrom<u8> for Unit {
    type Error = String;

    fn try_from(unit: u8) -> Result<Self, String> {
        match unit {
            1..=247 => Ok(Self(unit)),
            _ => Err(format!("a unit on a serial line is 1 to 247, not {unit}")),
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct AddressRange {
    first: IpAddr,
    last: IpAddr,
}

impl TryFrom<String> for AddressRange {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (first, last) = text.split_once('-').unwrap_or((&text, &text));
        let ends = first.trim().parse::<IpAddr>().ok().zip(last.trim().parse::<IpAddr>().ok());
        ends.or_else(|| text.trim().parse::<IpNet>().ok().map(|net| (net.network(), net.broadcast())))
            .filter(|(first, last)| first <= last && first.is_ipv4() == last.is_ipv4())
            .map(|(first, last)| Self { first, last })
            .ok_or(format!(
                "`{text}` is not an address range: write it like 10.0.0.5, 10.0.0.0/24 or 10.0.0.5-10.0.0.9"
            ))
    }
}

/// Who may do what through one listener.
#[derive(Clone, Debug)]
pub struct Gate {
    allow: Option<Vec<AddressRange>>,
    pub read_only: bool,
}

impl Gate {
    pub fn new(listener: &Listener, config: &SlaveConfig) -> Self {
        let allow = listener.allow.as_ref().or(config.allow.as_ref()).cloned();
        Self { allow, read_only: listener.read_only.unwrap_or(config.read_only) }
    }

    pub fn admits(&self, master: IpAddr) -> bool {
        // A listener on [::] sees IPv4 masters as ::ffff:a.b.c.d.
        let master = master.to_canonical();
        self.allow.as_ref().is_none_or(|ranges| ranges.iter().any(|range| (range.first..=range.last).contains(&master)))
    }
}

/// Written out, because serde's `untagged` would hide which key is wrong.
impl<'de> Deserialize<'de> for Listeners {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;

        impl<'de> Visitor<'de> for Forms {
            type Value = Vec<Listener>;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("an address with a port, such as \"127.0.0.1:5020\"")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
                let listen = text.parse().map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))?;
                Ok(vec![Listener { listen, allow: None, read_only: None }])
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                Ok(vec![Listener::deserialize(MapAccessDeserializer::new(map))?])
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
                let mut all = Vec::new();
                while let Some(Listeners(some)) = list.next_element()? {
                    all.extend(some);
                }
                Ok(all)
            }
        }

        deserializer.deserialize_any(Forms).map(Self)
    }
}

//! Where a slave is, as a URL.

use std::fmt;
use std::net::Ipv6Addr;
use std::path::PathBuf;
use std::str::FromStr;

use serde::Deserialize;
use serde::de::IntoDeserializer;

use crate::frame::Mode;
use crate::serial::{Baud, LineSettings};
use crate::slave::Unit;

const DEFAULT_PORT: u16 = 502;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Endpoint {
    /// Each network address is `host:port`.
    Tcp(String),
    Udp(String),
    RtuOverTcp(String),
    Serial {
        mode: Mode,
        path: PathBuf,
        settings: LineSettings,
    },
}

impl Endpoint {
    /// Whether a reply says which request it answers.
    pub fn has_transactions(&self) -> bool {
        matches!(self, Self::Tcp(_) | Self::Udp(_))
    }

    /// Whether both need one serial port, each in its own way.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Serial { path: a, .. }, Self::Serial { path: b, .. }) if a == b) && self != other
    }

    pub fn check_unit(&self, unit: u8) -> Result<u8, String> {
        if self.has_transactions() { Ok(unit) } else { Unit::try_from(unit).map(|Unit(unit)| unit) }
    }
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(url: &str) -> Result<Self, String> {
        let (scheme, rest) = url.trim().split_once("://").unwrap_or_default();
        let serial = |mode| parse_port(rest).map(|(path, settings)| Self::Serial { mode, path, settings });
        match scheme.to_ascii_lowercase().as_str() {
            "tcp" => parse_host(rest).map(Self::Tcp),
            "udp" => parse_host(rest).map(Self::Udp),
            "rtu+tcp" => parse_host(rest).map(Self::RtuOverTcp),
            "rtu" => serial(Mode::Rtu),
            "ascii" => serial(Mode::Ascii),
            _ => Err("start it with tcp://, udp://, rtu://, ascii:// or rtu+tcp://".to_owned()),
        }
        .map_err(|reason| format!("`{url}` is not a Modbus URL: {reason}"))
    }
}

impl TryFrom<String> for Endpoint {
    type Error = String;

    fn try_from(url: String) -> Result<Self, String> {
        url.parse()
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp(address) => write!(f, "tcp://{address}"),
            Self::Udp(address) => write!(f, "udp://{address}"),
            Self::RtuOverTcp(address) => write!(f, "rtu+tcp://{address}"),
            Self::Serial { mode, path, settings: LineSettings { baud: Baud(baud), format, .. } } => {
                let scheme = if *mode == Mode::Rtu { "rtu" } else { "ascii" };
                write!(f, "{scheme}://{}?baud={baud}&format={format}", path.display())
            }
        }
    }
}

fn parse_host(text: &str) -> Result<String, String> {
    let text = text.trim_end_matches('/').to_ascii_lowercase();
    let (host, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
        Some((host, port)) => {
            (host, port.parse().ok().filter(|&port| port > 0).ok_or(format!("`{port}` is not a port number"))?)
        }
        None => (text.as_str(), DEFAULT_PORT),
    };
    let sound = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        Some(address) => address.parse::<Ipv6Addr>().is_ok(),
        None => !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)),
    };
    if sound { Ok(format!("{host}:{port}")) } else { Err(format!("`{host}` is not a host name or address")) }
}

/// Reads `/dev/ttyS2?baud=9600&format=8E1`.
pub fn parse_port(text: &str) -> Result<(PathBuf, LineSettings), String> {
    let (path, query) = text.split_once('?').unwrap_or((text, ""));
    if !path.starts_with('/') {
        return Err("give the port's full path, such as /dev/ttyS1".to_owned());
    }
    let mut settings = LineSettings::default();
    for option in query.split('&').filter(|option| !option.is_empty()) {
        let option = option.to_ascii_lowercase();
        let (key, value) = option.split_once('=').unwrap_or((&option, ""));
        let wrong = || format!("`{value}` is not a value for `{key}`");
        match key {
            "baud" => settings.baud = value.parse::<u32>().map_err(|_| wrong())?.try_into()?,
            "format" => settings.format = value.parse()?,
            "echo" => settings.echo = value.parse().map_err(|_| wrong())?,
            "direction" => {
                settings.direction = Deserialize::deserialize(value.into_deserializer())
                    .map_err(|error: serde::de::value::Error| error.to_string())?;
            }
            _ => return Err(format!("a port has no option `{key}`; there are baud, format, direction and echo")),
        }
    }
    Ok((path.into(), settings))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_get_their_defaults() {
        for (given, full) in [
            ("TCP://Meter/", "tcp://meter:502"),
            ("udp://[::1]", "udp://[::1]:502"),
            ("rtu+tcp://10.0.0.1:4001", "rtu+tcp://10.0.0.1:4001"),
            ("rtu:///dev/ttyS2", "rtu:///dev/ttyS2?baud=115200&format=8N1"),
            ("ascii:///dev/ttyS2?format=7e1&baud=9600&direction=rts", "ascii:///dev/ttyS2?baud=9600&format=7E1"),
        ] {
            assert_eq!(given.parse::<Endpoint>().unwrap().to_string(), full);
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (url, words) in [
            ("10.0.0.1:502", "start it with"),
            ("tcp://", "not a host"),
            ("tcp://meter:70000", "not a port number"),
            ("rtu://dev/ttyS2", "full path"),
            ("rtu:///dev/ttyS2?baud=0", "not a baud rate"),
            ("rtu:///dev/ttyS2?parity=even", "no option `parity`"),
        ] {
            assert!(url.parse::<Endpoint>().unwrap_err().contains(words), "{url}");
        }
    }
}

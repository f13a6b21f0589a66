//! `[cclink]` in `device.toml`.

use std::net::Ipv4Addr;

use schemars::JsonSchema;
use serde::Deserialize;
use softpio_bsp::{Interface, IpSettings, Model};

use crate::cyclic::Identity;

pub const MOST_STATIONS: u8 = 4;

/// The controller as a slave station on CC-Link IE Field Network Basic.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct StationConfig {
    /// One of the host's IPv4 addresses, or an interface whose address it follows. By default "127.0.0.1".
    #[serde(default = "loopback")]
    pub listen: String,
    /// How many stations it occupies, from 1 to 4. By default 1.
    #[serde(default)]
    pub stations: Stations,
    /// The code that the CLPA gave the vendor. By default 0.
    #[serde(default)]
    vendor_code: u16,
    /// By default the model's number, such as 0x9084.
    model_code: Option<u32>,
    /// The equipment version. By default 1.
    version: Option<u16>,
}

fn loopback() -> String {
    Ipv4Addr::LOCALHOST.to_string()
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "u8")]
pub struct Stations(pub u8);

impl Default for Stations {
    fn default() -> Self {
        Self(1)
    }
}

impl TryFrom<u8> for Stations {
    type Error = String;

    fn try_from(count: u8) -> Result<Self, String> {
        match count {
            1..=MOST_STATIONS => Ok(Self(count)),
            _ => Err(format!("a slave occupies 1 to {MOST_STATIONS} stations, not {count}")),
        }
    }
}

/// Where the station is on the network.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Home {
    pub interface: String,
    pub mac: [u8; 6],
    pub ip: IpSettings,
}

impl StationConfig {
    pub fn identity(&self, model: &Model) -> Identity {
        let model_code = self.model_code.unwrap_or(model.number.into());
        Identity { vendor_code: self.vendor_code, model_code, version: self.version.unwrap_or(1) }
    }

    /// If its address has gone, it follows the interface where it `was`.
    pub fn home(&self, interfaces: &[Interface], was: Option<&Home>) -> Option<Home> {
        let homes = || {
            interfaces.iter().flat_map(|Interface { name, mac, addresses, .. }| {
                addresses.iter().map(|&ip| Home { interface: name.clone(), mac: *mac, ip })
            })
        };
        let found = match self.listen.parse() {
            Ok(Ipv4Addr::UNSPECIFIED) => homes().min_by_key(|home| home.ip.address.is_loopback()),
            // The loopback interface has all of its subnet.
            Ok(address) if address.is_loopback() => homes()
                .find(|home| home.ip.is_local(address))
                .map(|home| Home { ip: IpSettings { address, ..home.ip }, ..home }),
            Ok(address) => homes().find(|home| home.ip.address == address),
            Err(_) => homes().find(|home| home.interface == self.listen),
        };
        found.or_else(|| homes().find(|home| was.is_some_and(|was| was.interface == home.interface)))
    }
}

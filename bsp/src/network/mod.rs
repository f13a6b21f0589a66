//! The Ethernet port's address, and how it is found.

mod interface;

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

pub use self::interface::{Interface, Interfaces};
use crate::{Family, Model, Switches};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct IpSettings {
    pub address: Ipv4Addr,
    pub mask: Ipv4Addr,
    /// 0.0.0.0 if there is none.
    pub gateway: Ipv4Addr,
}

impl Default for IpSettings {
    /// The factory settings, as the manuals' web pages show them.
    fn default() -> Self {
        Self { address: [192, 168, 100, 100].into(), mask: [255, 255, 255, 0].into(), gateway: [192, 168, 0, 1].into() }
    }
}

impl IpSettings {
    /// Refuses a mask with holes, and an address that no host can have.
    pub fn check(&self) -> Result<(), String> {
        let (address, mask) = (self.address, self.mask.to_bits());
        if mask == 0 || mask.leading_ones() + mask.trailing_zeros() != 32 {
            return Err(format!("{} is not a subnet mask", self.mask));
        }
        let is_edge = self.prefix() < 31 && [0, !mask].contains(&(address.to_bits() & !mask));
        if is_edge || !(1..224).contains(&address.octets()[0]) || address.is_loopback() {
            return Err(format!("{address} is not an address for a host in a /{} network", self.prefix()));
        }
        Ok(())
    }

    pub fn prefix(&self) -> u8 {
        self.mask.to_bits().leading_ones() as u8
    }

    pub fn is_local(&self, other: Ipv4Addr) -> bool {
        other & self.mask == self.address & self.mask
    }

    /// With pole 10 on, poles 1 to 8 are the last byte of the address (GL-9084 manual, 2.5.2).
    #[must_use]
    pub fn with_switches(self, model: &Model, switches: &Switches) -> Self {
        let [a, b, c, _] = self.address.octets();
        match switches.last_address_byte(model) {
            Some(last @ 1..=253) => Self { address: [a, b, c, last].into(), ..self },
            _ => self,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum IpMethod {
    Static,
    #[default]
    Bootp,
    Dhcp,
}

impl IpMethod {
    /// An adapter asks for an address only with pole 9 on, and then by BOOTP unless it is set to DHCP.
    #[must_use]
    pub fn with_switches(self, model: &Model, switches: &Switches) -> Self {
        match (model.family, self) {
            (Family::CcLinkAdapter, _) if !switches.is_on(9) => Self::Static,
            (Family::CcLinkAdapter, Self::Static) => Self::Bootp,
            _ => self,
        }
    }
}

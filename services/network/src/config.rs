//! `[network]` in `device.toml`.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_bsp::{IpMethod, IpSettings};
use softpio_runtime::store::{Settings, StoreError};

/// What the file said when the settings were last taken from it.
const SEED: &str = "network.seed";

/// Hands one interface to softpio, which then sets its address. No other is touched.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NetworkConfig {
    /// Such as "eth1".
    pub interface: String,
    /// By default "static" if there is an `address`, and else "bootp".
    method: Option<IpMethod>,
    /// With its prefix, such as "192.168.100.100/24". It also serves when no server answers.
    #[schemars(with = "Option<String>")]
    address: Option<Address>,
    gateway: Option<Ipv4Addr>,
    /// How often to ask a server, every 2 s, before using the stored address. By default 20.
    pub attempts: Option<u8>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Address(IpSettings);

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let net: Ipv4Net = text.parse().map_err(|_| format!("`{text}` is not an address like 192.168.100.100/24"))?;
        let ip = IpSettings { address: net.addr(), mask: net.netmask(), gateway: Ipv4Addr::UNSPECIFIED };
        ip.check().map(|()| Self(ip))
    }
}

impl NetworkConfig {
    /// Stores what the file says, once. A client's later change wins until the file is edited or the settings are reset.
    pub fn seed(&self, settings: &Settings) -> Result<(), StoreError> {
        let ip = self.address.map(|Address(ip)| IpSettings { gateway: self.gateway.unwrap_or(ip.gateway), ..ip });
        let method = self.method.or(ip.map(|_| IpMethod::Static));
        if settings.get(SEED) == Some((ip, method)) {
            return Ok(());
        }
        ip.map_or(Ok(()), |ip| settings.set_ip(ip))?;
        method.map_or(Ok(()), |method| settings.set_ip_method(method))?;
        settings.set(SEED, &(ip, method))
    }
}

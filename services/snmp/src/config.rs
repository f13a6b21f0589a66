//! `[snmp]` in `device.toml` and in `plc.toml`.

use std::net::{IpAddr, SocketAddr};

use async_snmp::{AuthProtocol, Oid, PrivProtocol};
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_runtime::{Located, TagList};
use softpio_tags::Diagnostic;

/// Under netSnmpPlaypen, as softpio has no enterprise number.
const DEFAULT_BASE: [u32; 10] = [1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 997];
/// An OID has at most 128 parts, and a tag's name takes up to 100 of them.
const LONGEST_BASE: usize = 24;
/// RFC 3414, 11.2.
const SHORTEST_PASSWORD: usize = 8;

/// The SNMP agent's tag table.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Project {
    /// The tags in the table, such as "level" or "PLC_PRG.*". By default, every elementary global.
    pub publish: Option<TagList>,
    /// The tags of the table that Set may write. By default, none.
    #[serde(default)]
    pub accept: TagList,
}

/// The SNMP agent.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AgentSettings {
    #[serde(default = "loopback")]
    pub(crate) listen: SocketAddr,
    /// Lets v1 and v2c read. There is no default.
    pub(crate) community: Option<Located<String>>,
    /// Lets v1 and v2c read and set.
    write_community: Option<Located<String>>,
    /// The users of v3.
    #[serde(default)]
    pub(crate) user: Vec<User>,
    /// Where traps go, such as "192.168.100.5:162".
    #[serde(default)]
    #[schemars(with = "Vec<String>")]
    pub(crate) traps: Vec<Receiver>,
    /// By default "v2c" if there is a community, else "v3" as the first user.
    trap_version: Option<Located<TrapVersion>>,
    /// The OID of softpio's MIB.
    base: Option<Located<String>>,
    /// sysName. By default the application's name.
    pub(crate) name: Option<String>,
    /// sysContact.
    #[serde(default)]
    pub(crate) contact: String,
    /// sysLocation.
    #[serde(default)]
    pub(crate) location: String,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct User {
    pub name: Located<String>,
    #[serde(default)]
    pub auth: Hash,
    pub auth_password: Located<String>,
    #[serde(default)]
    pub privacy: Cipher,
    pub privacy_password: Located<String>,
    /// Lets the user set the tags that `plc.toml` accepts.
    #[serde(default)]
    pub write: bool,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Hash {
    #[serde(alias = "sha")]
    Sha1,
    Sha224,
    #[default]
    Sha256,
    Sha384,
    Sha512,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Cipher {
    #[default]
    #[serde(alias = "aes")]
    Aes128,
    Aes192,
    Aes256,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum TrapVersion {
    V1,
    V2c,
    V3,
}

/// It is an address, not a name, so that a dead name server cannot keep the controller from starting.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Receiver(pub SocketAddr);

impl TryFrom<String> for Receiver {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let address = text.parse().or(text.parse::<IpAddr>().map(|ip| (ip, 162).into()));
        address.map(Self).map_err(|_| "write a trap receiver like \"192.168.100.5\" or \"192.168.100.5:162\"")
    }
}

fn loopback() -> SocketAddr {
    ([127, 0, 0, 1], 1161).into()
}

impl AgentSettings {
    /// Each community, and whether it may set.
    pub(crate) fn communities(&self) -> impl Iterator<Item = (&str, bool)> {
        let both = [(&self.community, false), (&self.write_community, true)];
        both.into_iter().filter_map(|(community, write)| Some((community.as_ref()?.as_str(), write)))
    }

    pub(crate) fn trap_version(&self) -> TrapVersion {
        let natural = if self.community.is_some() { TrapVersion::V2c } else { TrapVersion::V3 };
        self.trap_version.as_deref().copied().unwrap_or(natural)
    }

    pub(crate) fn base(&self) -> Oid {
        self.base.as_ref().and_then(|text| parse_base(text)).unwrap_or_else(|| Oid::new(DEFAULT_BASE))
    }

    pub(crate) fn check(&self) -> Result<(), Box<Diagnostic>> {
        let mut errors = Vec::new();
        let plain = |message| Diagnostic::error(softpio_runtime::codes::BAD_SETTING, message);
        if self.communities().next().is_none() && self.user.is_empty() {
            errors.push(plain("[snmp] needs a `community` or an [[snmp.user]]: there is no default"));
        }
        let names = self.community.iter().chain(&self.write_community).chain(self.user.iter().map(|user| &user.name));
        errors.extend(
            names.filter(|name| !(1..=32).contains(&name.len())).map(|name| name.error("this takes 1 to 32 bytes")),
        );
        if let Some(same) = self.write_community.as_ref().filter(|&write| Some(write) == self.community.as_ref()) {
            errors.push(same.error("the community that sets must differ from the one that reads"));
        }
        let passwords = self.user.iter().flat_map(|user| [&user.auth_password, &user.privacy_password]);
        if passwords.into_iter().any(|password| password.len() < SHORTEST_PASSWORD) {
            errors.push(plain("an SNMP password has at least 8 characters"));
        }
        let has_sender =
            if self.trap_version() == TrapVersion::V3 { !self.user.is_empty() } else { self.community.is_some() };
        if !self.traps.is_empty() && !has_sender {
            errors.push(plain("v1 and v2c traps need `community`, and v3 traps an [[snmp.user]]"));
        }
        let odd = self.base.iter().filter(|text| parse_base(text).is_none());
        errors.extend(
            odd.map(|base| base.error("write an OID under 1.3.6.1.3 or 1.3.6.1.4, such as \"1.3.6.1.4.1.32473.1\"")),
        );
        errors.into_iter().next().map_or(Ok(()), |error| Err(Box::new(error)))
    }
}

/// The experimental and private arcs are the only ones free for the taking.
fn parse_base(text: &str) -> Option<Oid> {
    let oid = Oid::parse(text.trim().trim_start_matches('.')).ok()?;
    (matches!(oid.arcs(), [1, 3, 6, 1, 3 | 4, _, ..]) && oid.len() <= LONGEST_BASE).then_some(oid)
}

impl From<Hash> for AuthProtocol {
    fn from(hash: Hash) -> Self {
        match hash {
            Hash::Sha1 => Self::Sha1,
            Hash::Sha224 => Self::Sha224,
            Hash::Sha256 => Self::Sha256,
            Hash::Sha384 => Self::Sha384,
            Hash::Sha512 => Self::Sha512,
        }
    }
}

impl From<Cipher> for PrivProtocol {
    /// The longer keys are made as net-snmp's AES-192 and AES-256 make them.
    fn from(cipher: Cipher) -> Self {
        match cipher {
            Cipher::Aes128 => Self::Aes128,
            Cipher::Aes192 => Self::Aes192Blumenthal,
            Cipher::Aes256 => Self::Aes256Blumenthal,
        }
    }
}

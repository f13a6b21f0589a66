//! An adapter's DIP and rotary switches.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Family, Model};

/// The switches of an adapter model. What they mean depends on the model, as its manual says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Switches {
    /// The poles of the DIP switch that are ON, from 1 to 10.
    #[schemars(with = "Option<Vec<u8>>")]
    pub dip: Option<Dip>,
    /// The GN-9273's two rotary switches, from 1 to 99.
    pub rotary: Option<u8>,
}

/// Pole 1 is bit 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Vec<u8>")]
pub struct Dip(pub u16);

impl TryFrom<Vec<u8>> for Dip {
    type Error = String;

    fn try_from(poles: Vec<u8>) -> Result<Self, String> {
        poles.into_iter().try_fold(Self(0), |Self(bits), pole| match pole {
            1..=10 => Ok(Self(bits | 1 << (pole - 1))),
            _ => Err(format!("there is no pole {pole}: list those that are ON, from 1 to 10")),
        })
    }
}

impl Switches {
    pub fn poles(&self) -> u16 {
        self.dip.unwrap_or_default().0
    }

    pub fn is_on(&self, pole: u8) -> bool {
        self.poles() >> (pole - 1) & 1 == 1
    }

    /// What the switch says the IP address ends in, if it is told to.
    pub fn last_address_byte(&self, model: &Model) -> Option<u8> {
        (model.family == Family::CcLinkAdapter && self.is_on(10)).then_some(self.poles() as u8)
    }
}

//! The stored settings that more than one service uses.

use serde::{Deserialize, Serialize};
use softpio_bsp::{IpMethod, IpSettings, Layout, Placed};

use super::{Settings, StoreError};

/// Until softpio is handed an interface. It is locally administered, so it is no real device's.
const DEFAULT_MAC: [u8; 6] = [0x02, 0x14, 0xF7, 0x00, 0x00, 0x01];

/// A block belongs to the module that it was written for, so another module in that slot has its defaults.
#[derive(Serialize, Deserialize)]
struct Parameters {
    module: u16,
    bytes: Vec<u8>,
}

impl Settings {
    /// What the keys of a group of settings start with.
    pub const NETWORK: &str = "network.";
    pub const SLOTS: &str = "slots.";
    pub const CC_LINK: &str = "cclink.";

    /// Register 0x111F: 1 keeps the outputs when the CC-Link master stops or is lost.
    pub const HOLD_OUTPUTS: &str = "cclink.hold";
    /// Register 0x1100: 1 applies each module's fault action when the CC-Link master is lost.
    pub const MASTER_FAULT_ACTION: &str = "cclink.fault_action";

    /// The address last set by a client or given by a server.
    pub fn ip(&self) -> Option<IpSettings> {
        self.get("network.ip")
    }

    pub fn set_ip(&self, ip: IpSettings) -> Result<(), StoreError> {
        self.update(|values| {
            values.insert("network.ip".to_owned(), serde_json::json!(ip));
            values.remove("network.staged");
        })
    }

    /// The address with the mask and gateway that are to take effect when it is next written.
    pub fn staged_ip(&self) -> Option<IpSettings> {
        self.get("network.staged").or_else(|| self.ip())
    }

    pub fn stage_ip(&self, ip: IpSettings) -> Result<(), StoreError> {
        self.set("network.staged", &ip)
    }

    pub fn ip_method(&self) -> Option<IpMethod> {
        self.get("network.method")
    }

    pub fn set_ip_method(&self, method: IpMethod) -> Result<(), StoreError> {
        self.set("network.method", &method)
    }

    pub fn mac(&self) -> [u8; 6] {
        self.get("network.mac").unwrap_or(DEFAULT_MAC)
    }

    pub fn set_mac(&self, mac: [u8; 6]) -> Result<(), StoreError> {
        self.set("network.mac", &mac)
    }

    /// A module's parameter block, if one has been written.
    pub fn parameters(&self, placed: &Placed) -> Option<Vec<u8>> {
        let stored: Parameters = self.get(&format!("{}{}", Self::SLOTS, placed.slot))?;
        (stored.module == placed.module.number).then_some(stored.bytes)
    }

    pub fn set_parameters(&self, placed: &Placed, bytes: Vec<u8>) -> Result<(), StoreError> {
        self.set(&format!("{}{}", Self::SLOTS, placed.slot), &Parameters { module: placed.module.number, bytes })
    }

    /// Turns the modules' last `outputs` into those that their parameters ask for when the master is lost.
    pub fn apply_fault_actions(&self, layout: &Layout, outputs: &mut [u8]) {
        for placed in layout.slots() {
            if let Some(bytes) = outputs.get_mut(placed.outputs.start as usize..placed.outputs.end as usize) {
                placed.module.fault_outputs(&self.parameters(placed).unwrap_or_default(), bytes);
            }
        }
    }

    pub fn has_any(&self, group: &str) -> bool {
        self.values.load().keys().any(|key| key.starts_with(group))
    }

    /// Returns the settings of these groups to their defaults.
    pub fn forget(&self, groups: &[&str]) -> Result<(), StoreError> {
        self.update(|values| values.retain(|key, _| !groups.iter().any(|group| key.starts_with(group))))
    }
}

//! Joins the board to the controller: the real front panel, the power-fail input, the watchdogs and SNTP.

pub(crate) mod calendar;
mod panel;
mod sntp;
mod watchdog;

use softpio_bsp::{Contacts, GpioRack};

use crate::{Background, Device, DeviceError, Error, Handle, Services};

/// The board's lines, claimed before the controller boots, as the switch and the button decide how it does.
pub struct Board {
    wiring: panel::Wiring,
    contacts: Option<Contacts>,
}

impl Board {
    /// Adds the board's tables and its rack driver to `device.toml`.
    pub fn register(services: Services) -> Services {
        services
            .device::<panel::PanelKeys>("panel")
            .device::<watchdog::WatchdogKeys>("watchdog")
            .device::<sntp::SntpKeys>("sntp")
            .rack("gpio", GpioRack::open)
    }

    pub fn open(device: &Device) -> Result<Self, DeviceError> {
        let wiring = panel::Wiring::open(device).map_err(|error| device.refuse(*error))?;
        Ok(Self { contacts: wiring.contacts_at_start_up(), wiring })
    }

    /// For [`Setup::contacts`](crate::Setup::contacts).
    pub fn contacts(&self) -> Option<Contacts> {
        self.contacts
    }

    /// Call it once the services listen, as it tells systemd that softpio is ready. Drop the result after the
    /// controller: that stops the hardware watchdog.
    pub fn start(self, handle: &Handle) -> Result<Vec<Background>, Error> {
        sntp::start(handle)?;
        let mut threads = self.wiring.start(handle)?;
        threads.push(watchdog::start(handle)?);
        Ok(threads)
    }
}

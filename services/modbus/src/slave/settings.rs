//! The one-word settings: where each is stored, its default, and the values that it takes.

use std::time::Instant;

use softpio_bsp::IpMethod;
use softpio_runtime::store::Settings;

use super::config::Unit;
use super::lines::{self, Switched};
use super::map::{SerialLine, Setting};
use super::watchdog::Watchdog;
use super::{Slave, stored};
use crate::pdu::Exception;

/// What the keys of the slave's own settings start with.
pub const GROUP: &str = "modbus.";

const CONTROLLER_METHODS: &[(u16, IpMethod)] =
    &[(0, IpMethod::Static), (0x8000, IpMethod::Bootp), (0x8001, IpMethod::Dhcp)];
const ADAPTER_METHODS: &[(u16, IpMethod)] = &[(0, IpMethod::Bootp), (1, IpMethod::Dhcp)];

/// Where a setting is kept.
enum Home {
    Word(&'static str),
    /// Other services set it too, so it is stored by name. These are its register values.
    IpMethod(&'static [(u16, IpMethod)]),
}

fn home(setting: Setting) -> Home {
    Home::Word(match setting {
        Setting::ControllerIpMethod => return Home::IpMethod(CONTROLLER_METHODS),
        Setting::AdapterIpMethod => return Home::IpMethod(ADAPTER_METHODS),
        Setting::WatchdogTime => "modbus.watchdog.time",
        Setting::WatchdogRecovery => "modbus.watchdog.recovery",
        Setting::ConnectionTimeout => "modbus.connection_timeout",
        Setting::Node => "modbus.node",
        Setting::Baud(SerialLine::Rs232) => "modbus.rs232.baud",
        Setting::Baud(SerialLine::Rs485) => "modbus.rs485.baud",
        Setting::Format(SerialLine::Rs232) => "modbus.rs232.format",
        Setting::Format(SerialLine::Rs485) => "modbus.rs485.format",
        Setting::Stations => "modbus.stations",
        Setting::MasterFaultAction => Settings::MASTER_FAULT_ACTION,
        Setting::HoldOutputs => Settings::HOLD_OUTPUTS,
    })
}

fn allows(setting: Setting, value: u16) -> bool {
    let [high, low] = value.to_be_bytes().map(|byte| Unit::try_from(byte).is_ok());
    match setting {
        Setting::WatchdogTime | Setting::ControllerIpMethod | Setting::AdapterIpMethod => true,
        Setting::WatchdogRecovery | Setting::MasterFaultAction | Setting::HoldOutputs => value <= 1,
        Setting::ConnectionTimeout => value <= 3600,
        Setting::Node => high,
        Setting::Stations => high && low,
        Setting::Baud(_) => lines::baud_of(value).is_some(),
        Setting::Format(_) => lines::format_of(value).is_some(),
    }
}

impl Slave {
    /// What a master has written, if one has.
    pub(super) fn written(&self, setting: Setting) -> Option<u16> {
        match home(setting) {
            Home::Word(key) => self.settings().get(key),
            Home::IpMethod(codes) => {
                let method = self.settings().ip_method()?;
                codes.iter().find(|(_, listed)| *listed == method).map(|&(code, _)| code)
            }
        }
    }

    pub(super) fn setting(&self, setting: Setting) -> u16 {
        let port = |line| self.config.serial.iter().find(|port| port.line == Some(line));
        let unit = |line| port(line).map_or(1, |port| port.unit.0);
        match (setting, self.written(setting)) {
            // The RS-232 node is always 1.
            (Setting::Node, _) => u16::from_be_bytes([self.rs485_unit(), 1]),
            (_, Some(value)) => value,
            (Setting::WatchdogRecovery, _) => 1,
            (Setting::ConnectionTimeout, _) => 120,
            (Setting::ControllerIpMethod, _) => 0x8000,
            (Setting::Baud(line), _) => port(line).map_or(0, |port| lines::baud_code(port.baud)),
            (Setting::Format(line), _) => port(line).map_or(0, |port| lines::format_code(port.format)),
            (Setting::Stations, _) => u16::from_be_bytes([unit(SerialLine::Rs232), unit(SerialLine::Rs485)]),
            _ => 0,
        }
    }

    /// A serial adapter's node, as it will be after the next restart.
    pub(super) fn rs485_unit(&self) -> u8 {
        let port = self.config.serial.iter().find(|port| port.line != Some(SerialLine::Rs232));
        let written = self.written(Setting::Node).map(|word| Unit((word >> 8) as u8));
        Switched::read(self.model, &self.switches).unit.or(written).or(port.map(|port| port.unit)).unwrap_or_default().0
    }

    pub(super) fn change(&self, setting: Setting, value: u16) -> Result<(), Exception> {
        match home(setting) {
            _ if !allows(setting, value) => return Err(Exception::IllegalValue),
            Home::Word(key) => stored(self.settings().set(key, &value))?,
            Home::IpMethod(codes) => {
                let &(_, method) = codes.iter().find(|(code, _)| *code == value).ok_or(Exception::IllegalValue)?;
                stored(self.settings().set_ip_method(method))?;
            }
        }
        if setting == Setting::WatchdogTime {
            self.rearm_watchdog();
        }
        Ok(())
    }

    pub(super) fn apply_settings(&self) {
        self.rearm_watchdog();
        self.restarts.send_replace(());
    }

    fn rearm_watchdog(&self) {
        let mut watchdog = self.watchdog.lock();
        *watchdog = Watchdog::new(self.setting(Setting::WatchdogTime));
        watchdog.feed(Instant::now(), true);
    }
}

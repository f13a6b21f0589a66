//! The values of the special registers. Each address is one object of one or more words.

use std::net::Ipv4Addr;
use std::time::Instant;

use softpio_bsp::{Family, IpSettings, Link, Rtc};

use super::diagnostics::Counter;
use super::lines::Switched;
use super::map::{self, IpField, Object};
use super::{Origin, Slave, stored};
use crate::pdu::{self, Exception, Span};

/// The top bit of an adapter's 0x110D. softpio cannot measure field power, and reports it on.
const FIELD_POWER: u16 = 0x8000;

impl Slave {
    /// A short read gets the object's first words, and a long one zeros up to the manual's maximum.
    pub(super) fn read_special(&self, span: Span, origin: Origin) -> Result<Vec<u16>, Exception> {
        let (object, limit) = map::object(self.model, span.start).ok_or(Exception::IllegalAddress)?;
        let mut words = self.value(object, origin)?;
        if usize::from(span.count) > limit.map_or(words.len(), usize::from) {
            return Err(Exception::IllegalAddress);
        }
        words.resize(span.count.into(), 0);
        Ok(words)
    }

    /// Returns once the value is stored.
    pub(super) fn write_special(&self, address: u16, words: &[u16]) -> Result<(), Exception> {
        let (object, limit) = map::object(self.model, address).ok_or(Exception::IllegalAddress)?;
        if limit.is_some_and(|limit| words.len() > limit.into()) {
            return Err(Exception::IllegalAddress);
        }
        match (object, words) {
            (Object::Setting(setting), &[value]) => self.change(setting, value),
            (Object::WritableIp(field), &[first, second]) => {
                let ([a, b], [c, d]) = (first.to_le_bytes(), second.to_le_bytes());
                self.change_ip(field, Ipv4Addr::new(a, b, c, d))
            }
            (Object::Clock, &[second, time, date, year]) => {
                let local = Rtc::from_words([second, time, date, year]).ok_or(Exception::IllegalValue)?;
                self.set_clock(local)
            }
            (Object::WritableIp(_) | Object::Clock, _) => Err(Exception::IllegalValue),
            (Object::Slot(slot, object), _) => self.write_slot(slot, object, words),
            _ => Err(Exception::IllegalAddress),
        }
    }

    fn value(&self, object: Object, origin: Origin) -> Result<Vec<u16>, Exception> {
        let (model, layout, settings) = (self.model, self.handle.rack().layout(), self.settings());
        let after =
            |first: Option<u16>| first.into_iter().chain(layout.slots().iter().map(|placed| placed.module.number));
        let composite = |addresses: &[u16]| {
            let objects = addresses.iter().filter_map(|&address| map::object(model, address));
            objects.map(|(object, _)| self.value(object, origin)).collect::<Result<Vec<_>, _>>().map(|all| all.concat())
        };
        Ok(match object {
            Object::Fixed(words) => words.to_vec(),
            Object::ProductCode => vec![model.product_code],
            Object::ModelNumber => vec![model.number],
            Object::ProductName => text(model.product_name),
            Object::SerialNumber => pdu::words(&settings.mac()[2..]).collect(),
            Object::Checksum => vec![settings.checksum()],
            Object::CompositeByTransport(serial, _) if origin.serial => [vec![1], composite(serial)?].concat(),
            Object::Composite(addresses) | Object::CompositeByTransport(_, addresses) => composite(addresses)?,
            Object::WatchdogRemaining => vec![self.watchdog.lock().remaining(Instant::now())],
            Object::WatchdogErrors => vec![self.watchdog.lock().errors()],
            Object::UpdateTime => vec![self.update_time()],
            Object::Connections => vec![self.connections.count() as u16],
            Object::DipPole(pole) => vec![self.switches.is_on(pole).into()],
            Object::Switches => vec![self.switch_state()],
            Object::Ip(field) | Object::WritableIp(field) => {
                let mut ip = settings.staged_ip().unwrap_or_default().with_switches(model, &self.switches);
                pdu::to_registers(&field.of(&mut ip).octets())
            }
            Object::Mac => pdu::to_registers(&settings.mac()),
            Object::ImageWords(area) => vec![self.occupied_words(area) as u16],
            Object::ImageBits(area) => vec![16 * self.occupied_words(area) as u16],
            Object::ModuleNumbers => after(model.is_adapter().then_some(model.number)).collect(),
            Object::ModuleIds => {
                after(Some(if model.is_adapter() { model.number } else { model.product_code })).collect()
            }
            Object::SlotCount => vec![layout.slots().len() as u16],
            Object::Status => vec![self.status_word()],
            Object::SerialUse => vec![self.serial_use()],
            Object::Clock => Rtc::to_words(self.handle.rtc().now().naive_local()).to_vec(),
            Object::Setting(setting) => vec![self.setting(setting)],
            Object::Slot(slot, object) => self.read_slot(slot, object)?,
        })
    }

    /// How long one pass over the modules' image takes, in microseconds.
    fn update_time(&self) -> u16 {
        let start = Instant::now();
        for area in [softpio_tags::Area::Input, softpio_tags::Area::Output] {
            let _timed = self.read_image(area, 0, &mut vec![0; 2 * self.occupied_words(area) as usize]);
        }
        start.elapsed().as_micros().clamp(1, u16::MAX.into()) as u16
    }

    fn switch_state(&self) -> u16 {
        let poles = self.switches.poles();
        match (self.model.family, self.model.number) {
            (Family::Controller, _) => self.handle.panel().lock().register(),
            (_, 0x9073) => poles,
            (_, 0x9273) => FIELD_POWER | u16::from(self.rs485_unit() & 0x7F) << 8 | poles & 0xFF,
            _ => FIELD_POWER | poles,
        }
    }

    /// Modbus in the high byte and the rack in the low one (GL-9073 manual, 3.3.4).
    pub(super) fn status_word(&self) -> u16 {
        let modbus = u8::from(Switched::read(self.model, &self.switches).wrong)
            | u8::from(self.counters.get(Counter::CrcErrors) > 0) << 6
            | u8::from(self.watchdog.lock().has_expired()) << 7;
        let rack = match self.handle.rack().link() {
            Link::Lost(_) => 0x01,
            Link::Connecting => 0x02,
            Link::Misconfigured(_) => 0x03,
            Link::Up if self.handle.rack().layout().is_empty() => 0x04,
            Link::Up => 0x00,
        };
        u16::from_be_bytes([modbus, rack])
    }

    fn serial_use(&self) -> u16 {
        let taken = self.config.serial.iter().filter(|port| self.claims.holds(&port.port)).find_map(|port| port.line);
        taken.map_or(0, |line| 0x8000 | u16::from(line == map::SerialLine::Rs485))
    }

    /// A mask or a gateway takes effect with the next write of the address (GL-9084 manual, 3.3.3).
    fn change_ip(&self, field: IpField, value: Ipv4Addr) -> Result<(), Exception> {
        let mut ip = self.settings().staged_ip().unwrap_or_default();
        *field.of(&mut ip) = value;
        let checked = match field {
            IpField::Address => ip.check(),
            IpField::Mask => IpSettings { address: Ipv4Addr::new(10, 0, 0, 1), ..ip }.check(),
            IpField::Gateway => Ok(()),
        };
        checked.map_err(|_| Exception::IllegalValue)?;
        stored(if field == IpField::Address { self.settings().set_ip(ip) } else { self.settings().stage_ip(ip) })
    }
}

impl IpField {
    fn of(self, ip: &mut IpSettings) -> &mut Ipv4Addr {
        match self {
            Self::Address => &mut ip.address,
            Self::Mask => &mut ip.mask,
            Self::Gateway => &mut ip.gateway,
        }
    }
}

/// A length word, then the characters, high byte first.
pub(super) fn text(text: &str) -> Vec<u16> {
    let characters = pdu::to_registers(text.as_bytes()).into_iter().map(u16::swap_bytes);
    std::iter::once(text.len() as u16).chain(characters).collect()
}

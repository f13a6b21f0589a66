//! Function 8 (GL-997X manual, 3.1.7 and GL-9073 manual, 3.2.7).

use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use softpio_runtime::State;
use softpio_runtime::store::Settings;

use super::{Origin, Slave, settings, stored};
use crate::pdu::{self, Exception};

pub const RESTART: u16 = 0x0001;
const ECHO: u16 = 0x0000;
const CLEAR_COUNTERS: u16 = 0x000A;
const STATUS: u16 = 0x0064;
const WATCHDOG_ERRORS: u16 = 0x0065;

/// By their sub-function.
#[derive(Clone, Copy)]
pub enum Counter {
    BusMessages = 0x0B,
    CrcErrors = 0x0C,
    Exceptions = 0x0D,
    SlaveMessages = 0x0E,
    Unanswered = 0x0F,
}

#[derive(Default)]
pub struct Counters([AtomicU16; 5]);

impl Counters {
    pub fn count(&self, counter: Counter) {
        self.of(counter).fetch_add(1, Relaxed);
    }

    pub fn get(&self, counter: Counter) -> u16 {
        self.of(counter).load(Relaxed)
    }

    fn of(&self, counter: Counter) -> &AtomicU16 {
        &self.0[counter as usize - Counter::BusMessages as usize]
    }
}

impl Slave {
    /// Appends the reply's data field.
    pub(super) fn diagnose(
        &self,
        sub_function: u16,
        data: &[u8],
        origin: Origin,
        out: &mut Vec<u8>,
    ) -> Result<(), Exception> {
        let adapter = self.model.is_adapter();
        let word = match sub_function {
            RESTART | CLEAR_COUNTERS if origin.read_only => return Err(Exception::IllegalFunction),
            ECHO | RESTART => {
                if sub_function == RESTART {
                    self.restart(data)?;
                }
                out.extend_from_slice(data);
                return Ok(());
            }
            CLEAR_COUNTERS => 0,
            0x0B => self.counters.get(Counter::BusMessages),
            0x0C if adapter => self.counters.get(Counter::CrcErrors),
            0x0D => self.counters.get(Counter::Exceptions),
            0x0E => self.counters.get(Counter::SlaveMessages),
            0x0F => self.counters.get(Counter::Unanswered),
            STATUS => self.status_word(),
            WATCHDOG_ERRORS if adapter => self.watchdog.lock().errors(),
            _ => return Err(Exception::IllegalFunction),
        };
        if data != [0, 0] {
            return Err(Exception::IllegalValue);
        }
        if sub_function == CLEAR_COUNTERS {
            self.clear_counters();
        }
        out.extend(word.to_be_bytes());
        Ok(())
    }

    fn clear_counters(&self) {
        self.counters.0.iter().for_each(|counter| counter.store(0, Relaxed));
        self.watchdog.lock().clear_errors();
    }

    /// The application runs on, and masters stay connected.
    fn restart(&self, data: &[u8]) -> Result<(), Exception> {
        let forgotten: &[&str] = match pdu::words(data).collect::<Vec<_>>()[..] {
            _ if !data.len().is_multiple_of(2) => return Err(Exception::IllegalValue),
            [0x0000 | 0xFF00] => &[],
            [0x55AA, ..] if self.handle.state() == State::Run => return Err(Exception::Busy),
            [0x55AA] => &[Settings::SLOTS],
            // The second form also restores the MAC address, which softpio never changes.
            [0x55AA, 0xAB7B | 0xAA55, sum] if sum == self.settings().checksum() => {
                &[Settings::SLOTS, Settings::NETWORK, Settings::CC_LINK, settings::GROUP]
            }
            _ => return Err(Exception::IllegalValue),
        };
        let layout = self.handle.rack().layout();
        let tuned: Vec<_> =
            layout.slots().iter().filter(|placed| self.settings().parameters(placed).is_some()).collect();
        stored(self.settings().forget(forgotten))?;
        for placed in tuned.into_iter().filter(|_| !forgotten.is_empty()) {
            self.handle.rack().set_parameters(placed.slot, &vec![0; placed.module.parameter_bytes as usize]);
        }
        self.clear_counters();
        self.apply_settings();
        Ok(())
    }
}

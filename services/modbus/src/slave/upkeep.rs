//! What the slave does between requests: its watchdog, idle connections, LEDs and the modules' parameters.

use std::sync::Arc;
use std::time::{Duration, Instant};

use softpio_bsp::{Family, Layout};
use softpio_tags::Area;

use super::Slave;
use super::map::Setting;
use super::settings::GROUP;
use super::watchdog::TICK;

/// How long RXD and TXD stay lit for a frame.
const FLASH: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub received: Option<Instant>,
    pub sent: Option<Instant>,
}

pub async fn run(slave: Arc<Slave>) {
    let period = if slave.model.family == Family::SerialAdapter { FLASH / 2 } else { TICK };
    let (mut layout, mut shown, mut has_settings) = (Arc::default(), [false; 3], false);
    loop {
        // The front panel's factory reset erases them behind the slave's back.
        if std::mem::replace(&mut has_settings, slave.settings().has_any(GROUP)) && !has_settings {
            slave.apply_settings();
        }
        let found = slave.handle.rack().layout();
        if found != layout {
            slave.hand_over_parameters(&found);
            layout = found;
        }
        let timeout = Duration::from_millis(500) * slave.setting(Setting::ConnectionTimeout).into();
        if slave.model.family == Family::CcLinkAdapter && !timeout.is_zero() {
            slave.connections.close_idle(timeout);
        }
        let (expired, deadline) = slave.watch(&layout);
        let Traffic { received, sent } = *slave.traffic.lock();
        let lit = |last: Option<Instant>| last.is_some_and(|last| last.elapsed() < FLASH);
        let lamps = [expired, lit(received), lit(sent)];
        if std::mem::replace(&mut shown, lamps) != lamps {
            slave.handle.indicate(|leds| [leds.modbus_error, leds.receiving, leds.transmitting] = lamps);
            let problem = expired.then(|| "no request came in time, so the outputs have their fault values".to_owned());
            slave.problems.set("watchdog", problem);
        }
        let next = Instant::now() + period;
        tokio::time::sleep_until(deadline.map_or(next, |deadline| deadline.min(next)).into()).await;
    }
}

impl Slave {
    /// Whether the watchdog has expired, and when it will.
    fn watch(&self, layout: &Layout) -> (bool, Option<Instant>) {
        let mut watchdog = self.watchdog.lock();
        if watchdog.expires(Instant::now()) {
            let mut outputs = vec![0; layout.output_bytes() as usize];
            let applied = self.handle.read_image(Area::Output, 0, &mut outputs).and_then(|()| {
                self.settings().apply_fault_actions(layout, &mut outputs);
                self.handle.write_image(Area::Output, 0, &outputs, None)
            });
            if let Err(error) = applied {
                tracing::error!("modbus: cannot write the fault values: {error}");
            }
        }
        (watchdog.has_expired(), watchdog.deadline())
    }

    fn hand_over_parameters(&self, layout: &Layout) {
        for placed in layout.slots() {
            if let Some(block) = self.settings().parameters(placed) {
                self.handle.rack().set_parameters(placed.slot, &block);
            }
        }
    }
}

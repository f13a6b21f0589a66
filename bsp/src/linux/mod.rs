//! The thin layer over Linux: GPIO character devices, LEDs in sysfs, and the watchdog device.

mod line;
mod watchdog;

pub use line::{Line, Pin};
pub use watchdog::Watchdog;

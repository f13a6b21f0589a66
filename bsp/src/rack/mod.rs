//! What feeds the process image.

mod gpio;
mod simulated;

use std::sync::Arc;

pub use gpio::{GpioKeys, GpioRack};
pub use simulated::SimulatedRack;

use crate::{Layout, Slot};

/// The state of the way to the modules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Link {
    Up,
    /// The modules are not known yet.
    Connecting,
    /// Communication failed, or there is more I/O than fits. Inputs are stale. IOS blinks red.
    Lost(String),
    /// The modules could not be set up, or changed while running. IOS is red.
    Misconfigured(String),
}

/// A driver for a row of modules.
///
/// A task calls [`Rack::read_inputs`], [`Rack::write_outputs`] and [`Rack::is_up`] in every cycle, so they neither
/// wait nor allocate. A driver that talks to a device does so on a thread of its own.
pub trait Rack: Send + Sync {
    /// The `driver` of `device.toml`.
    fn driver(&self) -> &'static str;

    /// The modules that are there.
    fn layout(&self) -> Arc<Layout>;

    fn link(&self) -> Link;

    /// Whether [`Rack::link`] is [`Link::Up`].
    fn is_up(&self) -> bool;

    /// Puts the latest inputs at the start of `image`, which is `%I`. Bytes that no module occupies stay as they are.
    fn read_inputs(&self, image: &mut [u8]);

    /// Takes the outputs from the start of `image`, which is `%Q`.
    fn write_outputs(&self, image: &[u8]);

    /// True if nothing but clients drives the inputs, so that `set` may.
    fn is_simulated(&self) -> bool {
        false
    }

    /// Tells the driver which modules the application that is about to be loaded expects.
    fn expect(&self, _layout: &Layout) {}

    /// Hands a module its parameter block.
    fn set_parameters(&self, _slot: Slot, _parameters: &[u8]) {}

    /// Returns once the last outputs have gone out, or cannot. Called when the controller shuts down.
    fn flush(&self) {}
}

//! What logic asks for through the runtime's mailbox: one-off Modbus requests, and raw serial ports.

mod modbus;
mod serial;

pub use modbus::serve as serve_modbus;
pub use serial::serve as serve_serial;
use softpio_runtime::Item;

pub const LIBRARY: &str = include_str!("blocks.st");

/// A request's arguments, taken in order.
struct Arguments<'a>(&'a [Item]);

impl<'a> Arguments<'a> {
    fn text(&mut self, what: &str) -> Result<&'a str, String> {
        self.0.split_off_first().and_then(Item::as_text).ok_or_else(|| format!("{what} must be a text"))
    }

    fn number<T: TryFrom<i64>>(&mut self, what: &str) -> Result<T, String> {
        let number =
            self.0.split_off_first().and_then(Item::as_int).ok_or_else(|| format!("{what} must be an integer"))?;
        T::try_from(number).map_err(|_| format!("{what} cannot be {number}"))
    }

    fn number_or<T: TryFrom<i64>>(&mut self, what: &str, default: T) -> Result<T, String> {
        if self.0.is_empty() { Ok(default) } else { self.number(what) }
    }
}

//! The board: models, modules, rack, front panel, clock and watchdog.

mod catalogue;
mod fault_action;
mod layout;
mod linux;
mod model;
mod network;
mod panel;
mod rack;
mod rtc;
mod scale;
mod switches;

pub use catalogue::{ChannelType, Kind, Module, UnknownModule};
pub use layout::{Channel, Layout, LayoutError, Mismatch, Placed, Slot};
pub use linux::{Line, Pin, Watchdog};
pub use model::{Family, Model, UnknownModel};
pub use network::{Interface, Interfaces, IpMethod, IpSettings};
pub use panel::{Action, Application, Colour, Conditions, Contacts, Cyclic, Lamp, Led, Panel, Press, Station, Switch};
pub use rack::{GpioKeys, GpioRack, Link, Rack, SimulatedRack};
pub use rtc::{Rtc, RtcError, Zone};
pub use scale::Scale;
pub use switches::{Dip, Switches};

fn did_you_mean(suggestion: &Option<&str>) -> String {
    suggestion.map(|name| format!("; did you mean {name}?")).unwrap_or_default()
}

//! The two files that configure softpio: `plc.toml` for the application and `device.toml` for the controller.

mod device;
mod document;
mod located;
mod misplaced;
mod period;
mod project;
mod size;
mod tag_list;

use softpio_bsp::{Layout, Model, Module};
use softpio_tags::Diagnostic;

pub use device::{Device, DeviceError, OnLost};
pub(crate) use device::{DeviceKeys, RackKeys, SchedulerKeys};
pub(crate) use document::Document;
pub use located::Located;
pub(crate) use misplaced::name_the_other_file;
pub use period::Period;
pub(crate) use project::{Interval, TagEntry, TaskEntry, Watchdog};
pub use project::{OnStop, ProjectFile};
pub use size::Size;
pub use tag_list::TagList;

/// The layout of the modules that a file lists.
pub(crate) fn rack_layout(model: &Model, names: &[Located<String>]) -> Result<Layout, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let find = |name: &Located<String>| Module::find(name).map_err(|e| errors.push(name.error(e.to_string()))).ok();
    let modules = names.iter().filter_map(find).collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let at_last = |message: String| names.last().map(|last| last.error(message)).into_iter().collect();
    Layout::new(model, modules).map_err(|error| at_last(error.to_string()))
}

//! `[[modbus.device]]` in `plc.toml`.

use std::time::Duration;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_iec::{Global, GlobalType};
use softpio_runtime::{Declarations, Located, Period};
use softpio_tags::{Diagnostic, Scalar, Span, Type};

use super::entry::TagEntry;
use super::plan::Limits;
use super::point::{Order, Point};
use crate::link::Endpoint;
use crate::pdu::MAX_READ_WORDS;

/// The tags that every device has.
pub const STATUS_TAGS: [(&str, Scalar); 3] =
    [("online", Scalar::Bool), ("errors", Scalar::UDInt), ("exception", Scalar::Byte)];

const MOST_DEVICES: usize = 1024;

/// The controller as a Modbus master.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MasterConfig {
    #[serde(rename = "device")]
    pub devices: Vec<DeviceConfig>,
}

/// A slave that the controller polls.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DeviceConfig {
    /// Its tags are NAME.TAG.
    pub name: Located<String>,
    /// "tcp://host:502", "udp://…", "rtu+tcp://…", "rtu:///dev/ttyS2?baud=9600&format=8E1" or "ascii://…".
    #[schemars(with = "String")]
    pub url: Located<Endpoint>,
    /// By default 1.
    unit: Option<Located<u8>>,
    /// How often its inputs are read. By default "100ms".
    interval: Option<Located<Period>>,
    /// How long it may take to answer. By default "500ms".
    timeout: Option<Located<Period>>,
    /// How many more times a request that got no answer is tried before the device is offline. By default 0.
    #[serde(default)]
    pub retries: u8,
    /// What its inputs do while it is offline.
    #[serde(default)]
    pub on_lost: OnLost,
    /// The most registers in one request. By default 125.
    max_registers: Option<Located<u16>>,
    /// The most unused registers that a request may span between two tags. By default 8.
    max_gap: Option<u16>,
    /// The byte order of the tags that give none.
    #[serde(default)]
    order: Order,
    /// Writes even one value with function 15 or 16.
    #[serde(default)]
    pub write_multiple: bool,
    /// Turn it off for a gateway that cannot take a request while another is unanswered.
    pub pipeline: Option<bool>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, TagEntry>")]
    tags: IndexMap<Located<String>, TagEntry>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum OnLost {
    /// They keep their last values.
    #[default]
    Hold,
    /// They go to zero.
    Clear,
}

impl DeviceConfig {
    pub fn unit(&self) -> u8 {
        self.unit.as_deref().copied().unwrap_or(1)
    }

    pub fn interval(&self) -> Duration {
        self.interval.as_deref().unwrap_or(&Period::millis(100)).0
    }

    pub fn timeout(&self) -> Duration {
        self.timeout.as_deref().unwrap_or(&Period::millis(500)).0
    }

    pub fn limits(&self) -> Limits {
        let registers = self.max_registers.as_deref().copied().unwrap_or(MAX_READ_WORDS);
        Limits { registers, gap: self.max_gap.unwrap_or(8) }
    }

    /// Its tags. An application that was built has no faulty ones.
    pub fn points(&self) -> Vec<Point> {
        self.tags.iter().filter_map(|(name, entry)| entry.point(name, self.order).ok()).collect()
    }

    fn check(&self, earlier: &[Self]) -> Vec<Diagnostic> {
        let mut errors = Vec::from_iter(self.name.check_name().err().map(|error| *error));
        if earlier.iter().any(|other| other.name.eq_ignore_ascii_case(&self.name)) {
            errors.push(self.name.error(format!("two devices are named `{}`", self.name)));
        }
        if let Some(other) = earlier.iter().find(|other| other.url.conflicts_with(&self.url)) {
            let error = self.url.error("devices on one serial port must have the same mode and settings");
            errors.push(error.related(other.url.span, format!("`{}` has these", other.name)));
        }
        errors.extend(self.unit.iter().filter_map(|unit| Some(unit.error(self.url.check_unit(**unit).err()?))));
        let sound = Duration::from_millis(1)..=Duration::from_secs(86_400);
        let times = [&self.interval, &self.timeout].into_iter().flatten().filter(|time| !sound.contains(&time.0));
        errors.extend(times.map(|time| time.error("this time must be from 1 ms to 1 day")));
        let limit = self.max_registers.iter().filter(|limit| !(1..=MAX_READ_WORDS).contains(limit));
        errors.extend(limit.map(|limit| limit.error(format!("a request holds 1 to {MAX_READ_WORDS} registers"))));
        errors
    }

    fn declare(&self, errors: &mut Vec<Diagnostic>) -> Global {
        let mut members = Vec::from(STATUS_TAGS.map(|(name, ty)| member(name, ty.into(), self.name.span)));
        let mut names: std::collections::HashSet<_> = STATUS_TAGS.iter().map(|(name, _)| name.to_string()).collect();
        let mut outputs = Vec::new();
        for (name, entry) in &self.tags {
            let point = name.check_name().and_then(|()| entry.point(name, self.order)).and_then(|point| {
                let count = point.span().count;
                match self.limits().for_writing_if(point.output.is_some()).registers.max(1) {
                    _ if !names.insert(name.to_lowercase()) => Err(format!("the device has a tag `{name}` already")),
                    limit if count > limit => {
                        Err(format!("`{name}` takes {count} registers, and a request holds {limit}"))
                    }
                    _ => Ok(point),
                }
                .map_err(|message| Box::new(name.error(message)))
            });
            match point {
                Ok(point) => {
                    let (unit, range) = (entry.unit.clone(), entry.range);
                    members.push(Global { unit, range, ..member(name, point.ty(), name.span) });
                    outputs.extend(point.output.is_some().then_some((name, point)));
                }
                Err(error) => errors.push(*error),
            }
        }
        errors.extend(overlaps(outputs));
        Global::new(&self.name, GlobalType::Group(members), self.name.span)
    }
}

impl MasterConfig {
    pub fn declare(&self, declarations: &mut Declarations) {
        if let Some(extra) = self.devices.get(MOST_DEVICES) {
            return declarations.diagnostics.push(extra.name.error(format!("there may be {MOST_DEVICES} devices")));
        }
        for (n, device) in self.devices.iter().enumerate() {
            declarations.diagnostics.extend(device.check(&self.devices[..n]));
            let global = device.declare(&mut declarations.diagnostics);
            declarations.globals.push(global);
        }
    }
}

fn member(name: &str, ty: Type, span: Span) -> Global {
    Global::new(name, GlobalType::Known(ty), span)
}

/// Two outputs in one place would undo each other.
fn overlaps(outputs: Vec<(&Located<String>, Point)>) -> Vec<Diagnostic> {
    let mut taken = std::collections::HashMap::new();
    let mut overlaps = |(name, point): (&Located<String>, Point)| {
        let clashes = (point.address.into()..point.span().end()).filter(|&address: &u32| {
            let bits = taken.entry((point.table, address)).or_insert(0);
            std::mem::replace(bits, *bits | point.mask()) & point.mask() != 0
        });
        (clashes.count() > 0).then(|| name.error(format!("`{name}` writes where another tag of this device writes")))
    };
    outputs.into_iter().filter_map(&mut overlaps).collect()
}

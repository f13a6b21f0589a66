//! Where each module of a rack lies in the process image.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use softpio_tags::{Area, Location, Scalar};

use crate::{ChannelType, Model, Module};

/// A place in the rack, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct Slot(pub u8);

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A module in its slot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placed {
    pub slot: Slot,
    pub module: Module,
    /// Its bytes, counted from the start of `%I`.
    pub inputs: Range<u32>,
    /// Its bytes, counted from the start of `%Q`.
    pub outputs: Range<u32>,
}

/// One point of a module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Channel {
    pub area: Area,
    /// In application memory. A word may lie at an odd byte.
    pub location: Location,
    /// BOOL, INT or DINT.
    pub scalar: Scalar,
    /// The raw values at the ends of its signal range, where the catalogue has them.
    pub raw: Option<RangeInclusive<i32>>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LayoutError {
    #[error("the {model} takes {limit} modules, not {count}")]
    TooManyModules { model: &'static str, limit: u8, count: usize },
    #[error("the {module} in slot {slot} does not fit: the {model} has room for {limit} bytes of %{area}")]
    Overflow { slot: Slot, module: String, model: &'static str, limit: u32, area: char },
    #[error("the {module} in slot {slot} is larger than the {} bytes that a slot may take", Module::MAX_BYTES)]
    ModuleTooLarge { slot: Slot, module: String },
    #[error("there is no slot {slot}: the rack has {count} module(s), counted from 1")]
    NoSlot { slot: Slot, count: usize },
    #[error("the {module} in slot {slot} has no channel {channel}: it has {count}, counted from 0")]
    NoChannel { slot: Slot, module: String, channel: u32, count: u32 },
    #[error("the {module} in slot {slot} has no plain channels: reach its data by address, with `at`")]
    NotByChannel { slot: Slot, module: String },
}

/// The first slot in which a rack is not what an application expects.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("slot {slot} holds {}, but the application expects {}", or_nothing(.found), or_nothing(.expected))]
pub struct Mismatch {
    pub slot: Slot,
    pub expected: Option<String>,
    pub found: Option<String>,
}

fn or_nothing(module: &Option<String>) -> &str {
    module.as_deref().unwrap_or("no module")
}

/// Modules packed in slot order, by the byte, with no padding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    slots: Vec<Placed>,
}

impl Layout {
    pub fn new(model: &Model, modules: Vec<Module>) -> Result<Self, LayoutError> {
        if modules.len() > model.slots.into() {
            return Err(LayoutError::TooManyModules { model: model.name, limit: model.slots, count: modules.len() });
        }
        let mut layout = Self::default();
        for (slot, module) in (1..).map(Slot).zip(modules) {
            if module.input_bytes.max(module.output_bytes) > Module::MAX_BYTES {
                return Err(LayoutError::ModuleTooLarge { slot, module: module.model });
            }
            let inputs = layout.input_bytes()..layout.input_bytes() + module.input_bytes;
            let outputs = layout.output_bytes()..layout.output_bytes() + module.output_bytes;
            let limit = model.image_bytes;
            if inputs.end.max(outputs.end) > limit {
                let area = if inputs.end > limit { 'I' } else { 'Q' };
                return Err(LayoutError::Overflow { slot, module: module.model, model: model.name, limit, area });
            }
            layout.slots.push(Placed { slot, module, inputs, outputs });
        }
        Ok(layout)
    }

    pub fn slots(&self) -> &[Placed] {
        &self.slots
    }

    pub fn slot(&self, slot: Slot) -> Option<&Placed> {
        self.slots.get(usize::from(slot.0).checked_sub(1)?)
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// The bytes at the start of `%I` that modules occupy.
    pub fn input_bytes(&self) -> u32 {
        self.slots.last().map_or(0, |last| last.inputs.end)
    }

    /// The bytes at the start of `%Q` that modules occupy.
    pub fn output_bytes(&self) -> u32 {
        self.slots.last().map_or(0, |last| last.outputs.end)
    }

    pub fn channel(&self, slot: Slot, channel: u32) -> Result<Channel, LayoutError> {
        self.slot(slot).ok_or(LayoutError::NoSlot { slot, count: self.slots.len() })?.channel(channel)
    }

    /// The slot and number of a word channel that these bytes of application memory cut in two while they also reach
    /// beyond it. A variable located there holds parts of two things.
    pub fn straddled(&self, bytes: Range<u32>) -> Option<(Slot, u32)> {
        self.slots.iter().find_map(|placed| {
            let cut = placed.channels().position(|channel| {
                let (start, end) = (channel.location.byte, channel.location.byte + channel.scalar.size());
                let inside = |edge: u32| start < edge && edge < end;
                (inside(bytes.start) && bytes.end > end) || (inside(bytes.end) && bytes.start < start)
            });
            cut.map(|channel| (placed.slot, channel as u32))
        })
    }

    /// Checks this rack against the one that an application expects. Expecting no modules accepts any rack.
    pub fn check(&self, expected: &Self) -> Result<(), Mismatch> {
        if expected.is_empty() {
            return Ok(());
        }
        let key = |placed: &Placed| (placed.module.number, placed.module.input_bytes, placed.module.output_bytes);
        let name = |layout: &Self, slot| layout.slot(slot).map(|placed| placed.module.project_name());
        let mut slots = (1..=self.slots.len().max(expected.slots.len()) as u8).map(Slot);
        match slots.find(|&slot| self.slot(slot).map(key) != expected.slot(slot).map(key)) {
            Some(slot) => Err(Mismatch { slot, expected: name(expected, slot), found: name(self, slot) }),
            None => Ok(()),
        }
    }
}

impl Placed {
    pub fn channel(&self, channel: u32) -> Result<Channel, LayoutError> {
        let Self { slot, module, .. } = self;
        let scalar = match module.channel_type {
            ChannelType::Bit => Scalar::Bool,
            ChannelType::Int => Scalar::Int,
            ChannelType::DInt => Scalar::DInt,
            ChannelType::Record => return Err(LayoutError::NotByChannel { slot: *slot, module: module.model.clone() }),
        };
        if channel >= module.channels {
            let (count, module) = (module.channels, module.model.clone());
            return Err(LayoutError::NoChannel { slot: *slot, module, channel, count });
        }
        let (area, start, index) = match channel.checked_sub(module.input_channels()) {
            Some(index) => (Area::Output, self.outputs.start, index),
            None => (Area::Input, self.inputs.start, channel),
        };
        let location = match scalar {
            Scalar::Bool => Location::bit(area.base() + start, index),
            _ => Location::byte(area.base() + start + index * scalar.size()),
        };
        Ok(Channel { area, location, scalar, raw: module.raw.clone() })
    }

    /// Its channels, from 0.
    pub fn channels(&self) -> impl Iterator<Item = Channel> + '_ {
        (0..).map_while(|channel| self.channel(channel).ok())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rack(model: &str, names: &[&str]) -> Result<Layout, LayoutError> {
        Layout::new(Model::find(model).unwrap(), names.iter().map(|name| Module::find(name).unwrap()).collect())
    }

    #[test]
    fn packs_by_the_byte() {
        let layout = rack("GL-9973", &["GT-1804", "GT-2744", "GT-3114", "GT-1C18"]).unwrap();
        let at = |slot, channel| layout.channel(Slot(slot), channel).unwrap().location;
        let (i, q) = (Area::Input.base(), Area::Output.base());
        assert_eq!([at(1, 3), at(2, 0)], [Location::bit(i, 3), Location::bit(q, 0)]);
        assert_eq!(at(3, 1), Location::byte(i + 3));
        assert_eq!([at(4, 7), at(4, 8)], [Location::bit(i + 9, 7), Location::bit(q + 1, 0)]);
        assert_eq!(layout.straddled(i..i + 2), Some((Slot(3), 0)));
        assert_eq!([layout.straddled(i + 1..i + 5), layout.straddled(i + 1..i + 2)], [None, None]);
        assert!(layout.channel(Slot(1), 4).is_err() && layout.channel(Slot(0), 0).is_err());
    }

    #[test]
    fn every_channel_lies_in_its_module() {
        for module in Module::catalogue() {
            let layout = rack("GL-9973", &[&module.model]).unwrap();
            for channel in layout.slots()[0].channels() {
                let size = if channel.area == Area::Input { module.input_bytes } else { module.output_bytes };
                assert!(channel.location.byte + channel.scalar.size() <= channel.area.base() + size, "{module:?}");
            }
        }
    }

    #[test]
    fn keeps_to_the_model() {
        assert!(matches!(rack("GL-9971", &["GT-1238"; 11]), Err(LayoutError::TooManyModules { .. })));
        assert!(matches!(rack("GL-9073", &["GT-311F"; 9]), Err(LayoutError::Overflow { slot: Slot(9), .. })));
    }

    #[test]
    fn names_the_slot_that_differs() {
        let found = rack("GL-9973", &["GT-1238"]).unwrap();
        assert_eq!(found.check(&Layout::default()), Ok(()));
        let error = found.check(&rack("GL-9973", &["GT-1238", "GT-2328"]).unwrap()).unwrap_err();
        assert_eq!(error.to_string(), "slot 2 holds no module, but the application expects GT-2328");
    }
}

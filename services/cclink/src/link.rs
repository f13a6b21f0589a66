//! Between the link devices and the controller: the tags that the application maps, or else the process image.

use std::ops::Range;
use std::sync::Arc;

use softpio_bsp::{Layout, Placed};
use softpio_runtime::store::Settings;
use softpio_runtime::{Application, Error, Handle, Quality};
use softpio_tags::{Area, Tag, Value};

use crate::cyclic::Devices;
use crate::tags::{CcLink, Mapped, STATUS_TAGS};

pub struct Link {
    handle: Handle,
    application: Arc<Application>,
    mapped: Option<[Mapped; 2]>,
    status_tags: Vec<Tag>,
    stations: usize,
}

impl Link {
    pub fn new(handle: &Handle, stations: usize) -> Self {
        let application = handle.application();
        let map = application.config::<CcLink>();
        let mapped = map.filter(|map| !map.is_empty()).map(|map| map.resolve(&application.symbols, &mut Vec::new()));
        let tag = |name| application.symbols.resolve(&format!("cclink.{name}")).ok().filter(|_| map.is_some());
        let status_tags = STATUS_TAGS.iter().filter_map(tag).collect();
        Self { handle: handle.clone(), mapped, status_tags, stations, application }
    }

    /// Says whether the application has been replaced.
    pub fn refresh(&mut self) -> bool {
        let is_stale = self.handle.application().id() != self.application.id();
        if is_stale {
            *self = Self::new(&self.handle, self.stations);
        }
        is_stale
    }

    /// RX and RWr for this many stations.
    pub fn inputs(&self, stations: usize) -> Result<Devices, Error> {
        let mut devices = Devices::zeroed(stations);
        if let Some([sent, _]) = &self.mapped {
            let all = sent.pack(&self.handle.read_outputs(&self.application, &sent.tags)?);
            copy(&mut devices.bits, all.bits);
            copy(&mut devices.words, all.words);
            return Ok(devices);
        }
        let layout = self.handle.rack().layout();
        let mut image = vec![0; devices.words.len().max(layout.input_bytes() as usize)];
        self.handle.read_image(Area::Input, 0, &mut image)?;
        copy(&mut devices.bits, digital(&layout, |placed| &placed.inputs).map(|byte| image[byte]));
        copy(&mut devices.words, image);
        Ok(devices)
    }

    /// RY drives the digital modules, and RWw the others.
    pub fn drive(&self, outputs: &Devices) -> Result<(), Error> {
        if let Some([_, received]) = &self.mapped {
            return self.handle.feed(&self.application, &received.unpack(outputs));
        }
        let layout = self.handle.rack().layout();
        let mut image = outputs.words.clone();
        let mut mask = vec![u8::MAX; image.len()];
        let length = image.len().max(layout.output_bytes() as usize);
        image.resize(length, 0);
        mask.resize(length, 0);
        for (n, byte) in digital(&layout, |placed| &placed.outputs).enumerate() {
            (image[byte], mask[byte]) = outputs.bits.get(n).map_or((0, 0), |&bits| (bits, u8::MAX));
        }
        self.handle.write_image(Area::Output, 0, &image, Some(&mask))
    }

    /// HOLD or CLEAR, when the master has stopped or is `lost` (GL-9084 manual, 2.4.3).
    pub fn release(&self, lost: bool) -> Result<(), Error> {
        let settings = self.handle.store().settings();
        let is_set = |key| settings.get(key) == Some(1);
        if lost && is_set(Settings::MASTER_FAULT_ACTION) && self.mapped.is_none() {
            let layout = self.handle.rack().layout();
            let mut outputs = vec![0; layout.output_bytes() as usize];
            self.handle.read_image(Area::Output, 0, &mut outputs)?;
            settings.apply_fault_actions(&layout, &mut outputs);
            return self.handle.write_image(Area::Output, 0, &outputs, None);
        }
        let holds = is_set(Settings::HOLD_OUTPUTS) || self.application.config::<CcLink>().is_some_and(|map| map.hold);
        if holds { Ok(()) } else { self.drive(&Devices::zeroed(self.stations)) }
    }

    pub fn show(&self, online: bool, master_runs: bool) -> Result<(), Error> {
        if self.status_tags.is_empty() {
            return Ok(());
        }
        let values = self.status_tags.iter().cloned().zip([online, master_runs].map(Value::Bool));
        self.handle.feed(&self.application, &values.collect::<Vec<_>>())
    }

    pub fn set_quality(&self, online: bool) {
        let tags = self.mapped.iter().flat_map(|[_, received]| &received.tags);
        let quality = if online { Quality::Good } else { Quality::Lost };
        tags.for_each(|tag| self.handle.set_quality(&self.application, tag, quality));
    }
}

/// The bytes of the digital modules, in slot order.
fn digital(layout: &Layout, side: fn(&Placed) -> &Range<u32>) -> impl Iterator<Item = usize> + '_ {
    let modules = layout.slots().iter().filter(|placed| placed.module.kind.is_digital());
    modules.flat_map(move |placed| side(placed).clone()).map(|byte| byte as usize)
}

fn copy(to: &mut [u8], from: impl IntoIterator<Item = u8>) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = from);
}

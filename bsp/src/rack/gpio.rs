//! A rack of GPIO lines that appear as digital modules.

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::Deserialize;
use softpio_tags::Area;

use super::{Link, Rack};
use crate::{Layout, Line, Model, Module, Pin};

const POLL: Duration = Duration::from_millis(1);
const FLUSH_LIMIT: Duration = Duration::from_secs(1);

/// The keys of `[rack]` for `driver = "gpio"`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GpioKeys {
    /// The modules, from slot 1.
    slot: Vec<GpioSlot>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct GpioSlot {
    /// The digital module that the lines stand in for, such as "GT-1238".
    module: String,
    /// One for each channel, from 0. "" leaves a channel out.
    lines: Vec<Line>,
}

/// A line on an expander can take milliseconds to reach, so a thread of its own does the reading and writing.
pub struct GpioRack {
    layout: Arc<Layout>,
    shared: Arc<Shared>,
    thread: Thread,
}

#[derive(Default)]
struct Shared {
    inputs: Vec<AtomicU8>,
    outputs: Vec<AtomicU8>,
    exchanges: AtomicU64,
    up: AtomicBool,
    error: Mutex<String>,
    closed: AtomicBool,
}

struct Wire {
    name: String,
    pin: Box<dyn Pin>,
    area: Area,
    byte: usize,
    mask: u8,
    /// The level that an output is known to have.
    driven: Option<bool>,
}

impl GpioRack {
    pub fn open(keys: &GpioKeys, model: &'static Model) -> Result<Arc<dyn Rack>, String> {
        let open = |line: &Line, area| if area == Area::Input { line.open_input() } else { line.open_output() };
        Ok(Arc::new(Self::wire(keys, model, open)?))
    }

    fn wire(
        keys: &GpioKeys,
        model: &Model,
        open: impl Fn(&Line, Area) -> Result<Box<dyn Pin>, String>,
    ) -> Result<Self, String> {
        let modules = keys.slot.iter().map(GpioSlot::module).collect::<Result<_, _>>()?;
        let layout = Layout::new(model, modules).map_err(|error| error.to_string())?;
        let mut wires = Vec::new();
        for (slot, placed) in keys.slot.iter().zip(layout.slots()) {
            for (line, channel) in slot.lines.iter().zip(placed.channels()).filter(|(line, _)| !line.is_unused()) {
                let (area, at) = (channel.area, channel.location);
                let (byte, mask) = ((at.byte - area.base()) as usize, 1 << at.bit.unwrap_or(0));
                wires.push(Wire { name: line.to_string(), pin: open(line, area)?, area, byte, mask, driven: None });
            }
        }
        let image = |bytes| (0..bytes).map(|_| AtomicU8::new(0)).collect();
        let (inputs, outputs) = (image(layout.input_bytes()), image(layout.output_bytes()));
        let shared = Arc::new(Shared { inputs, outputs, ..Shared::default() });
        shared.exchange(&mut wires);
        let served = shared.clone();
        let thread = thread::Builder::new().name("gpio".to_owned()).spawn(move || {
            while !served.closed.load(SeqCst) {
                thread::park_timeout(POLL);
                served.exchange(&mut wires);
            }
        });
        let thread = thread.map_err(|error| error.to_string())?.thread().clone();
        Ok(Self { layout: Arc::new(layout), shared, thread })
    }
}

impl GpioSlot {
    fn module(&self) -> Result<Module, String> {
        let module = Module::find(&self.module).map_err(|error| error.to_string())?;
        if !module.kind.is_digital() {
            return Err(format!("GPIO lines cannot stand in for the {}, which is not digital", module.model));
        }
        if self.lines.len() > module.channels as usize {
            return Err(format!("the {} has {} channels, not {}", module.model, module.channels, self.lines.len()));
        }
        Ok(module)
    }
}

impl Shared {
    /// A line that fails does not keep the others from being served, least of all from being switched off.
    fn exchange(&self, wires: &mut [Wire]) {
        let failed =
            wires.iter_mut().filter_map(|wire| wire.exchange(self).err().map(|e| format!("{}: {e}", wire.name)));
        let error = failed.reduce(|first, _| first);
        let up = error.is_none();
        if let Some(error) = error {
            *self.error.lock().unwrap_or_else(PoisonError::into_inner) = error;
        }
        self.up.store(up, SeqCst);
        self.exchanges.fetch_add(1, SeqCst);
    }
}

impl Wire {
    fn exchange(&mut self, image: &Shared) -> io::Result<()> {
        if self.area == Area::Input {
            let level = if self.pin.get()? { self.mask } else { 0 };
            image.inputs[self.byte].update(SeqCst, SeqCst, |byte| byte & !self.mask | level);
        } else {
            let wanted = image.outputs[self.byte].load(SeqCst) & self.mask != 0;
            if self.driven.take() != Some(wanted) {
                self.pin.set(wanted)?;
            }
            self.driven = Some(wanted);
        }
        Ok(())
    }
}

impl Rack for GpioRack {
    fn driver(&self) -> &'static str {
        "gpio"
    }

    fn layout(&self) -> Arc<Layout> {
        self.layout.clone()
    }

    fn link(&self) -> Link {
        if self.is_up() {
            return Link::Up;
        }
        Link::Lost(self.shared.error.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }

    fn is_up(&self) -> bool {
        self.shared.up.load(SeqCst)
    }

    fn read_inputs(&self, image: &mut [u8]) {
        image.iter_mut().zip(&self.shared.inputs).for_each(|(byte, input)| *byte = input.load(SeqCst));
    }

    fn write_outputs(&self, image: &[u8]) {
        let changed =
            self.shared.outputs.iter().zip(image).filter(|&(output, &byte)| output.swap(byte, SeqCst) != byte);
        if changed.count() > 0 {
            self.thread.unpark();
        }
    }

    fn flush(&self) {
        // The exchange that is under way may have passed a line already.
        let (done, began) = (self.shared.exchanges.load(SeqCst) + 2, Instant::now());
        while self.shared.exchanges.load(SeqCst) < done && began.elapsed() < FLUSH_LIMIT {
            thread::sleep(POLL);
        }
    }
}

impl Drop for GpioRack {
    fn drop(&mut self) {
        self.shared.closed.store(true, SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    /// The level of each line. One that is missing has failed.
    type Levels = Arc<Mutex<BTreeMap<String, bool>>>;

    impl Pin for (Levels, String) {
        fn get(&self) -> io::Result<bool> {
            self.0.lock().unwrap().get(&self.1).copied().ok_or(io::ErrorKind::NotFound.into())
        }

        fn set(&self, active: bool) -> io::Result<()> {
            self.0.lock().unwrap().insert(self.1.clone(), active);
            Ok(())
        }
    }

    fn rack(slots: &[(&str, &[&str])], levels: &Levels) -> Result<GpioRack, String> {
        let slot = slots.iter().map(|(module, lines)| GpioSlot {
            module: module.to_string(),
            lines: lines.iter().map(|line| line.parse().unwrap()).collect(),
        });
        let open = |line: &Line, _| Ok(Box::new((levels.clone(), line.to_string())) as Box<dyn Pin>);
        GpioRack::wire(&GpioKeys { slot: slot.collect() }, Model::DEFAULT, open)
    }

    #[test]
    fn lines_are_channels_and_a_failed_one_loses_the_link() {
        let levels = Levels::new(Mutex::new([("a".into(), false), ("b".into(), true)].into()));
        let rack = rack(&[("GT-1238", &["a", "", "b"]), ("GT-2328", &["x", "y"])], &levels).unwrap();
        let mut image = [0, 9];
        rack.read_inputs(&mut image);
        assert_eq!((image, rack.link()), ([0b100, 9], Link::Up));

        levels.lock().unwrap().remove("a");
        rack.write_outputs(&[0b10]);
        (0..30).take_while(|_| rack.is_up() || !levels.lock().unwrap()["y"]).for_each(|_| rack.flush());
        assert!(matches!(rack.link(), Link::Lost(why) if why.starts_with("a: ")));
        assert_eq!(["x", "y"].map(|line| levels.lock().unwrap()[line]), [false, true]);
    }

    #[test]
    fn refuses_what_lines_cannot_be() {
        assert!(rack(&[("GT-3114", &[])], &Levels::default()).err().unwrap().contains("not digital"));
        assert!(rack(&[("GT-1804", &["a"; 5])], &Levels::default()).err().unwrap().contains("4 channels, not 5"));
    }
}

//! The way between the tasks and a real rack.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use softpio_bsp::Rack;
use softpio_engine::Memory;
use softpio_tags::Area;

use crate::image::runs::{self, Bits};
use crate::image::{Cells, Ownership};

const SIZE: usize = Area::Output.size() as usize;

/// Each task reads its own inputs before its logic, and hands in its own outputs after it. The bus task sends them
/// on, so the modules only ever see the outputs of completed cycles.
pub(super) struct Bus {
    rack: Arc<dyn Rack>,
    memory: Memory,
    outputs: Box<[AtomicU8]>,
    /// For each task, its inputs and its outputs.
    shares: Vec<[Vec<Bits>; 2]>,
}

impl Bus {
    pub fn new(rack: Arc<dyn Rack>, memory: Memory, ownership: &Ownership, tasks: usize) -> Self {
        let layout = rack.layout();
        let mut shares = vec![[Vec::new(), Vec::new()]; tasks];
        let occupied = [(Area::Input, layout.input_bytes()), (Area::Output, layout.output_bytes())];
        for (side, (area, length)) in occupied.into_iter().enumerate() {
            for (task, bits) in ownership.split(runs::bits(&(area.base()..area.base() + length))) {
                shares[task][side].push(bits);
            }
        }
        Self { rack, memory, outputs: (0..layout.output_bytes()).map(|_| AtomicU8::new(0)).collect(), shares }
    }

    /// Starts from the outputs that the modules have now.
    pub fn preset(&self, outputs: &[u8]) {
        self.outputs.iter().zip(outputs).for_each(|(output, &byte)| output.store(byte, Relaxed));
    }

    pub fn has_inputs(&self, task: usize) -> bool {
        !self.shares[task][0].is_empty()
    }

    pub fn read_inputs(&self, task: usize) {
        if self.has_inputs(task) {
            let mut image = [0; SIZE];
            self.memory.load(Area::Input.base(), &mut image);
            self.rack.read_inputs(&mut image);
            for (byte, mask) in self.bytes(task, 0) {
                self.memory.store_bits(byte, mask, image[(byte - Area::Input.base()) as usize]);
            }
        }
    }

    pub fn hand_in_outputs(&self, task: usize) {
        for (byte, mask) in self.bytes(task, 1) {
            let mut value = [0];
            self.memory.load(byte, &mut value);
            let output = &self.outputs[(byte - Area::Output.base()) as usize];
            output.update(Relaxed, Relaxed, |old| old & !mask | value[0] & mask);
        }
    }

    pub fn send_outputs(&self) {
        let mut image = [0; SIZE];
        image.iter_mut().zip(&self.outputs).for_each(|(byte, output)| *byte = output.load(Relaxed));
        self.rack.write_outputs(&image);
    }

    pub fn send_zeros(&self) {
        self.rack.write_outputs(&[0; SIZE]);
    }

    fn bytes(&self, task: usize, side: usize) -> impl Iterator<Item = (u32, u8)> {
        self.shares[task][side].iter().flat_map(|bits| runs::bytes(bits).map(|byte| (byte, runs::mask(bits, byte))))
    }
}

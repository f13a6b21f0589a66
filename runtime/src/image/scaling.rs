//! The link between an analog channel and the REAL that shows it in engineering units.

use softpio_bsp::Scale;
use softpio_engine::Memory;
use softpio_tags::{Area, Scalar, Value};

use super::runs::Bytes;
use super::{Cells, Patch};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scaling {
    /// The REAL's first byte.
    pub real: u32,
    /// The channel's first byte.
    pub channel: u32,
    pub channel_type: Scalar,
    pub scale: Scale,
    /// The logic writes the REAL. On an input, that is a program which simulates its plant.
    pub driven: bool,
}

impl Scaling {
    pub fn is_input(&self) -> bool {
        Area::containing(self.channel) == Some(Area::Input)
    }

    pub fn real_bytes(&self) -> Bytes {
        self.real..self.real + Scalar::Real.size()
    }

    pub fn channel_bytes(&self) -> Bytes {
        self.channel..self.channel + self.channel_type.size()
    }

    /// From the channel to the REAL.
    pub fn scale(&self, memory: &Memory) {
        let mut bytes = [0; 4];
        memory.load(self.channel, &mut bytes[..self.channel_bytes().len()]);
        memory.store(self.real, &self.real_for(&bytes));
    }

    /// From the REAL to the channel.
    pub fn unscale(&self, memory: &Memory) {
        let mut bytes = [0; 4];
        memory.load(self.real, &mut bytes);
        memory.store(self.channel, &self.channel_for(bytes)[..self.channel_bytes().len()]);
    }

    /// What has to go with a client's write to one side, so that the next cycle does not undo it.
    pub fn counterpart(&self, write: &Patch) -> Option<Patch> {
        if write.sets(self.real_bytes()) && self.is_input() {
            let mut bytes = [0; 4];
            write.overlay(self.real, &mut bytes);
            Some(Patch::new(self.channel, &self.channel_for(bytes)[..self.channel_bytes().len()], None))
        } else if write.sets(self.channel_bytes()) {
            let mut bytes = [0; 4];
            write.overlay(self.channel, &mut bytes);
            Some(Patch::new(self.real, &self.real_for(&bytes), None))
        } else {
            None
        }
    }

    fn real_for(&self, channel: &[u8]) -> [u8; 4] {
        let Value::Int(raw) = self.channel_type.decode(channel) else { return [0; 4] };
        (self.scale.to_units(raw as i32) as f32).to_le_bytes()
    }

    fn channel_for(&self, real: [u8; 4]) -> [u8; 4] {
        self.scale.to_raw(f32::from_le_bytes(real).into()).to_le_bytes()
    }
}

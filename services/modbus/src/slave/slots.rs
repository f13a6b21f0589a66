//! The block of registers that each slot has, from 0x2000.

use softpio_bsp::{Placed, Slot};
use softpio_tags::Area;

use super::map::{self, SlotObject};
use super::special::text;
use super::{Slave, stored};
use crate::pdu::{self, Exception};

impl Slave {
    pub(super) fn read_slot(&self, slot: Slot, object: SlotObject) -> Result<Vec<u16>, Exception> {
        let layout = self.handle.rack().layout();
        let placed @ Placed { module, .. } = layout.slot(slot).ok_or(Exception::IllegalAddress)?;
        let bytes = |area| Some(map::bytes_of(placed, area)).filter(|b| !b.is_empty()).ok_or(Exception::IllegalAddress);
        let start = |area| bytes(area).map(|bytes| bytes.start as u16);
        Ok(match object {
            SlotObject::Fixed(words) => words.to_vec(),
            SlotObject::FirstRegister(area) => vec![map::first_register(area) + start(area)? / 2],
            SlotObject::BitOffset(area) => vec![start(area)? % 2 * 8],
            SlotObject::FirstBit(area) => vec![map::first_bit(area) + start(area)? * 8],
            SlotObject::Bits(area) => {
                bytes(area)?;
                vec![if area == Area::Input { module.input_bits() } else { module.output_bits() } as u16]
            }
            SlotObject::Data(area) => {
                let mut data = vec![0; bytes(area)?.len()];
                self.read_image(area, start(area)?.into(), &mut data)?;
                pdu::to_registers(&data)
            }
            SlotObject::Number => vec![module.number],
            SlotObject::Name => text(&module.name),
            SlotObject::ParameterBytes => vec![module.parameter_bytes as u16],
            SlotObject::Parameters => pdu::to_registers(&self.parameters(placed)),
        })
    }

    /// A short write changes the first words.
    pub(super) fn write_slot(&self, slot: Slot, object: SlotObject, words: &[u16]) -> Result<(), Exception> {
        let layout = self.handle.rack().layout();
        let placed = layout.slot(slot).ok_or(Exception::IllegalAddress)?;
        let within = |size: usize| {
            let bytes = pdu::from_registers(words).into_iter().take(size).collect::<Vec<_>>();
            (words.len() <= size.div_ceil(2)).then_some(bytes).ok_or(Exception::IllegalAddress)
        };
        match object {
            SlotObject::Data(Area::Output) => {
                self.write_image(Area::Output, placed.outputs.start, &within(placed.outputs.len())?, None)
            }
            SlotObject::Parameters => {
                let mut block = self.parameters(placed);
                let changed = within(block.len())?;
                block[..changed.len()].copy_from_slice(&changed);
                stored(self.settings().set_parameters(placed, block.clone()))?;
                self.handle.rack().set_parameters(slot, &block);
                Ok(())
            }
            _ => Err(Exception::IllegalAddress),
        }
    }

    fn parameters(&self, placed: &Placed) -> Vec<u8> {
        let mut block = self.settings().parameters(placed).unwrap_or_default();
        block.resize(placed.module.parameter_bytes as usize, 0);
        block
    }
}

//! Bits and registers of `%I`, `%Q` and `%M`.

use softpio_tags::Area;

use super::{Slave, map};
use crate::pdu::{self, Exception, MAX_PDU, Span};

impl Slave {
    /// A controller serves all of `%I` and `%Q`, and an adapter what its modules occupy.
    pub(super) fn served_words(&self, area: Area) -> u32 {
        match area {
            Area::Memory => self.model.memory_words,
            _ if self.model.is_adapter() => self.occupied_words(area),
            _ => area.size() / 2,
        }
    }

    pub(super) fn occupied_words(&self, area: Area) -> u32 {
        let layout = self.handle.rack().layout();
        if area == Area::Input { layout.input_bytes() } else { layout.output_bytes() }.div_ceil(2)
    }

    /// The area and the first byte of some registers.
    pub(super) fn find_registers(&self, span: Span, areas: &[Area]) -> Result<(Area, u32), Exception> {
        let found = map::locate(span, areas, |area| (map::first_register(area), self.served_words(area)));
        found.map(|(area, word)| (area, 2 * word)).ok_or(Exception::IllegalAddress)
    }

    fn find_bits(&self, span: Span, areas: &[Area]) -> Result<(Area, u32), Exception> {
        map::locate(span, areas, |area| (map::first_bit(area), 16 * self.served_words(area)))
            .ok_or(Exception::IllegalAddress)
    }

    pub(super) fn read_image_registers(&self, span: Span, out: &mut Vec<u8>) -> Result<(), Exception> {
        let (area, byte) = self.find_registers(span, &Area::ALL)?;
        let start = out.len();
        out.resize(start + 2 * usize::from(span.count), 0);
        self.read_image(area, byte, &mut out[start..])?;
        pdu::swap_pairs(&mut out[start..]);
        Ok(())
    }

    pub(super) fn write_image_registers(&self, span: Span, data: &[u8]) -> Result<(), Exception> {
        let (area, byte) = self.find_registers(span, &[Area::Output, Area::Memory])?;
        let bytes = &mut [0; MAX_PDU][..data.len()];
        bytes.copy_from_slice(data);
        pdu::swap_pairs(bytes);
        self.write_image(area, byte, bytes, None)
    }

    /// Appends the byte count and the bits.
    pub(super) fn read_bits(&self, span: Span, areas: &[Area], out: &mut Vec<u8>) -> Result<(), Exception> {
        let (area, first) = self.find_bits(span, areas)?;
        let (shift, count) = (first % 8, u32::from(span.count));
        let mut bytes = [0; MAX_PDU];
        self.read_image(area, first / 8, &mut bytes[..(shift + count).div_ceil(8) as usize])?;
        let length = count.div_ceil(8) as usize;
        let shifted = bytes.windows(2).map(|pair| (u16::from_le_bytes([pair[0], pair[1]]) >> shift) as u8);
        out.push(length as u8);
        out.extend(shifted.take(length));
        if let Some(last) = out.last_mut() {
            *last &= u8::MAX >> (count.wrapping_neg() % 8);
        }
        Ok(())
    }

    pub(super) fn write_bits(&self, span: Span, bits: &[u8]) -> Result<(), Exception> {
        let (area, first) = self.find_bits(span, &[Area::Output, Area::Memory])?;
        let (shift, count) = (first as usize % 8, usize::from(span.count));
        let (mut bytes, mut mask) = ([0; MAX_PDU], [0; MAX_PDU]);
        for (from, to) in (0..count).zip(shift..) {
            bytes[to / 8] |= (bits[from / 8] >> (from % 8) & 1) << (to % 8);
            mask[to / 8] |= 1 << (to % 8);
        }
        let length = (shift + count).div_ceil(8);
        self.write_image(area, first / 8, &bytes[..length], Some(&mask[..length]))
    }

    pub(super) fn read_image(&self, area: Area, byte: u32, bytes: &mut [u8]) -> Result<(), Exception> {
        self.handle.read_image(area, byte, bytes).map_err(|_| Exception::DeviceFailure)
    }

    pub(super) fn write_image(
        &self,
        area: Area,
        byte: u32,
        bytes: &[u8],
        mask: Option<&[u8]>,
    ) -> Result<(), Exception> {
        // Held throughout, so that a write cannot land after the fault values.
        let watchdog = self.model.is_adapter().then(|| self.watchdog.lock());
        if watchdog.as_ref().is_some_and(|watchdog| watchdog.has_expired()) {
            return Ok(());
        }
        self.handle.write_image(area, byte, bytes, mask).map_err(|_| Exception::DeviceFailure)
    }
}

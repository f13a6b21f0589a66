//! What an output module does when its master falls silent.

use crate::{Kind, Module};

/// On these, bit 15 of the fault value selects the range.
const FIFTEEN_BIT_VALUES: [u16; 2] = [0x44B4, 0x44B8];

impl Module {
    /// Turns the module's last `outputs` into those that its `parameters` ask for in a fault. Missing parameters are
    /// zero, which means off.
    pub fn fault_outputs(&self, parameters: &[u8], outputs: &mut [u8]) {
        let parameter = |n: usize| parameters.get(n).copied().unwrap_or(0);
        match self.kind {
            Kind::DigitalOutput | Kind::DigitalMixed => {
                for (n, byte) in outputs.iter_mut().enumerate() {
                    let (hold, value) = (parameter(n), parameter(self.output_bytes as usize + n));
                    *byte = *byte & hold | value & !hold;
                }
            }
            Kind::AnalogOutput => {
                let mask = if FIFTEEN_BIT_VALUES.contains(&self.number) { 0x7FFF } else { 0xFFFF };
                let (low, high) = self.raw.clone().map_or((0, 0), |raw| raw.into_inner());
                for (n, word) in outputs.as_chunks_mut().0.iter_mut().enumerate() {
                    let value = match parameter(n / 4) >> (n % 4 * 2) & 3 {
                        0 => u16::from_le_bytes([parameter(2), parameter(3)]) & mask,
                        1 => continue,
                        2 => low as u16,
                        _ => high as u16,
                    };
                    *word = value.to_le_bytes();
                }
            }
            _ => outputs.fill(0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_channel_follows_its_own_action() {
        let mut bits = [0b0101, 0xFF];
        Module::find("GT-221F").unwrap().fault_outputs(&[0b0011, 0, 0b1010], &mut bits);
        assert_eq!(bits, [0b1001, 0]);

        let mut words = [7; 8];
        Module::find("GT-4114").unwrap().fault_outputs(&[0b11_10_01_00, 0, 0x34, 0x02], &mut words);
        assert_eq!(words, [0x34, 0x02, 7, 7, 0, 0, 0xFF, 0x0F]);
    }
}

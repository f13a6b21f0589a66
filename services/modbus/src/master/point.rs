//! One tag of a device, and the way between its value and its registers.

use serde::Deserialize;
use softpio_tags::{Encoding, Scalar, Type, Value};

use crate::link::Table;
use crate::pdu::{self, Span};

/// The order in which a value's bytes travel. A is the most significant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
pub enum Order {
    #[default]
    Abcd,
    Cdab,
    Badc,
    Dcba,
}

impl Order {
    /// Turns registers with the most significant byte first into this order, and back.
    fn apply(self, registers: &mut [u16], is_text: bool) {
        if matches!(self, Self::Cdab | Self::Dcba) && !is_text {
            registers.reverse();
        }
        if matches!(self, Self::Badc | Self::Dcba) {
            registers.iter_mut().for_each(|register| *register = register.swap_bytes());
        }
    }
}

/// The tag is `raw * factor + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    pub factor: f64,
    pub offset: f64,
    /// The lowest and highest value of the tag.
    pub limits: [f64; 2],
}

/// How the device holds a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// A coil, a discrete input, or a register that is true unless it is zero.
    Flag,
    /// One bit of a register.
    Bit(u8),
    Number(Scalar, Option<Scaling>),
    /// Up to this many characters, two in a register.
    Text(u16),
}

/// What an output is sent when the application leaves `run`.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    /// Zero, or held, as `on_stop` says.
    Default,
    Hold,
    Value(Value),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub name: String,
    pub table: Table,
    pub address: u16,
    pub shape: Shape,
    pub order: Order,
    /// `None` for an input.
    pub output: Option<Stop>,
}

impl Point {
    pub fn span(&self) -> Span {
        let count = match self.shape {
            Shape::Flag | Shape::Bit(_) => 1,
            Shape::Number(scalar, _) => scalar.size().div_ceil(2) as u16,
            Shape::Text(length) => length.div_ceil(2),
        };
        Span::new(self.address, count)
    }

    /// The bits of each of its registers that are its own.
    pub fn mask(&self) -> u16 {
        match self.shape {
            Shape::Bit(bit) => 1 << bit,
            _ => u16::MAX,
        }
    }

    /// The type of its tag.
    pub fn ty(&self) -> Type {
        match self.shape {
            Shape::Flag | Shape::Bit(_) => Type::BOOL,
            Shape::Number(scalar, Some(_)) if scalar.size() == 8 => Scalar::LReal.into(),
            Shape::Number(_, Some(_)) => Scalar::Real.into(),
            Shape::Number(scalar, None) => scalar.into(),
            Shape::Text(length) => Type::String { capacity: length.into(), encoding: Encoding::Latin1 },
        }
    }

    pub fn zero(&self) -> Value {
        self.ty().decode(&vec![0; self.ty().size() as usize])
    }

    pub fn decode(&self, registers: &[u16]) -> Value {
        let mut registers = registers.to_vec();
        match self.shape {
            Shape::Flag | Shape::Bit(_) => Value::Bool(registers[0] & self.mask() != 0),
            Shape::Text(_) => {
                self.order.apply(&mut registers, true);
                self.ty().decode(&registers.iter().flat_map(|register| register.to_be_bytes()).collect::<Vec<_>>())
            }
            Shape::Number(scalar, scaling) => {
                self.order.apply(&mut registers, false);
                registers.reverse();
                match (scalar.decode(&pdu::from_registers(&registers)), scaling) {
                    (raw, Some(Scaling { factor, offset, limits: [low, high] })) => {
                        Value::Real((number(&raw) * factor + offset).clamp(low, high))
                    }
                    (raw, None) => raw,
                }
            }
        }
    }

    /// A scaled value that does not fit its registers is clamped.
    pub fn encode(&self, value: &Value) -> Vec<u16> {
        let mut bytes = vec![0; 2 * usize::from(self.span().count)];
        let mut registers = match self.shape {
            Shape::Flag => return vec![(*value == Value::Bool(true)).into()],
            Shape::Bit(bit) => return vec![u16::from(*value == Value::Bool(true)) << bit],
            Shape::Text(_) => {
                // It is the tag's own value, so it fits.
                let _ = self.ty().encode(value, &mut bytes);
                pdu::words(&bytes).collect()
            }
            Shape::Number(scalar, scaling) => {
                let raw = scaling.map_or(value.clone(), |scaling| unscale(scalar, scaling, number(value)));
                let bits = match (raw, scalar) {
                    (Value::Real(real), Scalar::Real) => (real as f32).to_bits().into(),
                    (Value::Real(real), _) => real.to_bits(),
                    (Value::Int(count), _) => count as u64,
                    _ => 0,
                };
                pdu::to_registers(&bits.to_le_bytes()[..bytes.len()]).into_iter().rev().collect::<Vec<_>>()
            }
        };
        self.order.apply(&mut registers, matches!(self.shape, Shape::Text(_)));
        registers
    }
}

fn number(value: &Value) -> f64 {
    match value {
        Value::Int(count) => *count as f64,
        Value::Real(real) => *real,
        _ => 0.0,
    }
}

fn unscale(scalar: Scalar, Scaling { factor, offset, limits: [low, high] }: Scaling, value: f64) -> Value {
    let value = if value.is_nan() { 0.0 } else { value };
    let raw = (value.clamp(low, high) - offset) / factor;
    if scalar.is_real() {
        return Value::Real(raw);
    }
    let (lowest, highest) = scalar.range().into_inner();
    Value::Int((raw.round() as i128).clamp(lowest, highest))
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn point(address: u16, shape: Shape) -> Point {
        Point { name: String::new(), table: Table::Holding, address, shape, order: Order::Abcd, output: None }
    }

    fn check(shape: Shape, order: Order, value: Value, registers: &[u16]) {
        let point = Point { order, ..point(0, shape) };
        assert_eq!(point.encode(&value), registers, "{point:?}");
        assert_eq!(point.decode(registers), value, "{point:?}");
    }

    #[test]
    fn all_four_orders() {
        let number = |scalar| Shape::Number(scalar, None);
        check(number(Scalar::UDInt), Order::Abcd, Value::Int(0x0A0B_0C0D), &[0x0A0B, 0x0C0D]);
        check(number(Scalar::UDInt), Order::Cdab, Value::Int(0x0A0B_0C0D), &[0x0C0D, 0x0A0B]);
        check(number(Scalar::UDInt), Order::Badc, Value::Int(0x0A0B_0C0D), &[0x0B0A, 0x0D0C]);
        check(number(Scalar::UDInt), Order::Dcba, Value::Int(0x0A0B_0C0D), &[0x0D0C, 0x0B0A]);
        check(number(Scalar::Real), Order::Cdab, Value::Real(230.5), &[0x8000, 0x4366]);
        check(number(Scalar::LReal), Order::Cdab, Value::Real(-2.0), &[0, 0, 0, 0xC000]);
        check(number(Scalar::SInt), Order::Abcd, Value::Int(-2), &[0xFFFE]);
    }

    #[test]
    fn bits_and_text() {
        check(Shape::Bit(9), Order::Abcd, Value::Bool(true), &[0x0200]);
        check(Shape::Text(5), Order::Cdab, Value::Text("GT-12".into()), &[0x4754, 0x2D31, 0x3200]);
        check(Shape::Text(4), Order::Badc, Value::Text("GT-1".into()), &[0x5447, 0x312D]);
    }

    #[test]
    fn scaled_values_round_and_clamp() {
        let shape = Shape::Number(Scalar::Int, Some(Scaling { factor: 0.5, offset: -40.0, limits: [-1e9, 1e9] }));
        check(shape, Order::Abcd, Value::Real(-41.0), &[0xFFFE]);
        let sent = [-39.3, 1e30, f64::NAN].map(|value| point(0, shape).encode(&Value::Real(value))[0]);
        assert_eq!(sent, [1, 0x7FFF, 80]);
    }
}

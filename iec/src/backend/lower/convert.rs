//! Conversions between scalars, and between scalars and texts.

use softpio_tags::{Encoding, Scalar};

use super::Lowerer;
use super::text::Text;
use crate::backend::ir::{Binary, Cell, Routine, Sign, Target, Ty, Unary, Value};
use crate::tree::{Expr, Repr};
use crate::{Dialect, Service, TextForm};

/// The largest `f64` below one half. Adding a whole half would round 0.49999999999999994 up.
const NEARLY_HALF: f64 = 0.499_999_999_999_999_94;

fn power_of_two(exponent: i32) -> f64 {
    2_f64.powi(exponent)
}

fn lreal(number: f64) -> Value {
    Value::real(Ty::F64, number)
}

impl Lowerer<'_> {
    pub fn conversion(&mut self, operand: &Expr, to: Scalar) -> Value {
        match operand.repr {
            Repr::Scalar(from) => {
                let value = self.scalar(operand);
                self.convert(value, from, to)
            }
            _ => self.parse(operand, to),
        }
    }

    pub fn convert(&mut self, value: Value, from: Scalar, to: Scalar) -> Value {
        if from == to {
            value
        } else if to == Scalar::Bool {
            self.binary(Binary::NotEqual, value, Value::Const(value.ty(), 0))
        } else if to.is_real() {
            self.cast(value, Ty::of(to), Sign::of(from))
        } else if from.is_real() {
            let whole = self.round(value, to);
            self.narrow(whole, to)
        } else {
            let resized = self.cast(value, Ty::of(to), Sign::of(from));
            let fits = to.range().contains(from.range().start()) && to.range().contains(from.range().end());
            if fits { resized } else { self.narrow(resized, to) }
        }
    }

    /// Keeps the low bits of an integer that is at least as wide as `to`.
    fn narrow(&mut self, value: Value, to: Scalar) -> Value {
        let value = self.cast(value, Ty::of(to), Sign::Signed);
        if to.size() < 4 { self.unary(Unary::Wrap(Cell::of(to)), value) } else { value }
    }

    /// A real as an `I64`, with what CODESYS gives outside the range.
    fn round(&mut self, value: Value, to: Scalar) -> Value {
        let less = Binary::Less(Sign::Signed);
        let real = self.cast(value, Ty::F64, Sign::Signed);
        let rounded = match self.module.dialect {
            Dialect::Codesys => {
                let half = self.binary(Binary::CopySign, lreal(NEARLY_HALF), real);
                self.binary(Binary::Add, real, half)
            }
            Dialect::Iec if to.is_signed() => self.unary(Unary::Nearest, real),
            Dialect::Iec => {
                let positive = self.binary(Binary::Max(Sign::Signed), real, lreal(0.0));
                self.unary(Unary::Nearest, positive)
            }
        };
        let signed = self.cast(rounded, Ty::I64, Sign::Signed);
        let in_range = self.binary(less, rounded, lreal(power_of_two(63)));
        if to.size() <= 4 {
            let floored = self.binary(Binary::Max(Sign::Signed), signed, Value::int(Ty::I64, i32::MIN.into()));
            return self.select(in_range, floored, Value::int(Ty::I64, 0));
        }
        self.choose(in_range, Cell::Full(Ty::I64), |this, in_range| {
            if in_range {
                return signed;
            }
            let unsigned = this.cast(rounded, Ty::I64, Sign::Unsigned);
            let fits = this.binary(less, rounded, lreal(power_of_two(64)));
            this.select(fits, unsigned, Value::int(Ty::I64, i64::MIN))
        })
    }

    /// Outside the range it gives the smallest DINT or LINT, as the processors under CODESYS do.
    pub fn truncate(&mut self, value: Value, to: Scalar) -> Value {
        let ty = Ty::of(to);
        let whole = self.cast(value, ty, Sign::Signed);
        let limit = Value::real(value.ty(), -(ty.minimum() as f64));
        let in_range = self.binary(Binary::Less(Sign::Signed), value, limit);
        let result = self.select(in_range, whole, Value::int(ty, ty.minimum()));
        self.narrow(result, to)
    }

    /// A scalar as the host takes it: an integer extended to `I64`, or the bits of an `f64`.
    pub fn for_host(&mut self, value: Value, scalar: Scalar) -> Value {
        let wide = self.cast(value, if scalar.is_real() { Ty::F64 } else { Ty::I64 }, Sign::of(scalar));
        if scalar.is_real() { self.unary(Unary::Reinterpret, wide) } else { wide }
    }

    /// The reverse of [`Self::for_host`].
    pub fn host_result(&mut self, bits: Value, scalar: Scalar) -> Value {
        if scalar.is_real() {
            let real = self.unary(Unary::Reinterpret, bits);
            self.convert(real, Scalar::LReal, scalar)
        } else {
            self.convert(bits, Scalar::LInt, scalar)
        }
    }

    fn text_form(&self, scalar: Scalar) -> Value {
        TextForm { scalar, dialect: self.module.dialect }.code().into()
    }

    fn parse(&mut self, operand: &Expr, to: Scalar) -> Value {
        let mut text = self.text(operand, false);
        if text.encoding == Encoding::Utf16 {
            text = self.transcode(text, Encoding::Latin1, u32::MAX);
        }
        let slice = self.slice(text);
        let arguments = vec![self.text_form(to), slice[0], slice[1]];
        let ask_host = |this: &mut Self| {
            this.invoke(Target::Engine(Service::Parse), arguments.clone(), Some(Ty::I64), operand.span)
        };
        let bits = if to.is_integer() {
            let plain = self.invoke(Target::Routine(Routine::Number), slice.to_vec(), Some(Ty::I64), operand.span);
            let other = self.binary(Binary::Less(Sign::Signed), plain, Value::int(Ty::I64, 0));
            self.choose(other, Cell::Full(Ty::I64), |this, other| if other { ask_host(this) } else { plain })
        } else {
            ask_host(self)
        };
        self.host_result(bits, to)
    }

    /// The text of a scalar, in ASCII.
    pub fn format(&mut self, value: Value, scalar: Scalar) -> Text {
        let bits = self.for_host(value, scalar);
        let hexadecimal = scalar.is_bit_string() && self.module.dialect == Dialect::Iec;
        if scalar.is_integer() && !hexadecimal {
            let buffer = self.reserve(Routine::DIGITS);
            let arguments = vec![self.pointer_to(buffer), bits, u32::from(scalar.is_signed()).into()];
            let start = self.invoke(Target::Routine(Routine::Digits), arguments, Some(Ty::I32), self.span);
            let length = self.binary(Binary::Subtract, Routine::DIGITS, start);
            return Text::own(self.indexed(buffer, start, Routine::DIGITS), length, Routine::DIGITS, Encoding::Latin1);
        }
        let buffer = self.reserve(TextForm::LONGEST);
        let arguments = vec![self.text_form(scalar), bits, self.pointer_to(buffer)];
        let length = self.invoke(Target::Engine(Service::Format), arguments, Some(Ty::I32), self.span);
        Text::own(buffer, length, TextForm::LONGEST, Encoding::Latin1)
    }

    pub fn transcode(&mut self, text: Text, to: Encoding, capacity: u32) -> Text {
        let from = text.encoding;
        // A character takes up to three times as many units in UTF-8.
        let capacity = capacity.min(text.most.saturating_mul(if to == Encoding::Utf8 { 3 } else { 1 }));
        let [source, length] = self.slice(text);
        let buffer = self.reserve(capacity.saturating_mul(to.unit()));
        let arguments =
            vec![source, length, (from as u32).into(), self.pointer_to(buffer), capacity.into(), (to as u32).into()];
        let length = self.invoke(Target::Engine(Service::Transcode), arguments, Some(Ty::I32), self.span);
        Text::own(buffer, length, capacity, to)
    }
}

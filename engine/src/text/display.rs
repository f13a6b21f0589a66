//! Scalars as text.

use std::fmt::{self, Display, Formatter};
use std::iter::repeat;

use softpio_iec::{Dialect, TextForm};
use softpio_tags::Scalar;
use softpio_tags::literal::display_time;

use super::Buffer;

/// `bits` is an extended integer, or an `f64`.
pub fn display(TextForm { scalar, dialect }: TextForm, bits: u64) -> impl Display {
    let (count, real) = (scalar.wrap(bits.into()), f64::from_bits(bits));
    fmt::from_fn(move |f| match (scalar, dialect) {
        (Scalar::Bool, _) => f.write_str(if bits == 0 { "FALSE" } else { "TRUE" }),
        (Scalar::Real | Scalar::LReal, Dialect::Iec) => like_printf(f, real),
        (Scalar::Real | Scalar::LReal, _) if real.is_nan() => f.write_str("#NaN"),
        (Scalar::Real | Scalar::LReal, _) if real.is_infinite() => {
            f.write_str(if real < 0.0 { "-#Inf" } else { "#Inf" })
        }
        (Scalar::Real, _) => match Decimal::new(format_args!("{:e}", real as f32), 7) {
            decimal @ Decimal { exponent: -4..8, .. } => decimal.fixed(f, ".0"),
            decimal @ Decimal { exponent: ..0, .. } => write!(f, "{}E-{:02}", decimal.mantissa(""), -decimal.exponent),
            decimal => write!(f, "{}E{:02}", decimal.mantissa(""), decimal.exponent),
        },
        (Scalar::LReal, _) => match Decimal::new(format_args!("{real:e}"), 15) {
            decimal @ Decimal { exponent: 0..14, .. } => decimal.fixed(f, ".0"),
            decimal => write!(f, "{}e{}", decimal.mantissa(".0"), decimal.exponent),
        },
        (_, Dialect::Iec) if scalar.is_bit_string() => write!(f, "16#{count:x}"),
        _ if scalar.is_integer() => count.fmt(f),
        _ => display_time(scalar, count).fmt(f),
    })
}

/// MATIEC prints with C's `%.10g`.
fn like_printf(f: &mut Formatter<'_>, real: f64) -> fmt::Result {
    if !real.is_finite() {
        return if real.is_nan() { f.write_str("nan") } else { real.fmt(f) };
    }
    match Decimal::new(format_args!("{real:.9e}"), 10) {
        decimal @ Decimal { exponent: -4..10, .. } => decimal.fixed(f, ""),
        decimal => write!(f, "{}e{:+03}", decimal.mantissa(""), decimal.exponent),
    }
}

/// A finite number as `d.ddd` times a power of ten.
struct Decimal {
    sign: &'static str,
    /// Without trailing zeros, but at least one.
    digits: Buffer<20>,
    exponent: i32,
}

impl Decimal {
    /// Rounds a number in Rust's scientific notation to `precision` digits. A tie goes up.
    fn new(scientific: impl Display, precision: usize) -> Self {
        let text = Buffer::<32>::of(scientific);
        let (mantissa, exponent) = text.as_str().split_once('e').unwrap_or_default();
        let digits = mantissa.chars().filter_map(|digit| digit.to_digit(10)).chain(repeat(0)).take(precision + 1);
        let mut rounded = (digits.fold(0, |number, digit| 10 * number + u64::from(digit)) + 5) / 10;
        let carried = rounded == 10_u64.pow(precision as u32);
        while rounded != 0 && rounded % 10 == 0 {
            rounded /= 10;
        }
        let exponent = exponent.parse().unwrap_or(0) + i32::from(carried);
        Self {
            sign: if mantissa.starts_with('-') && rounded != 0 { "-" } else { "" },
            digits: Buffer::of(rounded),
            exponent,
        }
    }

    /// Writes the digits with a point after the first `whole`, or `no_fraction` if none are left for after it.
    fn with_point(&self, f: &mut Formatter<'_>, whole: usize, no_fraction: &str) -> fmt::Result {
        let (sign, digits) = (self.sign, self.digits.as_str());
        match digits.split_at_checked(whole) {
            Some((before, after)) if !after.is_empty() => write!(f, "{sign}{before}.{after}"),
            _ => write!(f, "{sign}{digits:0<whole$}{no_fraction}"),
        }
    }

    fn mantissa(&self, no_fraction: &str) -> impl Display {
        fmt::from_fn(move |f| self.with_point(f, 1, no_fraction))
    }

    fn fixed(&self, f: &mut Formatter<'_>, no_fraction: &str) -> fmt::Result {
        match usize::try_from(self.exponent) {
            Ok(exponent) => self.with_point(f, exponent + 1, no_fraction),
            Err(_) => {
                write!(f, "{}0.{:0<zeros$}{}", self.sign, "", self.digits.as_str(), zeros = !self.exponent as usize)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(scalar: Scalar, dialect: Dialect, real: f64) -> String {
        let real = if scalar == Scalar::Real { f64::from(real as f32) } else { real };
        display(TextForm { scalar, dialect }, real.to_bits()).to_string()
    }

    #[test]
    fn a_real_has_seven_digits() {
        let cases = [
            (0.0, "0.0"),
            (-3.0, "-3.0"),
            (0.1, "0.1"),
            (0.000_25, "0.00025"),
            (std::f64::consts::PI, "3.141593"),
            (16_777_216.0, "16777220.0"),
            (1_000_000.5, "1000001.0"),
            (99_999_999.0, "1E08"),
            (1.5e8, "1.5E08"),
            (1e-5, "1E-05"),
            (f32::MAX.into(), "3.402824E38"),
        ];
        for (real, expected) in cases {
            assert_eq!(text(Scalar::Real, Dialect::Codesys, real), expected);
        }
    }

    #[test]
    fn an_lreal_has_fifteen() {
        let cases = [(123_456_789.0, "123456789.0"), (0.1, "1.0e-1"), (1e20, "1.0e20"), (f64::NEG_INFINITY, "-#Inf")];
        for (real, expected) in cases {
            assert_eq!(text(Scalar::LReal, Dialect::Codesys, real), expected);
        }
    }

    #[test]
    fn the_iec_dialect_prints_as_c_does() {
        for (real, expected) in [(3.0, "3"), (0.5, "0.5"), (1e10, "1e+10"), (-2.5e-7, "-2.5e-07")] {
            assert_eq!(text(Scalar::LReal, Dialect::Iec, real), expected);
        }
        assert_eq!(display(TextForm { scalar: Scalar::Word, dialect: Dialect::Iec }, 255).to_string(), "16#ff");
    }
}

//! Scalars from text. Nothing is refused: what cannot be read gives zero.

use softpio_iec::{Dialect, TextForm};
use softpio_tags::Scalar;
use softpio_tags::literal::{parse_time, time_type};

/// Gives an extended integer, or the bits of an `f64`. `text` is ASCII.
pub fn parse(TextForm { scalar, dialect }: TextForm, text: &str) -> u64 {
    let text = text.trim_start_matches([' ', '\t']);
    match scalar {
        Scalar::Bool if dialect == Dialect::Iec => (text == "1" || text.eq_ignore_ascii_case("TRUE")).into(),
        Scalar::Bool => (text.starts_with("TRUE") || text.starts_with("true")).into(),
        Scalar::Real => f64::from(real_prefix(text).parse::<f32>().unwrap_or(0.0)).to_bits(),
        Scalar::LReal => real_prefix(text).parse::<f64>().unwrap_or(0.0).to_bits(),
        _ if scalar.is_integer() => integer(text, scalar.is_signed()),
        _ => time(text, scalar).unwrap_or(0) as u64,
    }
}

/// Reads up to the first stray character, and keeps the low 64 bits.
fn integer(text: &str, signed: bool) -> u64 {
    let based = [("2#", 2), ("8#", 8), ("16#", 16)]
        .into_iter()
        .find_map(|(base, radix)| Some((text.strip_prefix(base)?, radix)));
    let (digits, radix) = based.unwrap_or((text.strip_prefix(['+', '-']).unwrap_or(text), 10));
    let digits = digits.chars().filter(|&c| c != '_').map_while(|c| c.to_digit(radix));
    let size = digits.fold(0_u64, |number, digit| number.wrapping_mul(radix.into()).wrapping_add(digit.into()));
    match (text.starts_with('-'), signed) {
        (false, _) => size,
        (true, true) => size.wrapping_neg(),
        (true, false) => 0,
    }
}

/// The longest start of `text` that has the form of a decimal number.
fn real_prefix(text: &str) -> &str {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let after = |from: usize, marks: &[char]| from + usize::from(text[from..].starts_with(marks));
    let mantissa = digits(after(digits(after(0, &['+', '-'])), &['.']));
    let exponent = after(after(mantissa, &['e', 'E']), &['+', '-']);
    let has_exponent = text[mantissa..].starts_with(['e', 'E']) && digits(exponent) > exponent;
    &text[..if has_exponent { digits(exponent) } else { mantissa }]
}

fn time(text: &str, scalar: Scalar) -> Option<i128> {
    let (_, body) = text.trim_end().split_once('#').filter(|(prefix, _)| time_type(prefix).is_some())?;
    Some(parse_time(scalar, body)? / scalar.tick()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(scalar: Scalar, text: &str) -> u64 {
        parse(TextForm { scalar, dialect: Dialect::Codesys }, text)
    }

    #[test]
    fn a_number_ends_at_the_first_stray_character() {
        for (text, expected) in [(" 42abc", 42), ("", 0), ("16#FF", 255), ("1_000", 1000), ("-7", -7), ("- 7", 0)] {
            assert_eq!(read(Scalar::Int, text).cast_signed(), expected, "{text}");
        }
        assert_eq!(read(Scalar::UInt, "-5"), 0);
        for (text, expected) in [(".5", 0.5), ("2e2", 200.0), ("1,5", 1.0), ("abc", 0.0), ("-1.5E", -1.5), ("inf", 0.0)]
        {
            assert_eq!(f64::from_bits(read(Scalar::LReal, text)), expected, "{text}");
        }
    }

    #[test]
    fn a_time_is_its_literal() {
        assert_eq!(read(Scalar::Time, "t#1S500ms"), 1500);
        assert_eq!(read(Scalar::Date, "D#1970-1-2"), 86400);
        assert_eq!(read(Scalar::Time, "1500"), 0);
    }
}

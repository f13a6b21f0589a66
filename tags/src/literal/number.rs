//! Integer and real literals.

/// Reads `-5`, `1_000`, `2#101`, `8#67` or `16#FF`.
pub fn parse_integer(text: &str) -> Option<i128> {
    let (sign, text) = split_sign(text);
    let (radix, digits) = match text.split_once('#') {
        Some((base @ ("2" | "8" | "10" | "16"), digits)) => (base.parse().ok()?, digits),
        Some(_) => return None,
        None => (10, text),
    };
    let mut digits = digits.chars().filter(|&c| c != '_').peekable();
    digits.peek()?;
    let size = digits.try_fold(0_i128, |n, c| n.checked_mul(radix.into())?.checked_add(c.to_digit(radix)?.into()))?;
    Some(sign * size)
}

pub(super) fn split_sign(text: &str) -> (i128, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Reads a real or an integer, and the `NaN` and `inf` that [`format_real`] writes.
pub(super) fn parse_real(text: &str) -> Option<f64> {
    let has_digits = text.contains(|c: char| c.is_ascii_digit());
    let real = text.replace('_', "").parse().ok().filter(|real: &f64| real.is_finite() || !has_digits);
    real.or_else(|| parse_integer(text).map(|integer| integer as f64))
}

/// The shortest text that reads back as the same number, always with a decimal point.
pub(super) fn format_real(real: impl std::fmt::Debug) -> String {
    let text = format!("{real:?}");
    if text.contains('.') { text } else { text.replacen('e', ".0e", 1) }
}

//! From a literal to a value.

use super::number::parse_real;
use super::{parse_integer, parse_time, time_type, unescape};
use crate::{Enumeration, Scalar, Type, Value, ValueError};

impl Type {
    /// Reads a literal of this type and checks that it fits. A shell eats quotes, so a string may come without
    /// them; a time or date may come without its prefix.
    pub fn parse(&self, literal: &str) -> Result<Value, ValueError> {
        let text = literal.trim();
        let wrong = || self.wrong_type(&format!("`{}`", &text[..text.floor_char_boundary(60)]));
        let value = match self {
            Self::Scalar(base) | Self::Subrange { base, .. } => scalar(*base, text).ok_or_else(wrong)?,
            Self::Enum(enumeration) => Value::Int(member(enumeration, text).ok_or_else(wrong)?),
            Self::String { .. } => Value::Text(string(literal).ok_or_else(wrong)?),
            Self::Pointer(_) => return Err(ValueError::Pointer),
            Self::Array(array) => {
                let elements = items(text, '[', ']').ok_or_else(wrong)?;
                Value::Array(elements.into_iter().map(|item| array.element.parse(item)).collect::<Result<_, _>>()?)
            }
            Self::Record(record) => {
                let member = |item: &str| {
                    let (name, literal) = item.split_once(":=").ok_or_else(wrong)?;
                    let unknown = || ValueError::Member { ty: self.to_string(), name: name.trim().to_owned() };
                    let member = record.member(name.trim()).ok_or_else(unknown)?;
                    Ok((member.name.clone(), member.ty.parse(literal.trim())?))
                };
                Value::Record(
                    items(text, '(', ')').ok_or_else(wrong)?.into_iter().map(member).collect::<Result<_, _>>()?,
                )
            }
        };
        self.encode(&value, &mut [])?;
        Ok(value)
    }
}

fn scalar(ty: Scalar, text: &str) -> Option<Value> {
    if let Some(tick) = ty.tick() {
        let nanos = match text.split_once('#') {
            Some((prefix, body)) => parse_time(time_type(prefix).filter(|&given| same_kind(given, ty))?, body)?,
            None => parse_time(ty, text)?,
        };
        return Some(Value::Int(nanos / tick));
    }
    let text = text.split_once('#').filter(|(prefix, _)| Scalar::from_name(prefix).is_some()).map_or(text, |(_, t)| t);
    match ty {
        Scalar::Bool if text.eq_ignore_ascii_case("true") || text == "1" => Some(Value::Bool(true)),
        Scalar::Bool if text.eq_ignore_ascii_case("false") || text == "0" => Some(Value::Bool(false)),
        Scalar::Bool => None,
        Scalar::Real | Scalar::LReal => parse_real(text).map(Value::Real),
        _ => parse_integer(text).map(Value::Int),
    }
}

/// True if two time types differ at most in resolution.
fn same_kind(a: Scalar, b: Scalar) -> bool {
    a.name().trim_start_matches('L') == b.name().trim_start_matches('L')
}

fn member(enumeration: &Enumeration, text: &str) -> Option<i128> {
    let name = match text.split_once(['.', '#']) {
        Some((prefix, name)) if prefix.eq_ignore_ascii_case(&enumeration.name) => name,
        _ => text,
    };
    let named = enumeration.members.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    named.map(|&(_, number)| number).or_else(|| parse_integer(text))
}

fn string(literal: &str) -> Option<String> {
    let between = |mark: char| literal.trim().strip_prefix(mark)?.strip_suffix(mark);
    match (between('\''), between('"')) {
        (Some(body), _) => unescape(body, false).ok(),
        (_, Some(body)) => unescape(body, true).ok(),
        _ => Some(literal.to_owned()),
    }
}

/// Splits a bracketed list at the commas that are outside strings and inner brackets.
fn items(text: &str, open: char, close: char) -> Option<Vec<&str>> {
    let body = text.strip_prefix(open)?.strip_suffix(close)?;
    let (mut depth, mut quote, mut escaped) = (0_usize, None, false);
    let separates = |character: char| {
        match (quote, character) {
            _ if escaped => escaped = false,
            (Some(_), '$') => escaped = true,
            (Some(mark), _) if mark == character => quote = None,
            (None, '\'' | '"') => quote = Some(character),
            (None, '[' | '(') => depth += 1,
            (None, ']' | ')') => depth = depth.saturating_sub(1),
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    };
    Some(if body.trim().is_empty() { Vec::new() } else { body.split(separates).map(str::trim).collect() })
}

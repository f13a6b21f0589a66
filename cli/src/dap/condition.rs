//! A breakpoint's condition: tests of variables, joined by AND and OR.

use std::cmp::Ordering;

use anyhow::{Result, bail, ensure};
use softpio_tags::{Tag, Value};

/// Longer signs come before those that they start with.
const SIGNS: [(&str, &[Ordering]); 6] = {
    use Ordering::*;
    [
        ("<>", &[Less, Greater]),
        ("<=", &[Less, Equal]),
        (">=", &[Greater, Equal]),
        ("=", &[Equal]),
        ("<", &[Less]),
        (">", &[Greater]),
    ]
};

/// It holds if all the tests of any one list do.
#[derive(Clone)]
pub struct Condition(Vec<Vec<Test>>);

#[derive(Clone)]
struct Test {
    name: String,
    accepted: &'static [Ordering],
    /// A literal of the variable's type, or another variable.
    other: String,
}

/// Splits at a word that stands between spaces and outside quotes.
fn split<'a>(text: &'a str, word: &str) -> Vec<&'a str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, found) in text.to_ascii_uppercase().match_indices(word) {
        if text[..at].matches('\'').count().is_multiple_of(2) {
            parts.push(&text[start..at]);
            start = at + found.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

impl Test {
    fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let (name, rest) = text.split_at(text.find(['<', '>', '=']).unwrap_or(text.len()));
        let negated = name.split_at_checked(4).filter(|(word, _)| word.eq_ignore_ascii_case("NOT "));
        let (name, accepted, other) = match (SIGNS.into_iter().find(|(sign, _)| rest.starts_with(sign)), negated) {
            (Some((sign, accepted)), _) => (name.trim(), accepted, rest[sign.len()..].trim()),
            (None, Some((_, name))) => (name.trim(), &[Ordering::Equal][..], "FALSE"),
            (None, None) => (name, &[Ordering::Equal][..], "TRUE"),
        };
        ensure!(
            !name.is_empty() && !other.is_empty() && !name.contains(['(', '+', '*', '/']),
            "write a condition like `level > 50 AND NOT pump.Q`, without brackets or arithmetic"
        );
        Ok(Self { name: name.to_owned(), accepted, other: other.to_owned() })
    }

    fn holds(&self, read: &impl Fn(&str) -> Result<(Tag, Value)>) -> Result<bool> {
        let (tag, value) = read(&self.name)?;
        let other = read(&self.other).map(|(_, value)| value).or_else(|_| tag.ty.parse(&self.other))?;
        let order = match (value, other) {
            (Value::Bool(a), Value::Bool(b)) => a.partial_cmp(&b),
            (Value::Int(a), Value::Int(b)) => a.partial_cmp(&b),
            (Value::Real(a), Value::Real(b)) => a.partial_cmp(&b),
            (Value::Text(a), Value::Text(b)) => a.partial_cmp(&b),
            _ => bail!("cannot compare {} with {}", self.name, self.other),
        };
        Ok(order.is_some_and(|order| self.accepted.contains(&order)))
    }
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self> {
        let all = |text| split(text, " AND ").into_iter().map(Test::parse).collect();
        split(text, " OR ").into_iter().map(all).collect::<Result<_>>().map(Self)
    }

    pub fn holds(&self, read: impl Fn(&str) -> Result<(Tag, Value)>) -> Result<bool> {
        let all = |tests: &Vec<Test>| tests.iter().try_fold(true, |all, test| anyhow::Ok(all && test.holds(&read)?));
        self.0.iter().try_fold(false, |any, tests| Ok(any || all(tests)?))
    }
}

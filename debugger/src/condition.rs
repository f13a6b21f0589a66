//! A breakpoint's condition: tests of variables, joined by AND and OR, in the spelling of ST or of Rhai.

use std::cmp::Ordering;

use anyhow::{Result, bail, ensure};
use softpio_tags::{Type, Value};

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
    let (mut parts, mut start, mut counted, mut quotes) = (Vec::new(), 0, 0, 0);
    for (at, found) in text.to_ascii_uppercase().match_indices(word) {
        (quotes, counted) = (quotes + text[counted..at].matches('\'').count(), at);
        if quotes.is_multiple_of(2) {
            parts.push(&text[start..at]);
            start = at + found.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

/// Puts ST's signs in the place of Rhai's.
fn respell(text: &str) -> String {
    const SPELLINGS: [(&str, &str); 5] = [("==", "="), ("!=", "<>"), ("&&", " AND "), ("||", " OR "), ("!", "NOT ")];
    let respelt = |part: &str| SPELLINGS.iter().fold(part.to_owned(), |part, (rhai, st)| part.replace(rhai, st));
    let parts = text.split(['"', '\'']).enumerate();
    parts.map(|(n, part)| if n % 2 == 0 { respelt(part) } else { part.to_owned() }).collect::<Vec<_>>().join("'")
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

    fn literal(&self, ty: &Type) -> Result<Value> {
        // Both kinds of string take the same quotes here.
        Ok(ty.parse(&self.other).or_else(|error| ty.parse(&self.other.replace('\'', "\"")).map_err(|_| error))?)
    }

    fn holds(&self, read: &impl Fn(&str) -> Result<(Type, Value)>) -> Result<bool> {
        let (ty, value) = read(&self.name)?;
        let other = read(&self.other).map(|(_, value)| value).or_else(|_| self.literal(&ty))?;
        let order = match (value, other) {
            (Value::Bool(a), Value::Bool(b)) => a.partial_cmp(&b),
            (Value::Int(a), Value::Int(b)) => a.partial_cmp(&b),
            (Value::Real(a), Value::Real(b)) => a.partial_cmp(&b),
            (Value::Int(a), Value::Real(b)) => (a as f64).partial_cmp(&b),
            (Value::Real(a), Value::Int(b)) => a.partial_cmp(&(b as f64)),
            (Value::Text(a), Value::Text(b)) => a.partial_cmp(&b),
            _ => bail!("cannot compare {} with {}", self.name, self.other),
        };
        Ok(order.is_some_and(|order| self.accepted.contains(&order)))
    }
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self> {
        let all = |text| split(text, " AND ").into_iter().map(Test::parse).collect();
        split(&respell(text), " OR ").into_iter().map(all).collect::<Result<_>>().map(Self)
    }

    pub fn holds(&self, read: impl Fn(&str) -> Result<(Type, Value)>) -> Result<bool> {
        let all = |tests: &Vec<Test>| tests.iter().try_fold(true, |all, test| anyhow::Ok(all && test.holds(&read)?));
        self.0.iter().try_fold(false, |any, tests| Ok(any || all(tests)?))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use softpio_tags::Scalar;

    use super::*;

    fn holds(text: &str) -> Result<bool> {
        Condition::parse(text)?.holds(|name| match name {
            "on" => Ok((Type::BOOL, Value::Bool(true))),
            "count" => Ok((Type::Scalar(Scalar::LInt), Value::Int(5))),
            "level" => Ok((Type::Scalar(Scalar::LReal), Value::Real(5.5))),
            "name" => Ok((crate::locals::TEXT, Value::Text("a && b!".into()))),
            _ => bail!("no such variable"),
        })
    }

    #[test]
    fn reads_both_spellings() {
        for text in ["count = 5 and on", "count==5&&on", "!on || level > count", "name == \"a && b!\"", "count != 4"] {
            assert!(holds(text).unwrap(), "{text}");
        }
        for text in ["NOT on OR count <> 5", "!on", "level <= count", "name = 'a AND b'"] {
            assert!(!holds(text).unwrap(), "{text}");
        }
        assert!(["count + 1 > 2", "count >", "other", "on > name"].iter().all(|text| holds(text).is_err()));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn spelling_changes_nothing(tests in prop::collection::vec((0..4usize, 4..7, any::<bool>()), 1..5), noise in "\\PC{0,20}") {
            let spell = |signs: [&str; 4], [and, or]: [&str; 2]| {
                let test = |&(sign, n, all): &(usize, i32, bool)| format!("count {} {n} {} ", signs[sign], if all { and } else { or });
                tests.iter().map(test).collect::<String>() + "on"
            };
            let (st, rhai) = (spell(["=", "<>", "<", ">="], ["AND", "or"]), spell(["==", "!=", "<", ">="], ["&&", "||"]));
            prop_assert_eq!(holds(&st).unwrap(), holds(&rhai).unwrap());
            holds(&(st + noise.as_str())).ok();
        }
    }
}

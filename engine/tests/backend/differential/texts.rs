//! Random expressions on strings.

use softpio_tags::Scalar;

use super::expressions::{apply, masked};
use super::model::{DINT, Expr, Generator, Ty, Val};

/// The characters from `start` up to `end`, counted from 0, as far as the text has them.
fn part(text: &str, start: i128, end: i128) -> String {
    (0..).zip(text.chars()).filter(|(n, _)| (start..end).contains(n)).map(|(_, character)| character).collect()
}

fn insert(text: &str, inserted: &str, after: i128) -> String {
    let fits = (0..=text.len() as i128).contains(&after);
    if fits { part(text, 0, after) + inserted + &part(text, after, i128::MAX) } else { text.into() }
}

fn delete(text: &str, length: i128, position: i128) -> String {
    part(text, 0, position - 1) + &part(text, position - 1 + length.max(0), i128::MAX)
}

impl Generator {
    pub fn text(&mut self, depth: u32) -> Expr {
        // The name, and how many strings and counts it takes.
        let (name, texts, counts) = self.pick(&[
            ("CONCAT", 2, 0),
            ("CONCAT", 2, 0),
            ("LEFT", 1, 1),
            ("RIGHT", 1, 1),
            ("MID", 1, 2),
            ("INSERT", 2, 1),
            ("DELETE", 1, 2),
            ("REPLACE", 2, 2),
            ("DINT_TO_STRING", 0, 0),
        ]);
        let mut operands: Vec<_> = (0..texts).map(|_| self.expr(Ty::Text, depth)).collect();
        for _ in 0..counts {
            let count = masked(self.expr(DINT, depth.min(1)), 15, -2);
            operands.push(apply("TO_INT({})", vec![count], |v| Ok(v[0].clone())));
        }
        if operands.is_empty() {
            operands.push(self.expr(DINT, depth));
        }
        apply(&format!("{name}({})", vec!["{}"; operands.len()].join(", ")), operands, move |v| {
            let whole = match name {
                "CONCAT" => v[0].text().to_owned() + v[1].text(),
                "LEFT" => part(v[0].text(), 0, v[1].int()),
                "RIGHT" => part(v[0].text(), v[0].text().len() as i128 - v[1].int(), i128::MAX),
                "MID" if v[2].int() < 1 => String::new(),
                "MID" => part(v[0].text(), v[2].int() - 1, v[2].int() - 1 + v[1].int()),
                "INSERT" => insert(v[0].text(), v[1].text(), v[2].int()),
                "DELETE" => delete(v[0].text(), v[1].int(), v[2].int()),
                "REPLACE" => insert(&delete(v[0].text(), v[2].int(), v[3].int()), v[1].text(), (v[3].int() - 1).max(0)),
                _ => v[0].int().to_string(),
            };
            Ok(Val::Text(part(&whole, 0, 255)))
        })
    }

    /// An integer that comes from strings.
    pub fn about_text(&mut self, depth: u32) -> Expr {
        let text = self.expr(Ty::Text, depth);
        match self.below(3) {
            0 => apply("LEN({})", vec![text], |v| Ok(Val::Int(v[0].text().len() as i128))),
            1 => apply("FIND({}, {})", vec![text, self.expr(Ty::Text, depth)], |v| {
                let found = v[0].text().find(v[1].text()).filter(|_| !v[1].text().is_empty());
                Ok(Val::Int(found.map_or(0, |index| index as i128 + 1)))
            }),
            _ => apply("STRING_TO_DINT({})", vec![text], |v| {
                let (sign, rest) = v[0].text().strip_prefix('-').map_or((1, v[0].text()), |rest| (-1, rest));
                let digits = rest.chars().map_while(|character| character.to_digit(10));
                let size = digits.fold(0, |size, digit| Scalar::DInt.wrap(10 * size + i128::from(digit)));
                Ok(Val::Int(Scalar::DInt.wrap(sign * size)))
            }),
        }
    }
}

//! The string functions of the Standard library.

use softpio_tags::Encoding;

use super::Lowerer;
use super::expr::Writes;
use super::text::Piece;
use crate::backend::ir::{Binary, Routine, Sign, Target, Ty, Value};
use crate::tree::{Builtin, Expr, Repr};

/// Beyond any text, and small enough that the sum of two such counts does not wrap.
const LARGEST_COUNT: u32 = 1 << 29;

fn encoding_of(expr: &Expr) -> Encoding {
    if let Repr::Text { encoding, .. } = expr.repr { encoding } else { Encoding::Latin1 }
}

impl Lowerer<'_> {
    pub fn text_length(&mut self, expr: &Expr) -> Value {
        let text = self.text(expr, false);
        text.pieces.iter().fold(Value::ZERO, |sum, piece| self.binary(Binary::Add, sum, piece.length))
    }

    pub fn compare_texts(&mut self, left: &Expr, right: &Expr) -> Value {
        self.on_two_texts(Routine::Compare, left, right)
    }

    pub fn find(&mut self, text: &Expr, wanted: &Expr) -> Value {
        self.on_two_texts(Routine::Find, text, wanted)
    }

    fn on_two_texts(&mut self, routine: fn(u32) -> Routine, left: &Expr, right: &Expr) -> Value {
        let texts = [self.text(left, Writes::in_exprs([right])), self.text(right, false)];
        let arguments = texts.map(|text| self.slice(text)).concat();
        self.invoke(Target::Routine(routine(encoding_of(left).unit())), arguments, Some(Ty::I32), left.span)
    }

    /// The pieces of the result.
    pub fn text_function(&mut self, builtin: Builtin, arguments: &[Expr]) -> Vec<Piece> {
        let last_writer = arguments.iter().enumerate().skip(1).rfind(|(_, argument)| Writes::in_exprs([*argument]));
        let (mut pieces, mut counts) = (Vec::new(), Vec::new());
        for (n, argument) in arguments.iter().enumerate() {
            if argument.repr.scalar().is_some() {
                let count = self.scalar(argument);
                counts.push(self.clamp(count, LARGEST_COUNT.wrapping_neg().into(), LARGEST_COUNT.into()));
                continue;
            }
            let text = self.text(argument, last_writer.is_some_and(|(writer, _)| n < writer));
            if builtin == Builtin::Concat { pieces.extend(text.pieces) } else { pieces.push(self.single(text)) }
        }
        let encoding = arguments.first().map_or(Encoding::Latin1, encoding_of);
        match (builtin, &pieces[..], &counts[..]) {
            (Builtin::Left, &[text], &[size]) => {
                vec![Piece { length: self.clamp(size, Value::ZERO, text.length), ..text }]
            }
            (Builtin::Right, &[text], &[size]) => {
                let size = self.clamp(size, Value::ZERO, text.length);
                let start = self.binary(Binary::Subtract, text.length, size);
                vec![self.tail(text, start, encoding)]
            }
            (Builtin::Mid, &[text], &[length, position]) => {
                // As an unsigned number, a position before the first is beyond the end.
                let before = self.binary(Binary::Subtract, position, 1);
                let start = self.binary(Binary::Min(Sign::Unsigned), before, text.length);
                let rest = self.tail(text, start, encoding);
                vec![Piece { length: self.clamp(length, Value::ZERO, rest.length), ..rest }]
            }
            (Builtin::Insert, &[text, inserted], &[position]) => {
                let at = self.binary(Binary::Min(Sign::Unsigned), position, text.length);
                let inserted = self.only_within(inserted, position, text.length);
                vec![Piece { length: at, ..text }, inserted, self.tail(text, at, encoding)]
            }
            (Builtin::Delete, &[text], &[length, position]) => self.around(text, length, position, encoding).to_vec(),
            (Builtin::Replace, &[text, inserted], &[length, position]) => {
                let [head, tail] = self.around(text, length, position, encoding);
                let before = self.binary(Binary::Subtract, position, 1);
                let at = self.binary(Binary::Max(Sign::Signed), before, 0);
                vec![head, self.only_within(inserted, at, text.length), tail]
            }
            _ => pieces,
        }
    }

    fn clamp(&mut self, value: Value, low: Value, high: Value) -> Value {
        let raised = self.binary(Binary::Max(Sign::Signed), value, low);
        self.binary(Binary::Min(Sign::Signed), raised, high)
    }

    fn tail(&mut self, text: Piece, skipped: Value, encoding: Encoding) -> Piece {
        let start = self.advance(text.start, skipped, text.most, encoding);
        Piece { start, length: self.binary(Binary::Subtract, text.length, skipped), ..text }
    }

    /// The piece, or nothing if `at` is not in `0..=length`.
    fn only_within(&mut self, piece: Piece, at: Value, length: Value) -> Piece {
        let within = self.binary(Binary::LessOrEqual(Sign::Unsigned), at, length);
        Piece { length: self.select(within, piece.length, Value::ZERO), ..piece }
    }

    /// What comes before and after `length` units from `position`. Positions outside the text count, but hold nothing.
    fn around(&mut self, text: Piece, length: Value, position: Value, encoding: Encoding) -> [Piece; 2] {
        let before = self.binary(Binary::Subtract, position, 1);
        let after = self.binary(Binary::Add, before, length);
        let start = self.clamp(before, Value::ZERO, text.length);
        let end = self.clamp(after, start, text.length);
        [Piece { length: start, ..text }, self.tail(text, end, encoding)]
    }
}

//! Texts as lists of pieces, which are copied only when the text is stored.

use softpio_tags::Encoding;

use super::Lowerer;
use crate::backend::ir::{Address, Base, Binary, Cell, Routine, Sign, Target, Ty, Value};
use crate::tree::{Expr, ExprKind, Repr};

/// More pieces than this are joined, so that cutting a text takes a bounded amount of code.
const MOST_PIECES: usize = 16;

/// Some units without a terminator.
#[derive(Clone, Copy)]
pub struct Piece {
    pub start: Address,
    pub length: Value,
    /// The largest that `length` can be.
    pub most: u32,
    /// It is a constant or a temporary, which no store of the user's changes.
    pub own: bool,
}

#[derive(Clone)]
pub struct Text {
    pub pieces: Vec<Piece>,
    /// The most units that the pieces hold together.
    pub most: u32,
    pub encoding: Encoding,
}

impl Text {
    pub fn own(start: Address, length: Value, most: u32, encoding: Encoding) -> Self {
        Self::of(vec![Piece { start, length, most, own: true }], encoding)
    }

    pub fn of(pieces: Vec<Piece>, encoding: Encoding) -> Self {
        Self { most: pieces.iter().fold(0, |most, piece| piece.most.saturating_add(most)), pieces, encoding }
    }
}

impl Lowerer<'_> {
    /// If the text must `last` while other code runs, none of its pieces is in a variable.
    pub fn text(&mut self, expr: &Expr, last: bool) -> Text {
        let Repr::Text { capacity, encoding } = expr.repr else { unreachable!("{:?} is not a text", expr.repr) };
        let text = match &expr.kind {
            ExprKind::Text(bytes) => self.literal(bytes, encoding),
            ExprKind::Load(place) => {
                let start = self.locate(place);
                self.measure(start, capacity, encoding, false)
            }
            ExprKind::Call(call) => {
                let result = self.reserve(expr.repr.size());
                self.call(call, expr, Some(result));
                self.measure(result, capacity, encoding, true)
            }
            ExprKind::Convert(operand) => self.text_conversion(operand, capacity, encoding),
            ExprKind::Select { condition, then, otherwise } => {
                let (condition, length) = (self.scalar(condition), self.names.variable(Cell::I32));
                let start = self.choose(condition, Cell::I32, |this, holds| {
                    let text = this.text(if holds { then } else { otherwise }, false);
                    let text = this.cut(text, capacity);
                    let slice = this.slice(text);
                    this.store(length, slice[1]);
                    slice[0]
                });
                let piece =
                    Piece { start: Address::pointer(start), length: self.load(length), most: capacity, own: false };
                Text::of(vec![piece], encoding)
            }
            ExprKind::After(statements, value) => {
                self.statements(statements);
                self.text(value, false)
            }
            ExprKind::Builtin(builtin, arguments) => Text::of(self.text_function(*builtin, arguments), encoding),
            _ => unreachable!("no operator gives a text"),
        };
        let text = self.cut(text, capacity);
        let must_join = text.pieces.len() > MOST_PIECES || last && !text.pieces.iter().all(|piece| piece.own);
        if must_join { Text::of(vec![self.join(&text)], encoding) } else { text }
    }

    fn text_conversion(&mut self, operand: &Expr, capacity: u32, encoding: Encoding) -> Text {
        let text = match operand.repr {
            Repr::Scalar(scalar) => {
                let value = self.scalar(operand);
                let ascii = self.format(value, scalar);
                if encoding == Encoding::Utf16 { ascii } else { Text { encoding, ..ascii } }
            }
            _ => self.text(operand, false),
        };
        if text.encoding == encoding { text } else { self.transcode(text, encoding, capacity) }
    }

    fn literal(&mut self, bytes: &[u8], encoding: Encoding) -> Text {
        let unit = encoding.unit() as usize;
        let length = bytes.chunks_exact(unit).take_while(|unit| unit.iter().any(|&byte| byte != 0)).count();
        let start = Address::new(Base::Static, self.tables.constants.add(bytes));
        Text::own(start, (length as u32).into(), length as u32, encoding)
    }

    /// The text that a terminator ends.
    fn measure(&mut self, start: Address, capacity: u32, encoding: Encoding, own: bool) -> Text {
        let arguments = vec![self.pointer_to(start), capacity.into()];
        let length =
            self.invoke(Target::Routine(Routine::Length(encoding.unit())), arguments, Some(Ty::I32), self.span);
        Text::of(vec![Piece { start, length, most: capacity, own }], encoding)
    }

    pub fn cut(&mut self, mut text: Text, capacity: u32) -> Text {
        if text.most <= capacity {
            return text;
        }
        let (mut room, mut surely_free) = (Value::from(capacity), capacity);
        for piece in &mut text.pieces {
            if piece.most > surely_free {
                piece.length = self.binary(Binary::Min(Sign::Unsigned), piece.length, room);
                piece.most = piece.most.min(capacity);
            }
            room = self.binary(Binary::Subtract, room, piece.length);
            surely_free = surely_free.saturating_sub(piece.most);
        }
        Text { most: capacity, ..text }
    }

    /// Copies the pieces to a temporary.
    fn join(&mut self, text: &Text) -> Piece {
        let start = self.reserve(text.most.saturating_mul(text.encoding.unit()));
        Piece { start, length: self.write_pieces(start, text), most: text.most, own: true }
    }

    pub fn single(&mut self, text: Text) -> Piece {
        if let [piece] = text.pieces[..] { piece } else { self.join(&text) }
    }

    /// The address and length of the text in one piece.
    pub fn slice(&mut self, text: Text) -> [Value; 2] {
        let piece = self.single(text);
        [self.pointer_to(piece.start), piece.length]
    }

    /// The address `units` after `start`, which is at most `most`.
    pub fn advance(&mut self, start: Address, units: Value, most: u32, encoding: Encoding) -> Address {
        let bytes = self.binary(Binary::Multiply, units, encoding.unit());
        self.indexed(start, bytes, most.saturating_mul(encoding.unit()))
    }

    /// Gives the length of what it wrote.
    fn write_pieces(&mut self, start: Address, text: &Text) -> Value {
        text.pieces.iter().fold(Value::ZERO, |written, piece| {
            let to = self.advance(start, written, text.most, text.encoding);
            let size = self.binary(Binary::Multiply, piece.length, text.encoding.unit());
            self.copy(to, piece.start, size);
            self.binary(Binary::Add, written, piece.length)
        })
    }

    pub fn store_text(&mut self, to: Address, capacity: u32, text: Text) {
        let mut text = self.cut(text, capacity);
        let (encoding, unit) = (text.encoding, text.encoding.unit());
        // The first piece may overlap, as in `s := CONCAT(s, t)`. The others must outlast the copies before them.
        let size = |units: u32| units.saturating_mul(unit);
        let at_risk = |piece: &Piece| !piece.own && piece.start.may_overlap(size(piece.most), &to, size(capacity));
        if text.pieces.iter().skip(1).any(at_risk) {
            text.pieces = vec![self.join(&text)];
        }
        let length = self.write_pieces(to, &text);
        let end = self.advance(to, length, capacity, encoding);
        self.store(end.cell(Cell::raw(unit)), Value::ZERO);
    }
}

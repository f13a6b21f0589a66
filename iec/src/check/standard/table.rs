//! The names of the standard functions, and of their inputs.

use std::fmt;
use std::ops::RangeInclusive;

use softpio_tags::Scalar;

use crate::Math;
use crate::check::Checker;
use crate::check::ty::Ty;
use crate::syntax::ast::{self, BinaryOp as Op};
use crate::tree::{BinaryOp, Builtin, UnaryOp};

#[derive(Clone, Debug)]
pub struct Standard {
    pub(super) kind: Kind,
    pub(super) pins: Pins,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Operator(Op),
    Comparison(Op),
    Unary(ast::UnaryOp),
    Move,
    Abs,
    Maths(UnaryOp),
    Atan2,
    Truncate(Option<Scalar>),
    Shift(BinaryOp),
    Extreme(BinaryOp),
    Limit,
    Select,
    Multiplex,
    /// With whether it is the one for WSTRING.
    Text(Builtin, bool),
    Convert(Option<Ty>, Ty),
    Bcd {
        encode: bool,
        to: Scalar,
    },
    DateAndTime,
    Now(Scalar),
    Address,
    BitAddress,
    Size(Option<Scalar>),
    Bound {
        upper: bool,
    },
    IsValidReference,
    Memory(Builtin),
    New,
    Delete,
    QueryInterface,
    QueryPointer,
    PouName,
    Fault,
}

/// The inputs, apart by blanks. One with several names has them apart by `|`. A last `…` stands for more inputs
/// that are numbered like the one before it, and a last `?` makes the input before it optional.
#[derive(Clone, Copy, Debug)]
pub struct Pins(&'static str);

impl Pins {
    fn named(self) -> impl Iterator<Item = &'static str> {
        self.0.split_whitespace().filter(|pin| !matches!(*pin, "…" | "?"))
    }

    pub fn counts(self) -> RangeInclusive<usize> {
        let named = self.named().count();
        named - usize::from(self.0.ends_with('?'))..=if self.0.ends_with('…') { usize::MAX } else { named }
    }

    pub fn position(self, name: &str) -> Option<usize> {
        let number = |name: &str| name.to_ascii_uppercase().strip_prefix("IN")?.parse::<usize>().ok();
        self.named().position(|pin| pin.split('|').any(|known| known.eq_ignore_ascii_case(name))).or_else(|| {
            let (position, last) = self.named().enumerate().last().filter(|_| self.0.ends_with('…'))?;
            position.checked_add(number(name)?)?.checked_sub(last.split('|').find_map(number)?)
        })
    }
}

impl fmt::Display for Pins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> =
            self.0.split_whitespace().filter(|pin| *pin != "?").filter_map(|pin| pin.split('|').next()).collect();
        write!(f, "({})", names.join(", "))
    }
}

const ONE: &str = "IN|IN1";
const TWO: &str = "IN1 IN2";
const MANY: &str = "IN1 IN2 …";
const SHIFT: &str = "IN|IN1 N|IN2";
const END: &str = "STR|IN SIZE|L";
const CUT: &str = "STR|IN LEN|L POS|P";

/// The text functions. Each also has a twin for WSTRING, with a W before its name.
const TEXT: [(&str, Builtin, &str); 9] = [
    ("LEN", Builtin::Len, "STR|IN"),
    ("CONCAT", Builtin::Concat, "STR1|IN1 STR2|IN2 …"),
    ("FIND", Builtin::Find, "STR1|IN1 STR2|IN2"),
    ("LEFT", Builtin::Left, END),
    ("RIGHT", Builtin::Right, END),
    ("MID", Builtin::Mid, CUT),
    ("INSERT", Builtin::Insert, "STR1|IN1 STR2|IN2 POS|P"),
    ("DELETE", Builtin::Delete, CUT),
    ("REPLACE", Builtin::Replace, "STR1|IN1 STR2|IN2 L P"),
];

/// Each row has a function's names, apart by blanks.
const FUNCTIONS: &[(&str, Kind, &str)] = &[
    ("ADD ADD_TIME ADD_TOD_TIME ADD_DT_TIME ADD_LTIME", Kind::Operator(Op::Add), MANY),
    (
        "SUB SUB_TIME SUB_DATE_DATE SUB_TOD_TIME SUB_TOD_TOD SUB_DT_TIME SUB_DT_DT SUB_LTIME",
        Kind::Operator(Op::Subtract),
        TWO,
    ),
    ("MUL MUL_TIME MULTIME", Kind::Operator(Op::Multiply), MANY),
    ("DIV DIV_TIME DIVTIME", Kind::Operator(Op::Divide), TWO),
    ("MOD", Kind::Operator(Op::Modulo), TWO),
    ("EXPT", Kind::Operator(Op::Power), TWO),
    ("AND", Kind::Operator(Op::And), MANY),
    ("OR", Kind::Operator(Op::Or), MANY),
    ("XOR", Kind::Operator(Op::Xor), MANY),
    ("GT", Kind::Comparison(Op::Greater), MANY),
    ("GE", Kind::Comparison(Op::GreaterOrEqual), MANY),
    ("EQ", Kind::Comparison(Op::Equal), MANY),
    ("LE", Kind::Comparison(Op::LessOrEqual), MANY),
    ("LT", Kind::Comparison(Op::Less), MANY),
    ("NE", Kind::Comparison(Op::NotEqual), TWO),
    ("NOT", Kind::Unary(ast::UnaryOp::Not), ONE),
    ("NEG", Kind::Unary(ast::UnaryOp::Negate), ONE),
    ("MOVE", Kind::Move, ONE),
    ("ABS", Kind::Abs, ONE),
    ("SQRT", Kind::Maths(UnaryOp::Sqrt), ONE),
    ("LN", Kind::Maths(UnaryOp::Math(Math::Ln)), ONE),
    ("LOG", Kind::Maths(UnaryOp::Math(Math::Log)), ONE),
    ("EXP", Kind::Maths(UnaryOp::Math(Math::Exp)), ONE),
    ("SIN", Kind::Maths(UnaryOp::Math(Math::Sin)), ONE),
    ("COS", Kind::Maths(UnaryOp::Math(Math::Cos)), ONE),
    ("TAN", Kind::Maths(UnaryOp::Math(Math::Tan)), ONE),
    ("ASIN", Kind::Maths(UnaryOp::Math(Math::Asin)), ONE),
    ("ACOS", Kind::Maths(UnaryOp::Math(Math::Acos)), ONE),
    ("ATAN", Kind::Maths(UnaryOp::Math(Math::Atan)), ONE),
    ("ATAN2", Kind::Atan2, "Y|IN1 X|IN2"),
    ("TRUNC", Kind::Truncate(None), ONE),
    ("SHL", Kind::Shift(BinaryOp::ShiftLeft), SHIFT),
    ("SHR", Kind::Shift(BinaryOp::ShiftRight), SHIFT),
    ("ROL", Kind::Shift(BinaryOp::RotateLeft), SHIFT),
    ("ROR", Kind::Shift(BinaryOp::RotateRight), SHIFT),
    ("MIN", Kind::Extreme(BinaryOp::Min), MANY),
    ("MAX", Kind::Extreme(BinaryOp::Max), MANY),
    ("LIMIT", Kind::Limit, "MN|IN1 IN|IN2 MX|IN3"),
    ("SEL", Kind::Select, "G IN0 IN1"),
    ("MUX", Kind::Multiplex, "K IN0 …"),
    ("CONCAT_DATE_TOD", Kind::DateAndTime, TWO),
    ("TIME", Kind::Now(Scalar::Time), ""),
    ("LTIME", Kind::Now(Scalar::LTime), ""),
    ("ADR REF", Kind::Address, ONE),
    ("BITADR", Kind::BitAddress, ONE),
    ("SIZEOF", Kind::Size(None), ONE),
    ("XSIZEOF", Kind::Size(Some(Scalar::ULInt)), ONE),
    ("LOWER_BOUND", Kind::Bound { upper: false }, "ARR DIM"),
    ("UPPER_BOUND", Kind::Bound { upper: true }, "ARR DIM"),
    ("__ISVALIDREF", Kind::IsValidReference, ONE),
    ("__MEMCOPY", Kind::Memory(Builtin::MemoryCopy), "TO FROM SIZE"),
    ("__MEMFILL", Kind::Memory(Builtin::MemoryFill), "TO VALUE SIZE"),
    ("__COMPARE_AND_SWAP", Kind::Memory(Builtin::CompareAndSwap), "ADDRESS OLD NEW"),
    ("__NEW", Kind::New, "TYPE COUNT ?"),
    ("__DELETE", Kind::Delete, ONE),
    ("__QUERYINTERFACE", Kind::QueryInterface, TWO),
    ("__QUERYPOINTER", Kind::QueryPointer, TWO),
    ("__FAULT", Kind::Fault, "MESSAGE"),
    ("__POUNAME", Kind::PouName, ""),
];

/// The name and the inputs of each function but the conversions.
pub fn signatures<'n>() -> impl Iterator<Item = (&'n str, Pins)> {
    let functions = FUNCTIONS.iter().flat_map(|(names, _, pins)| names.split(' ').map(|name| (name, Pins(pins))));
    functions.chain(TEXT.map(|(name, _, pins)| (name, Pins(pins))))
}

impl Checker<'_> {
    pub(in crate::check) fn standard_named(&self, name: &str) -> Option<Standard> {
        let name = name.to_ascii_uppercase();
        let standard = |kind, pins| Standard { kind, pins: Pins(pins) };
        let row = FUNCTIONS.iter().find(|(names, ..)| names.split(' ').any(|known| known == name));
        let text = || TEXT.iter().find(|(known, ..)| name.strip_prefix('W').unwrap_or(&name) == *known);
        (row.map(|(_, kind, pins)| standard(kind.clone(), *pins)))
            .or_else(|| text().map(|&(_, builtin, pins)| standard(Kind::Text(builtin, name.starts_with('W')), pins)))
            .or_else(|| self.conversion_named(&name).map(|kind| standard(kind, ONE)))
    }

    /// `INT_TO_REAL`, `TO_REAL`, `TRUNC_INT`, `REAL_TRUNC_INT`, `WORD_BCD_TO_UINT` or `UINT_TO_BCD_WORD`.
    fn conversion_named(&self, name: &str) -> Option<Kind> {
        let integer = |name: &str| Scalar::from_name(name).filter(|scalar| scalar.is_integer());
        if let Some((from, to)) = name.split_once("TRUNC_") {
            return matches!(from, "" | "REAL_" | "LREAL_").then_some(Kind::Truncate(Some(integer(to)?)));
        }
        let (from, to) = name.strip_prefix("TO_").map(|to| ("ANY", to)).or_else(|| name.split_once("_TO_"))?;
        // CODESYS's INT_TO_BCD is Util's, which gives one byte.
        let plain = (to == "BCD" && self.dialect == crate::Dialect::Iec).then(|| {
            if from.contains("SINT") {
                "BYTE"
            } else if from.contains("DINT") {
                "DWORD"
            } else {
                "WORD"
            }
        });
        if let Some(to) = to.strip_prefix("BCD_").or(plain) {
            return (from == "ANY" || integer(from).is_some()).then_some(Kind::Bcd { encode: true, to: integer(to)? });
        }
        // CODESYS's BCD_TO_INT is Util's, which takes one byte.
        if from.strip_suffix("_BCD").is_some_and(|from| integer(from).is_some())
            || from == "BCD" && (to != "INT" || self.dialect == crate::Dialect::Iec)
        {
            return Some(Kind::Bcd { encode: false, to: integer(to)? });
        }
        let elementary = |name| self.elementary_type(name).map(|ty| if ty == Ty::Bit { Ty::BOOL } else { ty });
        let from = Some(elementary(from)?).filter(|from| !matches!(from, Ty::Any(_)));
        Some(Kind::Convert(from, elementary(to).filter(|to| !matches!(to, Ty::Any(_)))?))
    }
}

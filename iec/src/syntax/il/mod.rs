//! Instruction List.

mod lower;

pub(crate) use lower::lower;

use super::ast::{AssignOp, BinaryOp, Expr, Name, Path};

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub operator: Operator,
    /// The operator or label as it was spelled.
    pub name: Name,
    pub operands: Vec<Expr>,
    /// A `(` follows the operator.
    pub defers: bool,
}

/// A `bool` is the `N` that negates. An `Option<bool>` is the value that the accumulator must have, if any.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operator {
    Label,
    Load(bool),
    Store(AssignOp, bool),
    Binary(BinaryOp, bool),
    Not,
    Close,
    Jump(Option<bool>),
    Call(Option<bool>),
    Return(Option<bool>),
    /// A function whose first input is the accumulator, or an input of the block that the operand names.
    Function(Path),
    /// A function with named arguments. The operand is the whole call.
    FormalCall,
}

impl Operator {
    pub fn spelled(text: &str) -> Option<Self> {
        use BinaryOp::*;
        Some(match text.to_ascii_uppercase().as_str() {
            "LD" => Self::Load(false),
            "LDN" => Self::Load(true),
            "ST" => Self::Store(AssignOp::Store, false),
            "STN" => Self::Store(AssignOp::Store, true),
            "S" => Self::Store(AssignOp::Set, false),
            "R" => Self::Store(AssignOp::Reset, false),
            "AND" | "&" => Self::Binary(And, false),
            "ANDN" => Self::Binary(And, true),
            "OR" => Self::Binary(Or, false),
            "ORN" => Self::Binary(Or, true),
            "XOR" => Self::Binary(Xor, false),
            "XORN" => Self::Binary(Xor, true),
            "ADD" => Self::Binary(Add, false),
            "SUB" => Self::Binary(Subtract, false),
            "MUL" => Self::Binary(Multiply, false),
            "DIV" => Self::Binary(Divide, false),
            "MOD" => Self::Binary(Modulo, false),
            "GT" => Self::Binary(Greater, false),
            "GE" => Self::Binary(GreaterOrEqual, false),
            "EQ" => Self::Binary(Equal, false),
            "NE" => Self::Binary(NotEqual, false),
            "LE" => Self::Binary(LessOrEqual, false),
            "LT" => Self::Binary(Less, false),
            "NOT" => Self::Not,
            ")" => Self::Close,
            "JMP" => Self::Jump(None),
            "JMPC" => Self::Jump(Some(true)),
            "JMPCN" | "JMPN" => Self::Jump(Some(false)),
            "CAL" => Self::Call(None),
            "CALC" => Self::Call(Some(true)),
            "CALCN" | "CALN" => Self::Call(Some(false)),
            "RET" => Self::Return(None),
            "RETC" => Self::Return(Some(true)),
            "RETCN" | "RETN" => Self::Return(Some(false)),
            _ => return None,
        })
    }
}

//! Expressions.

use softpio_tags::{Scalar, Span, Width};

use super::{Name, Path, TypeSpec};

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Literal(Literal),
    /// Also `NULL`, a temporary made by [`Let`](super::StatementKind::Let), an operator word that is called, as in
    /// `MOD(a, b)`, and a type's name as an argument, as in `SIZEOF(INT)`.
    Name(Name),
    /// `.name`: a global, whatever hides it.
    Global(Name),
    /// `Colour#red`.
    EnumMember(Path, Name),
    /// A direct address as it was spelled, such as `%IX0.3`.
    Address(String),
    /// A type that is more than a name, as the argument of `SIZEOF` or `__NEW`: `POINTER TO INT`.
    Type(Box<TypeSpec>),
    /// `THIS` without its `^`.
    This,
    /// `SUPER` without its `^`.
    Super,
    /// `base.name`. The name may be a constant that selects a bit.
    Member(Box<Expr>, Name),
    /// `base.%B1`. Plain `base.3` has the width of a bit.
    Part(Box<Expr>, Width, u32),
    Index(Box<Expr>, Vec<Expr>),
    Deref(Box<Expr>),
    Call(Box<Expr>, Vec<Argument>),
    /// A minus before a number without a type is part of the literal instead.
    Unary(UnaryOp, Box<Expr>),
    /// Operations applied strictly from left to right: `a + b - c` is `(a + b) - c`. There is at least one.
    Binary(Box<Expr>, Vec<Operation>),
    /// `target := value`, whose value is the target's. If the value of an `S=` or `R=` is itself an `S=` or `R=`,
    /// both test the innermost value.
    Assign(Box<Expr>, AssignOp, Box<Expr>),
    /// `[1, 2, 3(0)]`, in initial values.
    Array(Vec<ArrayElement>),
    /// `(x := 1, y := 2)`, in initial values.
    Struct(Vec<(Name, Expr)>),
    /// Something that has been reported already.
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    /// With the type of its prefix, as in `DWORD#16#FF`, which may be BOOL or a real. The range is not checked.
    Integer(i128, Option<Scalar>),
    Real(f64, Option<Scalar>),
    /// Nanoseconds. `T#` gives [`Scalar::Time`] in both dialects. The range is not checked.
    Time(i128, Scalar),
    /// With its escapes resolved.
    String(String, StringKind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StringKind {
    Narrow,
    Utf8,
    Wide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Not,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub op: BinaryOp,
    /// The operator's place.
    pub span: Span,
    pub operand: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Power,
    Multiply,
    Divide,
    Modulo,
    Add,
    Subtract,
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    AndThen,
    Xor,
    Or,
    OrElse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssignOp {
    /// `:=`
    Store,
    /// `S=`
    Set,
    /// `R=`
    Reset,
    /// `REF=`
    Bind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    Positional(Expr),
    /// `name := value`. The value may be left out.
    Input {
        name: Name,
        value: Option<Expr>,
    },
    /// `name => target` or `NOT name => target`. The target may be left out.
    Output {
        name: Name,
        negated: bool,
        target: Option<Expr>,
    },
}

/// `value`, `count(value)` or `count()`. A count that is a name, `N(0)`, arrives as a call in `value`.
#[derive(Clone, Debug, PartialEq)]
pub struct ArrayElement {
    pub count: Option<Expr>,
    pub value: Option<Expr>,
}

//! Statements.

use std::ops::RangeInclusive;
use std::sync::Arc;

use softpio_tags::Span;

use super::{Expr, Place};

#[derive(Clone, Debug, PartialEq)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
    /// The rung or step that it came from, such as `Conveyor, network 3`, for a fault to name.
    pub origin: Option<Arc<str>>,
    /// It is the first of those made from one statement of the source, so a debugger stops before it.
    pub starts_line: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StmtKind {
    /// Evaluates the value, then the place. Both have one [`Repr`](super::Repr), except that a text of the same
    /// encoding may have any capacity and is cut to fit. The value may overlap the place.
    Assign(Place, Expr),
    /// Drops the value, if there is one.
    Evaluate(Expr),
    /// Runs the first branch whose condition holds.
    If {
        branches: Vec<(Expr, Vec<Stmt>)>,
        otherwise: Vec<Stmt>,
    },
    /// The selector is an integer of 32 or 64 bits. The ranges are within its scalar, and do not overlap.
    Case {
        selector: Expr,
        arms: Vec<CaseArm>,
        otherwise: Vec<Stmt>,
    },
    While {
        condition: Expr,
        body: Vec<Stmt>,
    },
    Repeat {
        body: Vec<Stmt>,
        until: Expr,
    },
    For(Box<ForLoop>),
    /// Leaves the innermost loop.
    Exit,
    /// Goes to the innermost loop's step or test.
    Continue,
    Return,
    /// Unique in its function.
    Label(LabelId),
    /// Forward or backward, to a label in this list of statements or in one that encloses it.
    Jump(LabelId),
    /// Stops the application with this message.
    Fault(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LabelId(pub u32);

#[derive(Clone, Debug, PartialEq)]
pub struct CaseArm {
    pub labels: Vec<RangeInclusive<i128>>,
    pub body: Vec<Stmt>,
}

/// ```text
/// counter := start;
/// WHILE (IF step >= 0 THEN counter <= end ELSE counter >= end) DO body; counter := counter + step; END_WHILE
/// ```
///
/// The counter's place, `end` and `step` are evaluated each time that they appear there, and the body may change all
/// three.
#[derive(Clone, Debug, PartialEq)]
pub struct ForLoop {
    /// An integer of any width. The sum wraps to it.
    pub counter: Place,
    /// Of the counter's scalar.
    pub start: Expr,
    /// An integer of 32 or 64 bits. The counter is converted to its scalar for the test and the sum.
    pub end: Expr,
    /// As wide as `end`, but it may be signed where `end` is not.
    pub step: Expr,
    pub body: Vec<Stmt>,
}

impl Stmt {
    pub fn new(kind: StmtKind, span: Span) -> Self {
        Self { kind, span, origin: None, starts_line: false }
    }

    pub fn assign(place: Place, value: Expr) -> Self {
        let span = value.span;
        Self::new(StmtKind::Assign(place, value), span)
    }

    pub fn evaluate(value: Expr) -> Self {
        let span = value.span;
        Self::new(StmtKind::Evaluate(value), span)
    }

    pub fn when(condition: Expr, then: Vec<Self>) -> Self {
        let span = condition.span;
        Self::new(StmtKind::If { branches: vec![(condition, then)], otherwise: Vec::new() }, span)
    }
}

//! The typed tree: what the checker makes of all five languages, and all that the code generator sees.
//!
//! Nothing in it is implicit. Names have become addresses, offsets and locals. Every promotion and conversion is a
//! node. Instances, in-outs, references and interfaces are plain 32-bit addresses, of [`Repr::ADDRESS`]. A call of a
//! block has become stores to its inputs, a call, and loads from its outputs.
//!
//! Everything is evaluated once, in the order in which its node lists it, unless the node says otherwise.

mod expr;
mod place;
mod stmt;
mod visit;

use std::sync::Arc;

pub use expr::{BinaryOp, Builtin, Call, Callee, Comparison, Expr, ExprKind, UnaryOp};
pub use place::{Place, PlaceKind};
use softpio_tags::{Encoding, Scalar, Span};
pub use stmt::{CaseArm, ForLoop, LabelId, Stmt, StmtKind};
pub use visit::{Visitor, walk_expr, walk_place, walk_stmt};

use crate::Dialect;

/// A whole application.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Decides REAL division by zero, rounding and text conversions. All else is in the tree.
    pub dialect: Dialect,
    /// Some may be unreachable from the entry points.
    pub functions: Vec<Function>,
    pub dispatches: Vec<Dispatch>,
    /// The initial content of memory from address 0. Its length is the end of static data, a multiple of 16.
    pub image: Vec<u8>,
    /// One function without parameters for each of [`Program::instances`](crate::Program::instances).
    pub instances: Vec<FunctionId>,
    /// Runs once on a fresh image: `(init_retains: BOOL, in_copy_code: BOOL)`.
    pub start_up: Option<FunctionId>,
    /// Runs before an application is reset or replaced, except by an online change. It has no parameters.
    pub shut_down: Option<FunctionId>,
    /// Runs last in an online change. It has no parameters.
    pub after_online_change: Option<FunctionId>,
    pub hooks: Vec<BlockHooks>,
}

/// What an online change calls on an instance whose layout changes. Each takes the instance's address.
#[derive(Clone, Debug)]
pub struct BlockHooks {
    /// The name of the block's [`Record`](softpio_tags::Record).
    pub block: String,
    /// Runs `FB_Exit(TRUE)` on the old instance.
    pub exit: Option<FunctionId>,
    /// Runs `FB_Reinit()` on the new one.
    pub reinit: Option<FunctionId>,
}

/// An index into [`Module::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

/// An index into [`Module::dispatches`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DispatchId(pub u32);

/// An index into [`Function::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(pub u32);

/// One virtual method. The first argument of a call is an instance, whose first four bytes hold its class: a small
/// number from 1. A null instance, a wild one, or a class that is not listed is a fault.
#[derive(Clone, Debug, Default)]
pub struct Dispatch {
    /// Each class with its function, in rising order of class. All have the same signature. There may be none.
    pub targets: Vec<(u32, FunctionId)>,
}

/// A function, or the body, a method, an action or an accessor of a block or program. It may be recursive.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// Such as `Valve.Open`.
    pub name: String,
    /// The first locals are the parameters. All are passed by value, texts and aggregates too.
    pub parameters: u32,
    /// Apart from parameters, they are all zero at the start of each call.
    pub locals: Vec<Local>,
    /// The local whose value a call gives.
    pub result: Option<LocalId>,
    pub body: Vec<Stmt>,
    /// The host supplies it under its name, and it has no body. Its parameters and result are scalars.
    pub external: bool,
    /// It is part of softpio's own library, or made by the compiler, so its spans are in no file of the user's. A
    /// fault inside belongs to the line that called it.
    pub built_in: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub repr: Repr,
    /// For a debugger, and only under [`Options::instrument`](crate::Options::instrument).
    pub debug: Option<Arc<LocalDebug>>,
}

#[derive(Clone, Debug)]
pub struct LocalDebug {
    /// `THIS` for the instance of a block.
    pub name: String,
    pub ty: softpio_tags::Type,
    /// The local holds the variable's address.
    pub indirect: bool,
}

/// How a value is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Repr {
    /// A value is always within its scalar's range, and a BOOL is 0 or 1. A time or date is an integer of its size
    /// and sign, except when it is converted to or from text.
    Scalar(Scalar),
    /// At most `capacity` units, then a zero unit. Memory that lacks the zero reads as `capacity` units.
    Text { capacity: u32, encoding: Encoding },
    /// An array, structure or instance, which can only be copied. It needs an alignment of 8 at most.
    Bytes { size: u32 },
    /// The result of a call that has none.
    Nothing,
}

impl Repr {
    pub const BOOL: Self = Self::Scalar(Scalar::Bool);
    pub const ADDRESS: Self = Self::Scalar(Scalar::DWord);

    pub fn size(self) -> u32 {
        match self {
            Self::Scalar(scalar) => scalar.size(),
            Self::Text { capacity, encoding } => (capacity + 1) * encoding.unit(),
            Self::Bytes { size } => size,
            Self::Nothing => 0,
        }
    }

    pub fn scalar(self) -> Option<Scalar> {
        match self {
            Self::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }
}

impl From<Scalar> for Repr {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}

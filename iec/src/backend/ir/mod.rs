//! The low-level form of a program: lists of simple instructions inside structured control flow.
//!
//! A [`Temp`] is assigned once. What changes lives in a cell that is loaded and stored, whether in memory or, as a
//! [`Base::Variable`], in a register. So what is known about a value stays true, and only cells need invalidating.

mod access;
mod evaluate;
mod op;
mod rename;
mod routine;
mod vector;
mod walk;

pub use access::{Access, Address, Base, Cell};
pub use op::{Binary, Op, Sign, Temp, Ty, Unary, Value};
pub use rename::Renamer;
pub use routine::{Routine, Target};
pub use vector::{LANES, Vector};
pub use walk::{contains, escapes, last_uses, size, walk, walk_mut};

pub type Block = Vec<Inst>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// An index into [`Executable::sites`](crate::Executable::sites).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteId(pub u32);

impl SiteId {
    /// For what cannot fault, or was made by the compiler and is left out of reports.
    pub const NONE: Self = Self(0);
}

/// Numbers the temporaries, variables and labels of one function.
#[derive(Clone, Debug, Default)]
pub struct Names(u32);

impl Names {
    pub fn count(&self) -> usize {
        self.0 as usize
    }

    fn next(&mut self) -> u32 {
        self.0 += 1;
        self.0 - 1
    }

    pub fn temp(&mut self, ty: Ty) -> Temp {
        Temp { id: self.next(), ty }
    }

    pub fn label(&mut self) -> Label {
        Label(self.next())
    }

    pub fn variable(&mut self, cell: Cell) -> Access {
        Address::new(Base::Variable(self.next()), 0).cell(cell)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub parameters: Vec<Temp>,
    pub body: Block,
    /// What it gives when the body ends.
    pub result: Option<Value>,
    pub names: Names,
    /// The bytes of stack that it takes. A part that was split off takes none, and works in its caller's frame.
    pub frame: u32,
    /// Where a stack overflow and the watchdog are reported at its entry.
    pub entry: Option<[SiteId; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Inst {
    Let(Temp, Op),
    Load(Temp, Access, SiteId),
    /// The value is within the cell's range.
    Store(Access, Value, SiteId),
    /// Stores a BOOL into one bit of a byte, without undoing what another task stores into the other bits.
    StoreBit(Access, u8, Value, SiteId),
    Call(Call),
    /// Faults if the value is not zero.
    Check(Value, SiteId),
    /// Faults if the watchdog asks this task to stop.
    Poll(SiteId),
    If(Value, [Block; 2]),
    Switch(Switch),
    Block(Label, Block),
    Loop(Loop),
    /// Goes to the end of an enclosing block or loop.
    Break(Label),
    Vector(Vector),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub target: Target,
    pub arguments: Vec<Value>,
    pub result: Option<Temp>,
    pub site: SiteId,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Switch {
    pub selector: Value,
    /// Disjoint, and in rising order as signed numbers.
    pub cases: Vec<Case>,
    /// The last is the default.
    pub arms: Vec<Block>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Case {
    pub low: i64,
    pub high: i64,
    pub arm: usize,
}

/// Repeats its body until a break. No temporary of the body is used after it.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub label: Label,
    pub body: Block,
    /// It is a FOR loop, which is no way to wait for another task.
    pub counted: bool,
    /// The body is proved to start at most this often.
    pub passes: Option<u64>,
    /// Where the watchdog finds it.
    pub site: SiteId,
}

impl Inst {
    pub fn break_if(condition: impl Into<Value>, label: Label) -> Self {
        Self::If(condition.into(), [vec![Self::Break(label)], Vec::new()])
    }

    pub fn blocks(&self) -> &[Block] {
        match self {
            Self::If(_, sides) => sides,
            Self::Switch(switch) => &switch.arms,
            Self::Block(_, body) | Self::Loop(Loop { body, .. }) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    pub fn blocks_mut(&mut self) -> &mut [Block] {
        match self {
            Self::If(_, sides) => sides,
            Self::Switch(switch) => &mut switch.arms,
            Self::Block(_, body) | Self::Loop(Loop { body, .. }) => std::slice::from_mut(body),
            _ => &mut [],
        }
    }

    /// The label that it opens.
    pub fn label(&self) -> Option<Label> {
        match self {
            Self::Block(label, _) | Self::Loop(Loop { label, .. }) => Some(*label),
            _ => None,
        }
    }

    pub fn defined(&self) -> Option<Temp> {
        match self {
            Self::Let(temp, _) | Self::Load(temp, ..) => Some(*temp),
            Self::Call(call) => call.result,
            _ => None,
        }
    }

    pub fn defined_mut(&mut self) -> Option<&mut Temp> {
        match self {
            Self::Let(temp, _) | Self::Load(temp, ..) => Some(temp),
            Self::Call(call) => call.result.as_mut(),
            _ => None,
        }
    }

    pub fn access(&self) -> Option<&Access> {
        match self {
            Self::Load(_, access, _) => Some(access),
            _ => self.stored(),
        }
    }

    pub fn access_mut(&mut self) -> Option<&mut Access> {
        match self {
            Self::Load(_, access, _) | Self::Store(access, ..) | Self::StoreBit(access, ..) => Some(access),
            _ => None,
        }
    }

    pub fn stored(&self) -> Option<&Access> {
        match self {
            Self::Store(access, ..) | Self::StoreBit(access, ..) => Some(access),
            _ => None,
        }
    }

    pub fn site_mut(&mut self) -> Option<&mut SiteId> {
        match self {
            Self::Load(.., site) | Self::Store(.., site) | Self::StoreBit(.., site) => Some(site),
            Self::Check(_, site) | Self::Poll(site) => Some(site),
            Self::Call(Call { site, .. }) | Self::Loop(Loop { site, .. }) => Some(site),
            _ => None,
        }
    }

    /// Visits the values that the instruction itself uses, and not those of its blocks.
    pub fn operands(&mut self, mut visit: impl FnMut(&mut Value)) {
        if let Some(Access { address, .. }) = self.access_mut() {
            if let Base::Pointer(pointer) = &mut address.base {
                visit(pointer);
            }
            visit(&mut address.index);
        }
        match self {
            Self::Let(_, op) => op.operands(visit),
            Self::Store(_, value, _) | Self::StoreBit(_, _, value, _) => visit(value),
            Self::Check(value, _) | Self::If(value, _) | Self::Switch(Switch { selector: value, .. }) => visit(value),
            Self::Call(call) => call.arguments.iter_mut().for_each(visit),
            Self::Vector(vector) => vector.operands(visit),
            _ => {}
        }
    }

    pub fn is_loop(&self) -> bool {
        matches!(self, Self::Loop(_))
    }

    /// True for a call that may read or write any memory.
    pub fn is_barrier(&self) -> bool {
        matches!(self, Self::Call(call) if !call.target.is_pure())
    }
}

//! The reference evaluator's values and memory, and what the generator knows while it writes.

use std::rc::Rc;

use softpio_engine::FaultKind;
use softpio_tags::Scalar;

use super::sweeps::Sweep;

/// The capacity of every string variable.
pub const CAPACITY: usize = 20;
/// The elements of an array, and of a buffer.
pub const ARRAY: usize = 8;
pub const BUFFER: usize = 44;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ty {
    Of(Scalar),
    Text,
}

pub const BOOL: Ty = Ty::Of(Scalar::Bool);
pub const DINT: Ty = Ty::Of(Scalar::DInt);

impl Ty {
    pub fn name(self) -> String {
        match self {
            Self::Of(scalar) => scalar.to_string(),
            Self::Text => format!("STRING({CAPACITY})"),
        }
    }

    pub fn zero(self) -> Val {
        match self {
            Self::Of(scalar) if scalar.is_real() => Val::Real(0.0),
            Self::Of(_) => Val::Int(0),
            Self::Text => Val::Text(String::new()),
        }
    }
}

/// A pointer is the number of a cell, and cell 0 is null.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Val {
    Int(i128),
    Real(f64),
    Text(String),
}

impl Val {
    pub fn int(&self) -> i128 {
        if let Self::Int(number) = self { *number } else { panic!("{self:?} is no integer") }
    }

    pub fn real(&self) -> f64 {
        if let Self::Real(number) = self { *number } else { panic!("{self:?} is no real") }
    }

    pub fn text(&self) -> &str {
        if let Self::Text(text) = self { text } else { panic!("{self:?} is no text") }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Real(a), Self::Real(b)) => a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan(),
            _ => self == other,
        }
    }
}

/// Why a statement does not come to its end.
pub enum Stop {
    Exit,
    Continue,
    Return,
    Jump(usize),
    Fault(FaultKind, Option<u32>),
    OutOfFuel,
}

pub struct State {
    pub cells: Vec<Val>,
    /// The first cell of each variable of the running POU.
    pub frame: Vec<usize>,
    pub fuel: u32,
}

impl State {
    pub fn store(&mut self, cell: usize, mut value: Val) {
        if let Val::Text(text) = &mut value {
            text.truncate(CAPACITY);
        }
        self.cells[cell] = value;
    }

    pub fn allocate(&mut self, ty: Ty, count: usize) -> usize {
        self.cells.extend(vec![ty.zero(); count]);
        self.cells.len() - count
    }
}

pub type Eval<T> = Rc<dyn Fn(&mut State) -> Result<T, Stop>>;

/// Source text, and what it means.
#[derive(Clone)]
pub struct Piece<T> {
    pub text: String,
    pub eval: Eval<T>,
}

pub fn piece<T>(text: String, eval: impl Fn(&mut State) -> Result<T, Stop> + 'static) -> Piece<T> {
    Piece { text, eval: Rc::new(eval) }
}

pub type Expr = Piece<Val>;
/// Evaluates to the number of a cell.
pub type Place = Piece<usize>;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Plain,
    /// The number is its lowest index.
    Array(i128),
    /// A longer array, which only sweeps use.
    Buffer(i128),
    Pointer,
    /// A loop counter, which other statements seldom write.
    Counter,
}

#[derive(Clone, Copy)]
pub enum Storage {
    Global(usize),
    /// An index into [`State::frame`].
    Own(usize),
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Ty,
    pub shape: Shape,
    pub storage: Storage,
}

impl Variable {
    pub fn place(&self) -> Place {
        let storage = self.storage;
        piece(self.name.clone(), move |state| match storage {
            Storage::Global(cell) => Ok(cell),
            Storage::Own(slot) => Ok(state.frame[slot]),
        })
    }

    pub fn cells(&self) -> usize {
        match self.shape {
            Shape::Array(_) => ARRAY,
            Shape::Buffer(_) => BUFFER,
            _ => 1,
        }
    }

    pub fn declaration(&self) -> String {
        let (name, ty) = (&self.name, self.ty.name());
        match self.shape {
            Shape::Array(low) | Shape::Buffer(low) => {
                format!("{name} : ARRAY[{low}..{}] OF {ty};", low + self.cells() as i128 - 1)
            }
            Shape::Pointer => format!("{name} : POINTER TO {ty};"),
            _ => format!("{name} : {ty};"),
        }
    }
}

/// A function, or an instance of a block. Its variables are an input, an in-out, the result, and then its own.
#[derive(Clone)]
pub struct Callable {
    pub name: String,
    pub variables: Vec<Variable>,
    /// The cells of an instance.
    pub instance: Option<Vec<usize>>,
    pub body: Eval<()>,
}

pub struct Generator {
    pub random: u64,
    pub lines: Vec<String>,
    /// The types that this program uses. They are few, so that its variables meet often.
    pub types: Vec<Ty>,
    pub variables: Vec<Variable>,
    pub callables: Vec<Callable>,
    /// The counters of the enclosing loops, with the first value of each.
    pub loops: Vec<(Variable, i128)>,
    /// The labels that a jump from here may go to.
    pub labels: Vec<usize>,
    /// One in this many risky operations is left unguarded.
    pub caution: u64,
    pub calls: bool,
    /// One in this many statements that could be a sweep is one.
    pub sweeps: u64,
    pub sweep: Option<Sweep>,
}

impl Generator {
    /// SplitMix64.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.random = self.random.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31) % bound
    }

    pub fn one_in(&mut self, chances: u64) -> bool {
        self.below(chances) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize].clone()
    }

    pub fn any_type(&mut self) -> Ty {
        self.pick(&self.types.clone())
    }

    /// Adds a line, and gives its number.
    pub fn line(&mut self, text: impl Into<String>) -> u32 {
        self.lines.push(text.into());
        self.lines.len() as u32
    }
}

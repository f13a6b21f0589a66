//! The compiled code, and the contract between the compiler and the engine.
//!
//! The module imports one shared memory. Every entry point has the parameters `(now: i64, signal: i32, stack: i32,
//! first: i32, second: i32)`: the cycle's time in nanoseconds, the address of the byte that asks this task to stop,
//! the top of its stack, and two flags for the life-cycle methods.

use std::sync::Arc;

use softpio_tags::Span;

#[derive(Clone, Debug, Default)]
pub struct Executable {
    pub wasm: Vec<u8>,
    /// The bytes that variables and constants take. The tasks' stacks follow them.
    pub memory_size: u32,
    /// The bytes of stack that one task needs.
    pub stack_size: u32,
    /// What memory holds before any code has run: runs of bytes by address, and zero elsewhere.
    pub image: Vec<(u32, Vec<u8>)>,
    pub sites: Vec<Site>,
    /// For each run of code, its offset in `wasm` and its index in `sites`, sorted by offset.
    pub site_offsets: Vec<(u32, u32)>,
}

impl Executable {
    /// The import module of the memory and of the engine's own functions.
    pub const ENGINE: &str = "engine";
    /// The import module of the functions that ST declares as external. They take and give `i64`.
    pub const EXTERNAL: &str = "external";
    /// How many tasks can run at once. Each has one signal byte, below the process image.
    pub const MAX_RUNNERS: u32 = 256;

    /// The site of the instruction at `offset` in `wasm`, then the call sites that it was inlined through.
    pub fn sites_at(&self, offset: u32) -> impl Iterator<Item = &Site> {
        let run = self.site_offsets.partition_point(|&(start, _)| start <= offset).checked_sub(1);
        let site = |index: u32| self.sites.get(index as usize);
        std::iter::successors(run.and_then(|run| site(self.site_offsets[run].1)), move |inner| site(inner.caller?))
    }
}

/// A way into the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    /// One run of the program instance with this index.
    Instance(usize),
    StartUp,
    Exit,
    Reinit,
}

impl Entry {
    /// The name that the module exports it by.
    pub fn export(self) -> String {
        match self {
            Self::Instance(index) => format!("run{index}"),
            Self::StartUp => "start_up".into(),
            Self::Exit => "exit".into(),
            Self::Reinit => "reinit".into(),
        }
    }
}

/// A place in the source where code can fault or call.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    /// The name of the POU or method.
    pub place: Arc<str>,
    /// It is not the user's own code, so a fault is reported where it was called.
    pub library: bool,
    /// What went wrong if the code stops here. `None` for a call.
    pub trap: Option<Trap>,
    /// The call that this code was inlined into.
    pub caller: Option<u32>,
}

/// A check that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trap {
    DivisionByZero,
    /// The smallest integer divided by -1.
    DivisionOverflow,
    LogarithmOfZero,
    /// With the bounds, if they are constant.
    Index(Option<(i64, i64)>),
    /// A null or wild pointer or reference.
    Pointer,
    /// A call through an interface variable that is 0 or damaged.
    Interface,
    StackOverflow,
    Watchdog,
}

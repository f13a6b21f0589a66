//! Compiles source and gets it ready to run.

use std::time::Duration;

use softpio_engine::{Code, Externals, Fault, Machine, Runner, StartUp};
use softpio_iec::{Options, Program};
use softpio_tags::{Sources, Type};
use wasmparser::{FunctionBody, Operator, Parser, Payload, ValType};

pub struct Rig {
    pub sources: Sources,
    pub program: Program,
    pub machine: Machine,
    pub runner: Runner,
}

/// What follows the comment `// library` is a library.
pub fn compile(source: &str, options: &Options) -> (Sources, Program) {
    let mut sources = Sources::default();
    let (own, library) = source.split_once("// library").unwrap_or((source, ""));
    sources.add("test.st", own);
    let library_files = [sources.add("library.st", library)].into();
    let compiled = softpio_iec::compile(&sources, &Options { library_files, ..options.clone() });
    let errors = compiled.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    let errors: Vec<_> = errors.take(3).map(|error| error.render(&sources, false)).collect();
    (sources, compiled.program.unwrap_or_else(|| panic!("{}", errors.join("\n"))))
}

impl Rig {
    pub fn new(source: &str) -> Self {
        Self::with(source, &Options::default(), &Externals::default())
    }

    pub fn with(source: &str, options: &Options, externals: &Externals) -> Self {
        let (sources, program) = compile(source, options);
        let machine = Machine::new(&Code::compile(&program).unwrap(), externals).unwrap();
        let mut runner = machine.runner().unwrap();
        runner.start_up(StartUp::FIRST, Duration::ZERO).unwrap();
        Self { sources, program, machine, runner }
    }

    /// One cycle of the first program.
    pub fn run(&mut self) -> Result<(), Fault> {
        self.runner.run(0, Duration::ZERO)
    }

    pub fn line(&self, fault: &Fault) -> u32 {
        fault.span.and_then(|span| self.sources.position(span)).map_or(0, |position| position.line)
    }

    pub fn bytes(&self, name: &str) -> (Type, Vec<u8>) {
        let tag = self.program.symbols.resolve(name).unwrap();
        let mut bytes = vec![0; tag.bytes().len()];
        self.machine.memory().read(tag.bytes().start, &mut bytes).unwrap();
        (tag.ty, bytes)
    }

    fn functions(&self) -> impl Iterator<Item = FunctionBody<'_>> {
        Parser::new(0).parse_all(&self.program.executable.wasm).filter_map(|payload| match payload.unwrap() {
            Payload::CodeSectionEntry(body) => Some(body),
            _ => None,
        })
    }

    /// The text routines use vectors too, but keep none in a local.
    pub fn has_vector_loop(&self) -> bool {
        self.functions().flat_map(|body| body.get_locals_reader().unwrap()).any(|run| run.unwrap().1 == ValType::V128)
    }

    pub fn has_operator(&self, is_wanted: impl Fn(&Operator<'_>) -> bool) -> bool {
        self.functions().flat_map(|body| body.get_operators_reader().unwrap()).any(|read| is_wanted(&read.unwrap()))
    }

    /// A tag's value as a literal.
    pub fn get(&self, name: &str) -> String {
        let tag = self.program.symbols.resolve(name).unwrap();
        tag.ty.format(&tag.decode(&self.bytes(name).1))
    }
}

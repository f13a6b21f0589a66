//! Whole random applications: globals, functions, blocks and one or two programs.

use std::rc::Rc;

use softpio_tags::Scalar;

use super::model::{BOOL, Callable, DINT, Eval, Generator, Shape, State, Storage, Ty, Val, Variable};
use super::statements::{address, assignment};

pub struct Sample {
    pub source: String,
    pub programs: Vec<Eval<()>>,
    pub state: State,
    /// The tags to compare, with their cells.
    pub watched: Vec<(String, usize)>,
    /// Those that are compared after a fault too. The others may then be in a register.
    pub buffered: Vec<(String, usize)>,
}

pub fn generate(seed: u64) -> Sample {
    use Scalar::*;
    let mut generator = Generator {
        random: seed,
        lines: Vec::new(),
        types: vec![BOOL, DINT],
        variables: Vec::new(),
        callables: Vec::new(),
        loops: Vec::new(),
        labels: Vec::new(),
        caution: if seed.is_multiple_of(4) { 15 } else { u64::MAX },
        calls: true,
        sweeps: if seed.is_multiple_of(3) { 2 } else { 20 },
        sweep: None,
    };
    let others = [SInt, USInt, Int, UInt, UDInt, LInt, ULInt, Byte, DWord, Real, LReal].map(Ty::Of);
    for _ in 0..generator.below(3) {
        let ty = if generator.one_in(5) { Ty::Text } else { generator.pick(&others) };
        generator.types.extend(Some(ty).filter(|ty| !generator.types.contains(ty)));
    }
    let state = State { cells: vec![Val::Int(0)], frame: Vec::new(), fuel: 300_000 };
    let watched = vec![("leaves".into(), 0)];
    let mut sample = Sample { source: String::new(), programs: Vec::new(), state, watched, buffered: Vec::new() };
    generator.globals(&mut sample);
    for number in 0..generator.below(5) {
        generator.callable(number, &mut sample);
    }
    for number in 0..generator.pick(&[1, 1, 2]) {
        generator.program(number, &mut sample);
    }
    Sample { source: generator.lines.join("\n"), ..sample }
}

impl Sample {
    /// Gives a variable that lasts its cells.
    fn keep(&mut self, prefix: &str, variable: &Variable) -> usize {
        let (first, name) = (self.state.allocate(variable.ty, variable.cells()), format!("{prefix}{}", variable.name));
        let elements = |low: i128| (low..).map(|index| format!("{name}[{index}]")).zip(first..first + variable.cells());
        match variable.shape {
            Shape::Array(low) => self.watched.extend(elements(low)),
            Shape::Buffer(low) => self.buffered.extend(elements(low)),
            Shape::Pointer => self.state.cells[first] = Val::Int(0),
            _ => self.watched.push((name, first)),
        }
        first
    }
}

impl Generator {
    fn globals(&mut self, sample: &mut Sample) {
        self.line("VAR_GLOBAL leaves : DINT;");
        // A loop with a pointer in it is optimised less, so some programs have none.
        let pointer = if self.one_in(2) { Shape::Pointer } else { Shape::Plain };
        for ty in self.types.clone() {
            let shapes = [Shape::Array, Shape::Buffer, Shape::Buffer].map(|shape| shape(self.pick(&[0, 1, -2])));
            for shape in [Shape::Plain, Shape::Plain, pointer].into_iter().chain(shapes) {
                let mut variable =
                    Variable { name: format!("g{}", self.variables.len()), ty, shape, storage: Storage::Own(0) };
                let cell = sample.keep("", &variable);
                variable.storage = Storage::Global(cell);
                let mut declaration = variable.declaration();
                if shape != Shape::Pointer {
                    let values: Vec<_> = (0..variable.cells()).map(|_| self.literal(ty)).collect();
                    for (cell, value) in (cell..).zip(&values) {
                        sample.state.cells[cell] = (value.eval)(&mut sample.state).unwrap_or(ty.zero());
                    }
                    let list = values.iter().map(|value| &*value.text).collect::<Vec<_>>().join(", ");
                    let initial = if values.len() > 1 { format!(" := [{list}];") } else { format!(" := {list};") };
                    declaration = declaration.replace(';', &initial);
                }
                self.line(declaration);
                self.variables.push(variable);
            }
        }
        self.line("END_VAR");
    }

    /// Declares more variables of a POU, after those that it has.
    fn own_variables(&mut self, mut variables: Vec<Variable>) -> Vec<Variable> {
        self.line("VAR");
        let counter = self.pick(&[DINT, Ty::Of(Scalar::Int)]);
        for shape in [Shape::Plain, Shape::Plain, Shape::Array(1), Shape::Buffer(1), Shape::Counter, Shape::Counter] {
            let ty = if shape == Shape::Counter { counter } else { self.any_type() };
            let variable =
                Variable { name: format!("v{}", variables.len()), ty, shape, storage: Storage::Own(variables.len()) };
            self.line(variable.declaration());
            variables.push(variable);
        }
        self.line("END_VAR");
        variables
    }

    fn body(&mut self, variables: &[Variable], length: u64, depth: u32) -> Eval<()> {
        let globals = self.variables.len();
        self.variables.extend_from_slice(variables);
        self.calls = !self.one_in(3);
        let body = self.block(length, depth, true);
        self.variables.truncate(globals);
        body
    }

    fn callable(&mut self, number: u64, sample: &mut Sample) {
        let (name, is_block) = (format!("pou{number}"), self.one_in(2));
        let names = ["input", "shared", if is_block { "output" } else { &name }];
        let pin = |(slot, name): (usize, &str)| Variable {
            name: name.into(),
            ty: self.any_type(),
            shape: Shape::Plain,
            storage: Storage::Own(slot),
        };
        let pins: Vec<_> = names.into_iter().enumerate().map(pin).collect();
        let result = pins[2].declaration();
        self.line(if is_block {
            format!("FUNCTION_BLOCK {name} VAR_OUTPUT {result} END_VAR")
        } else {
            format!("FUNCTION {}", result.replace(';', ""))
        });
        self.line(format!("VAR_INPUT {} END_VAR VAR_IN_OUT {} END_VAR", pins[0].declaration(), pins[1].declaration()));
        let (variables, length) = (self.own_variables(pins), self.pick(&[1, 2, 4, 8]));
        let body = self.body(&variables, length, 2);
        self.line(if is_block { "END_FUNCTION_BLOCK" } else { "END_FUNCTION" });
        if !is_block {
            return self.callables.push(Callable { name, variables, instance: None, body });
        }
        for instance in ["a", "b"].map(|letter| format!("{name}{letter}")) {
            self.line(format!("VAR_GLOBAL {instance} : {name}; END_VAR"));
            let cell = |(slot, variable)| if slot == 1 { 0 } else { sample.keep(&format!("{instance}."), variable) };
            let cells = variables.iter().enumerate().map(cell).collect();
            self.callables.push(Callable {
                name: instance,
                variables: variables.clone(),
                instance: Some(cells),
                body: body.clone(),
            });
        }
    }

    fn program(&mut self, number: u64, sample: &mut Sample) {
        self.line(format!("PROGRAM main{number}"));
        let variables = self.own_variables(Vec::new());
        let frame: Vec<_> = variables.iter().map(|variable| sample.keep(&format!("main{number}."), variable)).collect();
        let mut parts = Vec::new();
        for pointer in self.variables.clone().iter().filter(|variable| variable.shape == Shape::Pointer) {
            let target = address(self.lasting_place(pointer.ty));
            parts.push(self.write("{};", assignment(pointer.place(), target)));
        }
        // The longest are split into several functions.
        let length = self.pick(&[3, 6, 6, 10, 10, 15, 15, 60]);
        parts.push(self.body(&variables, length, 3));
        self.line("END_PROGRAM");
        sample.programs.push(Rc::new(move |state| {
            state.frame = frame.clone();
            parts.iter().try_for_each(|part| part(state))
        }));
    }
}

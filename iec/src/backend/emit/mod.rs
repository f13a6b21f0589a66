//! Writes the WebAssembly module.

mod function;
mod memory;
mod ops;
mod routines;
mod switch;
mod vector;

use rustc_hash::FxHashMap;
use wasm_encoder::{
    CodeSection, ConstExpr, EntityType, ExportKind, ExportSection, FunctionSection, GlobalSection, GlobalType,
    ImportSection, MemArg, MemArgTarget, MemoryType, TypeSection, ValType,
};

use super::calls::CallGraph;
use super::ir::{Function, Inst, Target, Ty, Value, walk};
use crate::tree::Module;
use crate::{Entry, Executable};

/// The module's globals. Each task has its own.
#[derive(Clone, Copy)]
enum Global {
    Now,
    Milliseconds,
    Signal,
    /// The start of the current frame. The stack grows down.
    Stack,
    StackLimit,
}

const GLOBALS: [ValType; 5] = [ValType::I64, ValType::I32, ValType::I32, ValType::I32, ValType::I32];

/// The parameters and results.
type Signature = (Vec<ValType>, Vec<ValType>);

/// What a function's code needs to know of the module.
struct Context {
    indexes: FxHashMap<Target, u32>,
    /// No task's stack reaches beyond it.
    memory_limit: u32,
}

fn value_type(ty: Ty) -> ValType {
    match ty {
        Ty::I32 => ValType::I32,
        Ty::I64 => ValType::I64,
        Ty::F32 => ValType::F32,
        Ty::F64 => ValType::F64,
    }
}

fn at(offset: u32) -> MemArg {
    MemArg { offset: offset.into(), align: 0, target: MemArgTarget::Memory(0), ordering: None }
}

#[derive(Default)]
struct Sections {
    types: TypeSection,
    type_indexes: FxHashMap<Signature, u32>,
    imports: ImportSection,
    functions: FunctionSection,
    exports: ExportSection,
    code: CodeSection,
}

impl Sections {
    fn ty(&mut self, signature: Signature) -> u32 {
        *self.type_indexes.entry(signature).or_insert_with_key(|(parameters, results)| {
            self.types.ty().function(parameters.clone(), results.clone());
            self.types.len() - 1
        })
    }

    /// Gives the offset of the body in the code section.
    fn define(&mut self, signature: Signature, body: &wasm_encoder::Function) -> u32 {
        let ty = self.ty(signature);
        self.functions.function(ty);
        (self.code.function(body).byte_len() - body.byte_len()) as u32
    }
}

/// Fills in `wasm` and `site_offsets`.
pub fn emit(
    executable: &mut Executable,
    module: &Module,
    mut functions: Vec<Function>,
    graph: &CallGraph,
    entries: &[(Entry, Option<usize>)],
) {
    let mut sections = Sections::default();
    let memory = MemoryType { minimum: 1, maximum: Some(1 << 16), memory64: false, shared: true, page_size_log2: None };
    sections.imports.import(Executable::ENGINE, "memory", memory);
    let mut targets = outside_targets(&functions, graph, &mut sections, module);
    targets.extend(graph.order.iter().map(|&index| Target::Function(index)));
    let memory_limit = executable.stack_top(Executable::MAX_RUNNERS).min(u32::MAX.into()) as u32;
    let context = Context { indexes: targets.into_iter().zip(0..).collect(), memory_limit };

    for &index in &graph.order {
        let signature = signature(&functions[index]);
        let (body, sites) = function::emit(&mut functions[index], &context);
        let start = sections.define(signature, &body);
        executable.site_offsets.extend(sites.into_iter().map(|(offset, site)| (start + offset, site.0)));
    }
    for (&(entry, function), index) in entries.iter().zip(context.indexes.len() as u32..) {
        let callee = function.map(|function| (context.indexes[&Target::Function(function)], &functions[function]));
        let parameters = [ValType::I64, ValType::I32, ValType::I32, ValType::I32, ValType::I32];
        let start = sections.define((parameters.to_vec(), Vec::new()), &entry_point(callee, executable.stack_size));
        executable.site_offsets.push((start, 0));
        sections.exports.export(&entry.export(), ExportKind::Func, index);
    }

    let mut wasm = wasm_encoder::Module::new();
    let Sections { types, imports, functions, exports, code, .. } = &sections;
    wasm.section(types).section(imports).section(functions).section(&globals()).section(exports).section(code);
    executable.wasm = wasm.finish();
    let code_start = (executable.wasm.len() - code.byte_len()) as u32;
    executable.site_offsets.iter_mut().for_each(|(offset, _)| *offset += code_start);
}

/// Imports the host's functions and defines the routines that the code calls. Gives them in the order of their indexes.
fn outside_targets(functions: &[Function], graph: &CallGraph, sections: &mut Sections, module: &Module) -> Vec<Target> {
    let (mut imported, mut defined) = (Vec::new(), Vec::new());
    let mut note = |inst: &Inst| {
        let Inst::Call(call) = inst else { return };
        let (space, name) = match call.target {
            Target::Function(_) => return,
            target if imported.contains(&target) || defined.contains(&target) => return,
            Target::Routine(routine) => {
                sections.define(routines::signature(routine), &routines::body(routine));
                return defined.push(call.target);
            }
            Target::Engine(service) => (Executable::ENGINE, service.name()),
            Target::External(index) => (Executable::EXTERNAL, module.functions[index].name.as_str()),
        };
        let ty = sections.ty(types(call.arguments.iter().copied(), call.result.map(Value::Temp)));
        sections.imports.import(space, name, EntityType::Function(ty));
        imported.push(call.target);
    };
    graph.order.iter().for_each(|&index| walk(&functions[index].body, &mut note));
    [imported, defined].concat()
}

fn types(parameters: impl Iterator<Item = Value>, result: Option<Value>) -> Signature {
    let ty = |value: Value| value_type(value.ty());
    (parameters.map(ty).collect(), result.into_iter().map(ty).collect())
}

fn signature(function: &Function) -> Signature {
    types(function.parameters.iter().map(|&temp| temp.into()), function.result)
}

fn globals() -> GlobalSection {
    let mut section = GlobalSection::new();
    for val_type in GLOBALS {
        let zero = if val_type == ValType::I64 { ConstExpr::i64_const(0) } else { ConstExpr::i32_const(0) };
        section.global(GlobalType { val_type, mutable: true, shared: false }, &zero);
    }
    section
}

/// Sets the globals, and passes on as many of the last two parameters as the function takes.
fn entry_point(callee: Option<(u32, &Function)>, stack_size: u32) -> wasm_encoder::Function {
    let mut body = wasm_encoder::Function::new([]);
    let mut code = body.instructions();
    if let Some((index, function)) = callee {
        code.local_get(0).global_set(Global::Now as u32);
        code.local_get(0).i64_const(1_000_000).i64_div_u().i32_wrap_i64().global_set(Global::Milliseconds as u32);
        code.local_get(1).global_set(Global::Signal as u32);
        code.local_get(2).i32_const(super::STACK_SLACK.cast_signed()).i32_sub().global_set(Global::Stack as u32);
        code.local_get(2).i32_const(stack_size.cast_signed()).i32_sub().global_set(Global::StackLimit as u32);
        for parameter in (3..).take(function.parameters.len()) {
            code.local_get(parameter);
        }
        code.call(index).return_();
    }
    code.end();
    body
}

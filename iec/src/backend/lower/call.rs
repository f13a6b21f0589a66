//! Calls, and the small functions that stand for a virtual method or an external function.

use super::Lowerer;
use super::expr::{Writes, scalar_of};
use super::locals::result_repr;
use crate::Trap;
use crate::backend::ir::{Address, Case, Cell, Function, Inst, Switch, Target, Ty, Unary, Value};
use crate::tree::{self, Call, Callee, Dispatch, DispatchId, Expr, FunctionId, Repr};

impl<'a> Lowerer<'a> {
    /// A result that is not a scalar goes to `result`.
    pub fn call(&mut self, call: &Call, expr: &Expr, result: Option<Address>) -> Value {
        let (index, callee) = match call.callee {
            Callee::Direct(FunctionId(id)) => (id as usize, self.module.functions.get(id as usize)),
            Callee::Virtual(DispatchId(id)) => {
                (self.module.functions.len() + id as usize, self.signature(&self.module.dispatches[id as usize]))
            }
        };
        let mut arguments = self.arguments(call, callee);
        arguments.extend(result.map(|address| self.pointer_to(address)));
        let ty = expr.repr.scalar().map(Ty::of);
        let Some(callee) = callee else {
            // No block implements the interface.
            self.check(Value::ONE, Trap::Interface, expr.span);
            return Value::Const(ty.unwrap_or(Ty::I32), 0);
        };
        // A call whose result is dropped may say that it gives nothing.
        match result_repr(callee) {
            repr @ (Repr::Text { .. } | Repr::Bytes { .. }) if result.is_none() => {
                let dropped = self.reserve(repr.size());
                arguments.push(self.pointer_to(dropped));
                self.invoke(Target::Function(index), arguments, None, expr.span)
            }
            repr => self.invoke(Target::Function(index), arguments, repr.scalar().map(Ty::of), expr.span),
        }
    }

    fn signature(&self, dispatch: &Dispatch) -> Option<&'a tree::Function> {
        dispatch.targets.first().map(|&(_, FunctionId(id))| &self.module.functions[id as usize])
    }

    /// Evaluates the arguments in their order, and gives them in the parameters'.
    fn arguments(&mut self, call: &Call, callee: Option<&tree::Function>) -> Vec<Value> {
        let last_writer = call.arguments.iter().enumerate().skip(1).rfind(|(_, (_, value))| Writes::in_exprs([value]));
        let mut passed = Vec::new();
        for (n, (parameter, argument)) in call.arguments.iter().enumerate() {
            let last = last_writer.is_some_and(|(writer, _)| n < writer);
            match callee.map_or(argument.repr, |callee| callee.locals[*parameter as usize].repr) {
                Repr::Text { capacity, .. } => {
                    let text = self.text(argument, last);
                    let text = self.cut(text, capacity);
                    passed.extend(self.slice(text).map(|value| (parameter, value)));
                }
                Repr::Bytes { .. } => {
                    let address = self.aggregate(argument, last);
                    passed.push((parameter, self.pointer_to(address)));
                }
                Repr::Scalar(_) | Repr::Nothing => passed.push((parameter, self.scalar(argument))),
            }
        }
        passed.sort_by_key(|&(parameter, _)| parameter);
        passed.into_iter().map(|(_, value)| value).collect()
    }

    /// A function that calls the method of its first argument's class. With few classes it is small enough to inline.
    pub fn dispatch(mut self, dispatch: &Dispatch) -> Function {
        let Some(signature) = self.signature(dispatch) else { return Function::default() };
        let parameters = self.parameters(signature);
        let arguments: Vec<Value> = parameters.iter().map(|&temp| temp.into()).collect();
        let result = result_repr(signature).scalar().map(|scalar| self.names.variable(Cell::of(scalar)));
        let wild = self.unary(Unary::IsWild, arguments[0]);
        self.check(wild, Trap::Interface, self.span);
        let selector = self.load(Address::pointer(arguments[0]).cell(Cell::I32));

        let mut methods: Vec<FunctionId> = dispatch.targets.iter().map(|&(_, method)| method).collect();
        methods.sort_unstable();
        methods.dedup();
        let case = |&(class, method): &(u32, FunctionId)| Case {
            low: class.into(),
            high: class.into(),
            arm: methods.partition_point(|&other| other < method),
        };
        let cases = dispatch.targets.iter().map(case).collect();
        let mut arms = Vec::new();
        for &FunctionId(method) in &methods {
            arms.push(self.block(|this| {
                let ty = result.map(|result| result.cell.ty());
                let value = this.invoke(Target::Function(method as usize), arguments.clone(), ty, this.span);
                result.into_iter().for_each(|result| this.store(result, value));
            }));
        }
        arms.push(self.block(|this| this.check(Value::ONE, Trap::Interface, this.span)));
        self.out.push(Inst::Switch(Switch { selector, cases, arms }));
        let result = result.map(|result| self.load(result));
        self.finish(parameters, result)
    }

    /// A function that passes its scalars to the runtime, and its answer back.
    pub fn external(mut self, index: usize) -> Function {
        let function = &self.module.functions[index];
        let parameters = self.parameters(function);
        let inputs = parameters.iter().zip(&function.locals).take(function.parameters as usize);
        let arguments = inputs.map(|(&temp, local)| self.for_host(temp.into(), scalar_of(local.repr))).collect();
        let bits = self.invoke(Target::External(index), arguments, Some(Ty::I64), self.span);
        let result = result_repr(function).scalar().map(|scalar| self.host_result(bits, scalar));
        self.finish(parameters, result)
    }
}

//! Turns instructions into statements.
//!
//! The accumulator is an expression that grows until something stores it, so literals adapt to their use and
//! arithmetic is as in ST. It is put in a temporary only where it is used twice or passes a label.

use rustc_hash::{FxHashMap, FxHashSet};
use softpio_tags::{Diagnostic, Scalar, Span};

use super::{Instruction, Operator};
use crate::codes::syntax as code;
use crate::syntax::ast::*;
use crate::syntax::{Context, MAX_DEPTH, Reported, Result};

/// Operators that set this input of a block and call it.
const INPUTS: [&str; 9] = ["S1", "R1", "CLK", "CU", "CD", "PV", "IN", "PT", "LOAD"];
/// The blocks for which `S` and `R` are such operators.
const LATCHING: [&str; 4] = ["SR", "RS", "CTU", "CTUD"];

/// A label after which the accumulator is used.
#[derive(Default)]
struct Join {
    /// What each way to it brings. A temporary says which was taken.
    arrivals: Vec<Expr>,
    /// Once the label is passed, what holds the accumulator there.
    merged: Option<Name>,
}

struct Lowering<'c> {
    context: &'c mut Context,
    latching: FxHashSet<String>,
    statements: Block,
    accumulator: Option<Expr>,
    deferred: Vec<(Expr, BinaryOp, bool, Span)>,
    joins: FxHashMap<String, Join>,
}

pub(crate) fn lower(list: Vec<Instruction>, owner: &Pou, context: &mut Context) -> Block {
    let live = liveness(&list);
    let joins = (list.iter().zip(&live).filter(|&(line, &live)| live && line.operator == Operator::Label))
        .map(|(line, _)| (line.name.text.to_lowercase(), Join::default()))
        .collect();
    let latches = |variable: &&Variable| match &variable.ty.kind {
        TypeKind::Named(path) => LATCHING.iter().any(|block| path.last().is(block)),
        _ => false,
    };
    let latching = owner.variables().filter(latches).map(|variable| variable.name.text.to_lowercase()).collect();
    let mut lowering =
        Lowering { context, latching, statements: Vec::new(), accumulator: None, deferred: Vec::new(), joins };
    for (instruction, &is_used_after) in list.into_iter().zip(&live[1..]) {
        let span = instruction.name.span;
        if lowering.instruction(instruction, is_used_after).is_err() {
            lowering.accumulator = Some(Expr::new(ExprKind::Error, span));
        }
    }
    if let Some(&(.., span)) = lowering.deferred.first() {
        lowering.error("this `(` is never closed", "end the deferred instructions with a line that holds `)`", span);
    }
    lowering.statements
}

/// Whether the accumulator is needed before each instruction, and after the last.
fn liveness(list: &[Instruction]) -> Vec<bool> {
    let mut live = vec![false; list.len() + 1];
    let mut labels = FxHashSet::default();
    // A jump back to a label that needs the accumulator shows only in a later pass.
    for _ in 0..MAX_DEPTH {
        let known = labels.len();
        for (n, line) in list.iter().enumerate().rev() {
            live[n] = match line.operator {
                Operator::Label => live[n + 1],
                Operator::Jump(None) => target(line).is_some_and(|label| labels.contains(&label.text.to_lowercase())),
                Operator::Call(None) => live[n + 1],
                Operator::Load(_) | Operator::FormalCall | Operator::Return(None) => false,
                _ => true,
            };
            if live[n] && line.operator == Operator::Label {
                labels.insert(line.name.text.to_lowercase());
            }
        }
        if labels.len() == known {
            break;
        }
    }
    live
}

fn target(jump: &Instruction) -> Option<&Name> {
    match &jump.operands[..] {
        [Expr { kind: ExprKind::Name(label), .. }] => Some(label),
        _ => None,
    }
}

impl Lowering<'_> {
    fn error(&mut self, message: impl Into<String>, help: &str, span: Span) -> Reported {
        self.context.report(Diagnostic::error(code::BAD_INSTRUCTION, message).at(span).help(help))
    }

    fn take(&mut self, user: &Name) -> Result<Expr> {
        let message = || format!("`{}` needs a value in the accumulator", user.text);
        self.accumulator.take().ok_or_else(|| self.error(message(), "load one with LD before it", user.span))
    }

    /// The accumulator's value, which stays there if it is to be `kept`.
    fn read(&mut self, user: &Name, kept: bool) -> Result<Expr> {
        let mut value = self.take(user)?;
        if kept {
            value = self.hold(value);
            self.accumulator = Some(value.clone());
        }
        Ok(value)
    }

    /// Something that will still have this value whatever is stored in between.
    fn hold(&mut self, value: Expr) -> Expr {
        if value.is_literal() || matches!(&value.kind, ExprKind::Name(name) if name.text.starts_with(HIDDEN)) {
            return value;
        }
        let name = self.context.temporary(value.span);
        self.statements.push(Statement::binding(name.clone(), value));
        name.into()
    }

    fn only_operand(&mut self, line: &mut Instruction) -> Result<Expr> {
        let operand = line.operands.pop().filter(|_| line.operands.is_empty());
        let message = || format!("`{}` takes one operand", line.name.text);
        operand.ok_or_else(|| self.error(message(), "write it after the operator, on the same line", line.name.span))
    }

    fn instruction(&mut self, mut line: Instruction, kept: bool) -> Result<()> {
        let span = line.name.span;
        if !self.deferred.is_empty()
            && matches!(line.operator, Operator::Label | Operator::Jump(_) | Operator::Return(_))
        {
            self.deferred.clear();
            return Err(self.error(
                "a label, jump or return cannot stand inside brackets",
                "close them with `)`",
                span,
            ));
        }
        if !line.operands.is_empty() && matches!(line.operator, Operator::Close | Operator::Return(_)) {
            return Err(self.error(format!("`{}` takes no operand", line.name.text), "remove it", span));
        }
        match line.operator.clone() {
            Operator::Label => self.label(line.name),
            Operator::Load(negated) => self.accumulator = Some(self.only_operand(&mut line)?.negated_if(negated)),
            Operator::Store(op, negated) => self.store(line, op, negated, kept)?,
            Operator::Binary(op, negated) => self.binary(line, op, negated)?,
            Operator::Not => {
                let value = line.operands.pop().map_or_else(|| self.take(&line.name), Ok)?.negated_if(true);
                self.accumulator = Some(self.hold(value));
            }
            Operator::Close => {
                let open = self.deferred.pop().ok_or_else(|| self.error("this `)` closes nothing", "remove it", span));
                let ((left, op, negated, _), right) = (open?, self.take(&line.name)?);
                let right = if self.deferred.len() % 16 == 15 { self.hold(right) } else { right };
                self.accumulator = Some(left.then(op, right.negated_if(negated)));
            }
            Operator::Jump(wanted) => self.jump(&line, wanted, kept)?,
            Operator::Call(wanted) => {
                let callee = self.only_operand(&mut line)?;
                let call = if matches!(callee.kind, ExprKind::Call(..)) { callee } else { callee.call(Vec::new()) };
                if kept {
                    self.accumulator = self.accumulator.take().map(|value| self.hold(value));
                }
                self.when(&line.name, wanted, kept, vec![call.into()])?;
            }
            Operator::Return(wanted) => {
                self.when(&line.name, wanted, kept, vec![Statement::new(StatementKind::Return, span)])?;
                self.accumulator.take_if(|_| wanted.is_none());
            }
            Operator::Function(_) if INPUTS.iter().any(|input| line.name.is(input)) && line.operands.len() == 1 => {
                self.feed(line, kept)?;
            }
            Operator::Function(function) => {
                let arguments = self.accumulator.take().into_iter().chain(line.operands).map(Argument::Positional);
                self.result(Expr::from(function).call(arguments.collect()), kept);
            }
            Operator::FormalCall => {
                let call = self.only_operand(&mut line)?;
                self.result(call, kept);
            }
        }
        Ok(())
    }

    fn result(&mut self, call: Expr, kept: bool) {
        if kept {
            self.accumulator = Some(self.hold(call));
        } else {
            self.statements.push(call.into());
        }
    }

    fn store(&mut self, mut line: Instruction, op: AssignOp, negated: bool, kept: bool) -> Result<()> {
        if op != AssignOp::Store && target(&line).is_some_and(|name| self.latching.contains(&name.text.to_lowercase()))
        {
            return self.feed(line, kept);
        }
        let (target, value) = (self.only_operand(&mut line)?, self.read(&line.name, kept)?);
        self.statements.push(target.assign(op, value.negated_if(negated)));
        Ok(())
    }

    /// `IN timer` is `timer(IN := accumulator)`.
    fn feed(&mut self, mut line: Instruction, kept: bool) -> Result<()> {
        let (block, value) = (self.only_operand(&mut line)?, self.read(&line.name, kept)?);
        self.statements.push(block.call(vec![Argument::input(&line.name.text, value)]).into());
        Ok(())
    }

    fn binary(&mut self, mut line: Instruction, op: BinaryOp, negated: bool) -> Result<()> {
        if self.accumulator.is_none() && line.operands.len() > 1 {
            self.accumulator = Some(line.operands.remove(0));
        }
        let left = self.take(&line.name)?;
        if line.defers {
            let left = self.hold(left);
            self.deferred.push((left, op, negated, line.name.span));
            self.accumulator = line.operands.pop();
        } else if line.operands.is_empty() {
            self.only_operand(&mut line)?;
        } else if line.operands.len() > 1 && !negated {
            let arguments = std::iter::once(left).chain(line.operands).map(Argument::Positional).collect();
            let function = if op == BinaryOp::And { Name::new("AND", line.name.span) } else { line.name };
            self.result(Expr::from(function).call(arguments), true);
        } else {
            let apply = |left: Expr, right: Expr| left.then(op, right.negated_if(negated));
            self.accumulator = Some(line.operands.into_iter().fold(left, apply));
        }
        Ok(())
    }

    fn when(&mut self, user: &Name, wanted: Option<bool>, kept: bool, body: Block) -> Result<()> {
        match wanted {
            Some(wanted) => {
                let condition = self.read(user, kept)?.negated_if(!wanted);
                self.statements.push(condition.guard(body));
            }
            None => self.statements.extend(body),
        }
        Ok(())
    }

    fn jump(&mut self, line: &Instruction, wanted: Option<bool>, kept: bool) -> Result<()> {
        let span = line.name.span;
        let label = target(line).ok_or_else(|| self.error("a jump needs a label", "write its name after it", span))?;
        let mut body = self.arrive(label);
        let is_back = self.joins.get(&label.text.to_lowercase()).is_some_and(|join| join.merged.is_some());
        body.push(Statement::new(
            StatementKind::Jump(if is_back { hidden("past", label) } else { label.clone() }),
            span,
        ));
        self.when(&line.name, wanted, kept, body)?;
        self.accumulator.take_if(|_| wanted.is_none());
        Ok(())
    }

    /// The statements that bring the accumulator to a label, if it is used there.
    fn arrive(&mut self, label: &Name) -> Block {
        let key = label.text.to_lowercase();
        let Some(value) = self.accumulator.take_if(|_| self.joins.contains_key(&key)) else { return Vec::new() };
        let value = self.hold(value);
        self.accumulator = Some(value.clone());
        let join = self.joins.entry(key).or_default();
        if let Some(merged) = &join.merged {
            return vec![Expr::from(merged.clone()).store(value)];
        }
        let way = ExprKind::Literal(Literal::Integer(join.arrivals.len() as i128, Some(Scalar::DInt)));
        join.arrivals.push(value);
        vec![Statement::binding(hidden("way", label), Expr::new(way, label.span))]
    }

    fn label(&mut self, label: Name) {
        let arrival = self.arrive(&label);
        self.statements.extend(arrival);
        self.statements.push(Statement::new(StatementKind::Label(label.clone()), label.span));
        self.accumulator = None;
        let Some(join) = self.joins.get_mut(&label.text.to_lowercase()).filter(|join| !join.arrivals.is_empty()) else {
            return;
        };
        // MUX gives the arrivals one type, and wants two of them.
        let mut inputs = vec![Expr::from(hidden("way", &label)), join.arrivals[0].clone()];
        inputs.extend(join.arrivals.iter().skip(usize::from(join.arrivals.len() > 1)).cloned());
        let chosen =
            Expr::from(Name::new("MUX", label.span)).call(inputs.into_iter().map(Argument::Positional).collect());
        let merged = join.merged.insert(hidden("at", &label)).clone();
        self.statements.push(Statement::binding(merged.clone(), chosen));
        self.statements.push(Statement::new(StatementKind::Label(hidden("past", &label)), label.span));
        self.accumulator = Some(merged.into());
    }
}

fn hidden(role: &str, label: &Name) -> Name {
    Name::new(format!("{HIDDEN}{role} {}", label.text.to_lowercase()), label.span)
}

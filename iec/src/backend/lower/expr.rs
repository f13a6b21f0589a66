//! Expressions that give a scalar or an aggregate.

use softpio_tags::Scalar;

use super::Lowerer;
use crate::Trap;
use crate::backend::ir::{Address, Binary, Cell, Op, Routine, Sign, Target, Ty, Value};
use crate::tree::{Builtin, Comparison, Expr, ExprKind, Place, Repr, Visitor, walk_expr};

pub fn scalar_of(repr: Repr) -> Scalar {
    repr.scalar().unwrap_or(Scalar::DWord)
}

/// Finds out whether evaluating something can write to memory.
#[derive(Default)]
pub struct Writes(bool);

impl Writes {
    pub fn in_exprs<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> bool {
        let mut writes = Self::default();
        exprs.into_iter().for_each(|expr| writes.expr(expr));
        writes.0
    }

    pub fn in_place(place: &Place) -> bool {
        let mut writes = Self::default();
        writes.read(place);
        writes.0
    }
}

impl Visitor for Writes {
    fn expr(&mut self, expr: &Expr) {
        use Builtin::{CompareAndSwap, MemoryCopy, MemoryFill};
        match expr.kind {
            ExprKind::Call(_)
            | ExprKind::After(..)
            | ExprKind::Builtin(CompareAndSwap | MemoryCopy | MemoryFill, _) => {
                self.0 = true;
            }
            _ if self.0 => {}
            _ => walk_expr(self, expr),
        }
    }
}

impl Lowerer<'_> {
    /// An expression that gives nothing counts as zero.
    pub fn scalar(&mut self, expr: &Expr) -> Value {
        let scalar = scalar_of(expr.repr);
        match &expr.kind {
            ExprKind::Int(number) if scalar.is_real() => Value::real(Ty::of(scalar), *number as f64),
            ExprKind::Int(number) => Value::int(Ty::of(scalar), *number as i64),
            ExprKind::Real(number) => Value::real(Ty::of(scalar), *number),
            ExprKind::Text(_) => unreachable!("a text is not a scalar"),
            ExprKind::Load(place) => self.read(place),
            ExprKind::AddressOf(place) => self.address_of(place),
            ExprKind::Unary(op, operand) => {
                let value = self.scalar(operand);
                self.unary_operator(*op, value, scalar, expr.span)
            }
            ExprKind::Binary(op, left, right) => {
                let (a, b) = (self.scalar(left), self.scalar(right));
                self.binary_operator(*op, a, b, scalar, expr.span)
            }
            ExprKind::Compare(comparison, left, right) => self.comparison(*comparison, left, right),
            ExprKind::Convert(operand) => self.conversion(operand, scalar),
            ExprKind::Select { condition, then, otherwise } => {
                let condition = self.scalar(condition);
                self.choose(condition, Cell::of(scalar), |this, holds| {
                    this.scalar(if holds { then } else { otherwise })
                })
            }
            ExprKind::InRange { value, low, high } => self.in_range([value, low, high], expr),
            ExprKind::Call(call) => self.call(call, expr, None),
            ExprKind::Builtin(builtin, arguments) => self.scalar_builtin(*builtin, arguments, expr),
            ExprKind::After(statements, value) => {
                self.statements(statements);
                self.scalar(value)
            }
        }
    }

    /// Where an aggregate lies. If it must `last` while other code runs, that is not in a variable.
    pub fn aggregate(&mut self, expr: &Expr, last: bool) -> Address {
        let size = expr.repr.size();
        match &expr.kind {
            ExprKind::Load(place) if last => {
                let (from, copy) = (self.locate(place), self.reserve(size));
                self.copy(copy, from, size.into());
                copy
            }
            ExprKind::Load(place) => self.locate(place),
            ExprKind::Call(call) => {
                let result = self.reserve(size);
                self.call(call, expr, Some(result));
                result
            }
            ExprKind::Select { condition, then, otherwise } => {
                let condition = self.scalar(condition);
                Address::pointer(self.choose(condition, Cell::I32, |this, holds| {
                    let address = this.aggregate(if holds { then } else { otherwise }, last);
                    this.pointer_to(address)
                }))
            }
            ExprKind::After(statements, value) => {
                self.statements(statements);
                self.aggregate(value, last)
            }
            ExprKind::Convert(operand) => self.aggregate(operand, last),
            _ => unreachable!("no operator gives an aggregate"),
        }
    }

    fn comparison(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Value {
        let (a, b, sign) = match left.repr {
            Repr::Text { .. } => (self.compare_texts(left, right), Value::ZERO, Sign::Signed),
            repr => (self.scalar(left), self.scalar(right), Sign::of(scalar_of(repr))),
        };
        match comparison {
            Comparison::Equal => self.binary(Binary::Equal, a, b),
            Comparison::NotEqual => self.binary(Binary::NotEqual, a, b),
            Comparison::Less => self.binary(Binary::Less(sign), a, b),
            Comparison::LessOrEqual => self.binary(Binary::LessOrEqual(sign), a, b),
            Comparison::Greater => self.binary(Binary::Less(sign), b, a),
            Comparison::GreaterOrEqual => self.binary(Binary::LessOrEqual(sign), b, a),
        }
    }

    fn in_range(&mut self, operands: [&Expr; 3], expr: &Expr) -> Value {
        let [value, low, high] = operands.map(|operand| self.scalar(operand));
        let bounds = low.as_int().zip(high.as_int());
        let outside = if bounds.is_some_and(|(low, high)| low <= high) {
            let (last, position) =
                (self.binary(Binary::Subtract, high, low), self.binary(Binary::Subtract, value, low));
            self.binary(Binary::Less(Sign::Unsigned), last, position)
        } else {
            let less = Binary::Less(Sign::Signed);
            let (below, above) = (self.binary(less, value, low), self.binary(less, high, value));
            self.binary(Binary::Or, below, above)
        };
        self.check(outside, Trap::Index(bounds), expr.span);
        value
    }

    fn scalar_builtin(&mut self, builtin: Builtin, arguments: &[Expr], expr: &Expr) -> Value {
        match (builtin, arguments) {
            (Builtin::Now, _) if expr.repr == Scalar::Time.into() => self.op(Op::Milliseconds),
            (Builtin::Now, _) => self.op(Op::Now),
            (Builtin::Len, [text]) => self.text_length(text),
            (Builtin::Find, [text, wanted]) => self.find(text, wanted),
            (Builtin::CompareAndSwap, [address, expected, new]) => {
                let arguments = [address, expected, new].map(|argument| self.scalar(argument));
                self.check_pointer(arguments[0], expr.span);
                let misaligned = self.binary(Binary::And, arguments[0], 7);
                self.check(misaligned, Trap::Pointer, expr.span);
                let target = Target::Routine(Routine::CompareAndSwap);
                let found = self.invoke(target, arguments.to_vec(), Some(Ty::I64), expr.span);
                self.binary(Binary::Equal, found, arguments[1])
            }
            (Builtin::MemoryCopy | Builtin::MemoryFill, [to, source, size]) => {
                let arguments = [to, source, size].map(|argument| self.scalar(argument));
                let (routine, pointers) =
                    if builtin == Builtin::MemoryCopy { (Routine::Move, 2) } else { (Routine::Fill, 1) };
                let run = |this: &mut Self| {
                    arguments[..pointers].iter().for_each(|&pointer| this.check_pointer(pointer, expr.span));
                    this.invoke(Target::Routine(routine), arguments.to_vec(), None, expr.span);
                };
                let any = self.binary(Binary::NotEqual, arguments[2], 0);
                self.branch(any, run, |_| {});
                Value::ZERO
            }
            _ => unreachable!("{builtin:?} with {} arguments gives no scalar", arguments.len()),
        }
    }
}

//! The temporaries that carry a wire of a diagram, or the accumulator of Instruction List.

use rustc_hash::FxHashMap;

use crate::check::Checker;
use crate::check::expr::{Operand, Value, Variable};
use crate::check::ty::Ty;
use crate::syntax::ast::{self, Name, StatementKind};
use crate::tree::{Place, Stmt};

#[derive(Default)]
pub struct Temporaries {
    /// How often each name is given a value.
    lets: FxHashMap<String, u32>,
    current: FxHashMap<String, Operand>,
    /// One for each type that a name has had.
    storage: FxHashMap<String, Vec<(Ty, Place)>>,
}

impl Temporaries {
    pub(super) fn count(&mut self, block: &[ast::Statement]) {
        ast::each_statement(block, &mut |statement| {
            if let StatementKind::Let { name, .. } = &statement.kind {
                *self.lets.entry(name.text.clone()).or_default() += 1;
            }
        });
    }

    pub fn get(&self, name: &Name) -> Option<Operand> {
        let mut operand = self.current.get(&name.text)?.clone();
        match &mut operand {
            Operand::Value(value) => value.expr.span = name.span,
            Operand::Variable(variable) => variable.span = name.span,
            _ => {}
        }
        Some(operand)
    }
}

impl<'a> Checker<'a> {
    pub(super) fn temporary(&mut self, name: &Name, value: &'a ast::Expr) -> Option<Stmt> {
        let mut value = self.value(value, None);
        let is_only = self.body.temporaries.lets.get(&name.text).is_none_or(|&count| count == 1);
        if value.ty.is_error() || is_only && value.untyped && value.expr.is_constant() {
            self.body.temporaries.current.insert(name.text.clone(), Operand::Value(value));
            return None;
        }
        if value.untyped {
            value.ty = value.expr.repr.scalar().map_or(value.ty, Ty::Scalar);
        }
        let (ty, untyped) = (value.ty.clone(), value.untyped);
        let known =
            self.body.temporaries.storage.get(&name.text).and_then(|all| all.iter().find(|(other, _)| *other == ty));
        let place = known.map(|(_, place)| place.clone()).unwrap_or_else(|| {
            let repr = self.repr(&ty);
            let place = self.body.local(repr);
            self.body.temporaries.storage.entry(name.text.clone()).or_default().push((ty.clone(), place.clone()));
            place
        });
        let variable = Variable::new(place.clone(), ty, name.span);
        let operand = if untyped {
            Operand::Value(Value { untyped, ..self.read(variable) })
        } else {
            Operand::Variable(variable)
        };
        self.body.temporaries.current.insert(name.text.clone(), operand);
        Some(Stmt::assign(place, self.stored(value)))
    }
}

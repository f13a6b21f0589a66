//! Values that are known while compiling.

use crate::check::Checker;
use crate::check::init::Piece;
use crate::check::model::VarId;
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, SectionKind};
use crate::tree::Expr;

impl<'a> Checker<'a> {
    /// The value of a scalar or string `VAR CONSTANT`, if it needs no code to run.
    pub(in crate::check) fn constant_value(&mut self, var: VarId) -> Option<Expr> {
        let variable = &self.model[var];
        if !variable.is_named_constant()
            || variable.section == SectionKind::External
            || variable.declaration.address.is_some()
        {
            return None;
        }
        self.lazily(
            |model| &mut model[var].value,
            (self.model[var].unit, self.model[var].name()),
            |checker| {
                let ty = checker.var_type(var);
                if ty.is_address() || !(ty.scalar().is_some() || matches!(ty, Ty::Text { .. })) {
                    return None;
                }
                let initial = checker.initial_of(var);
                match initial.early.last() {
                    _ if initial.has_late => None,
                    Some(Piece::Value { value, .. }) => Some(value.clone()),
                    _ => Some(checker.zero(&ty, checker.model[var].name().span)),
                }
            },
        )
    }

    /// The value of an expression that must be an integer constant.
    pub(in crate::check) fn constant_integer(&mut self, expr: &'a ast::Expr) -> Option<i128> {
        let value = self.value(expr, None);
        let number = value.expr.as_int().filter(|_| value.ty.integer().is_some());
        if number.is_none() && !value.ty.is_error() {
            let label = if value.expr.is_constant() {
                format!("this is {}", self.show(&value.ty))
            } else {
                "this can change".to_owned()
            };
            self.error(code::NOT_CONSTANT, expr.span, "an integer constant is needed here")
                .label(label)
                .help("use a literal, or a variable from VAR CONSTANT");
        }
        number
    }
}

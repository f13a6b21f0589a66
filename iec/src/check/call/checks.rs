//! The project's own check functions, such as `CheckBounds`, which CODESYS calls implicitly.

use crate::check::Checker;
use crate::check::expr::fold;
use crate::check::lookup::Wanted;
use crate::check::model::{Tier, UnitKind};
use crate::codes::check as code;
use crate::syntax::ast::SectionKind;
use crate::tree::Expr;

impl Checker<'_> {
    /// `check(value, limits…)` in the scalar of `value`, if the project has such a function. Otherwise just `value`.
    pub(in crate::check) fn through_check(&mut self, check: &str, value: Expr, limits: &[Expr]) -> Expr {
        let function = self.item(check, Wanted::Any).filter(|&unit| self.model[unit].kind == UnitKind::Function);
        let (Some(function), Some(scalar), true) = (function, value.repr.scalar(), self.wants_checks()) else {
            return value;
        };
        let pins = self.pins(function);
        let scalars: Option<Vec<_>> = (pins.iter().copied().chain(self.model[function].result))
            .map(|var| {
                self.var_type(var)
                    .scalar()
                    .filter(|_| !matches!(self.model[var].section, SectionKind::InOut | SectionKind::Output))
            })
            .collect();
        let Some(scalars) = scalars.filter(|scalars| pins.len() == limits.len() + 1 && scalars.len() > pins.len())
        else {
            let name = self.model[function].name.clone();
            self.warning(code::IGNORED, name.span, format!("`{}` is not called implicitly", name.text))
                .help(format!("for that it needs {} numeric inputs and a numeric result", limits.len() + 1));
            return value;
        };
        let span = value.span;
        let arguments = [value]
            .into_iter()
            .chain(limits.iter().cloned())
            .zip(scalars)
            .map(|(value, scalar)| fold::convert(value, scalar));
        let given = pins.into_iter().zip(arguments).collect();
        fold::convert(self.invoke(function, None, given, span).expr, scalar)
    }

    /// Libraries are left alone, and so are the check functions themselves.
    fn wants_checks(&self) -> bool {
        self.body.unit.into_iter().flat_map(|unit| [unit, self.model.outermost(unit)]).all(|unit| {
            let unit = &self.model[unit];
            let name = unit.name.text.to_ascii_lowercase();
            let is_check =
                ["checkbounds", "checkdiv", "checkrange", "checklrange"].iter().any(|start| name.starts_with(start));
            unit.tier == Tier::Project && !unit.has("no_check") && !(is_check && unit.kind == UnitKind::Function)
        })
    }
}

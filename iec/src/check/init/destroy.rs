//! Ending an instance: `FB_Exit` from the most derived level up, then its members.

use softpio_tags::Span;

use super::Duty;
use super::construct::run;
use crate::check::Checker;
use crate::check::model::{Tier, UnitId, UnitKind};
use crate::check::ty::Ty;
use crate::tree::{BlockHooks, Expr, FunctionId, Place, Repr, Stmt};

impl Checker<'_> {
    /// The code that ends each instance in `place`.
    pub(in crate::check) fn destroy(&mut self, place: Place, ty: &Ty, span: Span) -> Vec<Stmt> {
        self.for_each_record(place, ty, span, |checker, place, unit| {
            checker
                .destructor(unit)
                .map(|function| run(function, [Expr::address_of(place, span)], span))
                .into_iter()
                .collect()
        })
    }

    fn destructor(&mut self, unit: UnitId) -> Option<FunctionId> {
        if let Some(&known) = self.generated.get(&(unit, Duty::Destroy)) {
            return known;
        }
        self.generated.insert((unit, Duty::Destroy), None);
        let function = self.on_instance(unit, "end", |checker, this, span| {
            let mut code = checker.exit_calls(unit, &this, false, span);
            for field in checker.held_fields(unit).into_iter().rev() {
                let (ty, repr) = (checker.var_type(field), checker.pin_repr(field));
                let place = checker.storage(field, Some(this.clone()), repr);
                code.extend(checker.destroy(place, &ty, span));
            }
            code
        });
        self.generated.insert((unit, Duty::Destroy), function);
        function
    }

    fn exit_calls(&mut self, block: UnitId, this: &Place, in_copy_code: bool, span: Span) -> Vec<Stmt> {
        let methods = self.life_cycle_methods(block, "FB_Exit").into_iter().rev();
        methods
            .map(|method| {
                self.call_life_cycle(method, (this.clone(), block), &[Expr::bool(in_copy_code, span)], &[], span)
            })
            .collect()
    }

    /// Makes a function that takes the address of an instance of `unit`.
    fn on_instance(
        &mut self,
        unit: UnitId,
        purpose: &str,
        build: impl FnOnce(&mut Self, Place, Span) -> Vec<Stmt>,
    ) -> Option<FunctionId> {
        let (name, span) = (format!("{} ({purpose})", self.model.full_name(unit)), self.model[unit].name.span);
        self.generate(name, Some(unit), &[Repr::ADDRESS], |checker, parameters| {
            let this = checker.work_on(unit, parameters[0].clone());
            build(checker, this, span)
        })
    }

    /// What an online change calls on the instances of each block that is in use.
    pub(in crate::check) fn online_change_hooks(&mut self) -> Vec<BlockHooks> {
        let mut hooks = Vec::new();
        for block in self.model.units() {
            let unit = &self.model[block];
            if unit.kind != UnitKind::Block || unit.tier != Tier::Project && unit.layout.get().is_none() {
                continue;
            }
            let exit =
                self.on_instance(block, "FB_Exit", |checker, this, span| checker.exit_calls(block, &this, true, span));
            let reinit = self.on_instance(block, "FB_Reinit", |checker, this, span| {
                let methods = checker.life_cycle_methods(block, "FB_Reinit").pop();
                methods
                    .into_iter()
                    .map(|method| checker.call_life_cycle(method, (this.clone(), block), &[], &[], span))
                    .collect()
            });
            if exit.or(reinit).is_some() {
                hooks.push(BlockHooks { block: self.model.full_name(block), exit, reinit });
            }
        }
        hooks
    }
}

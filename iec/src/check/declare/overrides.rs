//! The rules of inheritance: what a block must implement, and what it may override.

use crate::check::Checker;
use crate::check::model::{Key, Member, UnitId, UnitKind};
use crate::codes::check as code;

/// These are not virtual: each level of a block has its own, and all are called.
const LIFE_CYCLE_METHODS: [&str; 3] = ["FB_Init", "FB_Exit", "FB_Reinit"];

impl Checker<'_> {
    pub(super) fn check_overrides(&mut self, unit: UnitId) {
        let ancestry = self.ancestry(unit);
        for &base in &ancestry.bases {
            for member in self.model[unit].members.clone() {
                self.check_override(member, base);
            }
            self.check_hidden_variables(unit, base);
        }
        if self.model[unit].kind == UnitKind::Interface || self.is_incomplete(unit) {
            return;
        }
        let is_abstract = self.model[unit].modifiers().is_abstract;
        for &ancestor in ancestry.interfaces.iter().chain(&ancestry.bases).chain([&unit]) {
            for required in self.model[ancestor].members.clone() {
                match self.counterpart(unit, required) {
                    Some(own) if self.has_code(own) && self.model[ancestor].kind == UnitKind::Interface => {
                        self.check_signature(own, required);
                    }
                    Some(own) if self.has_code(own) => {}
                    _ if is_abstract => {}
                    _ => self.not_implemented(unit, required),
                }
            }
        }
    }

    /// The method or accessor of `class` that stands for `member` of one of its ancestors.
    pub(in crate::check) fn counterpart(&mut self, class: UnitId, member: UnitId) -> Option<UnitId> {
        let name = self.model[member].name.text.clone();
        match (self.model[member].kind, self.member(class, &name)?) {
            (UnitKind::Getter, Member::Property { get, .. }) => get,
            (UnitKind::Setter, Member::Property { set, .. }) => set,
            (UnitKind::Method | UnitKind::Action, Member::Method(method)) => Some(method),
            _ => None,
        }
    }

    fn check_override(&mut self, member: UnitId, base: UnitId) {
        let name = self.model[member].name.clone();
        let Some(overridden) = self.counterpart(base, member) else { return };
        if self.model[overridden].modifiers().is_final {
            let declared = self.model[overridden].name.span;
            self.error(code::INHERITANCE, name.span, format!("`{}` is FINAL, so it cannot be overridden", name.text))
                .related(declared, "declared FINAL here");
        } else if self.is_virtual(overridden) {
            self.check_signature(member, overridden);
        }
    }

    pub(in crate::check) fn is_virtual(&self, member: UnitId) -> bool {
        let member = &self.model[member];
        member.modifiers().visibility != crate::syntax::ast::Visibility::Private
            && !LIFE_CYCLE_METHODS.iter().any(|name| member.name.is(name))
    }

    fn check_signature(&mut self, member: UnitId, model: UnitId) {
        if !self.same_signature(member, model) && !self.model[member].is_damaged() && !self.model[model].is_damaged() {
            let message =
                format!("`{}` does not match `{}`", self.model.full_name(member), self.model.full_name(model));
            let declared = self.model[model].name.span;
            self.error(code::SIGNATURE, self.model[member].name.span, message)
                .related(declared, "it must match this")
                .help("give both the same inputs, in-outs, outputs and result, in the same order");
        }
    }

    pub(in crate::check) fn same_signature(&mut self, a: UnitId, b: UnitId) -> bool {
        let [a, b] = [a, b].map(|unit| {
            let pins = self.pins(unit).into_iter().chain(self.model[unit].result);
            pins.map(|var| (self.model[var].section, self.var_type(var))).collect::<Vec<_>>()
        });
        a.len() == b.len() && a.iter().zip(&b).all(|(a, b)| a == b || a.1.is_error() || b.1.is_error())
    }

    fn not_implemented(&mut self, unit: UnitId, required: UnitId) {
        let (block, declared) = (self.model[unit].name.clone(), self.model[required].name.span);
        let part = match self.model[required].kind {
            UnitKind::Getter => "the GET of ",
            UnitKind::Setter => "the SET of ",
            _ => "",
        };
        let message = format!("`{}` does not implement {part}`{}`", block.text, self.model.full_name(required));
        self.error(code::NOT_IMPLEMENTED, block.span, message)
            .related(declared, "declared here")
            .help("add it, or declare the block ABSTRACT");
    }

    fn check_hidden_variables(&mut self, unit: UnitId, base: UnitId) {
        for var in self.model[unit].variables.clone() {
            let name = self.model[var].name();
            if let Some(&Member::Variable(hidden)) = self.model[base].names.get(&Key::new(&name.text))
                && !name.text.starts_with(crate::syntax::ast::HIDDEN)
                && [var, hidden].iter().all(|&var| self.home(var) == crate::check::model::Home::Instance)
            {
                self.declared_twice(name, self.model[hidden].name().span);
            }
        }
    }
}

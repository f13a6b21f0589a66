//! The conditions of `{IF …}` pragmas.

use crate::check::Checker;
use crate::check::expr::{Operand, Variable};
use crate::check::lookup::Wanted;
use crate::check::model::{Key, Member, UnitId};
use crate::syntax::ast::{self, Attribute, Condition, Subject};

impl<'a> Checker<'a> {
    pub(super) fn holds(&mut self, condition: &'a Condition) -> bool {
        match condition {
            Condition::Constant(value) => *value,
            Condition::Not(inner) => !self.holds(inner),
            Condition::All(all) => all.iter().all(|inner| self.holds(inner)),
            Condition::Any(any) => any.iter().any(|inner| self.holds(inner)),
            Condition::Defined(name) => self.definition(name).is_some(),
            Condition::HasValue(name, value) => self.definition(name) == Some(value),
            Condition::Declared(Subject::Variable, path) => self.variable_at(path).is_some(),
            Condition::Declared(Subject::Type, path) => {
                self.type_item(path).is_some() || self.elementary_type(&path.to_string()).is_some()
            }
            Condition::Declared(Subject::Pou, path) => self.pou_at(path).is_some(),
            Condition::Declared(Subject::Task, path) => self
                .plan
                .resources
                .iter()
                .flat_map(|(_, resource)| &resource.tasks)
                .any(|task| task.name.is(&path.last().text)),
            Condition::Declared(Subject::Resource, path) => {
                self.plan.resources.iter().any(|(_, resource)| resource.name.is(&path.last().text))
            }
            Condition::HasType(path, spec) => {
                self.variable_at(path).is_some_and(|variable| variable.ty == self.resolve(spec))
            }
            Condition::HasAttribute(subject, path, name) => {
                self.attributes_at(*subject, path).iter().any(|attribute| attribute.name.is(name))
            }
            Condition::Holds(test) => self.quietly(|checker| checker.value(test, None).expr.as_int()) == Some(Some(1)),
        }
    }

    fn definition(&self, name: &ast::Name) -> Option<&str> {
        if let Some(own) = self.body.defines.get(&Key::new(&name.text)) {
            return own.as_deref();
        }
        crate::syntax::defined(&self.options.defines, name)
    }

    fn variable_at(&mut self, path: &ast::Path) -> Option<Variable> {
        let operand = self.quietly(|checker| {
            let first = checker.name(&path.0[0], None);
            path.0[1..].iter().fold(first, |base, name| checker.select(base, name, name.span))
        });
        if let Some(Operand::Variable(variable)) = operand { Some(variable) } else { None }
    }

    fn pou_at(&mut self, path: &ast::Path) -> Option<UnitId> {
        let item = self.item(&path.to_string(), Wanted::Any).filter(|&unit| self.model[unit].pou.is_some());
        let member = match &path.0[..] {
            [owner, member] => self.item(&owner.text, Wanted::Any).and_then(|owner| self.member(owner, &member.text)),
            _ => self.local_member(&path.to_string()),
        };
        item.or(if let Some(Member::Method(method)) = member { Some(method) } else { None })
    }

    fn attributes_at(&mut self, subject: Subject, path: &ast::Path) -> &'a [Attribute] {
        let unit = match subject {
            Subject::Variable => {
                let var = self.variable_at(path).and_then(|variable| variable.origin);
                return var.map_or(&[], |var| &self.model[var].declaration.attributes);
            }
            Subject::Type => self.type_item(path),
            _ => self.pou_at(path),
        };
        unit.map_or(&[], |unit| self.model[unit].attributes)
    }
}

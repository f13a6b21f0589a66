//! The symbol table that the running controller sees.

use std::sync::Arc;

use softpio_tags::{
    Access, Array, Location, Member, Placement, Pointer, Record, RecordKind, Retention, Role, Scope, Symbols, Type,
};

use super::links::{Link, configure};
use crate::check::Checker;
use crate::check::model::{Home, Key, Tier, UnitId, UnitKind, VarId};
use crate::check::ty::Ty;
use crate::syntax::ast::{Attribute, HIDDEN, SectionKind};

fn exposure(attribute: Option<&Attribute>) -> Option<Access> {
    Some(match attribute?.value.as_deref().map(str::to_ascii_lowercase).as_deref() {
        Some("none") => Access::None,
        Some("read") => Access::Read,
        Some("write") => Access::Write,
        _ => Access::ReadWrite,
    })
}

fn pointer(name: String) -> Type {
    Type::Pointer(Arc::new(Pointer { name }))
}

impl Checker<'_> {
    pub(super) fn symbols(&mut self, links: &[Link]) -> Symbols {
        let mut statics: Vec<_> = self.memory.statics.iter().map(|&(var, _)| var).collect();
        statics.sort();
        let (mut roots, mut aliases) = (Vec::new(), Vec::new());
        for var in statics {
            let Some((scope, member)) = self.static_symbol(var) else { continue };
            let list = &self.model[self.model[var].unit].name.text;
            if scope == Scope::Global && !list.is_empty() && !member.name.starts_with(HIDDEN) {
                aliases.push((format!("{list}.{}", member.name), roots.len()));
            }
            roots.push((scope, member));
        }
        for n in 0..self.plan.instances.len() {
            let (program, placement) =
                (self.plan.instances[n].program, Placement::Fixed(Location::byte(self.instance_address(n))));
            let member = Member::new(self.plan.instances[n].name.text.clone(), self.record_symbol(program), placement);
            let (retention, exposure) =
                (self.plan.instances[n].retention(), exposure(self.model[program].attribute("symbol")));
            roots.push((Scope::Program, Member { retention, exposure, ..member }));
        }
        configure(roots.iter_mut().map(|(_, member)| member), links);
        Symbols::new(roots).with_aliases(aliases)
    }

    /// A variable with static memory that is no member of a record.
    fn static_symbol(&mut self, var: VarId) -> Option<(Scope, Member)> {
        let (member, variable) = (self.member_symbol(var)?, &self.model[var]);
        let unit = &self.model[variable.unit];
        let is_global = unit.kind == UnitKind::List || variable.section == SectionKind::Global;
        if is_global && unit.tier != Tier::BuiltIn {
            let has_namesake =
                || self.model.globals.get(&Key::within(&unit.namespace, &member.name)).is_some_and(|all| all.len() > 1);
            let is_listed = unit.kind == UnitKind::List
                && (!unit.is_unlisted || !unit.name.text.is_empty() && !unit.name.is("GVL") && has_namesake());
            return Some((if is_listed { Scope::List(unit.name.text.as_str().into()) } else { Scope::Global }, member));
        }
        // A function's VAR_STAT and the library's globals are listed so that an online change carries them over.
        let name = format!("{HIDDEN}{}{HIDDEN}{}", self.model.full_name(variable.unit).replace('.', "$"), member.name);
        (!unit.is_record() && member.role != Role::Constant)
            .then_some((Scope::Global, Member { name, exposure: Some(Access::None), ..member }))
    }

    pub(in crate::check) fn symbol_type(&mut self, ty: &Ty) -> Option<Type> {
        Some(match ty {
            Ty::Error | Ty::Nothing => return None,
            Ty::Scalar(scalar) => Type::Scalar(*scalar),
            Ty::Bit => Type::BOOL,
            &Ty::Text { capacity, encoding } => Type::String { capacity, encoding },
            &Ty::Subrange { base, low, high } => Type::Subrange { base, low, high },
            Ty::Enum(id, _) => Type::Enum(self.model[*id].symbol.clone()),
            Ty::Array(dimensions, element) => {
                Type::Array(Arc::new(Array { dimensions: dimensions.to_vec(), element: self.symbol_type(element)? }))
            }
            Ty::Record(unit) => self.record_symbol(*unit),
            Ty::Any(_) => self.record_symbol(self.built_in("__SYSTEM.AnyType")?),
            Ty::OpenArray(..) | Ty::Interface(_) | Ty::Pointer(_) | Ty::Reference(_) => pointer(self.show(ty)),
        })
    }

    fn record_symbol(&mut self, unit: UnitId) -> Type {
        if let Some(known) = &self.model[unit].symbol {
            return known.clone();
        }
        let layout = self.layout(unit);
        let declared: Vec<_> =
            self.lineage(unit).into_iter().flat_map(|level| self.model[level].variables.clone()).collect();
        let shared = declared.into_iter().filter(|&var| {
            matches!(self.model[var].home.get(), Some(Home::Static(_)))
                && self.model[var].section != SectionKind::Global
        });
        let mut variables: Vec<_> = shared.chain(layout.fields.iter().copied()).collect();
        variables.sort_by_key(|&var| {
            (self.model[var].unit != self.model.outermost(self.model[var].unit), self.model[var].unit == unit, var)
        });
        let kind = match self.model[unit].kind {
            UnitKind::Union => RecordKind::Union,
            UnitKind::Block => RecordKind::Block,
            UnitKind::Program => RecordKind::Program,
            _ => RecordKind::Struct,
        };
        let record = |members| {
            Type::Record(Arc::new(Record::new(self.model.full_name(unit), kind, layout.extent.size, members)))
        };
        // A VAR_STAT may be of its own block's type. There it has no members.
        self.model[unit].symbol = Some(record(Vec::new()));
        let mut members = Vec::new();
        for var in variables {
            let level = self.model.outermost(self.model[var].unit);
            members.extend(self.field_symbols(var).map(|member| (level, member)));
        }
        let members = self.told_apart(unit, members);
        let record = Record::new(self.model.full_name(unit), kind, layout.extent.size, members);
        self.model[unit].symbol.insert(Type::Record(Arc::new(record))).clone()
    }

    /// A block and its base may each have a `VAR_INST` or `VAR_STAT` of one name. The base's then has the base's name before
    /// it, so that each keeps its own value.
    fn told_apart(&mut self, unit: UnitId, mut members: Vec<(UnitId, Member)>) -> Vec<Member> {
        let mut taken = rustc_hash::FxHashSet::default();
        for level in self.lineage(unit).into_iter().rev() {
            let own =
                members.iter_mut().rev().filter(|(owner, member)| *owner == level && !member.name.starts_with(HIDDEN));
            for (_, member) in own {
                while !taken.insert(Key::new(&member.name)) {
                    member.name = format!("__{}__{}", self.model[level].name.text, member.name.trim_start_matches('_'));
                }
            }
        }
        members.into_iter().map(|(_, member)| member).collect()
    }

    /// A field, and the memory of its edge if it has one.
    fn field_symbols(&mut self, var: VarId) -> impl Iterator<Item = Member> + use<> {
        let field = self.member_symbol(var);
        let edge = self.model[var].declaration.edge.map(|_| {
            let (name, byte) = (format!("{HIDDEN}{}", self.model[var].name().text), self.model[var].offset.byte + 1);
            Member {
                exposure: Some(Access::None),
                ..Member::new(name, Type::BOOL, Placement::Offset(Location::byte(byte)))
            }
        });
        field.into_iter().chain(edge)
    }

    fn member_symbol(&mut self, var: VarId) -> Option<Member> {
        let (ty, home) = (self.var_type(var), self.home(var));
        let is_in_out = self.holds_address(var) || matches!(ty, Ty::OpenArray(..));
        let symbol = if is_in_out { pointer(format!("VAR_IN_OUT {}", self.show(&ty))) } else { self.symbol_type(&ty)? };
        let inner = if is_in_out { Retention::Volatile } else { self.retention_inside(&ty) };
        let (variable, unit) = (&self.model[var], &self.model[self.model[var].unit]);
        let name = match variable.section {
            SectionKind::Instance => format!("__{}__{}", unit.name.text, variable.name().text),
            _ => variable.name().text.clone(),
        };
        let placement = if let Home::Static(location) = home {
            Placement::Fixed(location)
        } else {
            Placement::Offset(variable.offset)
        };
        let listed = (unit.kind == UnitKind::List).then(|| exposure(unit.attribute("symbol"))).flatten();
        Some(Member {
            role: match variable.section {
                _ if variable.is_named_constant() => Role::Constant,
                SectionKind::Input => Role::Input,
                SectionKind::Output => Role::Output,
                SectionKind::InOut => Role::InOut,
                _ => Role::Local,
            },
            retention: if variable.is_named_constant() { Retention::Volatile } else { variable.retention.max(inner) },
            exposure: if name.starts_with(HIDDEN) {
                Some(Access::None)
            } else {
                exposure(variable.attribute("symbol")).or(listed)
            },
            reinitialise: variable.is_named_constant()
                || ["no_copy", "init_on_onlchange", "instance-path"].iter().any(|name| variable.has(name)),
            initialised: variable.declaration.initial.is_some()
                || variable.outside.is_some_and(|global| global.initial.is_some()),
            unit: variable.outside.and_then(|global| global.unit.clone()),
            range: variable.outside.and_then(|global| global.range),
            ..Member::new(name, symbol, placement)
        })
    }

    /// One RETAIN member puts its whole instance in retain memory.
    fn retention_inside(&mut self, ty: &Ty) -> Retention {
        match ty.innermost().0 {
            Ty::Record(block) if self.model[*block].kind == UnitKind::Block => {
                let fields = self.layout(*block).fields.iter().map(|&field| self.model[field].retention).max();
                fields.unwrap_or_default().min(Retention::Retain)
            }
            _ => Retention::Volatile,
        }
    }
}

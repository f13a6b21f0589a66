//! Which instances the programs have.

use rustc_hash::FxHashMap;
use softpio_tags::{Retention, Span};

use crate::check::Checker;
use crate::check::lookup::Wanted;
use crate::check::model::{Key, Tier, UnitId, UnitKind};
use crate::codes::check as code;
use crate::syntax::ast::{self, Name};
use crate::tree::{FunctionId, Place, PlaceKind, Repr};

#[derive(Default)]
pub struct Plan<'a> {
    /// Each with the scope that it is written in.
    pub resources: Vec<(UnitId, &'a ast::Resource)>,
    pub settings: Vec<(UnitId, &'a ast::Setting)>,
    pub instances: Vec<Planned<'a>>,
    /// Indexes into `instances`.
    pub by_program: FxHashMap<UnitId, Vec<usize>>,
    pub by_name: FxHashMap<Key, usize>,
    /// The functions that hold inline C, which no task may reach.
    pub inline_c: FxHashMap<FunctionId, Span>,
}

pub struct Planned<'a> {
    pub name: Name,
    pub program: UnitId,
    /// The line of a configuration that declares it.
    pub declaration: Option<(UnitId, &'a ast::ProgramInstance)>,
    /// A library's program has none until code uses it.
    pub address: Option<u32>,
}

impl Planned<'_> {
    pub fn retention(&self) -> Retention {
        self.declaration.and_then(|(_, declaration)| declaration.retention).unwrap_or_default()
    }
}

impl<'a> Checker<'a> {
    /// A program has the instances that configurations name, or else one that has its own name.
    pub(in crate::check) fn plan_instances(&mut self) {
        for (scope, resource) in self.plan.resources.clone() {
            for declaration in &resource.programs {
                if let Some(name) = &declaration.name
                    && let Some(program) = self.in_scope(scope, |checker| checker.configured_program(declaration))
                {
                    self.add_instance(name.clone(), program, Some((scope, declaration)));
                }
            }
        }
        for unit in self.model.units() {
            let program = &self.model[unit];
            if program.kind == UnitKind::Program
                && program.tier == Tier::Project
                && !self.plan.by_program.contains_key(&unit)
            {
                self.add_instance(program.name.clone(), unit, None);
            }
        }
    }

    pub(in crate::check) fn configured_program(&mut self, declaration: &ast::ProgramInstance) -> Option<UnitId> {
        let path = &declaration.program;
        let unit = self.item(&path.to_string(), Wanted::Any).filter(|&unit| self.model[unit].kind == UnitKind::Program);
        match (unit, &declaration.name) {
            (Some(unit), _) => self.mention_unit(unit, path.span()),
            (None, Some(_)) => self.unknown("program", &path.0),
            (None, None) => {
                self.warning(
                    code::IGNORED,
                    path.span(),
                    format!("a task calls `{path}`, but there is no such program"),
                )
                .help("export it too, or take it out of the task");
            }
        }
        unit
    }

    fn add_instance(
        &mut self,
        name: Name,
        program: UnitId,
        declaration: Option<(UnitId, &'a ast::ProgramInstance)>,
    ) -> usize {
        let n = self.plan.instances.len();
        let earlier = *self.plan.by_name.entry(Key::new(&name.text)).or_insert(n);
        if earlier != n && declaration.is_some() {
            self.declared_twice(&name, self.plan.instances[earlier].name.span);
        }
        self.plan.instances.push(Planned { name, program, declaration, address: None });
        self.plan.by_program.entry(program).or_default().push(n);
        n
    }

    /// The one instance of a program, which its own name stands for.
    pub(in crate::check) fn sole_instance(&mut self, program: UnitId) -> Option<usize> {
        match self.plan.by_program.get(&program).map(Vec::as_slice) {
            None => Some(self.add_instance(self.model[program].name.clone(), program, None)),
            Some(&[sole]) => Some(sole),
            Some(_) => None,
        }
    }

    pub(in crate::check) fn instance_address(&mut self, n: usize) -> u32 {
        if let Some(address) = self.plan.instances[n].address {
            return address;
        }
        let extent = self.layout(self.plan.instances[n].program).extent;
        let address = self.allocate(extent, &self.plan.instances[n].name.clone());
        *self.plan.instances[n].address.get_or_insert(address)
    }

    pub(in crate::check) fn instance_place(&mut self, n: usize) -> Place {
        let size = self.layout(self.plan.instances[n].program).extent.size;
        Place::new(PlaceKind::Static(self.instance_address(n)), Repr::Bytes { size })
    }

    /// The instance that a program's name stands for, or a report that there are several.
    pub(in crate::check) fn program_place(&mut self, program: UnitId, span: Span) -> Option<Place> {
        let instance = self.sole_instance(program);
        if instance.is_none() {
            let message =
                format!("`{}` has several instances, so its name stands for none", self.model[program].name.text);
            self.error(code::AMBIGUOUS, span, message).help("use the name of one instance");
        }
        instance.map(|n| self.instance_place(n))
    }
}

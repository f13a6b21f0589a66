//! A variable's type and where it is stored, and the rules for declaring it.

use softpio_tags::Location;

use crate::Dialect;
use crate::check::Checker;
use crate::check::model::{Home, Tier, UnitId, UnitKind, VarId};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::SectionKind;

impl Checker<'_> {
    pub(in crate::check) fn var_type(&mut self, var: VarId) -> Ty {
        let (unit, declaration) = (self.model[var].unit, self.model[var].declaration);
        self.lazily(
            |model| &mut model[var].ty,
            (unit, &declaration.name),
            |checker| {
                let ty = checker.resolve(&declaration.ty);
                checker.admitted_type(var, ty)
            },
        )
    }

    /// Some types belong in one section only.
    fn admitted_type(&mut self, var: VarId, ty: Ty) -> Ty {
        let variable = &self.model[var];
        let (section, span) = (variable.section, variable.declaration.ty.span);
        let problem = match &ty {
            Ty::OpenArray(..) if !matches!(section, SectionKind::InOut | SectionKind::Input) => {
                "an ARRAY[*] can only be in VAR_IN_OUT"
            }
            Ty::Any(_) if section != SectionKind::Input => "an ANY type can only be in VAR_INPUT",
            Ty::Bit if section == SectionKind::InOut => "a BIT has no address, so it cannot be in VAR_IN_OUT",
            Ty::Bit if !self.model[variable.unit].is_record() || section == SectionKind::Temp => return Ty::BOOL,
            Ty::Reference(target) if section == SectionKind::InOut => return Ty::clone(target),
            _ if variable.declaration.edge.is_some() && ty != Ty::BOOL => "only a BOOL input can have R_EDGE or F_EDGE",
            _ => return ty,
        };
        self.error(code::BAD_TYPE, span, problem);
        Ty::Error
    }

    /// Which kind of home a variable has. A static one is not given its place yet.
    pub(super) fn storage_class(&mut self, var: VarId) -> Home {
        let variable = &self.model[var];
        let unit = &self.model[variable.unit];
        let is_static = matches!(variable.section, SectionKind::Global | SectionKind::Static)
            || unit.kind == UnitKind::List
            || self.is_located(var);
        let in_instance = match variable.section {
            SectionKind::Temp => false,
            SectionKind::Instance => self.model[self.model.outermost(variable.unit)].is_record(),
            _ => unit.is_record(),
        };
        let is_shared_constant = variable.is_named_constant()
            && (self.constant_value(var).is_some() || !in_instance && self.is_plain_data(var));
        match (is_static || is_shared_constant, in_instance) {
            (true, _) => Home::Static(Location::default()),
            (false, true) => Home::Instance,
            (false, false) => Home::Frame,
        }
    }

    /// Its initial value needs no code, so one copy serves every call.
    fn is_plain_data(&mut self, var: VarId) -> bool {
        !self.initial_of(var).has_late
    }

    pub(in crate::check) fn home(&mut self, var: VarId) -> Home {
        let (unit, name) = (self.model[var].unit, self.model[var].name());
        self.lazily(
            |model| &mut model[var].home,
            (unit, name),
            |checker| match checker.storage_class(var) {
                Home::Static(_) => {
                    let ty = checker.var_type(var);
                    let extent = checker.extent(&ty);
                    let location =
                        checker.located_at(var, &ty).unwrap_or_else(|| Location::byte(checker.allocate(extent, name)));
                    checker.memory.statics.push((var, location));
                    Home::Static(location)
                }
                home => home,
            },
        )
    }

    /// True for an in-out that holds an address, as all do but the copied ones and those for an `ARRAY[*]`.
    pub(in crate::check) fn holds_address(&mut self, var: VarId) -> bool {
        self.model[var].section == SectionKind::InOut
            && !self.is_copied(var)
            && !matches!(self.var_type(var), Ty::OpenArray(..))
    }

    /// MATIEC keeps a block's in-out in the instance, and copies it in before a call and out afterwards.
    pub(in crate::check) fn is_copied(&mut self, var: VarId) -> bool {
        let owner = &self.model[self.model[var].unit];
        self.dialect == Dialect::Iec
            && self.model[var].section == SectionKind::InOut
            && owner.is_record()
            && owner.tier == Tier::Project
            && !matches!(self.var_type(var), Ty::OpenArray(..))
    }

    /// The inputs, in-outs and outputs of a POU, those of its bases first.
    pub(in crate::check) fn pins(&mut self, unit: UnitId) -> Vec<VarId> {
        let all = self.lineage(unit).into_iter().flat_map(|unit| self.model[unit].variables.iter().copied());
        all.filter(|&var| self.model[var].is_pin()).collect()
    }

    /// The global that a `VAR_EXTERNAL` stands for. Any other variable stands for itself.
    pub(in crate::check) fn behind_external(&mut self, var: VarId) -> Option<VarId> {
        if self.model[var].section != SectionKind::External {
            return Some(var);
        }
        let (unit, name) = (self.model[var].unit, self.model[var].name());
        self.in_scope(unit, |checker| {
            let global = checker.globals(&name.text).first().copied();
            if global.is_none() {
                checker.unknown("global variable", std::slice::from_ref(name));
            }
            global
        })
    }

    pub(super) fn check_variable(&mut self, var: VarId) {
        let (ty, declaration) = (self.var_type(var), self.model[var].declaration);
        if self.model[var].section == SectionKind::External {
            return self.check_external(var, &ty);
        }
        self.home(var);
        self.initial_of(var);
        let size = self.extent(&ty).size;
        self.fits_memory(size, &declaration.name);
        if let Ty::Record(block) = ty.innermost().0
            && self.model[*block].modifiers().is_abstract
            && self.model[var].section != SectionKind::InOut
        {
            let message = format!("`{}` is ABSTRACT, so it has no instances", self.model[*block].name.text);
            self.error(code::INHERITANCE, declaration.ty.span, message)
                .help("declare a block that extends it, or a REFERENCE TO it");
        }
        self.check_init_arguments(var);
    }

    fn check_external(&mut self, var: VarId, ty: &Ty) {
        let declaration = self.model[var].declaration;
        if let Some(initial) = &declaration.initial {
            self.warning(code::IGNORED, initial.span, "a VAR_EXTERNAL has no initial value, so this one is ignored")
                .help("give it where the global is declared");
        }
        let Some(global) = self.behind_external(var) else { return };
        let declared = self.var_type(global);
        if declared != *ty
            && !declared.is_error()
            && !ty.is_error()
            && self.model[self.model[var].unit].tier == Tier::Project
        {
            let message = format!("`{}` is {}, not {}", declaration.name.text, self.show(&declared), self.show(ty));
            let place = self.model[global].name().span;
            self.error(code::MISMATCH, declaration.ty.span, message).related(place, "the global is declared here");
        }
    }
}

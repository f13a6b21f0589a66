//! The globals that `plc.toml` declares.

use softpio_tags::{Encoding, Type};

use super::collect::Setting;
use crate::check::Checker;
use crate::check::lazy::Lazy;
use crate::check::model::{Tier, UnitId, UnitKind, VarId};
use crate::check::ty::Ty;
use crate::syntax::ast::{self, Name, SectionKind, TypeKind, TypeSpec};
use crate::{Global, GlobalType, syntax};

impl<'a> Checker<'a> {
    pub(super) fn collect_outside(&mut self) {
        let setting = Setting { tier: Tier::Project, namespace: "".into(), using: &[] };
        let list = self.model.add_unit(setting.unit(UnitKind::List, &Name::default(), &[]));
        for global in &self.options.globals {
            let var = self.outside_variable(list, global, SectionKind::Global, &setting);
            self.name_global(var);
        }
    }

    fn outside_variable(
        &mut self,
        unit: UnitId,
        global: &'a Global,
        section: SectionKind,
        setting: &Setting<'a>,
    ) -> VarId {
        let name = Name::new(&global.name, global.span);
        let mut spec = TypeSpec { kind: TypeKind::Error, span: global.span };
        let ty = match &global.ty {
            GlobalType::Written(text) => {
                match syntax::read_type(text, global.span) {
                    Ok(written) => spec = written,
                    Err(mistake) => drop(self.report.add(*mistake)),
                }
                Lazy::Pending
            }
            GlobalType::Known(ty) => Lazy::Done(self.known_type(ty)),
            GlobalType::Group(members) => {
                let group = self.model.add_unit(setting.unit(UnitKind::Struct, &name, &[]));
                for member in members {
                    self.outside_variable(group, member, SectionKind::Local, setting);
                }
                Lazy::Done(Ty::Record(group))
            }
        };
        let var = self.collect_variable(unit, self.made_up.alloc(ast::Variable::new(name, spec)), section);
        let variable = &mut self.model[var];
        (variable.ty, variable.retention, variable.outside) = (ty, global.retention, Some(global));
        var
    }

    fn known_type(&self, ty: &Type) -> Ty {
        match ty {
            Type::String { capacity, encoding } => {
                Ty::Text { capacity: *capacity, encoding: self.encoding(*encoding == Encoding::Utf16) }
            }
            Type::Array(array) => Ty::Array(array.dimensions[..].into(), self.known_type(&array.element).into()),
            _ => ty.scalar().map_or(Ty::Error, Ty::Scalar),
        }
    }
}

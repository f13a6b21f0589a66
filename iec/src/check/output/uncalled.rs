//! The warning about a block that is declared and never called.

use crate::check::Checker;
use crate::check::model::{Tier, UnitKind};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{HIDDEN, SectionKind};

impl Checker<'_> {
    pub(super) fn warn_of_uncalled_blocks(&mut self) {
        for var in self.model.variables() {
            let (variable, owner) = (&self.model[var], &self.model[self.model[var].unit]);
            let is_owned = matches!(
                variable.section,
                SectionKind::Local | SectionKind::Global | SectionKind::Static | SectionKind::Instance
            );
            if variable.used
                || !is_owned
                || owner.tier != Tier::Project
                || owner.kind == UnitKind::Struct
                || variable.name().text.starts_with(HIDDEN)
            {
                continue;
            }
            // A block with methods may do its work in FB_Init, or be found through a list that it adds itself to.
            if let Some(&Ty::Record(block)) = variable.ty.get().map(|ty| ty.innermost().0)
                && self.model[block].kind == UnitKind::Block
                && self.model[block].layout.get().is_some_and(|layout| !layout.has_header)
                && self.model[block].pou.is_some_and(|pou| !pou.body.is_empty())
            {
                let name = variable.name();
                self.warning(
                    code::NEVER_CALLED,
                    name.span,
                    format!("`{}` is never called, so its outputs never change", name.text),
                )
                .help(format!("call it in every cycle, as in `{}(…);`, or remove it", name.text));
            }
        }
    }
}

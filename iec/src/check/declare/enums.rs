//! Enumerations.

use std::sync::Arc;

use softpio_tags::{Enumeration, Scalar};

use crate::check::Checker;
use crate::check::model::{Enum, EnumId, Key, UnitKind};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::syntax::ast::{self, Name};

impl<'a> Checker<'a> {
    pub(super) fn declare_enum(&mut self, base: Option<&ast::Path>, members: &'a [(Name, Option<ast::Expr>)]) -> Ty {
        let Some(unit) = self.body.unit else { return Ty::Error };
        let base = base.and_then(|path| self.integer_base(path)).unwrap_or(Scalar::Int);
        let name = match self.model[unit].kind {
            UnitKind::Alias => self.model[unit].name.text.clone(),
            _ => format!("({}, …)", members.first().map_or("", |(name, _)| &name.text)),
        };
        let symbol = Arc::new(Enumeration { name, base, members: Vec::new() });
        let id = self.model.add_enum(Enum { symbol, values: Default::default(), unit });
        self.model.open_enums.push(id);
        let mut next = 0;
        for (name, value) in members {
            let number = value.as_ref().and_then(|value| self.constant_integer(value)).unwrap_or(next);
            if !crate::check::expr::fits_bits(number, base) {
                self.error(
                    code::OUT_OF_RANGE,
                    name.span,
                    format!("`{}` is {number}, which does not fit {base}", name.text),
                )
                .help("name a wider base type after the closing bracket");
            }
            self.add_enum_member(id, name, base.wrap(number));
            next = number + 1;
        }
        self.model.open_enums.pop();
        Ty::Enum(id, base)
    }

    fn add_enum_member(&mut self, id: EnumId, name: &Name, number: i128) {
        if let Some((_, earlier)) = self.model[id].values.insert(Key::new(&name.text), (number, name.span)) {
            self.declared_twice(name, earlier);
        }
        Arc::make_mut(&mut self.model[id].symbol).members.push((name.text.clone(), number));
    }

    /// The value of a variable that names none: the member that is 0, else the first.
    pub(in crate::check) fn enum_default(&self, id: EnumId) -> i128 {
        let members = &self.model[id].symbol.members;
        let has_zero = self.dialect == crate::Dialect::Codesys && members.iter().any(|&(_, number)| number == 0);
        members.first().filter(|_| !has_zero).map_or(0, |&(_, number)| number)
    }

    pub(in crate::check) fn enum_has(&self, id: EnumId, attribute: &str) -> bool {
        let unit = &self.model[self.model[id].unit];
        unit.kind == UnitKind::Alias && unit.has(attribute)
    }
}

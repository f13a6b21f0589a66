//! The index of names, for an editor.

use rustc_hash::FxHashMap;
use softpio_tags::Span;

use crate::check::model::{Tier, UnitId, UnitKind, VarId};
use crate::check::ty::Ty;
use crate::check::{Checker, standard};
use crate::index::{Definition, DefinitionId, Index, Sort};
use crate::syntax::ast::{HIDDEN, Name, SectionKind, TypeKind};

/// A definition is known by the place of its name. So a function is one with its result, and a property's accessors
/// are one.
#[derive(Default)]
struct Builder {
    index: Index,
    by_span: FxHashMap<Span, DefinitionId>,
}

impl Builder {
    fn define(
        &mut self,
        name: &Name,
        sort: Sort,
        detail: String,
        parent: Option<DefinitionId>,
    ) -> Option<DefinitionId> {
        if name.text.is_empty()
            || name.text.starts_with(HIDDEN)
            || self.by_span.contains_key(&name.span) && sort != Sort::List
        {
            return None;
        }
        let id = self.index.definitions.len();
        self.index.definitions.push(Definition {
            name: name.text.clone(),
            sort,
            span: Some(name.span),
            detail,
            parent,
            inherits: Vec::new(),
        });
        self.index.mentions.push((name.span, id));
        Some(*self.by_span.entry(name.span).or_insert(id))
    }

    fn id(&self, span: Span) -> Option<DefinitionId> {
        self.by_span.get(&span).copied()
    }
}

impl Checker<'_> {
    /// Notes that the source up to the end of `span` names what is declared as `declared`.
    pub(in crate::check) fn mention(&mut self, declared: &Name, span: Span) {
        if self.options.index {
            let start = span.end.saturating_sub(declared.text.len() as u32);
            self.mentions.push((Span { start, ..span }, declared.span));
        }
    }

    pub(in crate::check) fn mention_unit(&mut self, unit: UnitId, span: Span) {
        if self.options.index {
            self.mention(&self.model[unit].name.clone(), span);
        }
    }

    pub(in crate::check) fn name_index(&mut self) -> Index {
        let mut builder = Builder::default();
        let units: Vec<_> = self.model.units().filter(|&unit| !self.model.full_name(unit).starts_with("__")).collect();
        for &unit in &units {
            self.define_unit(unit, &mut builder);
        }
        for &unit in &units {
            self.relate(unit, &mut builder);
        }
        let mentions: Vec<_> =
            self.mentions.iter().filter_map(|&(span, declared)| Some((span, builder.id(declared)?))).collect();
        builder.index.mentions.extend(mentions);
        for (name, inputs) in standard::signatures() {
            let (name, detail) = (name.to_owned(), format!("{name}{inputs}"));
            builder.index.definitions.push(Definition {
                name,
                sort: Sort::Function,
                span: None,
                detail,
                parent: None,
                inherits: Vec::new(),
            });
        }
        builder.index
    }

    fn define_unit(&mut self, unit: UnitId, builder: &mut Builder) {
        let (sort, word) = match self.model[unit].kind {
            UnitKind::Function => (Sort::Function, "FUNCTION"),
            UnitKind::Block => (Sort::Block, "FUNCTION_BLOCK"),
            UnitKind::Program => (Sort::Program, "PROGRAM"),
            UnitKind::Interface => (Sort::Interface, "INTERFACE"),
            UnitKind::Method => (Sort::Method, "METHOD"),
            UnitKind::Action => (Sort::Method, "ACTION"),
            UnitKind::Getter | UnitKind::Setter => (Sort::Property, "PROPERTY"),
            UnitKind::Struct | UnitKind::Union | UnitKind::Alias => (Sort::Type, "TYPE"),
            UnitKind::List => (Sort::List, "VAR_GLOBAL"),
            UnitKind::Configuration => return,
        };
        let name = self.model[unit].name.clone();
        let result = self.model[unit]
            .result
            .map(|result| self.shown_type(result))
            .map(|ty| format!(" : {ty}"))
            .unwrap_or_default();
        let owner = self.model[unit].owner.and_then(|owner| builder.id(self.model[owner].name.span));
        let id = builder
            .define(&name, sort, format!("{word} {}{result}", name.text), owner)
            .or_else(|| builder.id(name.span));
        let id = id.filter(|_| !name.text.is_empty());
        for var in self.model[unit].variables.clone() {
            let variable = &self.model[var];
            let sort = match variable.section {
                SectionKind::Input => Sort::Input,
                SectionKind::Output => Sort::Output,
                SectionKind::InOut => Sort::InOut,
                _ if self.model[unit].tier == Tier::BuiltIn && self.model[unit].pou.is_some() => continue,
                _ if variable.constant => Sort::Constant,
                _ => Sort::Variable,
            };
            let name = variable.name();
            builder.define(name, sort, format!("{} : {}", name.text, self.shown_type(var)), id);
        }
        if let Some(TypeKind::Enum { members, .. }) =
            self.model[unit].declaration.map(|declaration| &declaration.ty.kind)
        {
            for (member, _) in members {
                builder.define(member, Sort::EnumMember, format!("{}.{}", name.text, member.text), id);
            }
        }
    }

    fn shown_type(&mut self, var: VarId) -> String {
        let ty = self.var_type(var);
        self.symbol_type(&ty).map_or_else(|| self.show(&ty), |symbol| symbol.to_string())
    }

    fn relate(&mut self, unit: UnitId, builder: &mut Builder) {
        let ancestry = self.ancestry(unit);
        let mut inherit = |heir: Span, from: Span| {
            if let Some((heir, from)) = builder.id(heir).zip(builder.id(from)) {
                builder.index.definitions[heir].inherits.push(from);
            }
        };
        ancestry.bases.iter().for_each(|&base| inherit(self.model[unit].name.span, self.model[base].name.span));
        let mut ties = Vec::new();
        for var in self.model[unit].variables.clone() {
            let span = self.model[var].name().span;
            if let Some(record) = record_behind(&self.var_type(var)).filter(|_| self.model[unit].result != Some(var)) {
                inherit(span, self.model[record].name.span);
            }
            ties.extend(self.behind_external(var).map(|global| (span, self.model[global].name().span)));
        }
        for &ancestor in ancestry.bases.iter().chain(&ancestry.interfaces) {
            for member in self.model[ancestor].members.clone() {
                ties.extend(
                    self.counterpart(unit, member).map(|own| (self.model[own].name.span, self.model[member].name.span)),
                );
            }
        }
        let ties: Vec<_> =
            ties.into_iter().filter(|(a, b)| a != b).filter_map(|(a, b)| builder.id(a).zip(builder.id(b))).collect();
        builder.index.ties.extend(ties);
    }
}

/// What has the members that follow a variable of this type, after any `[…]` and `^`.
fn record_behind(ty: &Ty) -> Option<UnitId> {
    match ty {
        Ty::Record(unit) | Ty::Interface(unit) => Some(*unit),
        Ty::Array(_, inner) | Ty::OpenArray(_, inner) | Ty::Pointer(inner) | Ty::Reference(inner) => {
            record_behind(inner)
        }
        _ => None,
    }
}

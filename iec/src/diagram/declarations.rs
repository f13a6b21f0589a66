//! The little that lowering a diagram must know about declarations: what is an action, and some types.

use rustc_hash::FxHashMap;

use crate::syntax::MAX_DEPTH;
use crate::syntax::ast::*;

/// Names are in lower case. A variable or member is found by its owner's name and its own; a global's owner is
/// both its list and "".
#[derive(Default)]
pub(super) struct Declarations<'a> {
    pous: FxHashMap<String, &'a Pou>,
    members: FxHashMap<(String, String), &'a Pou>,
    variables: FxHashMap<(String, String), &'a TypeSpec>,
}

fn key(owner: &str, name: &str) -> (String, String) {
    (owner.to_lowercase(), name.to_lowercase())
}

impl<'a> Declarations<'a> {
    pub fn new(items: &'a [Item]) -> Self {
        let mut all = Self::default();
        for item in items {
            match &item.kind {
                ItemKind::Pou(pou) => {
                    all.pous.entry(pou.name.text.to_lowercase()).or_insert(pou);
                    all.members
                        .extend(pou.members.iter().map(|member| (key(&pou.name.text, &member.name.text), member)));
                    all.add(&pou.name.text, pou.variables());
                }
                ItemKind::Type(TypeDeclaration {
                    name,
                    ty: TypeSpec { kind: TypeKind::Struct { fields, .. }, .. },
                    ..
                }) => {
                    all.add(&name.text, fields);
                }
                ItemKind::Globals(list) => {
                    for owner in list.name.iter().map(|name| name.text.as_str()).chain([""]) {
                        all.add(owner, list.sections.iter().flat_map(|section| &section.variables));
                    }
                }
                _ => {}
            }
        }
        all
    }

    fn add(&mut self, owner: &str, variables: impl IntoIterator<Item = &'a Variable>) {
        for variable in variables {
            self.variables.entry(key(owner, &variable.name.text)).or_insert(&variable.ty);
        }
    }

    pub fn pou(&self, name: &str) -> Option<&'a Pou> {
        self.pous.get(&name.to_lowercase()).copied()
    }

    /// Looks in `owner` and then in what it extends.
    fn inherited<T: Copy>(&self, table: &FxHashMap<(String, String), T>, owner: &str, name: &str) -> Option<T> {
        let base = |owner: &&str| Some(self.pou(owner)?.extends.first()?.last().text.as_str());
        std::iter::successors(Some(owner), base).take(MAX_DEPTH).find_map(|owner| table.get(&key(owner, name)).copied())
    }

    pub fn member(&self, owner: &str, name: &str) -> Option<&'a Pou> {
        self.inherited(&self.members, owner, name)
    }

    pub fn field(&self, owner: &str, name: &str) -> Option<&'a TypeSpec> {
        self.inherited(&self.variables, owner, name)
    }

    /// The declared type of a variable that code in `pou` names.
    pub fn type_of(&self, pou: &Pou, expr: &Expr) -> Option<&'a TypeSpec> {
        match &expr.kind {
            ExprKind::Name(name) => self.field(&pou.name.text, &name.text).or_else(|| self.field("", &name.text)),
            ExprKind::Member(base, name) => self.field(&self.owner(pou, base)?, &name.text),
            ExprKind::Index(base, _) | ExprKind::Deref(base) => match &self.type_of(pou, base)?.kind {
                TypeKind::Array { element: inner, .. } | TypeKind::Pointer(inner) => Some(inner),
                _ => None,
            },
            _ => None,
        }
    }

    /// The type, program or list whose members follow `base`.
    fn owner(&self, pou: &Pou, base: &Expr) -> Option<String> {
        let mut ty = self.type_of(pou, base).map(|ty| &ty.kind);
        if let Some(TypeKind::Reference(target)) = ty {
            ty = Some(&target.kind);
        }
        match (ty, &base.kind) {
            (Some(TypeKind::Named(path)), _) => Some(path.last().text.clone()),
            (None, ExprKind::Name(name)) => Some(name.text.clone()),
            (None, ExprKind::Deref(inner)) if inner.kind == ExprKind::This => Some(pou.name.text.clone()),
            _ => None,
        }
    }

    /// The function, program, method or action of the project that code in `pou` names.
    pub fn callee(&self, pou: &Pou, expr: &Expr) -> Option<&'a Pou> {
        let found = match &expr.kind {
            _ if self.type_of(pou, expr).is_some() => None,
            ExprKind::Name(name) => self.member(&pou.name.text, &name.text).or_else(|| self.pou(&name.text)),
            ExprKind::Member(base, name) => self.member(&self.owner(pou, base)?, &name.text),
            _ => None,
        };
        found.filter(|callee| !matches!(callee.kind, PouKind::Getter | PouKind::Setter))
    }
}

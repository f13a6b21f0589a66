//! What every name in the source stands for, for an editor.

use std::collections::BTreeSet;

use softpio_tags::{FileId, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Function,
    Block,
    Program,
    Interface,
    Method,
    Property,
    Type,
    List,
    Input,
    Output,
    InOut,
    Variable,
    Constant,
    EnumMember,
}

/// An index into [`Index::definitions`].
pub type DefinitionId = usize;

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub sort: Sort,
    /// Its name in its declaration. A standard function has none.
    pub span: Option<Span>,
    /// Its declaration in one line, such as `speed : INT`.
    pub detail: String,
    /// What it is declared in.
    pub parent: Option<DefinitionId>,
    /// Where the names after its dot are found: a variable's type, or what a block extends.
    pub inherits: Vec<DefinitionId>,
}

#[derive(Clone, Debug, Default)]
pub struct Index {
    pub definitions: Vec<Definition>,
    /// Every place that names a definition, its declaration too, in source order.
    pub mentions: Vec<(Span, DefinitionId)>,
    /// Pairs that must keep one name, such as a method and the one that it overrides.
    pub ties: Vec<(DefinitionId, DefinitionId)>,
}

impl Index {
    /// Drops what the compiler made up: mentions whose text is not the name.
    pub(crate) fn verified(mut self, sources: &Sources) -> Self {
        self.mentions.retain(|&(span, id)| {
            let text = sources.get(span.file).and_then(|file| file.text().get(span.range()));
            text.is_some_and(|text| text.eq_ignore_ascii_case(&self.definitions[id].name))
        });
        self.mentions.sort_unstable();
        self.mentions.dedup();
        self
    }

    /// The name under a cursor, which may also stand just after it.
    pub fn at(&self, file: FileId, offset: u32) -> Option<(Span, DefinitionId)> {
        let after = self.mentions.partition_point(|(span, _)| (span.file, span.start) <= (file, offset));
        self.mentions[..after].last().copied().filter(|(span, _)| span.file == file && offset <= span.end)
    }

    /// `id` and everything that is tied to it.
    pub fn family(&self, id: DefinitionId) -> BTreeSet<DefinitionId> {
        let ties: BTreeSet<_> = self.ties.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
        let (mut family, mut waiting) = (BTreeSet::from([id]), vec![id]);
        while let Some(member) = waiting.pop() {
            let tied = ties.range((member, 0)..(member + 1, 0)).map(|&(_, other)| other);
            waiting.extend(tied.filter(|&other| family.insert(other)));
        }
        family
    }

    /// What may follow `id` and a dot, its own members first.
    pub fn members(&self, id: DefinitionId) -> Vec<DefinitionId> {
        let mut scopes = vec![id];
        let mut next = 0;
        while let Some(&scope) = scopes.get(next) {
            let new: Vec<_> = self.definitions[scope].inherits.iter().filter(|other| !scopes.contains(other)).collect();
            scopes.extend(new);
            next += 1;
        }
        scopes.into_iter().flat_map(|scope| self.children(Some(scope))).collect()
    }

    /// The names that code inside `scope` can use bare, the nearest first.
    pub fn visible(&self, scope: Option<DefinitionId>) -> Vec<DefinitionId> {
        let enclosing = std::iter::successors(scope, |&id| self.definitions[id].parent);
        let is_open = |id: &DefinitionId| {
            let definition = &self.definitions[*id];
            definition.sort == Sort::EnumMember
                || definition.parent.is_none_or(|parent| self.definitions[parent].sort == Sort::List)
        };
        enclosing.flat_map(|id| self.members(id)).chain((0..self.definitions.len()).filter(is_open)).collect()
    }

    /// Follows a path such as `pump.timer` from inside `scope`.
    pub fn resolve(&self, scope: Option<DefinitionId>, path: &[&str]) -> Option<DefinitionId> {
        let named = |ids: Vec<DefinitionId>, name: &str| {
            ids.into_iter().find(|&id| self.definitions[id].name.eq_ignore_ascii_case(name))
        };
        let (first, rest) = path.split_first()?;
        let start = if first.eq_ignore_ascii_case("THIS") || first.eq_ignore_ascii_case("SUPER") {
            std::iter::successors(scope, |&id| self.definitions[id].parent).last()
        } else {
            named(self.visible(scope), first)
        };
        rest.iter().try_fold(start?, |id, name| named(self.members(id), name))
    }

    fn children(&self, parent: Option<DefinitionId>) -> impl Iterator<Item = DefinitionId> + '_ {
        (0..self.definitions.len()).filter(move |&id| self.definitions[id].parent == parent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_family_is_found_from_any_member() {
        let index = Index { ties: (1..100_000).map(|n| (n + 1, n / 2 + 1)).collect(), ..Index::default() };
        assert!(index.family(777).into_iter().eq(1..=100_000));
        assert_eq!(index.family(0), [0].into());
    }
}

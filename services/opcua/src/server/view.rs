//! What the server shows of one application.

use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use softpio_runtime::{Application, TagList};
use softpio_tags::{Access, Scope, Selection, Tag, Type};

use crate::OpcUa;
use crate::config::Permission;

/// Where CODESYS keeps globals that have no list of their own.
const DEFAULT_LIST: &str = "GVL";

pub struct View {
    pub application: Arc<Application>,
    published: Option<Selection>,
    accepted: Option<Selection>,
    unmarked: Access,
    roots: OnceLock<Roots>,
}

/// The names of the programs and globals that are shown. Only browsing needs them.
#[derive(Default)]
pub struct Roots {
    pub programs: Vec<Box<str>>,
    pub lists: IndexMap<String, Vec<Box<str>>>,
}

impl View {
    pub fn new(application: Arc<Application>) -> Self {
        let project = application.config::<OpcUa>();
        let select = |list: &Option<TagList>| list.as_ref().map(|list| list.select(&application.symbols));
        Self {
            published: project.and_then(|project| select(&project.publish)),
            accepted: project.and_then(|project| select(&project.accept)),
            unmarked: project.and_then(|project| project.unmarked).unwrap_or(Permission::Write).into(),
            roots: OnceLock::new(),
            application,
        }
    }

    /// The tag with this name, if it is shown.
    pub fn find(&self, name: &str) -> Option<Tag> {
        let symbols = &self.application.symbols;
        // A list may be named after a file, which an HMI project cannot know. So `GVL.x` finds `x` in any list.
        let in_any_list = || {
            let (_, bare) = name.split_once('.').filter(|(list, _)| list.eq_ignore_ascii_case(DEFAULT_LIST))?;
            symbols.find(bare).filter(|tag| tag.name.matches('.').count() > bare.matches('.').count())
        };
        symbols.find(name).or_else(in_any_list).filter(|tag| self.shows(tag))
    }

    /// True if clients may use the tag, or something inside it.
    pub fn shows(&self, tag: &Tag) -> bool {
        let allowed = match tag.exposure {
            Some(access) => access != Access::None,
            None => self.unmarked != Access::None || has_marked_member(&tag.ty),
        };
        // An address would be a way round the attribute of the variable that is located there, so it must be listed.
        let listed = self.published.as_ref().map_or(!tag.name.starts_with('%'), |published| published.touches(tag));
        allowed && listed && !matches!(tag.ty, Type::Pointer(_))
    }

    /// What the application allows on the value of a tag that is shown.
    pub fn access(&self, tag: &Tag) -> Access {
        let within = |list: &Option<Selection>| list.as_ref().is_none_or(|list| list.covers(tag));
        let listed = match (within(&self.published), tag.writable && within(&self.accepted)) {
            (false, _) => Access::None,
            (true, false) => Access::Read,
            (true, true) => Access::ReadWrite,
        };
        tag.exposure.unwrap_or(self.unmarked).and(listed)
    }

    pub fn roots(&self) -> &Roots {
        self.roots.get_or_init(|| {
            let mut roots = Roots::default();
            for (scope, tag) in self.application.symbols.roots().filter(|(_, tag)| self.shows(tag)) {
                let (list, path) = match scope {
                    Scope::Program => {
                        roots.programs.push(tag.name.into());
                        continue;
                    }
                    Scope::Global => (DEFAULT_LIST, format!("{DEFAULT_LIST}.{}", tag.name)),
                    Scope::List(list) => (&**list, tag.name),
                };
                roots.lists.entry(list.to_owned()).or_default().push(path.into());
            }
            roots
        })
    }
}

fn has_marked_member(ty: &Type) -> bool {
    match ty {
        Type::Array(array) => has_marked_member(&array.element),
        Type::Record(record) => record.members().iter().any(|member| match member.exposure {
            Some(access) => access != Access::None,
            None => has_marked_member(&member.ty),
        }),
        _ => false,
    }
}

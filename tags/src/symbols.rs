//! The symbol table: from a tag's name to its type and its place in memory.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Address, AddressError, Location, Tag, Type, nearest};

/// Which restarts a value outlives. A member is kept at least as long as what holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Retention {
    #[default]
    Volatile,
    Retain,
    Persistent,
}

/// What may be done with a value from outside. A member allows no more than what holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Access {
    None,
    Read,
    Write,
    #[default]
    ReadWrite,
}

impl Access {
    pub fn can_read(self) -> bool {
        matches!(self, Self::Read | Self::ReadWrite)
    }

    pub fn can_write(self) -> bool {
        matches!(self, Self::Write | Self::ReadWrite)
    }

    /// What both allow.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        match (self.can_read() && other.can_read(), self.can_write() && other.can_write()) {
            (true, true) => Self::ReadWrite,
            (true, false) => Self::Read,
            (false, true) => Self::Write,
            (false, false) => Self::None,
        }
    }
}

/// The section that declares a member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    #[default]
    Local,
    Input,
    Output,
    InOut,
    Constant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Placement {
    /// Counted from the start of the record that holds the member.
    Offset(Location),
    /// The same for every instance: a global, a located variable or a VAR_STAT.
    Fixed(Location),
}

impl Placement {
    /// Where the member lies, if its record starts at `base`.
    pub fn within(self, base: u32) -> Location {
        match self {
            Self::Offset(offset) => Location { byte: base + offset.byte, ..offset },
            Self::Fixed(location) => location,
        }
    }
}

/// A named variable: a global, a program instance, or a field of a record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member<T = Type> {
    pub name: String,
    pub ty: T,
    pub placement: Placement,
    pub role: Role,
    pub retention: Retention,
    /// The `symbol` attribute, if there is one: what plant services such as OPC UA may do with it.
    pub exposure: Option<Access>,
    /// An online change gives it its initial value instead of carrying it over.
    pub reinitialise: bool,
    /// Its declaration gives an initial value. In `%M`, only such a variable takes one when it is new.
    pub initialised: bool,
    pub unit: Option<String>,
    /// The engineering range of a scaled tag.
    pub range: Option<[f64; 2]>,
}

impl Member {
    pub fn new(name: impl Into<String>, ty: Type, placement: Placement) -> Self {
        Self {
            name: name.into(),
            ty,
            placement,
            role: Role::default(),
            retention: Retention::default(),
            exposure: None,
            reinitialise: false,
            initialised: false,
            unit: None,
            range: None,
        }
    }
}

/// Where a top-level name is declared.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Scope {
    /// A global with no list of its own. `GVL.name` reaches it too.
    Global,
    /// A global in a named list. Its bare name reaches it too, unless something else has that name.
    List(Arc<str>),
    /// A program instance.
    Program,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TagError {
    #[error("no tag is named `{name}`{}", hint(.suggestion))]
    Unknown { name: String, suggestion: Option<String> },
    #[error("`{owner}` has no member `{name}`{}", hint(.suggestion))]
    NoMember { owner: String, name: String, suggestion: Option<String> },
    #[error("`{name}` is {ty} and has no element [{index}]")]
    NoElement { name: String, ty: String, index: String },
    #[error("`{0}` is not a tag name: write it like level, PLC_PRG.pump.Q, recipe[2].weight or %QW1")]
    Malformed(String),
    #[error(transparent)]
    Address(#[from] AddressError),
}

fn hint(suggestion: &Option<String>) -> String {
    suggestion.as_ref().map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

/// Every named value of one application.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symbols {
    pub(crate) roots: Vec<(Scope, Member)>,
    /// Keyed by `name` and by `list.name`, in lower case.
    pub(crate) by_name: HashMap<String, usize>,
}

impl Symbols {
    pub fn new(roots: Vec<(Scope, Member)>) -> Self {
        let mut by_name = HashMap::new();
        for (n, (scope, member)) in roots.iter().enumerate() {
            let name = member.name.to_lowercase();
            match scope {
                Scope::List(list) => {
                    by_name.insert(format!("{}.{name}", list.to_lowercase()), n);
                    by_name.entry(name).or_insert(n);
                }
                Scope::Global => {
                    by_name.entry(format!("gvl.{name}")).or_insert(n);
                    by_name.insert(name, n);
                }
                Scope::Program => {
                    by_name.insert(name, n);
                }
            }
        }
        Self { roots, by_name }
    }

    /// Adds more names for the roots with these indexes. A name that is taken stays as it is.
    #[must_use]
    pub fn with_aliases(mut self, aliases: impl IntoIterator<Item = (String, usize)>) -> Self {
        for (alias, root) in aliases.into_iter().filter(|&(_, root)| root < self.roots.len()) {
            self.by_name.entry(alias.to_lowercase()).or_insert(root);
        }
        self
    }

    /// The globals and program instances, in the order of their declarations.
    pub fn roots(&self) -> impl Iterator<Item = (&Scope, Tag)> {
        self.roots.iter().map(|(scope, member)| (scope, Tag::root(scope, member)))
    }

    /// The declarations behind [`Symbols::roots`], each with its whole name.
    pub fn declarations(&self) -> impl Iterator<Item = (String, &Member)> {
        self.roots.iter().map(|(scope, member)| (Tag::root(scope, member).name, member))
    }

    /// Finds a global, a member path or an address. Letter case does not matter.
    pub fn resolve(&self, name: &str) -> Result<Tag, TagError> {
        self.follow(name, true)
    }

    /// Like [`Symbols::resolve`], without the slow search for a near name. It is for names that clients send in bulk.
    pub fn find(&self, name: &str) -> Option<Tag> {
        self.follow(name, false).ok()
    }

    fn follow(&self, name: &str, suggest: bool) -> Result<Tag, TagError> {
        let name = name.trim();
        if name.starts_with('%') {
            return Ok(name.parse::<Address>()?.into());
        }
        let malformed = || TagError::Malformed(name.to_owned());
        let (mut tag, mut rest) = self.root(name, suggest)?;
        while !rest.is_empty() {
            (tag, rest) = if let Some(after) = rest.strip_prefix('.') {
                let (member, rest) = split_word(after);
                if !suggest && matches!(&tag.ty, Type::Record(record) if record.member(member).is_none()) {
                    return Err(malformed());
                }
                (tag.member(Some(member).filter(|member| !member.is_empty()).ok_or_else(malformed)?)?, rest)
            } else {
                let (list, rest) =
                    rest.strip_prefix('[').and_then(|rest| rest.split_once(']')).ok_or_else(malformed)?;
                let indexes: Result<Vec<i64>, _> = list.split(',').map(|index| index.trim().parse()).collect();
                (tag.element(&indexes.map_err(|_| malformed())?)?, rest)
            };
        }
        Ok(tag)
    }

    /// The top-level variable that `path` starts with, and the rest of the path.
    fn root<'a>(&self, path: &'a str, suggest: bool) -> Result<(Tag, &'a str), TagError> {
        let (first, after_first) = split_word(path);
        if first.is_empty() {
            return Err(TagError::Malformed(path.to_owned()));
        }
        let after_second = after_first.strip_prefix('.').map_or(after_first, |rest| split_word(rest).1);
        let qualified = &path[..path.len() - after_second.len()];
        for (name, rest) in [(qualified, after_second), (first, after_first)] {
            if let Some(&n) = self.by_name.get(&name.to_lowercase()) {
                let (scope, member) = &self.roots[n];
                return Ok((Tag::root(scope, member), rest));
            }
        }
        let known = || self.by_name.keys().map(AsRef::as_ref);
        let close = suggest.then(|| [qualified, first].into_iter().find_map(|name| nearest(name, known()))).flatten();
        let suggestion = close.map(|key| &self.roots[self.by_name[key]]).map(|(s, member)| Tag::root(s, member).name);
        Err(TagError::Unknown { name: qualified.to_owned(), suggestion })
    }
}

fn split_word(path: &str) -> (&str, &str) {
    path.split_at(path.find(['.', '[']).unwrap_or(path.len()))
}

//! The `XmlArchive` in which TwinCAT stores graphical bodies: objects, lists and values, each named by `n`.

use crate::diagram::Operand;
use crate::import::operand;
use crate::import::xml::Node;
use crate::syntax::ast::Name;
use crate::syntax::{Context, Excerpt, Result};

#[derive(Clone, Copy)]
pub(super) struct Object<'a> {
    pub node: Node<'a>,
    /// Its class. It is empty for a null.
    pub class: &'a str,
}

impl<'a> Object<'a> {
    /// The objects of the archives in `parent`.
    pub fn roots(parent: Node<'a>) -> impl Iterator<Item = Self> {
        parent.all("XmlArchive").flat_map(|archive| archive.within("Data")).map(|node| Self::new(node, None))
    }

    fn new(node: Node<'a>, class_of_list: Option<&'a str>) -> Self {
        Self { node, class: node.get("t").or(class_of_list).filter(|_| node.tag() != "n").unwrap_or_default() }
    }

    /// A member that is not null.
    pub fn get(self, name: &str) -> Option<Self> {
        let member = self.node.children().find(|child| child.get("n") == Some(name) && child.tag() != "n");
        member.map(|node| Self::new(node, None))
    }

    /// The items of a list, or of the one list that a member wraps.
    pub fn list(self, name: &str) -> Vec<Self> {
        let Some(member) = self.get(name) else { return Vec::new() };
        let list = if member.node.tag() == "o" { member.node.child("l2") } else { Some(member.node) };
        list.iter().flat_map(|list| list.children().map(|node| Self::new(node, list.get("cet")))).collect()
    }

    pub fn text(self, name: &str) -> &'a str {
        self.get(name).map_or("", |value| value.node.text().trim_matches('"').trim())
    }

    pub fn is(self, name: &str) -> bool {
        self.text(name).eq_ignore_ascii_case("true")
    }

    pub fn source(self, name: &str) -> Option<Excerpt<'a>> {
        self.get(name).map(|value| value.node.source().unquoted())
    }

    pub fn operand(self, name: &str, context: &mut Context) -> Option<Operand> {
        operand(&self.source(name)?, context)
    }

    pub fn name(self, name: &str, context: &mut Context) -> Result<Name> {
        let value =
            self.get(name).filter(|_| !self.text(name).is_empty()).ok_or_else(|| self.node.lacks(name, context))?;
        Ok(Name::new(self.text(name), value.node.span()))
    }

    pub fn unsupported(self, context: &mut Context) -> crate::syntax::Reported {
        self.node.unsupported(&format!("the element {}", self.class), context)
    }
}

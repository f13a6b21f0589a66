//! The address space. No node is stored: each is made from its id when a client asks for it.
//!
//! ```text
//! Objects ─ DeviceSet ─ GL-9973 ┬ Resources ─ Application ┬ Programs ─── PLC_PRG ─ count
//!                               │                         └ GlobalVars ─ GVL ───── level
//!                               └ Diagnostics ─ State, Tasks, Rack, …
//! ```

use std::cell::OnceCell;
use std::sync::Arc;

use opcua::server::node_manager::NodeMetadata;
use opcua::types::{Identifier, NodeClass, NodeId, ObjectTypeId, QualifiedName, ReferenceTypeId, VariableTypeId};
use softpio_runtime::Handle;
use softpio_tags::{Access, Tag};

use super::diagnostics::Diagnostics;
use super::property::{self, Property};
use super::view::View;
use crate::variant::Shape;

/// From index 2 on. The variables have index 4, as on most CODESYS controllers.
pub const NAMESPACES: [&str; 4] = [
    "http://opcfoundation.org/UA/DI/",
    "http://PLCopen.org/OpcUa/IEC61131-3/",
    "CODESYSSPV3/3S/IecVarAccess",
    "urn:softpio:diagnostics",
];
pub const DEVICES: u16 = 2;
const PLCOPEN: u16 = 3;
const VARIABLES: u16 = 4;
const DIAGNOSTICS: u16 = 5;
/// The number of DeviceSet in the DI specification.
const DEVICE_SET: u32 = 5001;

#[derive(Clone, Debug)]
pub enum Node {
    DeviceSet,
    Device,
    Resources,
    Application,
    Programs,
    GlobalVars,
    List(String),
    Tag(Variable),
    Property(Variable, Property),
    /// A path in [`Diagnostics`].
    Diagnostic(String),
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// What follows `Application.` in its id.
    path: String,
    pub tag: Tag,
}

/// The address space as of one request.
pub struct Space<'a> {
    pub view: Arc<View>,
    pub handle: &'a Handle,
    device: &'a str,
    diagnostics: OnceCell<Diagnostics>,
}

impl<'a> Space<'a> {
    pub fn new(view: Arc<View>, handle: &'a Handle, device: &'a str) -> Self {
        Self { view, handle, device, diagnostics: OnceCell::new() }
    }

    pub fn diagnostics(&self) -> &Diagnostics {
        self.diagnostics.get_or_init(|| Diagnostics::new(self.handle))
    }

    /// What the application and the rack allow on a tag's value.
    pub fn access(&self, tag: &Tag) -> Access {
        let access = self.view.access(tag);
        if self.handle.is_real_input(&self.view.application, tag) { access.and(Access::Read) } else { access }
    }

    pub fn find(&self, id: &NodeId) -> Option<Node> {
        let text = match (id.namespace, &id.identifier) {
            (DEVICES, Identifier::Numeric(DEVICE_SET)) => return Some(Node::DeviceSet),
            (VARIABLES, Identifier::String(text)) => text.as_ref(),
            (DIAGNOSTICS, Identifier::String(path)) => {
                return self.diagnostics().contains(path.as_ref()).then(|| Node::Diagnostic(path.as_ref().to_owned()));
            }
            _ => return None,
        };
        let (kind, path) = text.strip_prefix('|')?.split_once('|')?;
        let path = strip_any_case(path, self.device)?;
        match (kind, strip_any_case(path, ".Application.")) {
            ("var", Some(path)) => self.variable(path).map(Node::Tag).or_else(|| self.list(path)),
            ("vprop", Some(path)) => {
                let (path, name) = path.rsplit_once('.')?;
                let (variable, property) = (self.variable(path)?, *Property::ALL.iter().find(|p| p.name() == name)?);
                property.value(&variable.tag).map(|_| Node::Property(variable, property))
            }
            _ => [Node::Device, Node::Resources, Node::Application, Node::Programs, Node::GlobalVars]
                .into_iter()
                .find(|node| self.id(node) == *id),
        }
    }

    pub fn id(&self, node: &Node) -> NodeId {
        let device = self.device;
        let text = match node {
            Node::DeviceSet => return NodeId::new(DEVICES, DEVICE_SET),
            Node::Diagnostic(path) => return NodeId::new(DIAGNOSTICS, path.clone()),
            Node::Device => format!("|plc|{device}"),
            Node::Resources => format!("|plc|{device}.Resources"),
            Node::Application => format!("|var|{device}.Application"),
            Node::Programs | Node::GlobalVars => format!("|appo|{device}.Application.{}", self.name(node).name),
            Node::List(path) | Node::Tag(Variable { path, .. }) => format!("|var|{device}.Application.{path}"),
            Node::Property(Variable { path, .. }, property) => {
                format!("|vprop|{device}.Application.{path}.{}", property.name())
            }
        };
        NodeId::new(VARIABLES, text)
    }

    pub fn name(&self, node: &Node) -> QualifiedName {
        let (namespace, name) = match node {
            Node::DeviceSet => (DEVICES, "DeviceSet"),
            Node::Device => (VARIABLES, self.device),
            Node::Resources => (PLCOPEN, "Resources"),
            Node::Application => (VARIABLES, "Application"),
            Node::Programs => (PLCOPEN, "Programs"),
            Node::GlobalVars => (PLCOPEN, "GlobalVars"),
            Node::List(name) => (VARIABLES, name.as_str()),
            Node::Tag(variable) => (VARIABLES, last_name(&variable.tag.name)),
            Node::Property(_, property) => (0, property.name()),
            Node::Diagnostic(path) => (DIAGNOSTICS, last_name(path)),
        };
        QualifiedName::new(namespace, name)
    }

    pub fn class(&self, node: &Node) -> NodeClass {
        let has_value = match node {
            Node::Tag(variable) => Shape::of(&variable.tag.ty).is_some(),
            Node::Property(..) => true,
            Node::Diagnostic(path) => self.diagnostics().value(path).is_some(),
            _ => false,
        };
        if has_value { NodeClass::Variable } else { NodeClass::Object }
    }

    pub fn type_definition(&self, node: &Node) -> NodeId {
        match (node, self.class(node)) {
            (Node::Property(..), _) => VariableTypeId::PropertyType.into(),
            (_, NodeClass::Object) => ObjectTypeId::BaseObjectType.into(),
            (Node::Tag(variable), _) if property::range(&variable.tag).is_some() => {
                VariableTypeId::AnalogItemType.into()
            }
            _ => VariableTypeId::BaseDataVariableType.into(),
        }
    }

    pub fn metadata(&self, node: &Node) -> NodeMetadata {
        let browse_name = self.name(node);
        NodeMetadata {
            node_id: self.id(node).into(),
            type_definition: self.type_definition(node).into(),
            display_name: browse_name.name.as_ref().into(),
            browse_name,
            node_class: self.class(node),
        }
    }

    /// `None` for DeviceSet, which the standard's Objects folder holds.
    pub fn parent(&self, node: &Node) -> Option<Node> {
        match node {
            Node::DeviceSet => None,
            Node::Device => Some(Node::DeviceSet),
            Node::Resources => Some(Node::Device),
            Node::Application => Some(Node::Resources),
            Node::Programs | Node::GlobalVars => Some(Node::Application),
            Node::List(_) => Some(Node::GlobalVars),
            Node::Tag(Variable { path, .. }) => match path.rfind(['.', '[']).map(|end| &path[..end]) {
                Some(holder) => self.variable(holder).map(Node::Tag).or_else(|| self.list(holder)),
                None => Some(Node::Programs),
            },
            Node::Property(variable, _) => Some(Node::Tag(variable.clone())),
            Node::Diagnostic(path) => {
                Some(path.rsplit_once('.').map_or(Node::Device, |(holder, _)| Node::Diagnostic(holder.to_owned())))
            }
        }
    }

    /// The children from position `start` on. `None` keeps the position of one that is not shown.
    pub fn children<'s>(&'s self, node: &'s Node, start: usize) -> Box<dyn Iterator<Item = Option<Node>> + 's> {
        let named = |paths: &'s [Box<str>]| paths.iter().skip(start).map(|path| self.variable(path).map(Node::Tag));
        let few = match node {
            Node::DeviceSet => vec![Node::Device],
            Node::Device => vec![Node::Resources, Node::Diagnostic(Diagnostics::ROOT.to_owned())],
            Node::Resources => vec![Node::Application],
            Node::Application => vec![Node::Programs, Node::GlobalVars],
            Node::Programs => return Box::new(named(&self.view.roots().programs)),
            Node::GlobalVars => self.view.roots().lists.keys().cloned().map(Node::List).collect(),
            Node::List(name) => return Box::new(named(self.view.roots().lists.get(name).map_or(&[], Vec::as_slice))),
            Node::Tag(variable) if variable.tag.ty.is_elementary() => {
                let properties = Property::ALL.into_iter().filter(|property| property.value(&variable.tag).is_some());
                properties.map(|property| Node::Property(variable.clone(), property)).collect()
            }
            Node::Tag(Variable { path, tag }) => {
                return Box::new((start as u32..).map_while(|n| tag.child(n)).map(move |child| {
                    let path = format!("{path}{}", &child.name[tag.name.len()..]);
                    self.view.shows(&child).then_some(Node::Tag(Variable { path, tag: child }))
                }));
            }
            Node::Property(..) => Vec::new(),
            Node::Diagnostic(path) => self.diagnostics().children(path).map(Node::Diagnostic).collect(),
        };
        Box::new(few.into_iter().skip(start).map(Some))
    }

    /// The child with this browse name. It does not go through the elements or members to find one.
    pub fn child(&self, node: &Node, name: &QualifiedName) -> Option<Node> {
        let wanted = name.name.as_ref();
        let child = match node {
            Node::Tag(Variable { path, tag }) if !tag.ty.is_elementary() => {
                let indexes = wanted.strip_prefix(last_name(&tag.name)).filter(|rest| rest.starts_with('['));
                let member = self.variable(&format!("{path}.{wanted}"));
                member.or_else(|| self.variable(&format!("{path}{}", indexes?))).map(Node::Tag)
            }
            Node::List(list) => self.variable(&format!("{list}.{wanted}")).map(Node::Tag),
            _ => self.children(node, 0).flatten().find(|child| self.name(child) == *name),
        };
        child.filter(|child| self.name(child) == *name)
    }

    fn variable(&self, path: &str) -> Option<Variable> {
        Some(Variable { tag: self.view.find(path)?, path: path.to_owned() })
    }

    fn list(&self, name: &str) -> Option<Node> {
        let lists = (!name.contains('.')).then(|| &self.view.roots().lists)?;
        lists.keys().find(|list| list.eq_ignore_ascii_case(name)).cloned().map(Node::List)
    }
}

impl Node {
    /// The reference by which its parent holds it.
    pub fn held_by(&self) -> ReferenceTypeId {
        match self {
            Self::DeviceSet => ReferenceTypeId::Organizes,
            Self::Property(..) => ReferenceTypeId::HasProperty,
            _ => ReferenceTypeId::HasComponent,
        }
    }
}

fn last_name(path: &str) -> &str {
    path.rsplit('.').next().unwrap_or(path)
}

fn strip_any_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len()).filter(|(start, _)| start.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}

//! PLCopen XML 1.0, 2.0 and 2.01, with what CODESYS and TwinCAT keep in `addData`.

mod body;
mod devices;
mod elements;
mod pou;
mod tasks;
mod variables;

pub(super) use devices::{Mapping, locate};
use rustc_hash::FxHashSet;
use softpio_tags::{Diagnostic, Span};

use super::File;
use super::text::name_lists;
use super::xml::{self, Node};
use crate::Dialect;
use crate::codes::syntax as code;
use crate::syntax::ast::*;
use crate::syntax::{Context, Excerpt, Parser, Result};

/// The dialect of the tool that wrote `text`, if it is PLCopen XML.
pub(super) fn dialect(text: &str) -> Option<Dialect> {
    let start = &text[..text.floor_char_boundary(4096)];
    let tags = ["<project", ":project"];
    if !tags.iter().any(|tag| start.contains(tag)) || !(start.contains("plcopen.org") || start.contains("fileHeader")) {
        return None;
    }
    let header =
        start.split_once("fileHeader").map_or("", |(_, rest)| rest.split('>').next().unwrap_or(rest)).to_lowercase();
    let names = |tools: &[&str]| tools.iter().any(|tool| header.contains(tool));
    // Beremiz writes the user's own product name, so mostly it is known by the schema's version.
    let is_codesys = names(&["codesys", "twincat"])
        || text.contains("www.3s-software.com/plcopenxml")
        || (start.contains("tc6_0200") && !names(&["beremiz", "openplc"]));
    Some(if is_codesys { Dialect::Codesys } else { Dialect::Iec })
}

/// Returns the I/O mappings, which may name variables of other files.
pub(super) fn read(file: File, context: &mut Context) -> Vec<Mapping> {
    let Ok(document) = xml::parse(file, context) else { return Vec::new() };
    let root = Node::root(&document, file.id);
    // CODESYS exports every application of a project, each with POUs of its own.
    let mut applications =
        root.descendants().filter(|node| node.tag() == "resource" && addition(*node, "ObjectId").is_some());
    let (first, others) = (applications.next(), applications.collect::<Vec<_>>());
    for other in &others {
        let name = |node: Option<&Node>| node.and_then(|node| node.get("name")).unwrap_or_default().to_owned();
        let message =
            format!("only the first application, {}, is read, and not {}", name(first.as_ref()), name(Some(other)));
        context
            .report(Diagnostic::warning(code::IGNORED, message).at(other.span()).help("export each application alone"));
    }
    let left_out: FxHashSet<_> = others.iter().map(|other| other.span()).collect();
    declarations(root, &left_out, context);
    tasks::read(root, &left_out, context);
    let holds_first = |device: &Node| device.all("resource").any(|it| Some(it.span()) == first.map(Node::span));
    devices::mappings(root.within("instances").flat_map(Node::children).find(holds_first).unwrap_or(root), context)
}

/// Reads what `parent` declares, wherever the exporter has put it.
fn declarations(parent: Node, left_out: &FxHashSet<Span>, context: &mut Context) {
    for node in parent.children().filter(|node| !is_excluded(*node) && !left_out.contains(&node.span())) {
        // What fails has been reported, and the other declarations are still worth reading.
        let _ = match node.tag() {
            "pou" | "Interface" => pou::read(node, context).map(|pou| context.declare(ItemKind::Pou(pou))),
            "dataType" | "union" | "globalVars" if plain_text(node).is_some() => from_plain_text(node, context),
            "dataType" | "union" => variables::data_type(node, context).map(|ty| context.declare(ItemKind::Type(ty))),
            "globalVars" => global_list(node, context),
            "configVars" => variables::settings(node, context),
            "Library" => {
                let namespace = node.get("Namespace").map(|namespace| Name::new(namespace, node.span()));
                namespace.into_iter().for_each(|name| context.declare(ItemKind::Library(name)));
                Ok(())
            }
            "contentHeader" | "Device" | "ProjectStructure" | "task" => Ok(()),
            _ => {
                declarations(node, left_out, context);
                Ok(())
            }
        };
        context.place = None;
    }
}

/// The elements that the exporter has added to `node`.
fn additions(node: Node) -> impl Iterator<Item = Node> {
    node.within("addData").flat_map(Node::children)
}

fn addition<'a>(node: Node<'a>, tag: &str) -> Option<Node<'a>> {
    additions(node).find(|added| added.tag() == tag)
}

fn is_excluded(node: Node) -> bool {
    addition(node, "BuildProperties").and_then(|it| it.child("ExcludeFromBuild")).is_some_and(|it| it.text() == "true")
}

/// The declaration as it was typed, which says more than the elements beside it.
fn plain_text(node: Node) -> Option<Excerpt> {
    let text =
        std::iter::once(node).chain(node.child("interface")).find_map(|node| addition(node, "InterfaceAsPlainText"));
    Some(text?.source()).filter(|text| !text.is_blank())
}

fn from_plain_text(node: Node, context: &mut Context) -> Result<()> {
    let first = context.items.len();
    plain_text(node).iter().for_each(|text| Parser::new(text, context).declarations());
    let name = node.name("name", context)?;
    name_lists(&mut context.items[first..], &name);
    Ok(())
}

fn global_list(node: Node, context: &mut Context) -> Result<()> {
    // CODESYS repeats a list whose sections differ, section by section.
    let parts: Vec<_> = addition(node, "MixedAttrsVarList").map_or(vec![node], |list| list.all("globalVars").collect());
    let sections = parts.into_iter().map(|part| variables::section(part, SectionKind::Global, context)).collect();
    let first = context.items.len();
    context.declare(ItemKind::Globals(GlobalList {
        attributes: variables::attributes(node),
        ..GlobalList::nameless(sections)
    }));
    if node.get("name").is_some() {
        let name = node.name("name", context)?;
        name_lists(&mut context.items[first..], &name);
    }
    Ok(())
}

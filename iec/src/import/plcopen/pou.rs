//! POUs and their members.

use super::variables::{self, paths, type_in};
use super::{addition, additions, body, is_excluded, plain_text};
use crate::diagram::declare_flag;
use crate::import::xml::Node;
use crate::syntax::ast::*;
use crate::syntax::{Context, Parser, Result};

pub(super) fn read(node: Node, context: &mut Context) -> Result<Pou> {
    let kind = match (node.tag(), node.get("pouType")) {
        ("Interface", _) => PouKind::Interface,
        (_, Some("function")) => PouKind::Function,
        (_, Some("functionBlock")) => PouKind::FunctionBlock,
        (_, Some("program")) => PouKind::Program,
        _ => return Err(node.lacks("pouType of function, functionBlock or program", context)),
    };
    let errors = context.errors();
    let mut pou = declaration(node, kind, context)?;
    let listed = ["actions", "transitions", "Methods", "Properties"].into_iter().flat_map(|list| node.within(list));
    for member in listed.chain(additions(node)).filter(|member| !is_excluded(*member)) {
        let members = members(member, &pou, context);
        pou.members.extend(members.into_iter().flatten());
    }
    body::read(node, &mut pou, None, context);
    declare_flags(node, &mut pou);
    pou.damaged |= context.errors() > errors;
    Ok(pou)
}

fn members(node: Node, owner: &Pou, context: &mut Context) -> Result<Vec<Pou>> {
    let mut member = match node.tag() {
        "action" => Pou::new(PouKind::Action, node.name("name", context)?),
        "transition" => Pou::transition(node.name("name", context)?),
        "Method" => declaration(node, PouKind::Method, context)?,
        "Property" => {
            let property = declaration(node, PouKind::Getter, context)?;
            let accessor = |(tag, kind)| {
                let (node, mut accessor) = (node.child(tag)?, Pou { kind, ..property.clone() });
                match plain_text(node) {
                    Some(text) => Parser::new(&text, context).accessor(&mut accessor),
                    None => node.all("interface").for_each(|interface| sections(interface, &mut accessor, context)),
                }
                body::read(node, &mut accessor, Some(owner), context);
                Some(accessor)
            };
            let tags = [("GetAccessor", PouKind::Getter), ("SetAccessor", PouKind::Setter)];
            return Ok(tags.into_iter().filter_map(accessor).collect());
        }
        _ => return Ok(Vec::new()),
    };
    body::read(node, &mut member, Some(owner), context);
    Ok(vec![member])
}

fn declaration(node: Node, kind: PouKind, context: &mut Context) -> Result<Pou> {
    if let Some(text) = plain_text(node) {
        return Parser::new(&text, context).declaration();
    }
    let mut pou = Pou::new(kind, node.name("name", context)?);
    for holder in std::iter::once(node).chain(node.child("interface")) {
        pou.attributes.extend(variables::attributes(holder));
        if let Some(modifiers) = addition(holder, "AccessModifiers") {
            let marks = [
                ("Private", Visibility::Private),
                ("Protected", Visibility::Protected),
                ("Internal", Visibility::Internal),
            ];
            let visibility =
                marks.into_iter().find(|(mark, _)| modifiers.is(mark)).map(|(_, it)| it).unwrap_or_default();
            pou.modifiers =
                Modifiers { visibility, is_abstract: modifiers.is("Abstract"), is_final: modifiers.is("Final") };
        }
        if let Some(inheritance) = holder.child("Inheritance").or(addition(holder, "Inheritance")) {
            pou.extends = paths(inheritance, "Extends", context)?;
            pou.implements = paths(inheritance, "Implements", context)?;
        }
    }
    if let Some(interface) = node.child("interface") {
        let has_result = !matches!(kind, PouKind::Program | PouKind::FunctionBlock)
            && interface.within("returnType").next().is_some();
        pou.returns = has_result.then(|| type_in(interface, "returnType", context));
        sections(interface, &mut pou, context);
    }
    Ok(pou)
}

fn sections(interface: Node, pou: &mut Pou, context: &mut Context) {
    for node in interface.children().chain(additions(interface)) {
        let kind = match node.tag() {
            "inputVars" => SectionKind::Input,
            "outputVars" => SectionKind::Output,
            "inOutVars" => SectionKind::InOut,
            "localVars" => SectionKind::Local,
            "tempVars" => SectionKind::Temp,
            "externalVars" => SectionKind::External,
            "globalVars" => SectionKind::Global,
            "staticVars" | "statVars" => SectionKind::Static,
            "instVars" | "instanceVars" => SectionKind::Instance,
            _ => continue,
        };
        let mut section = variables::section(node, kind, context);
        let was_in_out =
            |it: &Attribute| it.name.is("variable_length_array_original_scope") && it.value.as_deref() == Some("Inout");
        if section.variables.iter().any(|variable| variable.attributes.iter().any(was_in_out)) {
            pou.sections.extend(std::mem::take(&mut section.variables).into_iter().map(|variable| {
                let kind = if variable.attributes.iter().any(was_in_out) { SectionKind::InOut } else { kind };
                Section { kind, variables: vec![variable], ..section.clone() }
            }));
        }
        if kind == SectionKind::Global {
            context.declare(ItemKind::Globals(GlobalList::nameless(vec![section])));
        } else {
            pou.sections.push(section);
        }
    }
}

/// Declares the SFC flags that the POU's settings ask CODESYS to declare.
fn declare_flags(node: Node, pou: &mut Pou) {
    let settings = addition(node, "SFCSettings").into_iter().flat_map(|settings| settings.within("Flags"));
    let wanted = settings.filter(|flag| flag.is("Use") && flag.is("Declare"));
    wanted.for_each(|flag| declare_flag(pou, flag.tag(), flag.span()));
}

//! The I/O mappings of a CODESYS device tree.
//!
//! The export holds no addresses. Channels get them as CODESYS hands them out: in the order of the tree, inputs and
//! outputs each from 0, and each aligned to its size.

use softpio_tags::{Diagnostic, Scalar, Span};

use crate::codes::syntax as code;
use crate::import::xml::Node;
use crate::syntax::Context;
use crate::syntax::ast::*;

pub(in crate::import) struct Mapping {
    /// A new variable's name, or the path of a declared one.
    variable: Name,
    address: String,
    ty: Scalar,
}

pub(super) fn mappings(root: Node, context: &mut Context) -> Vec<Mapping> {
    let (mut mappings, mut inputs, mut outputs) = (Vec::new(), 0_u32, 0_u32);
    for channel in root.descendants().filter(|node| node.tag() == "Parameter") {
        let (area, next_bit) = match channel.child("Attributes").and_then(|it| it.get("channel")) {
            Some("input") => ('I', &mut inputs),
            Some("output") => ('Q', &mut outputs),
            _ => continue,
        };
        let mapped = channel.all("Mapping").flat_map(Node::descendants).filter(|node| !node.text().is_empty());
        let Some((ty, bits)) = channel_type(channel) else {
            mapped.for_each(|node| {
                warn(&Name::new(node.text(), node.span()), "its channel's size is not in the export", context)
            });
            continue;
        };
        let start = next_bit.next_multiple_of(bits);
        *next_bit = start + bits;
        let bit = |n: u32| format!("%{area}X{}.{}", n / 8, n % 8);
        for node in mapped {
            let variable = Name::new(node.text(), node.span());
            let (address, ty) = match (node.tag(), bit_number(channel, node)) {
                ("Mapping", _) if bits == 1 => (bit(start), ty),
                ("Mapping", _) => {
                    (format!("%{area}{}{}", ["B", "W", "D", "L"][bits.ilog2() as usize - 3], start / bits), ty)
                }
                (_, Some(n)) if n < bits => (bit(start + n), Scalar::Bool),
                _ => {
                    warn(&variable, "it is a part of a channel that is not a bit", context);
                    continue;
                }
            };
            mappings.push(Mapping { variable, address, ty });
        }
    }
    mappings
}

/// The type of a channel, and the bits that it takes.
fn channel_type(channel: Node) -> Option<(Scalar, u32)> {
    let name = channel.get("type")?.rsplit(':').next()?;
    let by_members = || match channel.within("Value").count() {
        _ if !name.to_lowercase().contains("bit") => None,
        1..=8 => Some(Scalar::Byte),
        9..=16 => Some(Scalar::Word),
        _ => None,
    };
    match name {
        "BIT" => Some((Scalar::Bool, 1)),
        _ => Scalar::from_name(name).or_else(by_members).map(|ty| (ty, ty.bits())),
    }
}

fn bit_number(channel: Node, part: Node) -> Option<u32> {
    let name = part.get("name")?;
    let listed = || channel.within("Value").position(|member| member.get("name") == Some(name))?.try_into().ok();
    name.to_lowercase().strip_prefix("bit").and_then(|number| number.parse().ok()).or_else(listed)
}

fn warn(variable: &Name, reason: &str, context: &mut Context) {
    let message = format!("the I/O mapping of `{}` is not carried over: {reason}", variable.text);
    context.report(
        Diagnostic::warning(code::UNMAPPED, message).at(variable.span).help("give the variable an address with AT"),
    );
}

/// Declares the variables that mappings create, and gives addresses to those that they name.
pub(in crate::import) fn locate(mappings: Vec<Mapping>, context: &mut Context) {
    let mut variables = Vec::new();
    for Mapping { variable, address, ty } in mappings {
        let address = Some(Name::new(address, variable.span));
        if !variable.text.contains('.') {
            let ty = TypeSpec::named(ty.name(), variable.span);
            variables.push(Variable { address, ..Variable::new(variable, ty) });
        } else if let Some(declared) = declared(&variable.text, &mut context.items) {
            declared.address = address;
        } else {
            warn(&variable, "it is not a global or a program's own variable", context);
        }
    }
    if let Some(span) = variables.first().map(|first| first.name.span) {
        context.declare(io_list(variables, span));
    }
}

fn io_list(variables: Vec<Variable>, span: Span) -> ItemKind {
    let sections = vec![Section { kind: SectionKind::Global, constant: false, retention: None, variables, span }];
    ItemKind::Globals(GlobalList {
        name: Some(Name::new("IoConfig_Globals_Mapping", span)),
        ..GlobalList::nameless(sections)
    })
}

/// The variable of a path that starts with the application's name.
fn declared<'a>(path: &str, items: &'a mut [Item]) -> Option<&'a mut Variable> {
    let (owner, name) = match path.split('.').collect::<Vec<_>>()[..] {
        [_, name] => (None, name),
        [_, owner, name] => (Some(owner), name),
        _ => return None,
    };
    let sections = items.iter_mut().filter_map(|item| match &mut item.kind {
        ItemKind::Globals(list) if owner.is_none_or(|owner| list.name.as_ref().is_some_and(|it| it.is(owner))) => {
            Some(&mut list.sections)
        }
        ItemKind::Pou(pou) if pou.kind == PouKind::Program && owner.is_some_and(|it| pou.name.is(it)) => {
            Some(&mut pou.sections)
        }
        _ => None,
    });
    sections.flatten().flat_map(|section| &mut section.variables).find(|variable| variable.name.is(name))
}

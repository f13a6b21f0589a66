//! TwinCAT 3's files: one object each, with declarations and bodies as separate pieces of text.

mod archive;
mod cfc;
mod networks;
mod project;
mod sfc;

use archive::Object;
pub(super) use project::{Project, is_left_out, listed_files};
use softpio_tags::Scalar;

use super::File;
use super::text::name_lists;
use super::xml::{self, Node};
use crate::diagram::{Diagram, declare_flag};
use crate::syntax::ast::*;
use crate::syntax::{Context, Parser, Result};

pub(super) fn read(file: File, context: &mut Context) {
    let Ok(document) = xml::parse(file, context) else { return };
    let root = Node::root(&document, file.id);
    for object in root.children() {
        let item = match object.tag() {
            "POU" | "Itf" => pou(object, context).map(ItemKind::Pou),
            "Task" => task(object, context).map(ItemKind::Configuration),
            "DUT" | "GVL" => {
                let first = context.items.len();
                object.all("Declaration").for_each(|text| Parser::new(&text.source(), context).declarations());
                if let Ok(name) = object.name("Name", context) {
                    name_lists(&mut context.items[first..], &name);
                }
                continue;
            }
            _ => {
                project::libraries(object).for_each(|name| context.declare(ItemKind::Library(name)));
                continue;
            }
        };
        item.into_iter().for_each(|item| context.declare(item));
    }
}

fn declaration(object: Node, context: &mut Context) -> Result<Pou> {
    let text = object.child("Declaration").ok_or_else(|| object.lacks("declaration", context))?;
    Parser::new(&text.source(), context).declaration()
}

fn pou(object: Node, context: &mut Context) -> Result<Pou> {
    let mut pou = declaration(object, context)?;
    for child in object.children() {
        match members(child, context) {
            Ok(members) => pou.members.extend(members),
            Err(_) => pou.damaged = true,
        }
    }
    implementation(object, &mut pou, context);
    Ok(pou)
}

fn members(object: Node, context: &mut Context) -> Result<Vec<Pou>> {
    let mut member = match object.tag() {
        "Method" => declaration(object, context)?,
        "Action" => Pou::new(PouKind::Action, object.name("Name", context)?),
        "Transition" => Pou::transition(object.name("Name", context)?),
        "Property" => {
            let property = declaration(object, context)?;
            let accessor = |(tag, kind)| {
                let (object, mut accessor) = (object.child(tag)?, Pou { kind, ..property.clone() });
                object.all("Declaration").for_each(|text| Parser::new(&text.source(), context).accessor(&mut accessor));
                implementation(object, &mut accessor, context);
                Some(accessor)
            };
            return Ok([("Get", PouKind::Getter), ("Set", PouKind::Setter)].into_iter().filter_map(accessor).collect());
        }
        _ => return Ok(Vec::new()),
    };
    implementation(object, &mut member, context);
    Ok(vec![member])
}

fn implementation(object: Node, pou: &mut Pou, context: &mut Context) {
    for body in object.within("Implementation") {
        match body.tag() {
            "ST" if object.tag() == "Transition" => {
                let read = Parser::new(&body.source(), context).whole(|parser| parser.transition_body(&pou.name, pou));
                pou.body = read.unwrap_or_default();
            }
            "ST" => Parser::new(&body.source(), context).rest(pou),
            _ => {
                context.place = Some(pou.name.text.clone());
                match diagram(object, body, pou, context) {
                    Ok(diagram) => context.draw(pou, diagram),
                    Err(_) => pou.damaged = true,
                }
                context.place = None;
            }
        }
    }
}

fn diagram(object: Node, body: Node, pou: &mut Pou, context: &mut Context) -> Result<Diagram> {
    let mut properties = object.all("ObjectProperties").flat_map(Object::roots);
    match (body.tag(), Object::roots(body).next()) {
        ("NWL", Some(root)) => networks::read(root, pou, context),
        ("CFC", Some(root)) => {
            // Older versions know only numbers.
            let is_numbered =
                properties.find(|it| it.class == "CFCProperty").is_none_or(|it| it.is("UseExplicitExecutionOrder"));
            cfc::read(root, is_numbered, context)
        }
        ("SFC", Some(root)) => {
            // The flags are listed as a name, then its settings.
            for flags in properties.map(|it| it.list("Flags")) {
                let wanted = flags.chunks_exact(2).filter(|pair| pair[1].is("Use") && pair[1].is("Declare"));
                wanted.for_each(|pair| declare_flag(pou, pair[0].node.text(), pair[0].node.span()));
            }
            sfc::read(root, context)
        }
        (other, _) => Err(body.unsupported(&format!("a body of kind {other}"), context)),
    }
}

fn task(object: Node, context: &mut Context) -> Result<Configuration> {
    let name = object.name("Name", context)?;
    let mut number = |tag| {
        let node = object.child(tag).ok_or_else(|| object.lacks(tag, context))?;
        node.text().parse::<u32>().map(i128::from).map_err(|_| node.lacks("number", context))
    };
    let literal = |literal| Some(Expr::new(ExprKind::Literal(literal), name.span));
    let interval = literal(Literal::Time(number("CycleTime")? * 1000, Scalar::LTime));
    // TwinCAT's priorities go up to 61.
    let priority = literal(Literal::Integer(number("Priority")?.min(31), None));
    let mut programs = Vec::new();
    for call in object.within("PouCall").filter(|child| child.tag() == "Name") {
        let program = Parser::new(&call.source(), context).whole(Parser::path)?;
        programs.push(ProgramInstance {
            name: None,
            task: Some(name.clone()),
            program,
            arguments: Vec::new(),
            retention: None,
        });
    }
    let tasks = vec![Task { interval, priority, ..Task::new(name.clone()) }];
    Ok(Configuration { name: name.clone(), resources: vec![Resource { name, tasks, programs }] })
}

//! Project folders of the OpenPLC editor from version 4: `project.json`, and a file for each POU under `pous`.
//!
//! Declarations that are stored as JSON are spelled out as text, and go through the parser like any others.

mod rungs;

use std::path::Path;

use serde_json::Value;
use softpio_tags::{Diagnostic, Span};

use super::File;
use crate::codes::syntax as code;
use crate::diagram::Language;
use crate::syntax::ast::ItemKind;
use crate::syntax::{Context, Excerpt, Parser, Reported, Result};

const SECTIONS: [(&str, &str); 7] = [
    ("input", "VAR_INPUT"),
    ("output", "VAR_OUTPUT"),
    ("inOut", "VAR_IN_OUT"),
    ("external", "VAR_EXTERNAL"),
    ("temp", "VAR_TEMP"),
    ("global", "VAR_GLOBAL"),
    ("local", "VAR"),
];

/// Linker scripts end in `.ld` too, and anything may end in `.json`, so the place counts.
pub(super) fn is_part(path: &Path) -> bool {
    path.ends_with("project.json") || path.ancestors().nth(2).is_some_and(|folder| folder.ends_with("pous"))
}

pub(super) fn is_project(file: File) -> bool {
    file.path.ends_with("project.json")
        && ["\"plc-project\"", "\"plc-library\""].iter().any(|mark| file.text.contains(mark))
}

pub(super) fn read(file: File, context: &mut Context) -> Result<()> {
    if is_project(file) {
        let project = parse(file, 0, context)?;
        let data = &project["data"];
        let declarations = items(&data["dataTypes"]).map(data_type).chain([configuration(data)]).collect::<String>();
        Parser::new(&Excerpt::at(declarations, file.start()), context).file();
        items(&data["pous"]).try_for_each(|pou| stored_pou(pou, file, context))
    } else if file.path.ends_with("project.json") {
        Ok(())
    } else if file.text.trim_start().starts_with('{') {
        stored_pou(&parse(file, 0, context)?, file, context)
    } else {
        // A declaration in text, then the diagram.
        let start = file.text.find("\n{").ok_or_else(|| refuse(file, 0, "this file holds no diagram", context))?;
        let mut pou = Parser::new(&Excerpt::verbatim(&file.text[..start], file.id, 0), context).declaration()?;
        let language =
            if file.path.extension().is_some_and(|it| it == "fbd") { Language::Fbd } else { Language::Ladder };
        let drawn = parse(file, start, context).and_then(|body| rungs::read(&body, language, &pou, file, context));
        pou.damaged |= drawn.is_err();
        context.declare(ItemKind::Pou(pou));
        Ok(())
    }
}

fn refuse(file: File, offset: usize, message: &str, context: &mut Context) -> Reported {
    let error = Diagnostic::error(code::BAD_EXPORT, message).at(Span::new(file.id, offset..offset));
    context.report(error.help("open the project in the OpenPLC editor, correct it there and save it"))
}

/// The JSON value that starts at `start`. What follows it does not count.
fn parse(file: File, start: usize, context: &mut Context) -> Result<Value> {
    let text = &file.text[start..];
    serde_json::Deserializer::from_str(text).into_iter().next().unwrap_or(Ok(Value::Null)).map_err(|error| {
        let line: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let message = error.to_string();
        refuse(
            file,
            start + line,
            &format!("this JSON cannot be read: {}", message.split(" at line").next().unwrap_or_default()),
            context,
        )
    })
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default().trim()
}

/// `prefix` and the value, unless that is blank.
fn clause(prefix: &str, value: &Value) -> String {
    match text(if value.is_object() { &value["simpleValue"]["value"] } else { value }) {
        "" => String::new(),
        value => format!("{prefix}{value}"),
    }
}

fn array(ty: &Value) -> String {
    let dimensions: Vec<_> = items(&ty["dimensions"]).map(|it| text(&it["dimension"])).collect();
    format!("ARRAY[{}] OF {}", dimensions.join(", "), ty["baseType"].as_str().unwrap_or(text(&ty["baseType"]["value"])))
}

fn variable(variable: &Value) -> String {
    let (name, ty) = (text(&variable["name"]), &variable["type"]);
    let ty = if ty["definition"] == "array" { array(&ty["data"]) } else { text(&ty["value"]).to_owned() };
    format!("{name}{} : {ty}{};\n", clause(" AT ", &variable["location"]), clause(" := ", &variable["initialValue"]))
}

fn data_type(ty: &Value) -> String {
    let definition = match text(&ty["derivation"]) {
        "enumerated" => {
            format!("({})", items(&ty["values"]).map(|it| text(&it["description"])).collect::<Vec<_>>().join(", "))
        }
        "structure" => format!("STRUCT {} END_STRUCT", items(&ty["variable"]).map(variable).collect::<String>()),
        _ => array(ty),
    };
    format!("TYPE {} : {definition}{}; END_TYPE\n", text(&ty["name"]), clause(" := ", &ty["initialValue"]))
}

fn configuration(data: &Value) -> String {
    let resource = &data["configuration"]["resource"];
    let globals: String = items(&resource["globalVariables"]).map(variable).collect();
    let tasks = items(&resource["tasks"]).map(|task| {
        let trigger = if task["triggering"] == "Cyclic" { "INTERVAL" } else { "SINGLE" };
        let (name, priority) = (text(&task["name"]), task["priority"].as_u64().unwrap_or(0));
        format!("TASK {name}({trigger} := {}, PRIORITY := {priority});\n", text(&task["interval"]))
    });
    let programs = items(&resource["instances"]).map(|it| {
        format!("PROGRAM {}{} : {};\n", text(&it["name"]), clause(" WITH ", &it["task"]), text(&it["program"]))
    });
    let contents: String = tasks.chain(programs).collect();
    format!(
        "CONFIGURATION Config0 VAR_GLOBAL {globals} END_VAR RESOURCE Res0 ON PLC {contents} END_RESOURCE END_CONFIGURATION"
    )
}

/// A POU that is JSON throughout, as the first releases store it.
fn stored_pou(stored: &Value, file: File, context: &mut Context) -> Result<()> {
    let data = &stored["data"];
    let kind = text(&stored["type"]).replace('-', "_");
    let sections = items(&data["variables"]).map(|it| {
        let section = SECTIONS.iter().find(|(class, _)| it["class"] == *class).map_or("VAR", |(_, section)| section);
        format!("{section} {} END_VAR\n", variable(it))
    });
    let heading = format!("{kind} {}{}\n", text(&data["name"]), clause(" : ", &data["returnType"]));
    let declaration = Excerpt::at(heading + &sections.collect::<String>(), file.start());
    let mut pou = Parser::new(&declaration, context).declaration()?;
    let body = &data["body"]["value"];
    context.place = Some(pou.name.text.clone());
    let read = match text(&data["body"]["language"]) {
        "st" | "il" => {
            Parser::new(&Excerpt::at(text(body), file.start()), context).rest(&mut pou);
            Ok(())
        }
        "ld" => rungs::read(body, Language::Ladder, &pou, file, context),
        "fbd" => rungs::read(body, Language::Fbd, &pou, file, context),
        other => Err(context.report(
            Diagnostic::error(code::UNSUPPORTED, format!("a POU in {other} is not supported")).at(file.start()),
        )),
    };
    pou.damaged |= read.is_err();
    context.declare(ItemKind::Pou(pou));
    Ok(())
}

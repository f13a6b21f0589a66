//! Types, variables and initial values.

use softpio_tags::Retention;

use super::{addition, additions};
use crate::import::xml::Node;
use crate::syntax::ast::*;
use crate::syntax::{Context, Excerpt, Parser, Result};

pub(super) fn attributes(node: Node) -> Vec<Attribute> {
    let listed = additions(node).filter(|added| added.tag() == "Attributes").flat_map(Node::children);
    let attribute = |node: Node| {
        Some(Attribute { name: Name::new(node.get("Name")?, node.span()), value: node.get("Value").map(str::to_owned) })
    };
    listed.filter_map(attribute).collect()
}

pub(super) fn data_type(node: Node, context: &mut Context) -> Result<TypeDeclaration> {
    let name = node.name("name", context)?;
    let mut ty = match node.tag() {
        "union" => TypeSpec { kind: TypeKind::Union(variables(node, context)), span: node.span() },
        _ => type_in(node, "baseType", context),
    };
    if let (TypeKind::Struct { base, .. }, Some(inheritance)) = (&mut ty.kind, addition(node, "Inheritance")) {
        *base = paths(inheritance, "Extends", context)?.pop();
    }
    Ok(TypeDeclaration { name, attributes: attributes(node), ty, initial: initial(node, context) })
}

/// The names in the children `tag`.
pub(super) fn paths(node: Node, tag: &str, context: &mut Context) -> Result<Vec<Path>> {
    let children = node.children().filter(|child| child.tag() == tag);
    children.map(|child| Parser::new(&child.source(), context).whole(Parser::path)).collect()
}

pub(super) fn section(node: Node, kind: SectionKind, context: &mut Context) -> Section {
    let marks =
        [("persistent", Retention::Persistent), ("retain", Retention::Retain), ("nonretain", Retention::Volatile)];
    let retention = marks.into_iter().find(|(mark, _)| node.is(mark)).map(|(_, retention)| retention);
    let mut variables = variables(node, context);
    // A list of persistent variables also holds the paths of those that are declared elsewhere.
    let paths = variables.extract_if(.., |variable| variable.name.text.contains('.')).collect::<Vec<_>>();
    let settings: Vec<_> = paths.into_iter().filter_map(|path| setting(path, retention, context).ok()).collect();
    if !settings.is_empty() {
        context.declare(ItemKind::Settings(settings));
    }
    Section { kind, constant: node.is("constant"), retention, variables, span: node.span() }
}

fn setting(variable: Variable, retention: Option<Retention>, context: &mut Context) -> Result<Setting> {
    let path = Parser::new(&Excerpt::at(variable.name.text, variable.name.span), context).whole(Parser::expression)?;
    Ok(Setting { path, address: variable.address, ty: variable.ty, initial: variable.initial, retention })
}

pub(super) fn settings(node: Node, context: &mut Context) -> Result<()> {
    let read = |entry| setting(variable(entry, "instancePathAndName", context)?, None, context);
    let settings = node.all("configVariable").map(read).collect::<Result<_>>()?;
    context.declare(ItemKind::Settings(settings));
    Ok(())
}

fn variables(node: Node, context: &mut Context) -> Vec<Variable> {
    node.all("variable").filter_map(|node| variable(node, "name", context).ok()).collect()
}

fn variable(node: Node, name: &str, context: &mut Context) -> Result<Variable> {
    let mut variable = Variable::new(node.name(name, context)?, type_in(node, "type", context));
    variable.attributes = attributes(node);
    // CODESYS exports an `ARRAY[*]` as the pointer that it makes of it.
    if let Some(Attribute { name, value: Some(ty) }) =
        variable.attributes.iter().find(|it| it.name.is("variable_length_array"))
    {
        variable.ty = Parser::new(&Excerpt::at(ty.as_str(), name.span), context).whole(Parser::type_spec)?;
    }
    variable.address = node.get("address").map(|_| node.name("address", context)).transpose()?;
    variable.initial = initial(node, context);
    for list in additions(node).filter(|added| added.tag() == "InputAssignments") {
        let argument = |assignment: Node| {
            let source = assignment.child("Value").ok_or_else(|| assignment.lacks("value", context))?.source();
            let value = Parser::new(&source, context).whole(Parser::initial_value)?;
            Ok(match assignment.child("Name").map(Node::text).filter(|name| !name.is_empty()) {
                Some(name) => Argument::input(name, value),
                None => Argument::Positional(value),
            })
        };
        variable.arguments.push(list.children().map(argument).collect::<Result<_>>()?);
    }
    Ok(variable)
}

/// The type in the child `tag`.
pub(super) fn type_in(node: Node, tag: &'static str, context: &mut Context) -> TypeSpec {
    let inner = node.within(tag).find(|child| !matches!(child.tag(), "addData" | "documentation"));
    let kind = inner.ok_or_else(|| node.lacks("type", context)).and_then(|inner| type_kind(inner, context));
    TypeSpec { kind: kind.unwrap_or(TypeKind::Error), span: inner.unwrap_or(node).span() }
}

fn type_kind(node: Node, context: &mut Context) -> Result<TypeKind> {
    let base = |context: &mut Context| match type_in(node, "baseType", context).kind {
        TypeKind::Named(path) => Ok(path),
        _ => Err(node.lacks("elementary base type", context)),
    };
    Ok(match node.tag() {
        "derived" => {
            let name = node.source_in("name").ok_or_else(|| node.lacks("name", context))?;
            Parser::new(&name, context).whole(Parser::type_spec)?.kind
        }
        "string" | "wstring" | "STRING" | "WSTRING" => {
            let length = node.get("length").map(|_| value_in(node, "length", context)).transpose()?;
            TypeKind::String { wide: node.tag().eq_ignore_ascii_case("wstring"), length: length.map(Box::new) }
        }
        "array" => {
            let dimension = |node: Node| match node.get("lower").zip(node.get("upper")) {
                Some(("*", _) | (_, "*")) => Ok(Dimension::Open),
                _ => Ok(Dimension::Bounds(value_in(node, "lower", context)?, value_in(node, "upper", context)?)),
            };
            let dimensions = node.all("dimension").map(dimension).collect::<Result<_>>()?;
            TypeKind::Array { dimensions, element: Box::new(type_in(node, "baseType", context)) }
        }
        "enum" => {
            let member = |node: Node| {
                Ok((
                    node.name("name", context)?,
                    node.get("value").map(|_| value_in(node, "value", context)).transpose()?,
                ))
            };
            let members = node.within("values").map(member).collect::<Result<_>>()?;
            TypeKind::Enum { base: node.child("baseType").map(|_| base(context)).transpose()?, members }
        }
        "subrangeSigned" | "subrangeUnsigned" => {
            let range = node.child("range").ok_or_else(|| node.lacks("range", context))?;
            let (low, high) = (value_in(range, "lower", context)?, value_in(range, "upper", context)?);
            TypeKind::Subrange { base: base(context)?, low: Box::new(low), high: Box::new(high) }
        }
        "struct" => TypeKind::Struct { base: None, fields: variables(node, context) },
        "pointer" => TypeKind::Pointer(Box::new(type_in(node, "baseType", context))),
        elementary => TypeSpec::named(elementary, node.span()).kind,
    })
}

fn value_in(node: Node, attribute: &str, context: &mut Context) -> Result<Expr> {
    let source = node.source_in(attribute).ok_or_else(|| node.lacks(attribute, context))?;
    Parser::new(&source, context).whole(Parser::initial_value)
}

fn initial(node: Node, context: &mut Context) -> Option<Expr> {
    let value = node.within("initialValue").next()?;
    // Beremiz takes a string's value without quotes.
    let string = node.within("type").chain(node.within("baseType")).find(|ty| ty.tag().ends_with("string"));
    if let Some((ty, text)) = string.zip(value.get("value")).filter(|_| context.dialect == crate::Dialect::Iec)
        && !text.starts_with(['\'', '"'])
    {
        let kind = if ty.tag() == "wstring" { StringKind::Wide } else { StringKind::Narrow };
        return Some(Expr::new(ExprKind::Literal(Literal::String(text.to_owned(), kind)), value.span()));
    }
    self::value(value, context)
}

/// `None` for a value that is left out.
fn value(node: Node, context: &mut Context) -> Option<Expr> {
    let inner = |node: Node, context: &mut Context| value(node.children().next()?, context);
    let kind = match node.tag() {
        "arrayValue" => {
            let element = |node: Node| ArrayElement {
                count: node.get("repetitionValue").and_then(|_| value_in(node, "repetitionValue", context).ok()),
                value: inner(node, context),
            };
            ExprKind::Array(node.children().map(element).collect())
        }
        "structValue" => {
            let member = |node: Node| Some((node.name("member", context).ok()?, inner(node, context)?));
            ExprKind::Struct(node.children().filter_map(member).collect())
        }
        _ => return node.get("value").and_then(|_| value_in(node, "value", context).ok()),
    };
    Some(Expr::new(kind, node.span()))
}

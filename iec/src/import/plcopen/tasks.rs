//! Configurations, resources and tasks.

use rustc_hash::FxHashSet;
use softpio_tags::literal::parse_time;
use softpio_tags::{Scalar, Span};

use super::addition;
use crate::import::xml::Node;
use crate::syntax::ast::*;
use crate::syntax::{Context, Parser, Result};

pub(super) fn read(root: Node, left_out: &FxHashSet<Span>, context: &mut Context) {
    let is_twincat =
        root.child("fileHeader").and_then(|it| it.get("productName")).is_some_and(|it| it.contains("TwinCAT"));
    let configurations =
        root.within("instances").flat_map(Node::children).map(|node| (node, node.all("resource").collect()));
    // TwinCAT has its application outside any configuration.
    let applications = super::additions(root).filter(|node| node.tag() == "resource").map(|node| (node, vec![node]));
    for (node, resources) in configurations.chain(applications).collect::<Vec<(_, Vec<_>)>>() {
        let resources: Vec<_> = resources
            .into_iter()
            .filter(|node| !left_out.contains(&node.span()))
            .filter_map(|node| resource(node, is_twincat, context).ok())
            .collect();
        if let (Ok(name), false) = (node.name("name", context), resources.is_empty()) {
            context.declare(ItemKind::Configuration(Configuration { name, resources }));
        }
    }
}

fn resource(node: Node, is_twincat: bool, context: &mut Context) -> Result<Resource> {
    let mut resource = Resource { name: node.name("name", context)?, tasks: Vec::new(), programs: Vec::new() };
    for node in node.all("task") {
        let task = task(node, is_twincat, context)?;
        for instance in node.all("pouInstance") {
            resource.programs.push(program(instance, Some(&task.name), context)?);
        }
        resource.tasks.push(task);
    }
    for instance in node.all("pouInstance") {
        resource.programs.push(program(instance, None, context)?);
    }
    Ok(resource)
}

fn program(node: Node, task: Option<&Name>, context: &mut Context) -> Result<ProgramInstance> {
    let (name, ty) = (node.name("name", context)?, node.source_in("typeName").or(node.source_in("type")));
    // CODESYS names the program itself.
    let name = ty.as_ref().filter(|ty| !name.is(ty.text()) || context.dialect == crate::Dialect::Iec).map(|_| name);
    let source = ty.or(node.source_in("name")).ok_or_else(|| node.lacks("name", context))?;
    let program = Parser::new(&source, context).whole(Parser::path)?;
    Ok(ProgramInstance { name, task: task.cloned(), program, arguments: Vec::new(), retention: None })
}

fn task(node: Node, is_twincat: bool, context: &mut Context) -> Result<Task> {
    let mut task = Task::new(node.name("name", context)?);
    let mut value = |node: Node, attribute| {
        node.source_in(attribute).map(|source| Parser::new(&source, context).whole(Parser::expression)).transpose()
    };
    let settings = addition(node, "TaskSettings");
    // TwinCAT counts microseconds, whatever unit it names.
    let counted =
        settings.and_then(|it| count(it, "Interval", if is_twincat { Some("us") } else { it.get("IntervalUnit") }));
    let written = node.get("interval").and_then(duration).filter(|&nanoseconds| nanoseconds > 0);
    let interval = match written.or(counted) {
        Some(nanoseconds) => Some(time(nanoseconds, node.span())),
        None if node.get("interval").and_then(duration).is_some() => {
            settings.map_or(Ok(None), |it| value(it, "Interval"))?
        }
        None => value(node, "interval")?,
    };
    let event = value(node, "single")?.or(settings.map_or(Ok(None), |it| value(it, "Event"))?);
    match settings.and_then(|it| it.get("KindOfTask")) {
        Some("Freewheeling") => {}
        Some("Cyclic") => task.interval = interval,
        Some("Status") => task.status = event,
        Some("Event") => task.event = event,
        Some(other) => return Err(node.unsupported(&format!("a task of kind {other}"), context)),
        None => (task.interval, task.event) = (interval.filter(|_| event.is_none()), event),
    }
    let priority = node.get("priority").and_then(|text| text.parse::<u32>().ok()).map(|priority| priority.min(31));
    task.priority = priority.map(|it| Expr::new(ExprKind::Literal(Literal::Integer(it.into(), None)), node.span()));
    if let Some(watchdog) = settings.and_then(|it| it.child("Watchdog")).filter(|it| it.is("Enabled")) {
        let counted =
            count(watchdog, "Time", watchdog.get("TimeUnit")).map(|nanoseconds| time(nanoseconds, watchdog.span()));
        let sensitivity = watchdog.get("Sensitivity").and_then(|text| text.parse().ok()).unwrap_or(1);
        task.watchdog = counted.or(value(watchdog, "Time")?).map(|time| (time, sensitivity));
    }
    Ok(task)
}

fn time(nanoseconds: i128, span: Span) -> Expr {
    Expr::new(ExprKind::Literal(Literal::Time(nanoseconds, Scalar::LTime)), span)
}

/// A bare number of milliseconds or microseconds, in nanoseconds.
fn count(node: Node, attribute: &str, unit: Option<&str>) -> Option<i128> {
    let count: u32 = node.get(attribute)?.parse().ok()?;
    Some(i128::from(count) * if unit.is_none_or(|unit| unit == "ms") { 1_000_000 } else { 1000 })
}

/// Reads `PT0.02S`, or version 1.0's `00:00:00.020`.
fn duration(text: &str) -> Option<i128> {
    match text.strip_prefix('P') {
        Some(rest) => parse_time(Scalar::LTime, &rest.replace('T', "")),
        None => parse_time(Scalar::LTod, text),
    }
}

//! The call stack and the variables, as the editor asks for them.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Value as Json, json};
use softpio_engine::{Memory, Step};
use softpio_runtime::{Application, Fault};
use softpio_tags::{Location, Member, Placement, Position, Scope, Symbols, Tag, Type, Value};

/// The most variables in one answer. An editor asks for a large array in pages.
const PAGE: usize = 1000;

/// The arguments of every request about variables.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Query {
    frame_id: Option<usize>,
    variables_reference: usize,
    start: usize,
    count: usize,
    name: String,
    expression: String,
    value: String,
}

struct Frame {
    name: String,
    position: Option<Position>,
    locals: Vec<Tag>,
    instance: Option<Tag>,
}

/// What a reference of the protocol stands for.
enum Node {
    List(Vec<Tag>),
    Children(Tag),
}

pub struct View {
    application: Arc<Application>,
    /// Known from the first statement on.
    pub memory: Option<Memory>,
    /// Innermost first. There are none while the simulation runs.
    frames: Vec<Frame>,
    nodes: Vec<Node>,
}

impl View {
    pub fn new(application: Arc<Application>) -> Self {
        Self { application, memory: None, frames: Vec::new(), nodes: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.frames.clear();
        self.nodes.clear();
    }

    pub fn show_step(&mut self, step: &Step<'_>) {
        let frame = |frame: softpio_engine::Frame<'_>| {
            let locals =
                frame.locals.iter().map(|local| Tag::new(local.name, local.ty.clone(), Location::byte(local.address)));
            let (mut this, locals): (Vec<_>, _) = locals.partition(|local| local.name == "THIS");
            let (name, position) =
                (frame.statement.place.to_string(), self.application.sources.position(frame.statement.span));
            Frame { instance: this.pop().or_else(|| self.program(&name)), name, position, locals }
        };
        self.frames = step.frames().map(frame).collect();
    }

    /// The calls have ended, so only the place is left.
    pub fn show_fault(&mut self, fault: &Fault) {
        let position = fault.file.clone().zip(fault.line);
        let position = position.map(|(file, line)| Position { file, line, column: fault.column.unwrap_or(1) });
        self.frames = vec![Frame { name: fault.message.clone(), position, locals: Vec::new(), instance: None }];
    }

    /// The instance of the program that a place such as `main.Fill` is in.
    fn program(&self, place: &str) -> Option<Tag> {
        let name = place.split(['.', ',']).next()?;
        let is_it = |tag: &Tag| matches!(&tag.ty, Type::Record(record) if record.name.eq_ignore_ascii_case(name));
        self.application
            .symbols
            .roots()
            .find(|(scope, tag)| **scope == Scope::Program && is_it(tag))
            .map(|(_, tag)| tag)
    }

    /// `first` is what the editor calls the first line and column.
    pub fn stack(&self, first: [u32; 2]) -> Vec<Json> {
        let frame = |(id, frame): (usize, &Frame)| match &frame.position {
            Some(Position { file, line, column }) if std::path::Path::new(file).is_file() => json!({
                "id": id + 1, "name": frame.name, "line": line - 1 + first[0], "column": column - 1 + first[1],
                "source": {"path": std::path::absolute(file).unwrap_or_default()},
            }),
            _ => json!({"id": id + 1, "name": frame.name, "line": 0, "column": 0}),
        };
        self.frames.iter().enumerate().map(frame).collect()
    }

    fn frame(&self, id: Option<usize>) -> Option<&Frame> {
        self.frames.get(id.unwrap_or(1).checked_sub(1)?)
    }

    fn reference(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len()
    }

    pub fn scopes(&mut self, query: &Query) -> Result<Json> {
        let frame = self.frame(query.frame_id).context("there is no such frame")?;
        let locals = Some(frame.locals.clone()).filter(|locals| !locals.is_empty()).map(Node::List);
        let globals = Node::List(self.application.symbols.roots().map(|(_, tag)| tag).collect());
        let scopes =
            [("Locals", locals), ("Instance", frame.instance.clone().map(Node::Children)), ("Globals", Some(globals))];
        let scope = |(name, node): (&str, Option<Node>)| {
            Some(json!({"name": name, "variablesReference": self.reference(node?), "expensive": false}))
        };
        Ok(json!({"scopes": scopes.into_iter().filter_map(scope).collect::<Vec<_>>()}))
    }

    /// Each with the name that the editor shows.
    fn children(&self, reference: usize, start: usize) -> Result<impl Iterator<Item = (String, Tag)>> {
        let node = self.nodes.get(reference.wrapping_sub(1)).context("these variables are no longer shown")?;
        let child = move |n: usize| match node {
            Node::List(tags) => tags.get(n).map(|tag| (tag.name.clone(), tag.clone())),
            Node::Children(parent) => {
                let tag = parent.child(n.try_into().ok()?)?;
                Some((tag.name.strip_prefix(&parent.name).unwrap_or(&tag.name).trim_start_matches('.').to_owned(), tag))
            }
        };
        // The compiler's own variables start with a dollar sign.
        Ok((start..).map_while(child).filter(|(name, _)| !name.starts_with('$')))
    }

    pub fn variables(&mut self, query: &Query) -> Result<Json> {
        let count = if query.count == 0 { usize::MAX } else { query.count };
        let is_array = matches!(
            self.nodes.get(query.variables_reference.wrapping_sub(1)),
            Some(Node::Children(Tag { ty: Type::Array(_), .. }))
        );
        let count = if is_array { count.min(PAGE) } else { count };
        let children: Vec<_> = self.children(query.variables_reference, query.start)?.take(count).collect();
        let variable = |(name, tag): (String, Tag)| {
            let mut variable = self.describe(tag, "value");
            variable["name"] = name.into();
            variable
        };
        Ok(json!({"variables": children.into_iter().map(variable).collect::<Vec<_>>()}))
    }

    /// Requests differ in the `key` that holds the value.
    fn describe(&mut self, tag: Tag, key: &str) -> Json {
        let ty = tag.ty.to_string();
        if tag.ty.is_elementary() {
            let shown = self.read(&tag).map_or_else(|error| format!("<{error}>"), |value| tag.ty.format(&value));
            return json!({key: shown, "type": ty, "variablesReference": 0});
        }
        let elements = if let Type::Array(array) = &tag.ty { array.count() } else { 0 };
        json!({key: ty, "type": ty, "indexedVariables": elements, "variablesReference": self.reference(Node::Children(tag))})
    }

    pub fn evaluate(&mut self, query: &Query) -> Result<Json> {
        let tag = self.resolve(query.frame_id, &query.expression)?;
        Ok(self.describe(tag, "result"))
    }

    pub fn set_expression(&mut self, query: &Query) -> Result<Json> {
        self.write(self.resolve(query.frame_id, &query.expression)?, &query.value)
    }

    pub fn set_variable(&mut self, query: &Query) -> Result<Json> {
        let parent = match self.nodes.get(query.variables_reference.wrapping_sub(1)) {
            Some(Node::Children(parent)) if query.name.starts_with('[') => {
                Some(Tag { name: "array".into(), ..parent.clone() })
            }
            _ => None,
        };
        let tag = match parent {
            Some(array) => table([array]).resolve(&format!("array{}", query.name))?,
            None => {
                let found = self.children(query.variables_reference, 0)?.find(|(name, _)| *name == query.name);
                found.with_context(|| format!("there is no variable {}", query.name))?.1
            }
        };
        self.write(tag, &query.value)
    }

    /// A name as the code of a frame would see it: a local, a member of its instance, or any tag.
    fn resolve(&self, frame: Option<usize>, name: &str) -> Result<Tag> {
        let name = name.trim();
        let own = self.frame(frame).and_then(|frame| {
            let this = frame.instance.clone().map(|instance| Tag { name: "THIS".into(), ..instance });
            let own = table(frame.locals.iter().cloned().chain(this));
            own.find(&name.replacen("^.", ".", 1)).or_else(|| own.find(&format!("THIS.{name}")))
        });
        own.map_or_else(|| Ok(self.application.symbols.resolve(name)?), Ok)
    }

    /// In the innermost frame.
    pub fn value(&self, name: &str) -> Result<(Tag, Value)> {
        let tag = self.resolve(None, name)?;
        self.read(&tag).map(|value| (tag, value))
    }

    fn bytes(&self, tag: &Tag) -> Result<(&Memory, Vec<u8>)> {
        let (memory, mut bytes) =
            (self.memory.as_ref().context("no statement has run yet")?, vec![0; tag.bytes().len()]);
        memory.read(tag.location.byte, &mut bytes)?;
        Ok((memory, bytes))
    }

    fn read(&self, tag: &Tag) -> Result<Value> {
        Ok(tag.decode(&self.bytes(tag)?.1))
    }

    fn write(&mut self, tag: Tag, literal: &str) -> Result<Json> {
        ensure!(tag.writable, "{} cannot be written", tag.name);
        let (memory, mut bytes) = self.bytes(&tag)?;
        tag.encode(&tag.ty.parse(literal)?, &mut bytes)?;
        memory.write(tag.location.byte, &bytes)?;
        Ok(self.describe(tag, "value"))
    }
}

/// A symbol table of these tags alone, to follow a path into one of them.
fn table(tags: impl IntoIterator<Item = Tag>) -> Symbols {
    let root = |tag: Tag| (Scope::Global, Member::new(tag.name, tag.ty, Placement::Fixed(tag.location)));
    Symbols::new(tags.into_iter().map(root).collect())
}

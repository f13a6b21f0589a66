//! Ladder, function block diagrams and sequential charts: one model of wired elements for every file format, its
//! lowering to statements, and its picture.

mod chart;
mod declarations;
mod flow;
mod model;
mod picture;
mod schedule;

pub(crate) use chart::declare_flag;
use declarations::Declarations;
pub(crate) use model::*;
use rustc_hash::{FxHashMap, FxHashSet};
use softpio_tags::{Diagnostic, Span};

use crate::codes::syntax as code;
use crate::syntax::Context;
use crate::syntax::ast::*;

/// The graphical body of a POU or of one of its members.
#[derive(Clone, Debug)]
pub struct Drawing {
    pub(crate) title: String,
    pub(crate) name: Name,
    pub(crate) kind: PouKind,
    pub(crate) diagram: Diagram,
}

/// The POU whose body, or whose member's body, is being lowered.
struct Host<'a> {
    pou: &'a Pou,
    body: &'a Pou,
    declarations: &'a Declarations<'a>,
    context: &'a mut Context,
    /// The state that the POU's diagrams need.
    added: &'a mut Added,
}

#[derive(Default)]
struct Added {
    variables: Vec<Variable>,
    /// In lower case, with those of the POU's own variables and members.
    names: FxHashSet<String>,
}

impl Host<'_> {
    /// Such as `Pump` or `Pump.Start`.
    fn title(&self) -> String {
        let is_member = !std::ptr::eq(self.pou, self.body);
        if is_member { format!("{}.{}", self.pou.name.text, self.body.name.text) } else { self.pou.name.text.clone() }
    }

    fn warn_of_loose(&mut self, element: &Element) {
        self.context.place = Some(format!("{}, {}", self.title(), element.describe()));
        let warning = Diagnostic::warning(code::LOOSE, "nothing is wired to this element, so it never acts");
        self.context.report(warning.at(element.span).help("connect it, or delete it"));
    }

    /// A variable that lasts from cycle to cycle. Its name stays the same in the next version of the program, so
    /// an online change keeps its value.
    fn hidden(&mut self, role: &str, ty: TypeSpec, initial: Option<Expr>) -> Expr {
        let name = format!("{HIDDEN}{} {role}", self.title()).replace(['.', '[', ']'], "/");
        self.visible(&name, ty, initial)
    }

    /// The same, under a name that the program can use, unless that is taken.
    fn visible(&mut self, name: &str, ty: TypeSpec, initial: Option<Expr>) -> Expr {
        if !self.added.names.insert(name.to_lowercase()) {
            let role = if name.starts_with(HIDDEN) { self.added.names.len().to_string() } else { name.to_owned() };
            return self.hidden(&role, ty, initial);
        }
        let name = Name::new(name, ty.span);
        self.added.variables.push(Variable { initial, ..Variable::new(name.clone(), ty) });
        name.into()
    }
}

fn place(text: String, span: Span) -> Statement {
    Statement::new(StatementKind::Place(text), span)
}

/// Gives each POU that was drawn its statements.
pub(crate) fn lower(context: &mut Context) {
    let (mut items, mut drawings) = (std::mem::take(&mut context.items), std::mem::take(&mut context.drawings));
    let diagrams: FxHashMap<_, _> = drawings
        .iter()
        .map(|drawing| ((&drawing.name.text, drawing.name.span, drawing.kind as u8), &drawing.diagram))
        .collect();
    let mut lowered = Vec::new();
    if !diagrams.is_empty() {
        let declarations = Declarations::new(&items);
        for (index, item) in items.iter().enumerate() {
            let ItemKind::Pou(pou) = &item.kind else { continue };
            let names =
                pou.variables().map(|variable| &variable.name).chain(pou.members.iter().map(|member| &member.name));
            let mut added =
                Added { variables: Vec::new(), names: names.map(|name| name.text.to_lowercase()).collect() };
            let errors = context.errors();
            let mut body = |body: &Pou| {
                let diagram = diagrams.get(&(&body.name.text, body.name.span, body.kind as u8))?;
                Some(lower_body(
                    diagram,
                    &mut Host { pou, body, declarations: &declarations, context, added: &mut added },
                ))
            };
            let bodies: Vec<_> = std::iter::once(pou).chain(&pou.members).map(&mut body).collect();
            lowered.push((index, bodies, added.variables, context.errors() > errors));
        }
    }
    for (index, bodies, variables, damaged) in lowered {
        if let ItemKind::Pou(pou) = &mut items[index].kind {
            install(pou, bodies, variables);
            pou.damaged |= damaged;
        }
    }
    add_owners(&mut drawings, &items);
    (context.items, context.drawings) = (items, drawings);
}

/// Puts the POU's name before the title of each member's drawing.
fn add_owners(drawings: &mut [Drawing], items: &[Item]) {
    let pous = items.iter().filter_map(|item| if let ItemKind::Pou(pou) = &item.kind { Some(pou) } else { None });
    let owners: FxHashMap<_, _> =
        pous.flat_map(|pou| pou.members.iter().map(|member| (member.name.span, &pou.name))).collect();
    for drawing in drawings {
        if let Some(owner) = owners.get(&drawing.name.span) {
            drawing.title = format!("{}.{}", owner.text, drawing.title);
        }
    }
}

fn lower_body(diagram: &Diagram, host: &mut Host) -> Block {
    let body = if diagram.language == Language::Sfc { chart::lower(diagram, host) } else { flow::lower(diagram, host) };
    host.context.place = None;
    body
}

/// `bodies` are those of the POU and then of its members.
fn install(pou: &mut Pou, bodies: Vec<Option<Block>>, variables: Vec<Variable>) {
    let slots = std::iter::once(&mut pou.body).chain(pou.members.iter_mut().map(|member| &mut member.body));
    for (slot, body) in slots.zip(bodies) {
        slot.extend(body.into_iter().flatten());
    }
    if !variables.is_empty() {
        let span = pou.name.span;
        pou.sections.push(Section { kind: SectionKind::Local, constant: false, retention: None, variables, span });
    }
}

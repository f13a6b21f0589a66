//! Elements and the wires between them.

use rustc_hash::{FxHashMap, FxHashSet};
use softpio_tags::Span;

use crate::syntax::MAX_DEPTH;
use crate::syntax::ast::{AssignOp, Block, Edge, Expr, ExprKind, Name, Path, Statement, StatementKind};

#[derive(Clone, Debug)]
pub(crate) struct Diagram {
    pub language: Language,
    pub order: Order,
    pub elements: Vec<Element>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Ladder,
    Fbd,
    Cfc,
    Sfc,
}

/// What decides the order of elements that have no numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Their order in the file.
    Written,
    /// Their positions.
    Drawn,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// What the file calls it.
    pub id: String,
    pub kind: Kind,
    pub span: Span,
    /// Only a box may have none. A transition's second is its condition.
    pub inputs: Vec<Pin>,
    pub outputs: Vec<Pin>,
    pub position: Point,
    /// The width and height, or zero.
    pub size: Point,
    /// Its number in the execution order, or a transition's priority.
    pub order: Option<u32>,
    /// Counted from 1, if the file has networks.
    pub network: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Point {
    pub x: i32,
    pub y: i32,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    LeftRail,
    RightRail,
    Contact(Operand, Modifier),
    Coil(Operand, Modifier),
    /// A variable or expression. An editor leaves an empty one on a pin that is not used.
    Source(Option<Operand>),
    /// A variable that is written, and that wires may read.
    Sink(Operand),
    Call(Box<Call>),
    /// An EXECUTE box.
    Code(Block, String),
    /// Passes on what is wired to it.
    Connector(String),
    /// Takes up a connector's value, with no wire drawn between them.
    Continuation(String),
    Label(Name),
    Jump(Name),
    Return,
    Comment(String),
    Step(Box<Step>),
    Transition(Guard),
    /// A divergence or a convergence.
    Branch {
        parallel: bool,
    },
    StepJump(Name),
    /// The actions of the step that is wired to it.
    Actions(Vec<Association>),
}

#[derive(Clone, Debug)]
pub(crate) struct Operand {
    pub expr: Expr,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    /// The function, or the type of the instance.
    pub name: Path,
    pub instance: Option<Operand>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pin {
    pub name: String,
    pub modifier: Modifier,
    /// A VAR_IN_OUT is both an input and an output.
    pub in_out: bool,
    /// Several wires to one input are ORed.
    pub wires: Vec<Wire>,
    /// A variable that an output is written to without a wire.
    pub target: Option<Operand>,
    /// From the element's position.
    pub offset: Point,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Modifier {
    pub negated: bool,
    pub edge: Option<Edge>,
    /// Set or reset instead of a plain store.
    pub latch: Option<AssignOp>,
}

#[derive(Clone, Debug)]
pub(crate) struct Wire {
    /// Indexes of an element and of one of its outputs.
    pub source: usize,
    pub output: usize,
    /// Its corners, from the input back to the output, if the file has them.
    pub route: Vec<Point>,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub name: Name,
    pub initial: bool,
    pub entry: Option<Operand>,
    /// CODESYS's step action, which has no qualifier.
    pub active: Option<Operand>,
    pub exit: Option<Operand>,
    pub minimum: Option<Operand>,
    pub maximum: Option<Operand>,
}

/// A transition's condition.
#[derive(Clone, Debug)]
pub(crate) enum Guard {
    Wired,
    /// A value, and the statements that compute it.
    Value(Block, Operand),
}

#[derive(Clone, Debug)]
pub(crate) struct Association {
    pub qualifier: Qualifier,
    pub time: Option<Operand>,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    /// An action or a BOOL.
    Named(Operand),
    Inline(Block, String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Qualifier {
    N,
    S,
    R,
    L,
    D,
    P,
    P0,
    P1,
    Sd,
    Ds,
    Sl,
}

impl Qualifier {
    pub fn spelled(text: &str) -> Option<Self> {
        use Qualifier::*;
        [N, S, R, L, D, P, P0, P1, Sd, Ds, Sl].into_iter().find(|known| known.letters().eq_ignore_ascii_case(text))
    }

    pub fn letters(self) -> String {
        format!("{self:?}").to_uppercase()
    }

    pub fn is_timed(self) -> bool {
        matches!(self, Self::L | Self::D | Self::Sd | Self::Ds | Self::Sl)
    }
}

impl Element {
    /// With one input and one output.
    pub fn new(kind: Kind, id: impl ToString, span: Span) -> Self {
        let (inputs, outputs) = (vec![Pin::default()], vec![Pin::default()]);
        let (position, size) = Default::default();
        Self { id: id.to_string(), kind, span, inputs, outputs, position, size, order: None, network: None }
    }

    pub fn fed_by(mut self, sources: impl IntoIterator<Item = usize>) -> Self {
        self.inputs[0].wires.extend(sources.into_iter().map(Wire::from));
        self
    }

    pub fn wires(&self) -> impl Iterator<Item = &Wire> {
        self.inputs.iter().flat_map(|pin| &pin.wires)
    }

    pub fn step(&self) -> Option<&Step> {
        if let Kind::Step(step) = &self.kind { Some(step) } else { None }
    }

    /// A name on both sides of a box is a VAR_IN_OUT.
    pub fn mark_in_outs(&mut self) {
        let names = |pins: &[Pin]| pins.iter().map(|pin| pin.name.to_lowercase()).collect::<FxHashSet<_>>();
        let (inputs, outputs) = (names(&self.inputs), names(&self.outputs));
        for pin in self.inputs.iter_mut().chain(&mut self.outputs).filter(|pin| !pin.name.is_empty()) {
            pin.in_out = inputs.contains(&pin.name.to_lowercase()) && outputs.contains(&pin.name.to_lowercase());
        }
    }

    /// For messages.
    pub fn describe(&self) -> String {
        match &self.kind {
            Kind::Contact(operand, _) => format!("contact {}", operand.text),
            Kind::Coil(operand, _) => format!("coil {}", operand.text),
            Kind::Source(Some(operand)) => format!("input {}", operand.text),
            Kind::Sink(operand) => format!("output {}", operand.text),
            Kind::Call(call) => {
                format!("box {}", call.instance.as_ref().map_or(call.name.to_string(), |it| it.text.clone()))
            }
            Kind::Code(..) => "box EXECUTE".to_owned(),
            Kind::Connector(name) | Kind::Continuation(name) if !name.is_empty() => format!("connector {name}"),
            Kind::Label(name) => format!("label {}", name.text),
            Kind::Jump(name) | Kind::StepJump(name) => format!("jump to {}", name.text),
            Kind::Return => "return".to_owned(),
            Kind::Step(step) => format!("step {}", step.name.text),
            Kind::Transition(_) => format!("transition {}", self.id),
            _ => format!("element {}", self.id),
        }
    }
}

/// Wires each continuation to the connector of its name, if there is one.
pub(crate) fn join_connectors(elements: &mut [Element]) {
    let name = |(index, element): (usize, &Element)| match &element.kind {
        Kind::Connector(name) => Some((name.to_lowercase(), index)),
        _ => None,
    };
    let connectors: FxHashMap<_, _> = elements.iter().enumerate().filter_map(name).collect();
    for element in elements {
        if let Kind::Continuation(name) = &element.kind {
            element.inputs[0].wires.extend(connectors.get(&name.to_lowercase()).map(|&index| Wire::from(index)));
        }
    }
}

impl Call {
    /// A box's title may be an operator word, which the parser would not take for a name.
    pub fn path(title: &Name) -> Path {
        Path(title.text.splitn(MAX_DEPTH, '.').map(|part| Name::new(part.trim(), title.span)).collect())
    }
}

impl Pin {
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

impl From<usize> for Wire {
    fn from(source: usize) -> Self {
        Self { source, output: 0, route: Vec::new() }
    }
}

impl Step {
    pub fn new(name: Name, initial: bool) -> Self {
        Self { name, initial, entry: None, active: None, exit: None, minimum: None, maximum: None }
    }

    /// The property that CODESYS and TwinCAT know by this GUID.
    pub fn property(&mut self, guid: &str) -> Option<&mut Option<Operand>> {
        match guid.trim_matches(['{', '}']) {
            "a6b08bd8-b696-47e3-9cbf-7408b61c9ff8" => Some(&mut self.entry),
            "700a583f-b4d4-43e4-8c14-629c7cd3bec8" => Some(&mut self.active),
            "cacf1a68-236e-47c2-b7b1-1cf9199718cb" => Some(&mut self.minimum),
            "b693554c-1b01-4a8d-afde-9e3a46f7465d" => Some(&mut self.maximum),
            "a2621e18-7de3-4ea6-ae6d-89e9e0b7befd" => Some(&mut self.exit),
            _ => None,
        }
    }
}

impl Guard {
    /// From statements that store the condition in the temporary `result`.
    pub fn computed(result: Name, mut body: Block, text: String) -> Self {
        let text = text.trim().trim_start_matches(":=").trim_end_matches(';').trim().to_owned();
        if let [Statement { kind: StatementKind::Expr(Expr { kind: ExprKind::Assign(_, _, value), .. }), .. }] =
            &body[..]
        {
            return Self::Value(Vec::new(), Operand { expr: (**value).clone(), text });
        }
        body.insert(0, Statement::binding(result.clone(), Expr::false_variable(result.span)));
        Self::Value(body, Operand { expr: result.into(), text })
    }
}

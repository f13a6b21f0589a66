//! Statements.

use softpio_tags::Span;

use super::{Expr, Message, Name, Path, TypeSpec};

pub type Block = Vec<Statement>;

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    /// For a compound statement, only its head.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    /// An assignment or a call. CODESYS also takes any other expression, with a warning.
    Expr(Expr),
    If {
        branches: Vec<(Expr, Block)>,
        otherwise: Block,
    },
    Case {
        selector: Expr,
        arms: Vec<CaseArm>,
        otherwise: Block,
    },
    For(Box<For>),
    While {
        condition: Expr,
        body: Block,
    },
    Repeat {
        body: Block,
        until: Expr,
    },
    Exit,
    Continue,
    Return,
    Label(Name),
    Jump(Name),
    /// `__TRY … __CATCH(exception) … __FINALLY … __ENDTRY`.
    Try {
        body: Block,
        exception: Option<Expr>,
        catch: Block,
        finally: Block,
    },
    /// `{IF …} … {ELSIF …} … {ELSE} … {END_IF}`. Only the chosen block is checked.
    Conditional {
        branches: Vec<(Condition, Block)>,
        otherwise: Block,
    },
    /// `{define name 'value'}`.
    Define(Name, Option<String>),
    Undefine(Name),
    /// A message pragma that counts only if the code around it is checked.
    Message(Message),
    /// C code in a MATIEC pragma, which never runs.
    InlineC,
    /// Makes or reassigns a temporary, whose type is that of `value`. Each `Let` of a name shadows the one before it
    /// in source order, whatever block they are in, and those of one name and type share storage. A literal without
    /// a type stays so if it is the name's only `Let`.
    Let {
        name: Name,
        value: Expr,
    },
    /// Says where in a diagram the statements after it come from, such as `network 3, coil motor`. It holds, in
    /// source order, until the next one or the end of the body. It does nothing.
    Place(String),
    /// The rest of its block is a chart's own work, at which no debugger stops. Blocks inside that are as usual.
    Bookkeeping,
}

#[derive(Clone, Debug, PartialEq)]
pub struct For {
    pub counter: Expr,
    pub start: Expr,
    pub end: Expr,
    pub step: Option<Expr>,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CaseArm {
    pub labels: Vec<CaseLabel>,
    pub body: Block,
}

/// `first` or `first..last`.
#[derive(Clone, Debug, PartialEq)]
pub struct CaseLabel {
    pub first: Expr,
    pub last: Option<Expr>,
}

/// What a conditional pragma tests.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Constant(bool),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// `defined(X)` or `project_defined(X)`.
    Defined(Name),
    /// `hasvalue(X, 'v')`.
    HasValue(Name, String),
    /// `defined(variable: v)`.
    Declared(Subject, Path),
    /// `hastype(variable: v, INT)`.
    HasType(Path, TypeSpec),
    /// `hasattribute(pou: p, 'a')`.
    HasAttribute(Subject, Path, String),
    /// `hasconstantvalue(c, 3, >)`, as the comparison that it stands for. False unless both sides are constant.
    Holds(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Variable,
    Type,
    Pou,
    Task,
    Resource,
}

/// Visits the statements of `block` and all those inside them, in source order.
pub fn each_statement<'s>(block: &'s [Statement], visit: &mut impl FnMut(&'s Statement)) {
    for statement in block {
        visit(statement);
        let inner: Vec<&Block> = match &statement.kind {
            StatementKind::If { branches, otherwise } => {
                branches.iter().map(|(_, body)| body).chain([otherwise]).collect()
            }
            StatementKind::Conditional { branches, otherwise } => {
                branches.iter().map(|(_, body)| body).chain([otherwise]).collect()
            }
            StatementKind::Case { arms, otherwise, .. } => {
                arms.iter().map(|arm| &arm.body).chain([otherwise]).collect()
            }
            StatementKind::While { body, .. } | StatementKind::Repeat { body, .. } => vec![body],
            StatementKind::For(for_loop) => vec![&for_loop.body],
            StatementKind::Try { body, catch, finally, .. } => vec![body, catch, finally],
            _ => continue,
        };
        inner.into_iter().for_each(|body| each_statement(body, visit));
    }
}

//! Shorthands for the code that lowers other languages to this tree.

use softpio_tags::Span;

use super::*;

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind, span }
    }

    pub(crate) fn boolean(value: bool, span: Span) -> Self {
        Self::new(ExprKind::Literal(Literal::Bool(value)), span)
    }

    /// FALSE, but no literal, so that a temporary which starts with it can be assigned to.
    pub(crate) fn false_variable(span: Span) -> Self {
        Self::boolean(true, span).negated_if(true)
    }

    pub(crate) fn is_literal(&self) -> bool {
        matches!(self.kind, ExprKind::Literal(_))
    }

    pub(crate) fn member(self, name: &str) -> Self {
        let span = self.span;
        Self::new(ExprKind::Member(Box::new(self), Name::new(name, span)), span)
    }

    pub(crate) fn call(self, arguments: Vec<Argument>) -> Self {
        let span = self.span;
        Self::new(ExprKind::Call(Box::new(self), arguments), span)
    }

    pub(crate) fn negated_if(self, negated: bool) -> Self {
        let span = self.span;
        if negated { Self::new(ExprKind::Unary(UnaryOp::Not, Box::new(self)), span) } else { self }
    }

    /// `(self) op (operand)`, which makes a chain longer instead of the tree deeper.
    pub(crate) fn then(self, op: BinaryOp, operand: Self) -> Self {
        let span = self.span;
        let (first, mut operations) = match self.kind {
            ExprKind::Binary(first, operations) => (first, operations),
            _ => (Box::new(self), Vec::new()),
        };
        operations.push(Operation { op, span: operand.span, operand });
        Self::new(ExprKind::Binary(first, operations), span)
    }

    /// The statement `self := value`, or one with another operator.
    pub(crate) fn assign(self, op: AssignOp, value: Self) -> Statement {
        let span = self.span;
        Self::new(ExprKind::Assign(Box::new(self), op, Box::new(value)), span).into()
    }

    pub(crate) fn store(self, value: Self) -> Statement {
        self.assign(AssignOp::Store, value)
    }

    /// `IF self THEN body END_IF`.
    pub(crate) fn guard(self, body: Block) -> Statement {
        let span = self.span;
        Statement::new(StatementKind::If { branches: vec![(self, body)], otherwise: Vec::new() }, span)
    }
}

impl From<Name> for Expr {
    fn from(name: Name) -> Self {
        let span = name.span;
        Self::new(ExprKind::Name(name), span)
    }
}

impl From<Path> for Expr {
    fn from(Path(mut names): Path) -> Self {
        let first = Self::from(names.remove(0));
        names.into_iter().fold(first, |base, name| {
            let span = base.span.to(name.span);
            Self::new(ExprKind::Member(Box::new(base), name), span)
        })
    }
}

impl From<Expr> for Statement {
    fn from(expr: Expr) -> Self {
        let span = expr.span;
        Self::new(StatementKind::Expr(expr), span)
    }
}

impl Statement {
    pub fn new(kind: StatementKind, span: Span) -> Self {
        Self { kind, span }
    }

    pub(crate) fn binding(name: Name, value: Expr) -> Self {
        let span = value.span;
        Self::new(StatementKind::Let { name, value }, span)
    }
}

impl Argument {
    pub(crate) fn input(name: &str, value: Expr) -> Self {
        Self::Input { name: Name::new(name, value.span), value: Some(value) }
    }
}

impl TypeSpec {
    pub(crate) fn named(name: &str, span: Span) -> Self {
        Self { kind: TypeKind::Named(Name::new(name, span).into()), span }
    }
}

impl Variable {
    pub(crate) fn new(name: Name, ty: TypeSpec) -> Self {
        Self { name, attributes: Vec::new(), address: None, ty, arguments: Vec::new(), initial: None, edge: None }
    }
}

impl GlobalList {
    pub(crate) fn nameless(sections: Vec<Section>) -> Self {
        Self { name: None, named_after_file: false, attributes: Vec::new(), sections }
    }
}

impl Pou {
    pub(crate) fn new(kind: PouKind, name: Name) -> Self {
        Self {
            kind,
            name,
            attributes: Vec::new(),
            modifiers: Modifiers::default(),
            returns: None,
            extends: Vec::new(),
            base_values: Vec::new(),
            implements: Vec::new(),
            sections: Vec::new(),
            body: Vec::new(),
            members: Vec::new(),
            damaged: false,
        }
    }

    /// A chart's named transition is read like a property.
    pub(crate) fn transition(name: Name) -> Self {
        Self { returns: Some(TypeSpec::named("BOOL", name.span)), ..Self::new(PouKind::Getter, name) }
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.sections.iter().flat_map(|section| &section.variables)
    }
}

impl Task {
    pub(crate) fn new(name: Name) -> Self {
        Self { name, interval: None, event: None, status: None, priority: None, watchdog: None }
    }
}

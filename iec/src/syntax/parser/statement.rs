//! Structured Text's statements.

use softpio_tags::Diagnostic;

use super::{Kind, Parser, Result, Token};
use crate::codes::syntax as code;
use crate::syntax::ast::*;

/// How other languages spell these words.
const MISSPELLINGS: [(&str, Kind); 7] = [
    ("ELSEIF", Kind::Elsif),
    ("ELSE_IF", Kind::Elsif),
    ("ELIF", Kind::Elsif),
    ("ENDIF", Kind::EndIf),
    ("ENDCASE", Kind::EndCase),
    ("ENDFOR", Kind::EndFor),
    ("ENDWHILE", Kind::EndWhile),
];

impl Parser<'_, '_> {
    pub(super) fn block(&mut self) -> Block {
        self.statements(false)
    }

    fn statements(&mut self, in_case: bool) -> Block {
        let mut block = Vec::new();
        loop {
            block.extend(self.stream.statements.remove(&self.position).unwrap_or_default());
            self.mend_spelling();
            if self.eat(Kind::Semicolon) || self.skip_stray_end() {
                continue;
            }
            if self.at_boundary() || (in_case && self.at_case_label()) {
                return block;
            }
            let start = self.position;
            match self.nested(Self::statement) {
                Ok(statement) => block.push(statement),
                Err(_) => {
                    self.position += usize::from(self.position == start && !self.at(Kind::End));
                    self.recover(Kind::Semicolon);
                }
            }
        }
    }

    fn mend_spelling(&mut self) {
        let token = self.token();
        if let Some(&(_, meant)) = MISSPELLINGS.iter().find(|(word, _)| token.is_word(word))
            && !matches!(self.ahead(1).kind, Kind::Assign | Kind::Dot | Kind::Colon)
        {
            let error = Diagnostic::error(code::UNEXPECTED, format!("`{}` is not a keyword", token.text));
            self.report(error.at(token.span).help(format!("write {meant}")));
            self.stream.tokens[self.position].kind = meant;
        }
    }

    /// Passes a word that belongs to a statement which is not open.
    fn skip_stray_end(&mut self) -> bool {
        let kind = self.kind();
        let Some(end) = kind.statement_end() else { return false };
        let is_awaited = self.awaited.contains(&end) || (kind == Kind::Else && self.awaited.contains(&Kind::EndCase));
        let may_be_meant = kind == end && self.awaited.last().is_some_and(|open| open.statement_end().is_some());
        if is_awaited || may_be_meant {
            return false;
        }
        let error = Diagnostic::error(code::UNCLOSED, format!("this {kind} belongs to no open statement"));
        self.report(error.at(self.token().span).help("remove it, or look for an END_ word too many before it"));
        if self.bump().kind == Kind::Elsif {
            self.recover(Kind::Then);
        }
        true
    }

    /// Skips past `end`, or to where a statement must start.
    fn recover(&mut self, end: Kind) {
        self.skip_until(|parser| {
            parser.at(end) || parser.at(Kind::Semicolon) || parser.kind().opens_statement() || parser.at_boundary()
        });
        self.eat(end);
    }

    /// Reads a compound statement's head up to the word `end`. A broken head leaves the statement open.
    fn head<T>(&mut self, end: Kind, read: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        let head = read(self).ok();
        if head.is_none() || (self.expect(end).is_err() && !self.token().starts_line) {
            self.recover(end);
        }
        head
    }

    fn head_expression(&mut self, end: Kind) -> Expr {
        let span = self.token().span;
        self.head(end, Self::expression).unwrap_or(Expr::new(ExprKind::Error, span))
    }

    fn statement(&mut self) -> Result<Statement> {
        let opener = self.token();
        let kind = match opener.kind {
            Kind::If => self.closed_by(opener, Kind::EndIf, Self::if_statement),
            Kind::Case => self.closed_by(opener, Kind::EndCase, Self::case_statement),
            Kind::For => self.closed_by(opener, Kind::EndFor, Self::for_statement),
            Kind::While => self.closed_by(opener, Kind::EndWhile, Self::while_statement),
            Kind::Repeat => self.closed_by(opener, Kind::EndRepeat, Self::repeat_statement),
            Kind::Try => self.closed_by(opener, Kind::EndTry, Self::try_statement),
            Kind::PragmaIf => self.closed_by(opener, Kind::PragmaEnd, Self::conditional),
            Kind::Word if self.ahead(1).kind == Kind::Colon && self.ahead(2).kind != Kind::Equal => {
                let label = self.name()?;
                self.bump();
                StatementKind::Label(label)
            }
            _ => {
                let kind = self.simple_statement(opener)?;
                let span = self.since(opener.span);
                self.semicolon()?;
                return Ok(Statement::new(kind, span));
            }
        };
        let head = match &kind {
            StatementKind::If { branches, .. } => branches.first().map(|(condition, _)| condition),
            StatementKind::Case { selector: head, .. } | StatementKind::While { condition: head, .. } => Some(head),
            StatementKind::For(head) => Some(head.step.as_ref().unwrap_or(&head.end)),
            _ => None,
        };
        let span = head.map_or(opener.span, |head| opener.span.to(head.span));
        Ok(Statement::new(kind, span))
    }

    fn simple_statement(&mut self, first: Token) -> Result<StatementKind> {
        let next = self.ahead(1);
        let kind = match first.kind {
            Kind::Exit => StatementKind::Exit,
            Kind::Return => StatementKind::Return,
            _ if first.is_word("CONTINUE") && (next.kind == Kind::Semicolon || next.starts_line) => {
                StatementKind::Continue
            }
            _ if first.is_word("JMP") && matches!(next.kind, Kind::Word | Kind::Open) => return self.jump(),
            Kind::Word | Kind::Dot | Kind::Address | Kind::Open | Kind::Not | Kind::True | Kind::False => {
                return self.expression_statement();
            }
            _ => return Err(self.report(self.mismatch("a statement").help("remove it, or look at what is before it"))),
        };
        self.bump();
        if first.kind == Kind::Return && self.at(Kind::Open) {
            return Ok(self.value()?.guard(vec![Statement::new(kind, first.span)]).kind);
        }
        Ok(kind)
    }

    fn expression_statement(&mut self) -> Result<StatementKind> {
        let expr = self.expression()?;
        if let ExprKind::Binary(_, operations) = &expr.kind
            && let Some(equal) = operations.first().filter(|first| first.op == BinaryOp::Equal)
            && self.at(Kind::Semicolon)
        {
            let error = Diagnostic::error(code::UNEXPECTED, "`=` compares, and here the result would be thrown away");
            self.context.report(error.at(equal.span).help("assign with `:=`"));
        }
        Ok(StatementKind::Expr(expr))
    }

    /// `JMP label` or `JMP (condition) label`.
    fn jump(&mut self) -> Result<StatementKind> {
        let span = self.bump().span;
        let condition = self.at(Kind::Open).then(|| self.value()).transpose()?;
        let jump = StatementKind::Jump(self.name()?);
        Ok(match condition {
            Some(condition) => condition.guard(vec![Statement::new(jump, span)]).kind,
            None => jump,
        })
    }

    fn if_statement(&mut self) -> StatementKind {
        let mut branches = Vec::new();
        while self.eat(if branches.is_empty() { Kind::If } else { Kind::Elsif }) {
            branches.push((self.head_expression(Kind::Then), self.block()));
        }
        StatementKind::If { branches, otherwise: self.block_after(Kind::Else) }
    }

    fn block_after(&mut self, word: Kind) -> Block {
        if self.eat(word) { self.block() } else { Vec::new() }
    }

    fn case_statement(&mut self) -> StatementKind {
        self.bump();
        let selector = self.head_expression(Kind::Of);
        let mut arms = Vec::new();
        while !self.at_boundary() {
            if self.eat(Kind::Semicolon) {
                continue;
            }
            let start = self.position;
            let labels = self.head(Kind::Colon, |parser| parser.list(Self::case_label)).unwrap_or_default();
            arms.push(CaseArm { labels, body: self.statements(true) });
            if self.position == start {
                self.bump();
            }
        }
        let has_else = self.eat(Kind::Else);
        self.position += usize::from(has_else && self.at(Kind::Colon));
        StatementKind::Case { selector, arms, otherwise: if has_else { self.block() } else { Vec::new() } }
    }

    fn case_label(&mut self) -> Result<CaseLabel> {
        Ok(CaseLabel { first: self.value()?, last: self.eat(Kind::Range).then(|| self.value()).transpose()? })
    }

    fn at_case_label(&self) -> bool {
        use Kind::*;
        let fits = |kind: &Kind| {
            matches!(kind, Word | Integer | String | True | False | Dot | Hash | Range | Comma | Open | Close)
                || matches!(kind, Plus | Minus | Star | Slash | Real | Time | Or | And | OpenBracket | CloseBracket)
        };
        (0..).map(|distance| self.ahead(distance).kind).find(|kind| !fits(kind)) == Some(Colon)
    }

    fn for_statement(&mut self) -> StatementKind {
        let span = self.bump().span;
        let head = self.head(Kind::Do, |parser| {
            let counter = parser.postfix(false)?;
            parser.expect(Kind::Assign)?;
            let start = parser.value()?;
            parser.expect(Kind::To)?;
            let end = parser.value()?;
            let step = parser.eat(Kind::By).then(|| parser.value()).transpose()?;
            Ok(For { counter, start, end, step, body: Vec::new() })
        });
        let body = self.block();
        match head {
            Some(head) => StatementKind::For(Box::new(For { body, ..head })),
            None => StatementKind::While { condition: Expr::new(ExprKind::Error, span), body },
        }
    }

    fn while_statement(&mut self) -> StatementKind {
        self.bump();
        StatementKind::While { condition: self.head_expression(Kind::Do), body: self.block() }
    }

    fn repeat_statement(&mut self) -> StatementKind {
        let span = self.bump().span;
        let body = self.block();
        let until = self.expect(Kind::Until).and_then(|_| self.expression()).unwrap_or_else(|_| {
            self.recover(Kind::Semicolon);
            Expr::new(ExprKind::Error, span)
        });
        self.eat(Kind::Semicolon);
        StatementKind::Repeat { body, until }
    }

    fn try_statement(&mut self) -> StatementKind {
        self.bump();
        let body = self.block();
        let (mut exception, mut catch) = (None, Vec::new());
        if self.eat(Kind::Catch) {
            if self.eat(Kind::Open) && !self.eat(Kind::Close) {
                exception = Some(self.head_expression(Kind::Close));
            }
            catch = self.block();
        }
        StatementKind::Try { body, exception, catch, finally: self.block_after(Kind::Finally) }
    }

    fn conditional(&mut self) -> StatementKind {
        let mut branches = Vec::new();
        while self.eat(if branches.is_empty() { Kind::PragmaIf } else { Kind::PragmaElsif }) {
            let condition = self.stream.conditions.remove(&(self.position - 1));
            branches.push((condition.unwrap_or(Condition::Constant(false)), self.block()));
        }
        StatementKind::Conditional { branches, otherwise: self.block_after(Kind::PragmaElse) }
    }
}

//! A recursive-descent parser that reports a mistake once, finds its feet and goes on.

mod chart;
mod condition;
mod configuration;
mod export;
mod expression;
mod instructions;
mod item;
mod literal;
mod pou;
mod statement;
mod types;
mod variables;

use softpio_tags::{Diagnostic, Span};

use super::ast::{Attribute, Name, Path};
use super::pragmas::{self, Stream};
use super::token::{Kind, Token};
use super::{Context, Excerpt, MAX_DEPTH, Reported, Result};
use crate::codes::syntax as code;

pub(crate) struct Parser<'a, 'c> {
    stream: Stream<'a>,
    position: usize,
    context: &'c mut Context,
    depth: usize,
    /// How many tokens' worth of declarations have been repeated for lists of names.
    repeated: usize,
    /// The words that will end the constructs around this point.
    awaited: Vec<Kind>,
    /// Errors up to this token follow from one that has been reported.
    quiet_until: Option<usize>,
    /// In a declaration, `(a := 1)` is a structure's value and not an assignment.
    initialising: bool,
    /// Exports leave out the word that ends a POU.
    ends_optional: bool,
}

impl<'a, 'c> Parser<'a, 'c> {
    pub fn new(excerpt: &'a Excerpt, context: &'c mut Context) -> Self {
        Self::over(pragmas::resolve(excerpt, context), context)
    }

    pub(super) fn over(stream: Stream<'a>, context: &'c mut Context) -> Self {
        Self {
            stream,
            position: 0,
            context,
            depth: 0,
            repeated: 0,
            awaited: Vec::new(),
            quiet_until: None,
            initialising: false,
            ends_optional: false,
        }
    }

    /// Reads one thing that must be all of the text, but for a last semicolon.
    pub fn whole<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let thing = read(self)?;
        self.eat(Kind::Semicolon);
        self.expect(Kind::End)?;
        Ok(thing)
    }

    fn ahead(&self, distance: usize) -> Token<'a> {
        self.stream.tokens[(self.position + distance).min(self.stream.tokens.len() - 1)]
    }

    fn token(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn kind(&self) -> Kind {
        self.token().kind
    }

    fn at(&self, kind: Kind) -> bool {
        self.kind() == kind
    }

    fn at_all(&self, kinds: &[Kind]) -> bool {
        kinds.iter().enumerate().all(|(distance, &kind)| self.ahead(distance).kind == kind)
    }

    /// At a word that is not reserved, used as a keyword: a name follows it.
    fn at_keyword(&self, word: &str) -> bool {
        let next = self.ahead(1);
        let assigns = ["S", "R", "REF"].iter().any(|op| next.is_word(op)) && self.ahead(2).kind == Kind::Equal;
        self.token().is_word(word) && next.kind == Kind::Word && !assigns
    }

    fn bump(&mut self) -> Token<'a> {
        let token = self.token();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, kind: Kind) -> bool {
        self.at(kind).then(|| self.bump()).is_some()
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.token().is_word(word).then(|| self.bump()).is_some()
    }

    fn expect(&mut self, kind: Kind) -> Result<Token<'a>> {
        if self.at(kind) { Ok(self.bump()) } else { Err(self.expected(&kind.to_string())) }
    }

    fn previous(&self) -> Token<'a> {
        self.stream.tokens[self.position.saturating_sub(1)]
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    fn attributes(&mut self) -> Vec<Attribute> {
        self.stream.attributes.remove(&self.position).unwrap_or_default()
    }

    pub fn name(&mut self) -> Result<Name> {
        if self.kind().is_reserved() && !self.token().starts_line {
            let help = format!("{} is a reserved word, so it cannot be a name", self.kind());
            return Err(self.report(self.mismatch("a name").help(help)));
        }
        self.expect(Kind::Word).map(name_of)
    }

    pub fn path(&mut self) -> Result<Path> {
        let mut names = vec![self.name()?];
        while self.at_all(&[Kind::Dot, Kind::Word]) {
            self.bump();
            names.push(self.name()?);
            self.check_depth(names.len())?;
        }
        Ok(Path(names))
    }

    /// One or more things with commas between them.
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut things = vec![read(self)?];
        while self.eat(Kind::Comma) {
            things.push(read(self)?);
        }
        Ok(things)
    }

    /// Any number of things with commas between them, and perhaps one after them, and then `close`.
    fn list_until<T>(&mut self, close: Kind, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut things = Vec::new();
        while !self.eat(close) {
            things.push(read(self)?);
            if !self.eat(Kind::Comma) && !self.at(close) {
                return Err(self.expected(&format!("`,` or {close}")));
            }
        }
        Ok(things)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.check_depth(1)?;
        self.depth += 1;
        let thing = read(self);
        self.depth -= 1;
        thing
    }

    /// Gives up on the text if it would nest too deeply.
    fn check_depth(&mut self, more: usize) -> Result<()> {
        if self.depth + more <= MAX_DEPTH {
            return Ok(());
        }
        let error = Diagnostic::error(code::LIMIT, format!("this is nested more than {MAX_DEPTH} deep"));
        self.report(error.at(self.token().span).help("move parts of it into variables or POUs of their own"));
        Err(self.give_up())
    }

    fn give_up(&mut self) -> Reported {
        self.position = self.stream.tokens.len() - 1;
        self.quiet_until = Some(self.position);
        Reported
    }

    /// Reports an error, unless it follows from the last one or from text that the lexer refused.
    fn report(&mut self, error: Diagnostic) -> Reported {
        let unreadable = self.at(Kind::Invalid) || self.previous().kind == Kind::Invalid;
        if !unreadable && self.quiet_until.is_none_or(|until| self.position > until) {
            self.context.report(error);
        }
        self.quiet_until = self.quiet_until.max(Some(self.position));
        if self.context.has_given_up() { self.give_up() } else { Reported }
    }

    fn found(&self) -> String {
        match self.kind() {
            Kind::Word | Kind::Integer | Kind::Real if self.token().text.len() < 60 => {
                format!("`{}`", self.token().text)
            }
            kind => kind.to_string(),
        }
    }

    fn mismatch(&self, wanted: &str) -> Diagnostic {
        let error = Diagnostic::error(code::UNEXPECTED, format!("expected {wanted}, found {}", self.found()));
        error.at(self.token().span)
    }

    fn expected(&mut self, wanted: &str) -> Reported {
        let (previous, token) = (self.previous(), self.token());
        let error = self.mismatch(wanted);
        let error = match (previous.kind, token.kind) {
            (_, Kind::PragmaIf | Kind::PragmaElsif | Kind::PragmaElse | Kind::PragmaEnd) => {
                Diagnostic { code: code::BAD_PRAGMA, ..error }
                    .help("a condition that asks about declarations may only enclose whole statements")
            }
            (Kind::Equal, Kind::Equal) => error.help("compare with a single `=`"),
            (Kind::Ampersand, Kind::Ampersand) => error.help("write AND"),
            (Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash, Kind::Equal) => error.help("write `x := x + 1`"),
            (Kind::Colon, Kind::Equal) => error.help("`:=` has no space in it"),
            (_, Kind::Equal) => error.help("give a value with `:=`"),
            // What is missing belongs at the end of the line before.
            _ if token.starts_line && self.position > 0 && previous.kind != Kind::Semicolon => {
                error.at(previous.span).help(format!("add {wanted} after this"))
            }
            _ => error.help(format!("put {wanted} here")),
        };
        self.report(error)
    }

    /// A missing semicolon at the end of a line needs no recovery.
    fn semicolon(&mut self) -> Result<()> {
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        if !self.token().starts_line && !self.at_boundary() && !self.at(Kind::EndVar) {
            return Err(self.expected("`;`"));
        }
        let error = Diagnostic::error(code::MISSING_SEMICOLON, "missing `;`").at(self.previous().span);
        self.report(error.help("add `;` after this"));
        Ok(())
    }

    /// At something that no statement or variable can contain.
    fn at_boundary(&self) -> bool {
        let kind = self.kind();
        kind.statement_end().is_some() || kind.opens_section() || self.at_declaration_boundary()
    }

    fn at_declaration_boundary(&self) -> bool {
        self.at(Kind::End) || self.kind().ends_declaration() || self.at_item() || self.at_member() || self.at_chart()
    }

    fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        while !self.at(Kind::End) && !stop(self) {
            self.bump();
        }
    }

    /// Reads the inside of a construct that `opener` began, and then the word `end`.
    fn closed_by<T>(&mut self, opener: Token, end: Kind, read: impl FnOnce(&mut Self) -> T) -> T {
        self.awaited.push(end);
        let inside = read(self);
        self.awaited.pop();
        let excused = self.ends_optional && end.ends_declaration() && self.at_declaration_boundary();
        if !self.eat(end) && !excused {
            let opened = opener.text.to_uppercase();
            let error = Diagnostic::error(code::UNCLOSED, format!("expected {end}, found {}", self.found()))
                .at(self.token().span)
                .related(opener.span, format!("this {opened} is still open"))
                .help(format!("close it with {end}"));
            self.report(error);
            // The wrong word was probably meant as the right one.
            let kind = self.kind();
            let is_alike =
                if end.ends_declaration() { kind.ends_declaration() } else { kind.statement_end() == Some(kind) };
            if is_alike && !self.awaited.contains(&kind) {
                self.bump();
            }
        }
        inside
    }

    fn unsupported(&mut self, what: &str, span: Span) -> Reported {
        self.report(Diagnostic::error(code::UNSUPPORTED, format!("{what} is not supported")).at(span))
    }
}

fn name_of(token: Token) -> Name {
    Name::new(token.text, token.span)
}

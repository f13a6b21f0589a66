//! The lines of an Instruction List.

use softpio_tags::Diagnostic;

use super::{Kind, Parser, Result, name_of};
use crate::codes::syntax as code;
use crate::syntax::ast::*;
use crate::syntax::il::{self, Instruction, Operator};

impl Parser<'_, '_> {
    /// In ST no statement starts with an operator word that an operand follows on a line without a semicolon.
    pub(super) fn at_instruction(&self) -> bool {
        let labels =
            (0..).step_by(2).take_while(|&n| self.ahead(n).kind == Kind::Word && self.ahead(n + 1).kind == Kind::Colon);
        let start = labels.count() * 2;
        let (first, next) = (self.ahead(start), self.ahead(start + 1));
        let mut line = (start + 1..).map(|distance| self.ahead(distance)).take_while(|token| !token.starts_line);
        let has_operand = matches!(next.kind, Kind::Word | Kind::Integer | Kind::Real | Kind::Time | Kind::String)
            || matches!(next.kind, Kind::True | Kind::False | Kind::Address | Kind::Minus | Kind::Plus);
        let is_load = first.is_word("LD") && self.ahead(start + 2).kind != Kind::Equal;
        Operator::spelled(first.text).is_some()
            && has_operand
            && !next.starts_line
            && (is_load || !line.any(|token| matches!(token.kind, Kind::Semicolon | Kind::Equal)))
    }

    pub fn instructions(&mut self, owner: &Pou) -> Block {
        self.instructions_into(owner, None)
    }

    /// Stores the last value of the accumulator in `result`, if there is one.
    pub(super) fn instructions_into(&mut self, owner: &Pou, result: Option<Name>) -> Block {
        let (mut list, errors) = (Vec::new(), self.context.errors());
        while !self.at_declaration_boundary() && !self.kind().opens_section() {
            match self.instruction() {
                Ok(instruction) => list.push(instruction),
                Err(_) => self.skip_until(|parser| parser.token().starts_line),
            }
        }
        list.extend(result.map(|name| Instruction {
            operator: Operator::Store(AssignOp::Store, false),
            operands: vec![name.clone().into()],
            name,
            defers: false,
        }));
        if self.context.errors() > errors { Vec::new() } else { il::lower(list, owner, self.context) }
    }

    fn instruction(&mut self) -> Result<Instruction> {
        let first = self.token();
        let bare = |operator| Instruction { operator, name: name_of(first), operands: Vec::new(), defers: false };
        if self.at_all(&[Kind::Word, Kind::Colon]) {
            self.position += 2;
            return Ok(bare(Operator::Label));
        }
        let mut instruction = match Operator::spelled(first.text) {
            Some(operator) => (self.bump(), bare(operator)).1,
            None if first.kind == Kind::Word => bare(Operator::Function(self.path()?)),
            None => {
                let error = Diagnostic { code: code::BAD_INSTRUCTION, ..self.mismatch("an instruction") };
                let reported =
                    self.report(error.help("this body is Instruction List, so each line starts with an operator"));
                self.bump();
                return Err(reported);
            }
        };
        if first.kind == Kind::Ampersand && self.token().offset == first.offset + 1 && self.eat_word("N") {
            instruction.operator = Operator::Binary(BinaryOp::And, true);
        }
        self.operands(&mut instruction)?;
        // Some editors allow a semicolon here.
        self.eat(Kind::Semicolon);
        if !self.token().starts_line && !self.at(Kind::Close) && !self.at_declaration_boundary() {
            return Err(self.expected("the end of the line"));
        }
        Ok(instruction)
    }

    fn operands(&mut self, instruction: &mut Instruction) -> Result<()> {
        let on_line =
            |parser: &Self| !parser.token().starts_line && !matches!(parser.kind(), Kind::Close | Kind::Semicolon);
        if on_line(self) && self.at(Kind::Open) {
            match &instruction.operator {
                Operator::Binary(..) => instruction.defers = self.eat(Kind::Open),
                Operator::Function(function) if self.ahead(2).kind == Kind::Assign || self.ahead(1).starts_line => {
                    self.bump();
                    instruction.operands = vec![Expr::from(function.clone()).call(self.arguments()?)];
                    instruction.operator = Operator::FormalCall;
                    return Ok(());
                }
                _ => {}
            }
        }
        if on_line(self) {
            instruction.operands = self.list(Self::unary)?;
        }
        Ok(())
    }
}

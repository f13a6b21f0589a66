//! The conditions of `{IF}` and `{ELSIF}`.

use softpio_tags::Diagnostic;

use super::{Kind, Parser, Result};
use crate::codes::syntax as code;
use crate::syntax::ast::*;

impl Parser<'_, '_> {
    pub(in crate::syntax) fn condition(&mut self) -> Result<Condition> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat(Kind::Or) {
            let mut parts = Vec::new();
            while parts.is_empty() || self.eat(Kind::And) {
                parts.push(self.nested(Self::test)?);
            }
            alternatives.push(Condition::All(parts));
        }
        Ok(Condition::Any(alternatives))
    }

    fn test(&mut self) -> Result<Condition> {
        if self.eat(Kind::Not) {
            return Ok(Condition::Not(Box::new(self.nested(Self::test)?)));
        }
        if matches!(self.kind(), Kind::True | Kind::False | Kind::Integer) {
            let token = self.bump();
            return Ok(Condition::Constant(token.kind != Kind::False && token.text != "0"));
        }
        let test = if self.eat(Kind::Open) { self.condition()? } else { self.query()? };
        self.expect(Kind::Close)?;
        Ok(test)
    }

    fn query(&mut self) -> Result<Condition> {
        let query = self.name()?;
        self.expect(Kind::Open)?;
        Ok(match query.text.to_ascii_lowercase().as_str() {
            "defined" if self.ahead(1).kind == Kind::Colon => Condition::Declared(self.subject()?, self.path()?),
            "defined" | "project_defined" => Condition::Defined(self.name()?),
            "hasvalue" => Condition::HasValue(self.name()?, self.second(Self::text)?),
            "hasattribute" => Condition::HasAttribute(self.subject()?, self.path()?, self.second(Self::text)?),
            "hastype" => {
                self.subject()?;
                Condition::HasType(self.path()?, self.second(Self::type_spec)?)
            }
            "hasconstantvalue" => {
                let (constant, value) = (self.value()?, self.second(Self::value)?);
                let op = if self.at(Kind::Comma) { self.second(Self::comparison)? } else { BinaryOp::Equal };
                Condition::Holds(constant.then(op, value))
            }
            _ => {
                let error = Diagnostic::error(code::BAD_PRAGMA, format!("`{}` is not a known condition", query.text));
                let help = "there are defined, project_defined, hasvalue, hastype, hasattribute and hasconstantvalue";
                return Err(self.report(error.at(query.span).help(help)));
            }
        })
    }

    fn second<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect(Kind::Comma)?;
        read(self)
    }

    fn text(&mut self) -> Result<String> {
        let quoted = self.expect(Kind::String)?.text;
        Ok(quoted[1..quoted.len() - 1].to_owned())
    }

    fn comparison(&mut self) -> Result<BinaryOp> {
        let (op, _) = self.binary_operator().ok_or_else(|| self.expected("a comparison such as `>`"))?;
        self.bump();
        Ok(op)
    }

    fn subject(&mut self) -> Result<Subject> {
        let subject = match self.token().text.to_ascii_lowercase().as_str() {
            "variable" => Subject::Variable,
            "type" => Subject::Type,
            "pou" => Subject::Pou,
            "task" => Subject::Task,
            "resource" => Subject::Resource,
            _ => return Err(self.expected("variable, type, pou, task or resource")),
        };
        self.bump();
        self.expect(Kind::Colon)?;
        Ok(subject)
    }
}

//! Literals. A malformed one is reported and leaves the rest of its statement readable.

use softpio_tags::literal::{self, BadEscape};
use softpio_tags::{Diagnostic, Scalar, Span};

use super::{Kind, Parser, Result, Token};
use crate::Dialect;
use crate::codes::syntax as code;
use crate::syntax::MAX_DEPTH;
use crate::syntax::ast::{ExprKind, Literal, StringKind};

impl Parser<'_, '_> {
    pub(super) fn literal(&mut self) -> Result<ExprKind> {
        let token = self.token();
        let (literal, help) = match token.kind {
            Kind::True | Kind::False => (Some(Literal::Bool(token.kind == Kind::True)), ""),
            Kind::Integer => (
                literal::parse_integer(token.text).map(|value| Literal::Integer(value, None)),
                "integers look like 1_000, 2#1010, 8#17 or 16#FF, and have at most 64 bits",
            ),
            Kind::Real => (
                token
                    .text
                    .replace('_', "")
                    .parse()
                    .ok()
                    .filter(|x: &f64| x.is_finite())
                    .map(|x| Literal::Real(x, None)),
                "the largest LREAL is about 1.8E308",
            ),
            Kind::Time => (
                time(token.text, self.context.dialect),
                "times look like T#1h30m, D#2026-01-31, TOD#08:00:00 or DT#2026-01-31-08:00:00",
            ),
            Kind::String => return Ok(self.string()),
            _ => return Err(self.expected("a literal")),
        };
        self.bump();
        Ok(literal.map_or_else(
            || {
                let text = &token.text[..token.text.floor_char_boundary(60)];
                let error = Diagnostic::error(code::BAD_LITERAL, format!("`{text}` is not a valid literal"));
                self.context.report(error.at(token.span).help(help));
                ExprKind::Error
            },
            ExprKind::Literal,
        ))
    }

    fn string(&mut self) -> ExprKind {
        let Token { text, span, .. } = self.bump();
        let wide = text.starts_with('"');
        match literal::unescape(&text[1..text.len() - 1], wide) {
            Ok(text) => {
                ExprKind::Literal(Literal::String(text, if wide { StringKind::Wide } else { StringKind::Narrow }))
            }
            Err(BadEscape(range)) => {
                let start = span.start as usize + 1;
                let is_verbatim = span.range().len() == text.len();
                let span =
                    if is_verbatim { Span::new(span.file, start + range.start..start + range.end) } else { span };
                let error = Diagnostic::error(code::BAD_ESCAPE, "this `$` starts no known escape").at(span);
                self.context.report(error.help("write `$$` for a dollar sign"));
                ExprKind::Error
            }
        }
    }

    /// At the name of a type with a `#` after it.
    pub(super) fn at_prefix(&self) -> bool {
        let after = (1..MAX_DEPTH).step_by(2).map(|n| self.ahead(n).kind).find(|&kind| kind != Kind::Dot);
        after == Some(Kind::Hash)
    }

    /// `DWORD#16#FF`, `UTF8#'x'` or `Colour#red`.
    pub(super) fn prefixed(&mut self) -> Result<ExprKind> {
        let path = self.path()?;
        self.expect(Kind::Hash)?;
        let prefix = path.last().text.to_ascii_uppercase();
        let scalar = Scalar::from_name(&prefix).or(match prefix.as_str() {
            "BIT" => Some(Scalar::Bool),
            "__XINT" => Some(Scalar::DInt),
            "__UXINT" => Some(Scalar::UDInt),
            "__XWORD" => Some(Scalar::DWord),
            _ => None,
        });
        if scalar.is_none() && !self.at(Kind::String) {
            return Ok(ExprKind::EnumMember(path, self.name()?));
        }
        let sign: i8 =
            if matches!(self.kind(), Kind::Plus | Kind::Minus) && self.bump().kind == Kind::Minus { -1 } else { 1 };
        let ExprKind::Literal(plain) = self.literal()? else { return Ok(ExprKind::Error) };
        let is_number = scalar.is_some_and(|scalar| scalar.tick().is_none());
        Ok(ExprKind::Literal(match (plain, prefix.as_str()) {
            (Literal::Bool(value), "BOOL" | "BIT") => Literal::Bool(value),
            (Literal::Integer(value, _), _) if is_number => Literal::Integer(i128::from(sign) * value, scalar),
            (Literal::Real(value, _), "REAL" | "LREAL") => Literal::Real(f64::from(sign) * value, scalar),
            (Literal::String(text, _), "UTF8") => Literal::String(text, StringKind::Utf8),
            (Literal::String(text, _), "STRING" | "CHAR") => Literal::String(text, StringKind::Narrow),
            (Literal::String(text, _), "WSTRING" | "WCHAR") => Literal::String(text, StringKind::Wide),
            (Literal::String(text, _), "UCHAR") if text.chars().count() == 1 => {
                Literal::Integer(text.chars().map(|c| i128::from(u32::from(c))).sum(), Some(Scalar::UDInt))
            }
            _ => {
                let error = Diagnostic::error(code::BAD_LITERAL, format!("this is not a literal of type {prefix}"));
                self.context.report(error.at(self.since(path.span())).help("change the value, or the type before `#`"));
                return Ok(ExprKind::Error);
            }
        }))
    }
}

fn time(text: &str, dialect: Dialect) -> Option<Literal> {
    let (prefix, body) = text.split_once('#')?;
    let ty = literal::time_type(prefix)?;
    // MATIEC lets any unit overflow, as in `T#0s1500ms`.
    let sum_of_units = || {
        let (sign, mut rest) = body.strip_prefix('-').map_or((1, body), |rest| (-1, rest));
        let mut total = 0_i128;
        while !rest.is_empty() {
            let unit = rest.find(char::is_alphabetic)?;
            let (part, after) = rest.split_at(rest[unit..].find(char::is_numeric).map_or(rest.len(), |n| unit + n));
            (total, rest) = (total.checked_add(literal::parse_time(ty, part)?)?, after);
        }
        Some(sign * total)
    };
    let lenient = || (dialect == Dialect::Iec && ty.is_duration()).then(sum_of_units).flatten();
    literal::parse_time(ty, body).or_else(lenient).map(|nanoseconds| Literal::Time(nanoseconds, ty))
}

//! The textual form of a sequential function chart.

use rustc_hash::FxHashMap;
use softpio_tags::Diagnostic;

use super::{Kind, Parser, Result};
use crate::codes::syntax as code;
use crate::diagram::{
    self, Action, Association, Diagram, Element, Guard, Language, Operand, Order, Qualifier, Step, Wire,
};
use crate::syntax::ast::*;

/// A chart whose transitions still name their steps.
#[derive(Default)]
pub(super) struct Chart {
    elements: Vec<Element>,
    /// A transition's index, the steps before it and those after it.
    links: Vec<(usize, Vec<Name>, Vec<Name>)>,
}

impl Parser<'_, '_> {
    pub(super) fn at_chart(&self) -> bool {
        let has_priority =
            self.ahead(1).kind == Kind::Open && self.ahead(2).is_word("PRIORITY") && self.ahead(6).is_word("FROM");
        self.at(Kind::InitialStep)
            || (self.at_keyword("STEP") && self.ahead(2).kind == Kind::Colon)
            || self.at_keyword("TRANSITION")
            || (self.token().is_word("TRANSITION") && has_priority)
    }

    pub(super) fn chart_element(&mut self, owner: &Pou, chart: &mut Chart) {
        let opener = self.bump();
        let end = if opener.is_word("TRANSITION") { Kind::EndTransition } else { Kind::EndStep };
        self.closed_by(opener, end, |parser| {
            let read = match end {
                Kind::EndStep => parser.step(opener.kind == Kind::InitialStep, chart),
                _ => parser.transition(owner, chart),
            };
            if read.is_err() {
                parser.skip_until(Self::at_declaration_boundary);
            }
        });
    }

    fn step(&mut self, initial: bool, chart: &mut Chart) -> Result<()> {
        let name = self.name()?;
        let (index, span) = (chart.elements.len(), name.span);
        chart.elements.push(Element::new(diagram::Kind::Step(Box::new(Step::new(name, initial))), index, span));
        self.expect(Kind::Colon)?;
        let mut associations = Vec::new();
        while !self.at_declaration_boundary() {
            associations.push(self.association()?);
        }
        if !associations.is_empty() {
            chart.elements.push(Element::new(diagram::Kind::Actions(associations), index + 1, span).fed_by([index]));
        }
        Ok(())
    }

    fn association(&mut self) -> Result<Association> {
        let action = Action::Named(self.operand(|parser| parser.postfix(false))?);
        self.expect(Kind::Open)?;
        let qualifier = match self.kind() {
            Kind::Close | Kind::Comma => Qualifier::N,
            _ => {
                let qualifier = Qualifier::spelled(self.token().text);
                let qualifier = qualifier.ok_or_else(|| self.expected("N, S, R, L, D, P, P0, P1, SD, DS or SL"))?;
                self.bump();
                qualifier
            }
        };
        let time = (qualifier.is_timed() && self.eat(Kind::Comma)).then(|| self.operand(Self::value)).transpose()?;
        // Indicator variables only document the action.
        while self.eat(Kind::Comma) {
            self.value()?;
        }
        self.expect(Kind::Close)?;
        self.semicolon()?;
        Ok(Association { qualifier, time, action })
    }

    fn operand(&mut self, read: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Operand> {
        let start = self.position;
        let expr = read(self)?;
        Ok(Operand { expr, text: self.text_since(start) })
    }

    fn text_since(&self, start: usize) -> String {
        let mut end = self.stream.tokens[start].offset;
        let mut text = String::new();
        for token in &self.stream.tokens[start..self.position] {
            text += if token.offset > end { " " } else { "" };
            text += token.text;
            end = token.offset + token.text.len();
        }
        text
    }

    fn transition(&mut self, owner: &Pou, chart: &mut Chart) -> Result<()> {
        let span = self.previous().span;
        if self.at(Kind::Word) && !self.token().is_word("FROM") {
            self.bump();
        }
        let priority = self.at(Kind::Open).then(|| self.priority()).transpose()?;
        if !self.eat_word("FROM") {
            return Err(self.expected("FROM"));
        }
        let from = self.steps()?;
        self.expect(Kind::To)?;
        let to = self.steps()?;
        self.eat(Kind::Assign);
        let (start, result) = (self.position, self.context.temporary(span));
        let body = self.transition_body(&result, owner)?;
        let guard = Guard::computed(result, body, self.text_since(start));
        let index = chart.elements.len();
        chart.elements.push(Element { order: priority, ..Element::new(diagram::Kind::Transition(guard), index, span) });
        chart.links.push((index, from, to));
        Ok(())
    }

    fn priority(&mut self) -> Result<u32> {
        self.bump();
        self.name()?;
        self.expect(Kind::Assign)?;
        let priority = self.token().text.parse().map_err(|_| self.expected("an integer"))?;
        self.bump();
        self.expect(Kind::Close)?;
        Ok(priority)
    }

    fn steps(&mut self) -> Result<Vec<Name>> {
        if self.eat(Kind::Open) { self.list_until(Kind::Close, Self::name) } else { Ok(vec![self.name()?]) }
    }

    pub(super) fn finish_chart(&mut self, owner: &Pou, Chart { mut elements, links }: Chart) {
        let named = |(index, element): (usize, &Element)| Some((element.step()?.name.text.to_lowercase(), index));
        let steps: FxHashMap<_, _> = elements.iter().enumerate().filter_map(named).collect();
        let mut find = |name: &Name| {
            steps.get(&name.text.to_lowercase()).copied().ok_or_else(|| {
                let error = Diagnostic::error(code::BAD_CHART, format!("there is no step `{}`", name.text));
                self.context.report(error.at(name.span).help("declare it with STEP … END_STEP"))
            })
        };
        let mut is_whole = true;
        for (transition, from, to) in links {
            let (from, to): (Vec<_>, Vec<_>) =
                (from.iter().map(&mut find).collect(), to.iter().map(&mut find).collect());
            is_whole &= from.iter().chain(&to).all(Result::is_ok);
            elements[transition].inputs[0].wires.extend(from.into_iter().flatten().map(Wire::from));
            to.into_iter().flatten().for_each(|step| elements[step].inputs[0].wires.push(transition.into()));
        }
        if is_whole && !elements.is_empty() {
            self.context.draw(owner, Diagram { language: Language::Sfc, order: Order::Written, elements });
        }
    }
}

//! What stands at the top of a file.

use softpio_tags::{Diagnostic, Span};

use super::{Kind, Parser};
use crate::codes::syntax as code;
use crate::syntax::ast::*;

const ITEMS: [&str; 7] = ["PROGRAM", "FUNCTION_BLOCK", "FUNCTION", "TYPE", "VAR_GLOBAL", "INTERFACE", "CONFIGURATION"];

impl Parser<'_, '_> {
    /// Reads the whole text as declarations, and adds them to the context. It gives the places between them from
    /// which the rest of the text would read the same on its own.
    pub fn file(&mut self) -> Vec<Span> {
        self.items(&[], Vec::new())
    }

    pub(super) fn at_item(&self) -> bool {
        let is_name = matches!(self.ahead(1).kind, Kind::Assign | Kind::Dot) || self.previous().kind == Kind::Dot;
        (matches!(self.kind(), Kind::Function | Kind::FunctionBlock | Kind::Program | Kind::Type) && !is_name)
            || (self.token().starts_line
                && ["INTERFACE", "CONFIGURATION", "NAMESPACE"].iter().any(|w| self.at_keyword(w)))
    }

    fn items(&mut self, namespace: &[Name], mut using: Vec<Path>) -> Vec<Span> {
        let mut cuts = Vec::new();
        while !self.at(Kind::End) && (namespace.is_empty() || !self.at(Kind::EndNamespace)) {
            let first = self.context.items.len();
            cuts.extend(self.cut().filter(|_| using.is_empty()));
            if self.at_keyword("NAMESPACE") {
                self.namespace(namespace, &using);
            } else if self.at(Kind::Semicolon) {
                self.bump();
            } else if self.at_keyword("USING") {
                self.bump();
                using.extend(self.list(Self::path).unwrap_or_default());
            } else {
                self.item();
                for item in &mut self.context.items[first..] {
                    (item.namespace, item.using) = (namespace.to_vec(), using.clone());
                }
            }
        }
        cuts
    }

    /// The end of the last declaration, if it leaves nothing open and another starts here.
    fn cut(&self) -> Option<Span> {
        let is_clean =
            self.stream.clean_ends.contains(&self.position.checked_sub(1)?) && self.quiet_until < Some(self.position);
        let span = self.previous().span;
        (is_clean && self.at_item() && self.token().starts_line).then_some(Span { start: span.end, ..span })
    }

    fn namespace(&mut self, outer: &[Name], using: &[Path]) {
        let opener = self.bump();
        self.modifiers();
        let Ok(Path(names)) = self.path() else { return };
        // Too deep a nest is reported where it is found.
        let _ = self.nested(|parser| {
            let namespace = [outer, &names].concat();
            parser.closed_by(opener, Kind::EndNamespace, |parser| parser.items(&namespace, using.to_vec()));
            Ok(())
        });
    }

    fn item(&mut self) {
        let kind = match self.kind() {
            Kind::Type => {
                return self.type_declarations().into_iter().for_each(|ty| self.context.declare(ItemKind::Type(ty)));
            }
            Kind::VarGlobal | Kind::VarConfig | Kind::VarAccess => return self.global_list(),
            Kind::Function => PouKind::Function,
            Kind::FunctionBlock => PouKind::FunctionBlock,
            Kind::Program => PouKind::Program,
            _ if self.at_keyword("INTERFACE") => PouKind::Interface,
            _ if self.at_keyword("CONFIGURATION") => return self.configuration(),
            _ if self.at_member() => return self.late_member(),
            _ => return self.stray(),
        };
        let pou = self.pou(kind);
        self.context.declare(ItemKind::Pou(pou));
    }

    /// Sections that follow each other make one list.
    fn global_list(&mut self) {
        let (mut attributes, mut sections) = (Vec::new(), Vec::new());
        while matches!(self.kind(), Kind::VarGlobal | Kind::VarConfig | Kind::VarAccess) {
            attributes.extend(self.attributes());
            sections.extend(self.section());
        }
        self.context.declare(ItemKind::Globals(GlobalList { attributes, ..GlobalList::nameless(sections) }));
    }

    pub(super) fn globals(&mut self, sections: Vec<Section>) {
        self.context.declare(ItemKind::Globals(GlobalList::nameless(sections)));
    }

    /// Exports put a POU's actions and methods after its end.
    fn late_member(&mut self) {
        let span = self.token().span;
        let members = self.member();
        match self.context.items.last_mut().map(|item| &mut item.kind) {
            Some(ItemKind::Pou(pou)) if pou.name.span.file == span.file && pou.kind != PouKind::Function => {
                pou.members.extend(members);
            }
            _ => {
                let error =
                    Diagnostic::error(code::UNEXPECTED, "this belongs to no function block or program").at(span);
                self.context.report(error.help("put it inside its owner, after the variables"));
            }
        }
    }

    fn stray(&mut self) {
        let help = match softpio_tags::nearest(self.token().text, ITEMS) {
            Some(meant) => format!("did you mean {meant}?"),
            None => "variables and statements go between `PROGRAM name` and `END_PROGRAM`".to_owned(),
        };
        self.report(self.mismatch("a declaration such as PROGRAM, FUNCTION_BLOCK or TYPE").help(help));
        self.bump();
        self.skip_until(|parser| parser.at_item() || parser.at(Kind::VarGlobal));
    }
}

//! Labels and jumps.

use rustc_hash::FxHashMap;
use softpio_tags::Span;

use crate::check::Checker;
use crate::check::model::Key;
use crate::codes::check as code;
use crate::syntax::ast::{self, Name, StatementKind};
use crate::tree::LabelId;

#[derive(Default)]
pub struct Labels {
    /// The labels of each list of statements around the current one.
    open: Vec<FxHashMap<Key, LabelId>>,
    declared: FxHashMap<Key, Span>,
    count: u32,
}

impl Labels {
    pub(super) fn fresh(&mut self) -> LabelId {
        self.count += 1;
        LabelId(self.count)
    }

    pub(super) fn close(&mut self) {
        self.open.pop();
    }
}

impl Checker<'_> {
    /// Makes the labels of `block` known, so that a jump can go forward.
    pub(super) fn open_labels(&mut self, block: &[ast::Statement]) {
        let mut labels = FxHashMap::default();
        for statement in block {
            let StatementKind::Label(name) = &statement.kind else { continue };
            if let Some(earlier) = self.body.labels.declared.insert(Key::new(&name.text), name.span) {
                self.declared_twice(name, earlier);
            }
            labels.insert(Key::new(&name.text), self.body.labels.fresh());
        }
        self.body.labels.open.push(labels);
    }

    pub(super) fn label(&mut self, name: &Name) -> LabelId {
        let key = Key::new(&name.text);
        let found = self.body.labels.open.iter().rev().find_map(|labels| labels.get(&key).copied());
        found.unwrap_or_else(|| {
            self.error(code::UNKNOWN_NAME, name.span, format!("there is no label `{}` to jump to", name.text))
                .help("a jump can leave an IF, a CASE or a loop, but not enter one");
            LabelId(0)
        })
    }
}

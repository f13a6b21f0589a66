//! Which code a call on an instance runs.
//!
//! The whole application is known, so a method is called directly unless some block really overrides it.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use softpio_tags::Span;

use crate::check::Checker;
use crate::check::expr::Variable;
use crate::check::model::{UnitId, UnitKind};
use crate::check::ty::Ty;
use crate::codes::check as code;
use crate::tree::{Callee, Dispatch, DispatchId, Expr, Place};

/// What a method is called on.
#[derive(Clone, Debug)]
pub struct Receiver {
    pub(super) instance: Instance,
    pub(super) class: UnitId,
    /// It may be of a block that extends or implements `class`.
    pub(super) open: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Instance {
    Place(Place),
    /// The value of an interface variable.
    Address(Expr),
}

impl Receiver {
    pub fn instance(place: Place, class: UnitId, open: bool) -> Self {
        Self { instance: Instance::Place(place), class, open }
    }
}

#[derive(Default)]
pub struct Classes {
    /// For each block and interface, the blocks that extend or implement it.
    descendants: Option<FxHashMap<UnitId, Vec<UnitId>>>,
    numbers: FxHashMap<UnitId, u32>,
    dispatches: FxHashMap<(UnitId, UnitId), DispatchId>,
}

impl Classes {
    /// There is a new block.
    pub fn forget_descendants(&mut self) {
        self.descendants = None;
    }
}

impl Checker<'_> {
    pub(in crate::check) fn receiver(&mut self, variable: Variable, class: UnitId) -> Receiver {
        self.mark_used(&variable);
        match variable.ty {
            Ty::Interface(_) => {
                Receiver { instance: Instance::Address(Expr::load(variable.place, variable.span)), class, open: true }
            }
            _ => Receiver::instance(variable.place, class, variable.indirect),
        }
    }

    /// The number in the header of a block's instances.
    pub(in crate::check) fn class_number(&mut self, block: UnitId) -> u32 {
        let next = self.classes.numbers.len() as u32 + 1;
        *self.classes.numbers.entry(block).or_insert(next)
    }

    /// The blocks whose instances are a `unit`.
    pub(in crate::check) fn classes_of(&mut self, unit: UnitId) -> Rc<[UnitId]> {
        if self.classes.descendants.is_none() {
            // Working out an ancestry can ask again, through the SIZEOF in a generic base's value.
            self.classes.descendants = Some(FxHashMap::default());
            let mut descendants = FxHashMap::<_, Vec<_>>::default();
            for block in
                self.model.units().filter(|&block| self.model[block].kind == UnitKind::Block).collect::<Vec<_>>()
            {
                let ancestry = self.ancestry(block);
                for &ancestor in ancestry.bases.iter().chain(&ancestry.interfaces).chain([&block]) {
                    descendants.entry(ancestor).or_default().push(block);
                }
            }
            self.classes.descendants = Some(descendants);
        }
        self.classes
            .descendants
            .as_ref()
            .and_then(|all| all.get(&unit))
            .map_or_else(|| Rc::from([]), |blocks| blocks[..].into())
    }

    /// True if the functions of `unit` take its instance's address. A program's sole instance has a fixed one.
    pub(in crate::check) fn takes_instance(&mut self, unit: UnitId) -> bool {
        let owner = self.model.outermost(unit);
        match self.model[owner].kind {
            UnitKind::Program => self.sole_instance(owner).is_none(),
            kind => matches!(kind, UnitKind::Block | UnitKind::Interface),
        }
    }

    /// The code for `member` of a receiver, and the address to pass to it. The member may be the block's own body.
    pub(super) fn dispatch(&mut self, receiver: Receiver, member: UnitId, span: Span) -> (Callee, Option<Expr>) {
        let callee = match receiver.instance {
            Instance::Place(_) if !receiver.open || !self.is_overridden(receiver.class, member) => {
                if !self.has_code(member) {
                    self.error(
                        code::NOT_CALLABLE,
                        span,
                        format!("`{}` is ABSTRACT, so it has no code to call", self.model.full_name(member)),
                    );
                }
                Callee::Direct(self.function_of(member))
            }
            _ => Callee::Virtual(self.dispatch_table(receiver.class, member, span)),
        };
        let address = self.takes_instance(member).then(|| match receiver.instance {
            Instance::Place(place) => self.body.proven_address(place, span),
            Instance::Address(address) => address,
        });
        (callee, address)
    }

    fn override_in(&mut self, class: UnitId, member: UnitId) -> Option<UnitId> {
        if self.model[member].owner.is_none() { Some(class) } else { self.counterpart(class, member) }
    }

    fn is_overridden(&mut self, class: UnitId, member: UnitId) -> bool {
        !self.has_code(member)
            || self.is_virtual(member)
                && self.classes_of(class).iter().any(|&class| self.override_in(class, member) != Some(member))
    }

    fn dispatch_table(&mut self, class: UnitId, member: UnitId, span: Span) -> DispatchId {
        if let Some(&known) = self.classes.dispatches.get(&(class, member)) {
            return known;
        }
        let mut targets = Vec::new();
        for &block in self.classes_of(class).iter() {
            let Some(code) = self.override_in(block, member).filter(|&code| self.has_code(code)) else { continue };
            if code != block && !self.same_signature(code, member) {
                // The project's own blocks are reported where they are declared.
                if !self.report.has_errors() {
                    self.error(
                        code::SIGNATURE,
                        span,
                        format!("`{}` does not match `{}`", self.model.full_name(code), self.model.full_name(member)),
                    );
                }
            } else if !self.model[block].modifiers().is_abstract {
                targets.push((self.class_number(block), self.function_of(code)));
            }
        }
        targets.sort_unstable();
        self.module.dispatches.push(Dispatch { targets });
        let id = DispatchId(self.module.dispatches.len() as u32 - 1);
        self.classes.dispatches.insert((class, member), id);
        id
    }
}

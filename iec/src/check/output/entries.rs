//! The functions that the engine calls.

use softpio_tags::Span;

use super::links::Link;
use crate::check::Checker;
use crate::check::call::Receiver;
use crate::check::expr::fixed;
use crate::check::init::Start;
use crate::check::model::{Tier, UnitId, UnitKind};
use crate::check::stmt::effects;
use crate::check::ty::Ty;
use crate::syntax::ast::Attribute;
use crate::tree::{Function, FunctionId, Place, Stmt};

/// Where CODESYS starts lists and POUs, unless `global_init_slot` says otherwise. Low slots come first.
const LIST_SLOT: i64 = 49_990;
const POU_SLOT: i64 = 50_000;

fn slot(attribute: Option<&Attribute>) -> Option<i64> {
    attribute?.value.as_ref()?.trim().parse().ok()
}

/// Something with static memory that may need starting and ending.
struct Root {
    slot: i64,
    place: Place,
    ty: Ty,
    scope: UnitId,
    /// `None` for a program's instance.
    var: Option<crate::check::model::VarId>,
    span: Span,
}

impl<'a> Checker<'a> {
    /// Making these can bring in more of a library, with more to start, so it goes on until nothing is new.
    pub(super) fn entry_points(&mut self, links: &[Link<'a>]) {
        loop {
            let known = (self.memory.statics.len(), self.plan.instances.len());
            for n in self.module.instances.len()..self.plan.instances.len() {
                let entry = self.instance_entry(n, links);
                self.module.instances.push(entry);
            }
            let roots = self.roots();
            self.module.start_up =
                self.generate("start-up".to_owned(), None, &Start::PARAMETERS, |checker, parameters| {
                    checker.start_up(&roots, links, &Start::from_parameters(parameters))
                });
            self.module.shut_down = self.generate("shut-down".to_owned(), None, &[], |checker, _| {
                let mut code = in_order(checker.hooks("call_before_global_exit_slot", &roots));
                code.extend(
                    roots.iter().rev().flat_map(|root| checker.destroy(root.place.clone(), &root.ty, root.span)),
                );
                code
            });
            self.module.after_online_change = self.generate("online change".to_owned(), None, &[], |checker, _| {
                in_order(checker.hooks("call_after_online_change_slot", &roots))
            });
            self.module.hooks = self.online_change_hooks();
            self.check_bodies();
            if known == (self.memory.statics.len(), self.plan.instances.len()) {
                return;
            }
        }
    }

    fn instance_entry(&mut self, n: usize, links: &[Link<'a>]) -> FunctionId {
        let instance = &self.plan.instances[n];
        let (name, program, declaration) = (instance.name.clone(), instance.program, instance.declaration);
        let entry = self.generate(
            name.text.clone(),
            Some(declaration.map_or(program, |(scope, _)| scope)),
            &[],
            |checker, _| {
                let receiver = Receiver::instance(checker.instance_place(n), program, false);
                let arguments: Vec<_> =
                    declaration.iter().flat_map(|(_, declaration)| &declaration.arguments).collect();
                // A task is not the caller that makes a program subordinate.
                let called = checker.model[program].called;
                // Its callers give it its in-outs, and a program that a configuration leaves out does not run.
                let call = match declaration.is_none() && (called || !checker.plan.resources.is_empty()) {
                    true => checker.invoke(program, Some(receiver), Vec::new(), name.span),
                    false => checker.call_block(receiver, program, &arguments, name.span),
                };
                checker.model[program].called = called;
                let own = || links.iter().filter(|link| link.instance.is_none_or(|instance| instance == n));
                own().filter_map(Link::fetch).chain(effects(call.expr)).chain(own().filter_map(Link::deliver)).collect()
            },
        );
        entry.unwrap_or_else(|| self.add_function(Function::default()))
    }

    /// In the order in which they start.
    fn roots(&mut self) -> Vec<Root> {
        let mut roots = Vec::new();
        let mut statics = self.memory.statics.clone();
        statics.sort_by_key(|&(var, _)| (std::cmp::Reverse(self.model[self.model[var].unit].tier), var));
        for (var, location) in statics {
            let (ty, scope) = (self.var_type(var), self.model[var].unit);
            let usual = if self.model[scope].kind == UnitKind::List { LIST_SLOT } else { POU_SLOT };
            let slot = slot(self.model[scope].attribute("global_init_slot")).unwrap_or(usual);
            roots.push(Root {
                slot,
                place: fixed(location, self.repr(&ty)),
                ty,
                scope,
                var: Some(var),
                span: self.model[var].name().span,
            });
        }
        for n in 0..self.plan.instances.len() {
            let (scope, span) = (self.plan.instances[n].program, self.plan.instances[n].name.span);
            let slot = slot(self.model[scope].attribute("global_init_slot")).unwrap_or(POU_SLOT);
            roots.push(Root { slot, place: self.instance_place(n), ty: Ty::Record(scope), scope, var: None, span });
        }
        roots.sort_by_key(|root| root.slot);
        roots
    }

    fn start_up(&mut self, roots: &[Root], links: &[Link<'a>], start: &Start) -> Vec<Stmt> {
        let mut steps = Vec::new();
        for root in roots {
            let code = match root.var {
                Some(var) => self.construct_variable(var, root.place.clone(), start),
                None => self.seen_from(root.scope, |checker| {
                    let mut code = checker.construct(root.place.clone(), &root.ty, &[], start, root.span);
                    code.extend(checker.after_init(root.place.clone(), &root.ty, root.span));
                    code
                }),
            };
            steps.push((root.slot, code));
        }
        steps.push((POU_SLOT, links.iter().flat_map(|link| self.configured_value(link)).collect()));
        steps.extend(self.hooks("call_after_global_init_slot", roots));
        in_order(steps)
    }

    /// The calls of the functions, programs and methods that have `attribute`, each with its slot.
    fn hooks(&mut self, attribute: &str, roots: &[Root]) -> Vec<(i64, Vec<Stmt>)> {
        let mut steps = Vec::new();
        for unit in self.model.units() {
            let Some(slot) = slot(self.model[unit].attribute(attribute)) else { continue };
            let (owner, span) = (self.model.outermost(unit), self.model[unit].name.span);
            let code = self.seen_from(unit, |checker| match checker.model[unit].kind {
                UnitKind::Function if checker.model[unit].tier == Tier::Project => {
                    effects(checker.call_function(unit, None, &[], span).expr)
                }
                UnitKind::Program | UnitKind::Method => {
                    let mut instances: Vec<_> = roots
                        .iter()
                        .flat_map(|root| checker.instances_of(owner, root.place.clone(), &root.ty))
                        .collect();
                    instances.retain(|&(_, class)| !checker.is_marked_again(unit, class, attribute));
                    instances.into_iter().flat_map(|receiver| checker.call_hook(unit, receiver, span)).collect()
                }
                _ => Vec::new(),
            });
            steps.push((slot, code));
        }
        steps
    }

    /// An override in `class` that has the attribute too is called in its own slot, and not in that of `hook` as well.
    fn is_marked_again(&mut self, hook: UnitId, class: UnitId, attribute: &str) -> bool {
        let name = self.model[hook].name.text.clone();
        let last = self.life_cycle_methods(class, &name).into_iter().rfind(|&method| self.model[method].has(attribute));
        last.is_some_and(|last| last != hook)
    }

    fn call_hook(&mut self, hook: UnitId, (place, class): (Place, UnitId), span: Span) -> Vec<Stmt> {
        let receiver = Receiver::instance(place, class, false);
        let call = match self.counterpart(class, hook) {
            Some(method) if hook != class => self.call_function(method, Some(receiver), &[], span),
            _ => self.call_block(receiver, class, &[], span),
        };
        effects(call.expr)
    }

    /// Every instance of `block` inside `place`, with its own class.
    fn instances_of(&mut self, block: UnitId, place: Place, ty: &Ty) -> Vec<(Place, UnitId)> {
        let (&Ty::Record(unit), count) = ty.innermost() else { return Vec::new() };
        let (repr, layout) = (self.repr(&Ty::Record(unit)), self.layout(unit));
        let mut found = Vec::new();
        for n in 0..count {
            let instance = place.clone().field(n * layout.extent.size, repr);
            for field in self.held_fields(unit) {
                let (ty, offset) = (self.var_type(field), self.model[field].offset.byte);
                found.extend(self.instances_of(block, instance.clone().field(offset, repr), &ty));
            }
            found.extend(self.is_kind_of(unit, block).then_some((instance, unit)));
            if found.is_empty() {
                break;
            }
        }
        found
    }
}

fn in_order(mut steps: Vec<(i64, Vec<Stmt>)>) -> Vec<Stmt> {
    steps.sort_by_key(|(slot, _)| *slot);
    steps.into_iter().flat_map(|(_, code)| code).collect()
}

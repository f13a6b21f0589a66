//! Actions with qualifiers.

use rustc_hash::FxHashMap;

use super::structure::complain;
use super::{Chart, any, invoke, set};
use crate::Dialect;
use crate::diagram::{Action, Association, Host, Order, Qualifier, place};
use crate::syntax::ast::*;

/// An action with all the steps that name it.
struct Uses<'a> {
    name: String,
    action: &'a Action,
    steps: Vec<(usize, &'a Association)>,
}

/// The inputs of `__SfcAction`, each as the terms that are ORed.
#[derive(Default)]
struct Control {
    hold: Vec<Expr>,
    store: Vec<Expr>,
    clear: Vec<Expr>,
    once: Vec<Expr>,
}

/// The parts of a cycle's work on actions, and what ends them all.
#[derive(Default)]
struct Phases {
    control: Block,
    last_runs: Block,
    runs: Block,
    clearing: Block,
}

impl<'a> Chart<'a> {
    /// The statements that run the actions, and those that end them when the chart is reset.
    pub(super) fn actions(&self, host: &mut Host) -> (Block, Block) {
        let mut phases = Phases::default();
        self.uses(host).iter().for_each(|uses| self.action(uses, &mut phases, host));
        ([phases.control, phases.last_runs, phases.runs].concat(), phases.clearing)
    }

    /// In the order in which the actions run.
    fn uses(&self, host: &Host) -> Vec<Uses<'a>> {
        let (mut all, mut by_name) = (Vec::<Uses>::new(), FxHashMap::default());
        for &(index, step) in &self.structure.steps {
            for (n, &association) in self.structure.associations.get(&index).into_iter().flatten().enumerate() {
                let name = match &association.action {
                    Action::Named(operand) => operand.text.clone(),
                    Action::Inline(..) => format!("{} of step {}", n + 1, step.name.text),
                };
                let at = *by_name.entry(name.to_lowercase()).or_insert(all.len());
                if at == all.len() {
                    all.push(Uses { name, action: &association.action, steps: Vec::new() });
                }
                all[at].steps.push((index, association));
            }
        }
        let declared =
            |uses: &Uses| host.declarations.member(&host.pou.name.text, &uses.name).map(|action| action.name.span);
        match (host.context.dialect, self.diagram.order) {
            (Dialect::Codesys, _) => all.sort_by_cached_key(|uses| uses.name.to_lowercase()),
            (Dialect::Iec, Order::Written) => all.sort_by_cached_key(declared),
            (Dialect::Iec, Order::Drawn) => {}
        }
        all
    }

    fn action(&self, uses: &Uses, phases: &mut Phases, host: &mut Host) {
        let (span, is_iec) = (self.diagram.elements[uses.steps[0].0].span, host.context.dialect == Dialect::Iec);
        let steps: Vec<_> =
            uses.steps.iter().take(3).map(|&(step, _)| self.diagram.elements[step].describe()).collect();
        let here = match uses.action {
            Action::Named(_) => place(format!("{}, action {}", steps.join(" or "), uses.name), span),
            Action::Inline(..) => place(format!("action {}", uses.name), span),
        };
        phases.control.push(here.clone());
        let ty = TypeSpec::named("__SfcAction", span);
        let state = match uses.name.chars().all(|c| c.is_alphanumeric() || c == '_') && !is_iec {
            true => host.visible(&format!("_{}", uses.name), ty, None),
            false => host.hidden(&format!("action {}", uses.name), ty, None),
        };
        let mut control = self.control(uses, phases, host);
        let (body, variable) = match uses.action {
            Action::Inline(body, _) => (body.clone(), None),
            Action::Named(it) if host.declarations.callee(host.pou, &it.expr).is_some() => {
                (vec![invoke(&it.expr)], None)
            }
            Action::Named(it) => (Vec::new(), Some(it.expr.clone())),
        };
        // MATIEC keeps a variable's stored state in the variable itself, and writes it only when a step says so.
        let stores = if is_iec && variable.is_some() { std::mem::take(&mut control.store) } else { Vec::new() };
        if is_iec {
            control.hold.append(&mut control.once);
        }
        let clears = any(control.clear.clone());
        let inputs =
            [("hold", control.hold), ("store", control.store), ("clear", control.clear), ("once", control.once)];
        let inputs = inputs.map(|(pin, terms)| Argument::input(pin, any(terms).unwrap_or(Expr::boolean(false, span))));
        phases.control.push(state.clone().call(inputs.into()).into());
        phases.clearing.push(state.clone().call(vec![Argument::input("clear", Expr::boolean(true, span))]).into());
        let (active, ended) = (state.clone().member("_x"), state.member("ended"));
        match variable {
            Some(variable) if is_iec => {
                phases.control.push(variable.clone().assign(AssignOp::Reset, ended));
                phases.control.extend(
                    any(stores.into_iter().chain([active])).map(|on| variable.clone().assign(AssignOp::Set, on)),
                );
                phases.control.extend(clears.map(|off| variable.assign(AssignOp::Reset, off)));
            }
            Some(variable) => {
                phases.clearing.push(set(variable.clone(), false));
                phases.control.push(variable.store(active));
            }
            None => {
                if !is_iec {
                    phases.last_runs.extend([here.clone(), ended.guard(body.clone())]);
                }
                phases.runs.extend([here, active.guard(body)]);
            }
        }
    }

    fn control(&self, uses: &Uses, phases: &mut Phases, host: &mut Host) -> Control {
        let resets = uses.steps.iter().filter(|(_, association)| association.qualifier == Qualifier::R);
        let mut control =
            Control { clear: resets.map(|&(step, _)| self.state(step, "x")).collect(), ..Control::default() };
        for &(step, association) in &uses.steps {
            let element = &self.diagram.elements[step];
            let time = association.time.as_ref().map(|time| time.expr.clone());
            let lasted = |op, time| self.state(step, "t").then(op, time).then(BinaryOp::And, self.state(step, "x"));
            match (association.qualifier, time) {
                (Qualifier::R, _) => {}
                (Qualifier::N, _) => control.hold.push(self.state(step, "x")),
                (Qualifier::S, _) => control.store.push(self.state(step, "x")),
                (Qualifier::P, _) => control.hold.push(self.state(step, "entered")),
                (Qualifier::P1, _) => control.once.push(self.state(step, "entered")),
                (Qualifier::P0, _) => control.once.push(self.state(step, "exited")),
                (Qualifier::L, Some(time)) => control.hold.push(lasted(BinaryOp::Less, time)),
                (Qualifier::D, Some(time)) => control.hold.push(lasted(BinaryOp::GreaterOrEqual, time)),
                (Qualifier::Ds, Some(time)) => control.store.push(lasted(BinaryOp::GreaterOrEqual, time)),
                (qualifier @ (Qualifier::Sd | Qualifier::Sl), Some(time)) => {
                    let role = format!("{} {} {}", element.describe(), qualifier.letters(), uses.name);
                    let timer = host.hidden(&role, TypeSpec::named("__SfcTimer", element.span), None);
                    let clear = any(control.clear.clone()).unwrap_or(Expr::boolean(false, element.span));
                    let inputs = [
                        ("start", self.state(step, "x")),
                        ("clear", clear),
                        ("limit", time),
                        ("elapsed", self.elapsed.clone()),
                    ];
                    phases
                        .control
                        .push(timer.clone().call(inputs.map(|(pin, value)| Argument::input(pin, value)).into()).into());
                    let cleared = Argument::input("clear", Expr::boolean(true, element.span));
                    phases.clearing.push(timer.clone().call(vec![cleared]).into());
                    control.hold.push(timer.member(if qualifier == Qualifier::Sd { "expired" } else { "running" }));
                }
                (qualifier, None) => {
                    let message = format!("the qualifier {} of action {} needs a time", qualifier.letters(), uses.name);
                    complain(element, &message, "give it one, such as T#2s", host);
                }
            }
        }
        control
    }
}

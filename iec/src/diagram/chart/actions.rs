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
        let (active, ended) = (state.clone().member("_x"), state.clone().member("ended"));
        phases.clearing.push(state.clone().call(vec![Argument::input("clear", Expr::boolean(true, span))]).into());
        phases.clearing.extend(variable.clone().map(|variable| set(variable, false)));
        match variable {
            // MATIEC keeps a variable's state in the variable itself, and writes it only when a step says so.
            Some(variable) if is_iec => {
                let (stores, clears) = (std::mem::take(&mut control.store), control.clear.clone());
                phases.control.extend(self.writes(uses, &variable));
                phases.control.extend([control.call(state), variable.clone().assign(AssignOp::Reset, ended)]);
                let on = any(stores.into_iter().chain([active]));
                phases.control.extend(on.map(|on| variable.clone().assign(AssignOp::Set, on)));
                phases.control.extend(any(clears).map(|off| variable.assign(AssignOp::Reset, off)));
            }
            None if is_iec => {
                let wanted = host.context.temporary(span);
                phases.control.push(Statement::binding(wanted.clone(), Expr::false_variable(span)));
                phases.control.extend(self.writes(uses, &wanted.clone().into()));
                phases.control.push(control.call(state));
                phases.runs.extend([here, active.then(BinaryOp::Or, wanted.into()).guard(body)]);
            }
            Some(variable) => phases.control.extend([control.call(state), variable.store(active)]),
            None => {
                phases.control.push(control.call(state));
                phases.last_runs.extend([here.clone(), ended.guard(body.clone())]);
                phases.runs.extend([here, active.guard(body)]);
            }
        }
    }

    /// When a step's qualifier takes effect. `None` if it lacks its time.
    fn wants(&self, step: usize, association: &Association) -> Option<Expr> {
        let lasted = |op| {
            let time = association.time.as_ref()?.expr.clone();
            Some(self.state(step, "t").then(op, time).then(BinaryOp::And, self.state(step, "x")))
        };
        match association.qualifier {
            Qualifier::N | Qualifier::S | Qualifier::R => Some(self.state(step, "x")),
            Qualifier::P | Qualifier::P1 => Some(self.state(step, "entered")),
            Qualifier::P0 => Some(self.state(step, "exited")),
            Qualifier::L => lasted(BinaryOp::Less),
            Qualifier::D | Qualifier::Ds => lasted(BinaryOp::GreaterOrEqual),
            Qualifier::Sd | Qualifier::Sl => association.time.as_ref().map(|_| self.state(step, "x")),
        }
    }

    /// In MATIEC each step writes in its turn, so one that ends overrules an earlier one that starts.
    fn writes(&self, uses: &Uses, target: &Expr) -> Block {
        let write = |&(step, association): &(usize, &Association)| {
            let (wanted, exited) = (self.wants(step, association)?, self.state(step, "exited"));
            let speaks = match association.qualifier {
                Qualifier::N | Qualifier::D => wanted.clone().then(BinaryOp::Or, exited),
                Qualifier::L => self.state(step, "x").then(BinaryOp::Or, exited),
                Qualifier::P | Qualifier::P1 | Qualifier::P0 => return Some(target.clone().store(wanted)),
                _ => return None,
            };
            Some(speaks.guard(vec![target.clone().store(wanted)]))
        };
        uses.steps.iter().filter_map(write).collect()
    }

    fn control(&self, uses: &Uses, phases: &mut Phases, host: &mut Host) -> Control {
        let resets = uses.steps.iter().filter(|(_, association)| association.qualifier == Qualifier::R);
        let mut control =
            Control { clear: resets.map(|&(step, _)| self.state(step, "x")).collect(), ..Control::default() };
        for &(step, association) in &uses.steps {
            let (element, qualifier) = (&self.diagram.elements[step], association.qualifier);
            let Some(wanted) = self.wants(step, association) else {
                let message = format!("the qualifier {} of action {} needs a time", qualifier.letters(), uses.name);
                complain(element, &message, "give it one, such as T#2s", host);
                continue;
            };
            match (qualifier, &association.time) {
                (Qualifier::R, _) => {}
                (Qualifier::S | Qualifier::Ds, _) => control.store.push(wanted),
                (Qualifier::Sd | Qualifier::Sl, Some(time)) => {
                    let role = format!("{} {} {}", element.describe(), qualifier.letters(), uses.name);
                    let timer = host.hidden(&role, TypeSpec::named("__SfcTimer", element.span), None);
                    let clear = any(control.clear.clone()).unwrap_or(Expr::boolean(false, element.span));
                    let inputs = [
                        ("start", wanted),
                        ("clear", clear),
                        ("limit", time.expr.clone()),
                        ("elapsed", self.elapsed.clone()),
                    ];
                    phases
                        .control
                        .push(timer.clone().call(inputs.map(|(pin, value)| Argument::input(pin, value)).into()).into());
                    let cleared = Argument::input("clear", Expr::boolean(true, element.span));
                    phases.clearing.push(timer.clone().call(vec![cleared]).into());
                    control.hold.push(timer.member(if qualifier == Qualifier::Sd { "expired" } else { "running" }));
                }
                _ if host.context.dialect == Dialect::Iec => {}
                (Qualifier::P1 | Qualifier::P0, _) => control.once.push(wanted),
                _ => control.hold.push(wanted),
            }
        }
        control
    }
}

impl Control {
    fn call(self, state: Expr) -> Statement {
        let inputs = [("hold", self.hold), ("store", self.store), ("clear", self.clear), ("once", self.once)];
        let inputs =
            inputs.map(|(pin, terms)| Argument::input(pin, any(terms).unwrap_or(Expr::boolean(false, state.span))));
        state.call(inputs.into()).into()
    }
}

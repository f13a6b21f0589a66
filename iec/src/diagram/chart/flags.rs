//! CODESYS's flags, such as SFCInit and SFCPause. Each acts if the POU declares it.

use softpio_tags::Span;

use super::{Chart, all, any, no_time, set};
use crate::diagram::{Host, Step};
use crate::syntax::ast::*;

/// Each flag with its type.
const FLAGS: [(&str, &str); 12] = [
    ("SFCInit", "BOOL"),
    ("SFCReset", "BOOL"),
    ("SFCPause", "BOOL"),
    ("SFCError", "BOOL"),
    ("SFCEnableLimit", "BOOL"),
    ("SFCQuitError", "BOOL"),
    ("SFCTrans", "BOOL"),
    ("SFCTip", "BOOL"),
    ("SFCTipMode", "BOOL"),
    ("SFCCurrentStep", "STRING"),
    ("SFCErrorStep", "STRING"),
    ("SFCErrorPOU", "STRING"),
];

/// Declares the flag that is called `short` after its `SFC`, as CODESYS does when the POU's settings ask for it.
pub(crate) fn declare_flag(pou: &mut Pou, short: &str, span: Span) {
    let Some((flag, ty)) = FLAGS.into_iter().find(|(flag, _)| flag[3..].eq_ignore_ascii_case(short)) else { return };
    if !pou.variables().any(|variable| variable.name.is(flag)) {
        let variables = vec![Variable::new(Name::new(flag, span), TypeSpec::named(ty, span))];
        pou.sections.push(Section { kind: SectionKind::Input, constant: false, retention: None, variables, span });
    }
}

pub(super) struct Flags {
    declared: Vec<Name>,
    pou: String,
    /// SFCTip as it was in the cycle before.
    tipped: Option<Expr>,
}

impl Flags {
    pub fn of(host: &mut Host) -> Self {
        let (span, pou) = (host.body.name.span, host.pou.name.text.clone());
        let declared = FLAGS.iter().filter(|(flag, _)| host.declarations.field(&pou, flag).is_some());
        let mut flags =
            Self { declared: declared.map(|(flag, _)| Name::new(*flag, span)).collect(), pou, tipped: None };
        flags.tipped = flags.get("SFCTip").map(|_| host.hidden("tipped", TypeSpec::named("BOOL", span), None));
        flags
    }

    pub fn get(&self, flag: &str) -> Option<Expr> {
        self.declared.iter().find(|name| name.is(flag)).cloned().map(Expr::from)
    }

    /// A transition's condition, as stepping by hand changes it.
    pub fn condition(&self, mut condition: Expr) -> Expr {
        if let Some(mode) = self.get("SFCTipMode") {
            condition = mode.negated_if(true).then(BinaryOp::And, condition);
        }
        match self.get("SFCTip").zip(self.tipped.clone()) {
            Some((tip, tipped)) => tip.then(BinaryOp::And, tipped.negated_if(true)).then(BinaryOp::Or, condition),
            None => condition,
        }
    }

    fn say(&self, flag: &str, text: &str) -> Option<Statement> {
        let flag = self.get(flag)?;
        let text = Expr::new(ExprKind::Literal(Literal::String(text.to_owned(), StringKind::Narrow)), flag.span);
        Some(flag.store(text))
    }
}

impl Chart<'_> {
    /// Names the step while it is active, and checks its maximum time.
    pub(super) fn watch(&self, index: usize, step: &Step) -> Block {
        let flags = &self.flags;
        let mut checks: Block = flags.say("SFCCurrentStep", &step.name.text).into_iter().collect();
        if let Some(maximum) = &step.maximum {
            let late = self.state(index, "t").then(BinaryOp::Greater, maximum.expr.clone());
            let gates = [flags.get("SFCEnableLimit"), flags.get("SFCError").map(|error| error.negated_if(true))];
            let raise = flags.get("SFCError").map(|error| set(error, true));
            let report = [flags.say("SFCErrorStep", &step.name.text), flags.say("SFCErrorPOU", &flags.pou), raise];
            let overrun = all([late].into_iter().chain(gates.into_iter().flatten()));
            checks.extend(overrun.map(|overrun| overrun.guard(report.into_iter().flatten().collect())));
        }
        if checks.is_empty() { checks } else { vec![self.at_step(index), self.state(index, "x").guard(checks)] }
    }

    /// One cycle of the chart, under the flags that stop or restart it. `clearing` ends all actions.
    pub(super) fn controlled(&self, cycle: Block, clearing: Block) -> Block {
        let flag = |name| self.flags.get(name);
        let clear_error = || flag("SFCError").map(|error| set(error, false)).into_iter();
        let mut block: Block = flag("SFCTrans").map(|fired| set(fired, false)).into_iter().collect();
        block.extend(flag("SFCQuitError").map(|quit| quit.guard(clear_error().collect())));
        if let Some(restart) = any([flag("SFCInit"), flag("SFCReset")].into_iter().flatten()) {
            block.push(restart.guard(self.restart().into_iter().chain(clearing).chain(clear_error()).collect()));
        }
        match any([flag("SFCInit"), flag("SFCPause")].into_iter().flatten()) {
            Some(halted) => block.push(halted.negated_if(true).guard(cycle)),
            None => block.extend(cycle),
        }
        block.extend(self.flags.tipped.clone().zip(flag("SFCTip")).map(|(tipped, tip)| tipped.store(tip)));
        block
    }

    fn restart(&self) -> Block {
        let mut block = Vec::new();
        for &(index, step) in &self.structure.steps {
            block.extend(["x", "leaving", "arriving"].map(|member| set(self.state(index, member), false)));
            block.push(set(self.state(index, "_x"), step.initial));
            block.push(self.state(index, "t").store(no_time(self.span)));
        }
        block
    }
}

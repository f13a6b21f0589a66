//! `[[alarm]]` in `plc.toml`.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use softpio_runtime::{Located, Period, Service};
use softpio_tags::{Diagnostic, Symbols, Tag};

use super::state::{Condition, Detector};
use crate::numeric::{declared_tag, number};

const LONGEST_MESSAGE: usize = 200;

pub struct Alarms;

/// An alarm. Without `above`, `below` or `equals`, it is raised while its tag is TRUE or not zero.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Alarm {
    /// What the operator reads. It is also the alarm's name.
    pub message: Located<String>,
    pub tag: Located<String>,
    pub above: Option<f64>,
    pub below: Option<f64>,
    /// An IEC literal, such as "FALSE" or the name of an enumeration's member.
    pub equals: Option<Located<String>>,
    /// How far the value must come back from `above` or `below` to clear the alarm.
    #[serde(default)]
    pub deadband: f64,
    /// How long the condition must hold without a break.
    #[serde(default)]
    pub delay: Period,
    #[serde(default)]
    pub severity: Severity,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    #[default]
    Alarm,
    Warning,
}

impl Service for Alarms {
    const TABLE: &'static str = "alarm";
    type Project = Vec<Alarm>;

    fn check(alarms: &Vec<Alarm>, symbols: &Symbols, diagnostics: &mut Vec<Diagnostic>) {
        let mut messages = HashSet::new();
        for alarm @ Alarm { message, .. } in alarms {
            if !(1..=LONGEST_MESSAGE).contains(&message.chars().count()) {
                diagnostics.push(message.error(format!("a message has 1 to {LONGEST_MESSAGE} characters")));
            } else if !messages.insert(message) {
                diagnostics
                    .push(message.error("another alarm has this message, so the operator could not tell them apart"));
            }
            diagnostics.extend(alarm.settle(symbols).err().map(|error| *error));
        }
    }
}

impl Alarm {
    pub(super) fn settle(&self, symbols: &Symbols) -> Result<(Tag, Detector), Box<Diagnostic>> {
        let tag = declared_tag(&self.tag, symbols, true)?;
        let (low, high) = (self.below.unwrap_or(f64::NEG_INFINITY), self.above.unwrap_or(f64::INFINITY));
        let condition = match (&self.equals, self.above.or(self.below)) {
            (Some(literal), Some(_)) => Err(literal.error("give `equals` or limits, not both"))?,
            (Some(literal), None) => {
                let value = tag.ty.parse(literal).map_err(|error| literal.error(error.to_string()))?;
                Condition::Equals(number(&tag.ty, &value))
            }
            (None, Some(_)) if self.deadband >= 0.0 && low + self.deadband <= high - self.deadband => {
                Condition::Outside { low, high, deadband: self.deadband }
            }
            (None, Some(_)) => Err(self.tag.error("no value could clear this alarm: check its limits and deadband"))?,
            (None, None) => Condition::NotZero,
        };
        Ok((tag, Detector::new(condition, self.delay.into())))
    }
}

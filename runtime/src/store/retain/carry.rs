//! Takes values from one application's snapshot into another's, by path and type.

use std::collections::HashSet;
use std::fmt;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use softpio_tags::{Area, Array, Bounds, Location, Record, Retention, Type, Value};

use super::Snapshot;
use super::plan::Preset;

/// Which values outlive a restart. `%M` always does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Keep {
    /// RETAIN and PERSISTENT: a restart, a warm reset, an online change, `upload --keep-retain`.
    All,
    /// PERSISTENT: an upload.
    Persistent,
    /// A cold reset: as `Persistent`, and variables in `%M` take their declared initial values.
    Cold,
}

/// A retained value that does not carry over.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Loss {
    /// `[*]` stands for some or all elements of an array.
    pub name: String,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    Removed,
    TypeChanged,
    DoesNotFit,
    OutOfBounds,
    Reset,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let why = match self.reason {
            Reason::Removed => "gone, or no longer retained",
            Reason::TypeChanged => "its type has changed",
            Reason::DoesNotFit => "its value does not fit the new type",
            Reason::OutOfBounds => "the elements outside the new bounds",
            Reason::Reset => "RETAIN starts anew",
        };
        write!(f, "{} ({why})", self.name)
    }
}

impl Snapshot {
    /// Takes over each value of `old` that has the same path and type here, and names those that it does not.
    pub fn keep(&mut self, old: &Self, keep: Keep) -> Vec<Loss> {
        let plan = self.plan.clone();
        let known: HashSet<_> = old.plan.presets.iter().collect();
        let is_new = |preset: &Preset| old.plan.has_all_presets && !known.contains(preset);
        let starts_anew = |preset: &&Preset| is_new(preset) || (keep == Keep::Cold && !preset.persistent);
        self.take(old, keep, plan.presets.iter().filter(starts_anew))
    }

    /// A rollback. What the upload `kept` comes from `current`; what it reset or dropped comes from `previous`.
    pub fn roll_back(&mut self, previous: &Self, kept: Keep, current: &Self) {
        self.keep(previous, Keep::All);
        let known: HashSet<_> = previous.plan.presets.iter().collect();
        self.take(current, kept, current.plan.presets.iter().filter(|preset| !known.contains(preset)));
    }

    /// Takes `%M` but for the `spared` variables, and then the named values.
    fn take<'a>(&mut self, old: &Self, keep: Keep, spared: impl Iterator<Item = &'a Preset>) -> Vec<Loss> {
        let before = self.clone();
        let memory = Location::byte(Area::Memory.base());
        self.copy(memory, old, memory, Area::Memory.size());
        for preset in spared {
            let at = Location { byte: preset.bytes.start, bit: preset.bit };
            self.copy(at, &before, at, preset.bytes.len() as u32);
        }
        let least = if keep == Keep::All { Retention::Retain } else { Retention::Persistent };
        let mut carry = Carry { old, new: self, least, path: Vec::new(), losses: IndexSet::new() };
        carry.members(&old.plan.roots, Side::default(), Some((&before.plan.roots, Side::default())));
        carry.losses.into_iter().collect()
    }
}

/// Where a value lies in one of the two applications, and how long it is kept there.
#[derive(Clone, Copy, Default)]
struct Side {
    at: Location,
    retention: Retention,
}

impl Side {
    fn member(self, member: &softpio_tags::Member) -> Self {
        Self { at: member.placement.within(self.at.byte), retention: self.retention.max(member.retention) }
    }

    fn element(self, array: &Array, ordinal: u32) -> Self {
        Self { at: Location::byte(self.at.byte + ordinal * array.element.size()), ..self }
    }
}

struct Carry<'a> {
    old: &'a Snapshot,
    new: &'a mut Snapshot,
    least: Retention,
    /// Member names, and `None` for an element.
    path: Vec<Option<&'a str>>,
    losses: IndexSet<Loss>,
}

impl<'a> Carry<'a> {
    fn members(&mut self, old: &'a Record, from: Side, new: Option<(&Record, Side)>) {
        for member in old.members() {
            self.path.push(Some(&member.name));
            match new.and_then(|(new, to)| new.member(&member.name).map(|twin| (&twin.ty, to.member(twin)))) {
                Some((ty, to)) => self.value(&member.ty, from.member(member), ty, to),
                None => self.removed(&member.ty, from.member(member)),
            }
            self.path.pop();
        }
    }

    /// Names the retained parts of something that is gone.
    fn removed(&mut self, old: &'a Type, from: Side) {
        match old {
            Type::Record(record) if from.retention == Retention::Volatile => self.members(record, from, None),
            Type::Array(array) if from.retention == Retention::Volatile => {
                self.path.push(None);
                self.removed(&array.element, from);
                self.path.pop();
            }
            _ => self.lose(Reason::Removed),
        }
    }

    fn value(&mut self, old: &'a Type, from: Side, new: &Type, to: Side) {
        let retention = from.retention.min(to.retention);
        if Retention::Volatile < retention && retention < self.least && !holds_persistent(old) {
            return self.lose(Reason::Reset);
        }
        match (old, new) {
            (Type::Record(old), Type::Record(new)) => self.members(old, from, Some((new, to))),
            (Type::Array(old), Type::Array(new)) if old.dimensions.len() == new.dimensions.len() => {
                self.elements(old, from, new, to);
            }
            _ if old == new => self.new.copy(to.at, self.old, from.at, old.size()),
            _ => {
                if let Err(reason) = self.convert(old, from.at, new, to.at) {
                    self.lose(reason);
                }
            }
        }
    }

    /// Elements keep their indexes.
    fn elements(&mut self, old: &'a Array, from: Side, new: &Array, to: Side) {
        let shared = |(a, b): (&Bounds, &Bounds)| Bounds { low: a.low.max(b.low), high: a.high.min(b.high) };
        let common: Vec<_> = old.dimensions.iter().zip(&new.dimensions).map(shared).collect();
        let count: u32 = common.iter().map(|bounds| bounds.count()).product();
        let row = common.last().map_or(1, |bounds| bounds.count().max(1));
        self.path.push(None);
        if count < old.count() {
            self.lose(Reason::OutOfBounds);
        }
        for first in (0..count).step_by(row as usize) {
            let from = from.element(old, ordinal(first, &common, &old.dimensions));
            let to = to.element(new, ordinal(first, &common, &new.dimensions));
            if old.element.is_elementary() && old.element == new.element {
                self.new.copy(to.at, self.old, from.at, row * old.element.size());
            } else {
                (0..row).for_each(|n| self.value(&old.element, from.element(old, n), &new.element, to.element(new, n)));
            }
        }
        self.path.pop();
    }

    /// A string of another length, a subrange with other limits or an edited enumeration keeps a value that fits.
    fn convert(&mut self, old: &Type, from: Location, new: &Type, to: Location) -> Result<(), Reason> {
        let value = || old.decode(self.old.get(from.byte, old.size()).unwrap_or_default());
        let value = match (old, new) {
            (Type::String { encoding: a, .. }, Type::String { encoding: b, .. }) if a.unit() == b.unit() => value(),
            (Type::Subrange { base: a, .. } | Type::Scalar(a), Type::Subrange { base: b, .. } | Type::Scalar(b))
                if a == b =>
            {
                value()
            }
            (Type::Enum(a), Type::Enum(b)) if a.name.eq_ignore_ascii_case(&b.name) => {
                let value = value();
                match a.members.iter().find(|(_, number)| Value::Int(*number) == value) {
                    Some((name, _)) => {
                        let twin = b.members.iter().find(|(other, _)| other.eq_ignore_ascii_case(name));
                        Value::Int(twin.ok_or(Reason::DoesNotFit)?.1)
                    }
                    None => value,
                }
            }
            _ => return Err(Reason::TypeChanged),
        };
        new.encode(&value, self.new.get_mut(to.byte, new.size()).unwrap_or_default()).map_err(|_| Reason::DoesNotFit)
    }

    fn lose(&mut self, reason: Reason) {
        let mut name = String::new();
        for step in &self.path {
            match step {
                Some(member) => name.extend([if name.is_empty() { "" } else { "." }, member]),
                None => name.push_str("[*]"),
            }
        }
        self.losses.insert(Loss { name, reason });
    }
}

fn holds_persistent(ty: &Type) -> bool {
    match ty {
        Type::Array(array) => holds_persistent(&array.element),
        Type::Record(record) => record
            .members()
            .iter()
            .any(|member| member.retention == Retention::Persistent || holds_persistent(&member.ty)),
        _ => false,
    }
}

/// The position in an array with bounds `whole` of the `nth` element of its `part`.
fn ordinal(mut nth: u32, part: &[Bounds], whole: &[Bounds]) -> u32 {
    let (mut ordinal, mut stride) = (0, 1);
    for (part, whole) in part.iter().zip(whole).rev() {
        ordinal += (part.low.abs_diff(whole.low) + nth % part.count()) * stride;
        nth /= part.count();
        stride *= whole.count();
    }
    ordinal
}

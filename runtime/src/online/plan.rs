//! Walks two symbol tables side by side.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use softpio_tags::{Area, Array, Location, Member, Placement, Record, RecordKind, Role, Symbols, Type};

use super::{Move, Transfer};

impl Transfer {
    pub fn plan(old: &Symbols, new: &Symbols) -> Self {
        let mut walk = Walk::default();
        walk.members(&roots(old), 0, &roots(new), 0);
        let mut transfer = walk.transfer;
        transfer.moves.sort_by_key(|run| run.from.start);
        transfer.moves.dedup_by(|next, run| {
            let joins = next.from.start == run.from.end && next.to == run.to + run.from.len() as u32;
            if joins {
                run.from.end = next.from.end;
            }
            joins
        });
        transfer.pointers.sort();
        transfer
    }
}

/// The globals and the programs, as the members of one record.
fn roots(symbols: &Symbols) -> Record {
    let member = |(name, member): (String, &Member)| Member { name, ..member.clone() };
    Record::new(
        "",
        RecordKind::Struct,
        0,
        symbols.declarations().filter(|(name, _)| !is_pool(name)).map(member).collect(),
    )
}

/// What `__NEW` has made has no names or types to go by, and may hold pointers. So its pool starts empty, and a
/// pointer into it refuses the change.
fn is_pool(name: &str) -> bool {
    name.starts_with('$') && ["$pool", "$pool_used", "$pool_stacks"].iter().any(|part| name.ends_with(part))
}

#[derive(Default)]
struct Walk {
    transfer: Transfer,
    /// The name of the variable at hand. `[*]` stands for any element.
    path: String,
    /// The VAR_STATs that have been visited: every instance leads to the same one.
    statics: HashSet<Location>,
    /// For each pair of records, by their addresses, whether they have one shape.
    alike: HashMap<[usize; 2], bool>,
}

impl Walk {
    fn members(&mut self, old: &Record, from: u32, new: &Record, to: u32) {
        for member in old.members().iter().filter(|member| new.member(&member.name).is_none()) {
            self.under(&member.name, |walk| {
                walk.note(|transfer| &mut transfer.removed);
                walk.dismantle(&member.ty, member.placement.within(from).byte);
            });
        }
        for member in new.members().iter().filter(|member| member.role != Role::Constant) {
            let target = member.placement.within(to);
            if matches!(member.placement, Placement::Fixed(_)) && member.ty.size() > 0 && !self.statics.insert(target) {
                continue;
            }
            self.under(&member.name, |walk| match old.member(&member.name) {
                None => {
                    walk.note(|transfer| &mut transfer.added);
                    if member.initialised && target.area() == Some(Area::Memory) {
                        walk.transfer.presets.push((target, member.ty.size()));
                    }
                }
                // The process image is carried as a whole.
                Some(_) if target.area().is_some() => {}
                Some(twin) if member.reinitialise => {
                    walk.note(|transfer| &mut transfer.reinitialised);
                    walk.transfer.pointers.restarted(&twin.ty, twin.placement.within(from), &member.ty, target);
                }
                Some(twin) => walk.value(&twin.ty, twin.placement.within(from), &member.ty, target, member.role),
            });
        }
    }

    fn value(&mut self, old: &Type, from: Location, new: &Type, to: Location, role: Role) {
        match (old, new) {
            (Type::Pointer(old), Type::Pointer(new)) if old.name.eq_ignore_ascii_case(&new.name) => {
                self.transfer.pointers.variable(&self.path, new, role, from.byte, to.byte);
            }
            (Type::Record(old), Type::Record(new))
                if old.name.eq_ignore_ascii_case(&new.name) && new.kind != RecordKind::Union =>
            {
                self.transfer.pointers.record(new, from.byte, to.byte);
                if new.kind == RecordKind::Block && !self.records_alike(old, new) {
                    self.transfer.exits.push((old.clone(), from.byte));
                    self.transfer.reinits.push((new.clone(), to.byte));
                }
                self.members(old, from.byte, new, to.byte);
            }
            _ if self.alike(old, new) && (is_plain(new) || matches!(new, Type::Record(_))) => {
                match (from.bit, to.bit) {
                    (None, None) => {
                        self.transfer.moves.push(Move { from: from.byte..from.byte + new.size(), to: to.byte })
                    }
                    _ => self.transfer.bits.push((from, to)),
                }
            }
            (Type::Array(old), Type::Array(new)) if old.dimensions.len() == new.dimensions.len() => {
                self.under("[*]", |walk| walk.elements(old, from.byte, new, to.byte));
            }
            _ => {
                self.note(|transfer| &mut transfer.reinitialised);
                self.dismantle(old, from.byte);
            }
        }
    }

    /// Elements keep their indexes.
    fn elements(&mut self, old: &Array, from: u32, new: &Array, to: u32) {
        let mut kept = 0;
        for ordinal in 0..old.count() {
            let source = Location::byte(from + ordinal * old.element.size());
            if let Some(twin) = same_indexes(old, ordinal, new) {
                self.value(
                    &old.element,
                    source,
                    &new.element,
                    Location::byte(to + twin * new.element.size()),
                    Role::Local,
                );
                kept += 1;
            } else {
                self.dismantle(&old.element, source.byte);
            }
        }
        if kept < old.count() {
            self.note(|transfer| &mut transfer.removed);
        }
        if kept < new.count() {
            self.note(|transfer| &mut transfer.added);
        }
    }

    /// Finds the instances in a variable that goes away.
    fn dismantle(&mut self, ty: &Type, at: u32) {
        match ty {
            Type::Record(record) => {
                if record.kind == RecordKind::Block {
                    self.transfer.exits.push((record.clone(), at));
                }
                let inside = record.members().iter().filter(|member| matches!(member.placement, Placement::Offset(_)));
                inside.for_each(|member| self.dismantle(&member.ty, member.placement.within(at).byte));
            }
            Type::Array(array) if !is_plain(ty) => {
                (0..array.count()).for_each(|n| self.dismantle(&array.element, at + n * array.element.size()));
            }
            _ => {}
        }
    }

    /// Whether the same bytes mean the same in both.
    fn alike(&mut self, old: &Type, new: &Type) -> bool {
        match (old, new) {
            (Type::Record(old), Type::Record(new)) => self.records_alike(old, new),
            (Type::Array(old), Type::Array(new)) => {
                old.dimensions == new.dimensions && self.alike(&old.element, &new.element)
            }
            (Type::Enum(old), Type::Enum(new)) => {
                let keeps = |(name, number): &(String, i128)| {
                    new.members.iter().any(|twin| twin.1 == *number && twin.0.eq_ignore_ascii_case(name))
                };
                old == new
                    || (old.name.eq_ignore_ascii_case(&new.name)
                        && old.base == new.base
                        && old.members.iter().all(keeps))
            }
            _ => old == new,
        }
    }

    fn records_alike(&mut self, old: &Arc<Record>, new: &Arc<Record>) -> bool {
        let key = [old, new].map(|record| Arc::as_ptr(record).addr());
        if let Some(&known) = self.alike.get(&key) {
            return known;
        }
        // A VAR_STAT can be an instance of the block that declares it.
        self.alike.insert(key, true);
        let alike = old.name.eq_ignore_ascii_case(&new.name)
            && (old.size, old.members().len()) == (new.size, new.members().len())
            && old.members().iter().zip(new.members()).all(|(old, new)| {
                let placed_alike = old.placement == new.placement || matches!(new.placement, Placement::Fixed(_));
                placed_alike && old.name.eq_ignore_ascii_case(&new.name) && self.alike(&old.ty, &new.ty)
            });
        self.alike.insert(key, alike);
        alike
    }

    fn under(&mut self, name: &str, walk: impl FnOnce(&mut Self)) {
        let length = self.path.len();
        if length > 0 && !name.starts_with('[') {
            self.path.push('.');
        }
        self.path.push_str(name);
        walk(self);
        self.path.truncate(length);
    }

    /// Variables that the compiler made up are not reported.
    fn note(&mut self, list: impl FnOnce(&mut Transfer) -> &mut indexmap::IndexSet<String>) {
        let list = list(&mut self.transfer);
        if !self.path.contains('$') && !list.contains(&self.path) {
            list.insert(self.path.clone());
        }
    }
}

/// Whether its bytes can be copied without a look inside. An instance's cannot: some are the compiler's.
fn is_plain(ty: &Type) -> bool {
    match ty {
        Type::Pointer(_) => false,
        Type::Array(array) => is_plain(&array.element),
        Type::Record(record) => {
            let plain = |member: &Member| {
                matches!(member.placement, Placement::Offset(_)) && !member.reinitialise && is_plain(&member.ty)
            };
            matches!(record.kind, RecordKind::Struct | RecordKind::Union) && record.members().iter().all(plain)
        }
        _ => true,
    }
}

/// The position in `new` of the element that has the same indexes as the one at `ordinal` in `old`.
fn same_indexes(old: &Array, mut ordinal: u32, new: &Array) -> Option<u32> {
    let (mut twin, mut stride) = (0, 1);
    for (old, new) in old.dimensions.iter().zip(&new.dimensions).rev() {
        let index = i64::from(old.low) + i64::from(ordinal % old.count());
        twin += stride * u32::try_from(index - i64::from(new.low)).ok().filter(|&step| step < new.count())?;
        (ordinal, stride) = (ordinal / old.count(), stride * new.count());
    }
    Some(twin)
}

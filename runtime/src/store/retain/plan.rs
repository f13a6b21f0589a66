//! Which bytes of an application are retained.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use softpio_tags::{Area, Array, Member, Placement, Record, Retention, Role, Symbols, Tag, Type, merged};

#[derive(Debug)]
pub struct Plan {
    /// The globals and programs that hold something retained, under their whole names. Their types are cut down to
    /// the members that do.
    pub(super) roots: Record,
    pub(super) presets: Vec<Preset>,
    /// A stored plan may lack those whose value `VAR_CONFIG` gives, and then it cannot tell that one is new.
    pub(super) has_all_presets: bool,
    ranges: Vec<Range<u32>>,
    /// Where each range starts in a snapshot, and then the snapshot's length.
    starts: Vec<usize>,
    pub(super) encoded: OnceLock<Vec<u8>>,
}

/// A variable in `%M` that is declared with an initial value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Preset {
    /// In lower case.
    pub name: String,
    pub ty: String,
    pub bytes: Range<u32>,
    pub bit: Option<u8>,
    pub persistent: bool,
}

impl Plan {
    pub fn new(symbols: &Symbols) -> Arc<Self> {
        let (mut pruner, mut presets, mut roots) = (Pruner::default(), Presets::default(), Vec::new());
        for (name, member) in symbols.declarations() {
            presets.visit(&name, member, Retention::Volatile);
            roots.extend(pruner.member(member, false).map(|member| Member { name, ..member }));
        }
        Arc::new(Self::of(roots, presets.found))
    }

    pub(super) fn of(roots: Vec<Member>, presets: Vec<Preset>) -> Self {
        let roots = Record::new("", softpio_tags::RecordKind::Program, 0, roots);
        let mut found = vec![Area::Memory.range()];
        collect_members(&roots, 0, false, &mut found);
        let ranges = merged(found, 0);
        let ends = ranges.iter().scan(0, |end, range| {
            *end += range.len();
            Some(*end)
        });
        let starts = std::iter::once(0).chain(ends).collect();
        Self { roots, presets, has_all_presets: true, ranges, starts, encoded: OnceLock::new() }
    }

    /// The bytes of application memory to capture: sorted, disjoint, and with all of `%M`.
    pub fn ranges(&self) -> &[Range<u32>] {
        &self.ranges
    }

    /// The length of a snapshot.
    pub fn size(&self) -> usize {
        self.starts[self.ranges.len()]
    }

    /// Where these bytes of application memory lie in a snapshot.
    pub(super) fn find(&self, address: u32, length: u32) -> Option<Range<usize>> {
        let n = self.ranges.partition_point(|range| range.start <= address).checked_sub(1)?;
        let start = self.starts[n] + (address - self.ranges[n].start) as usize;
        Some(start..start + length as usize).filter(|found| found.end <= self.starts[n + 1])
    }

    pub(super) fn tags(&self) -> impl Iterator<Item = Tag> {
        self.roots.members().iter().map(|root| Tag::new(&root.name, root.ty.clone(), root.placement.within(0)))
    }
}

/// Inside something whose bytes are `covered`, only members that are stored elsewhere add a range.
fn collect_members(record: &Record, base: u32, covered: bool, found: &mut Vec<Range<u32>>) {
    for member in record.members() {
        let at = member.placement.within(base).byte;
        let inside = covered && matches!(member.placement, Placement::Offset(_));
        let retained = covered || member.retention > Retention::Volatile;
        if retained && !inside {
            found.push(at..at + member.ty.size());
        }
        collect(&member.ty, at, retained, found);
    }
}

fn collect(ty: &Type, at: u32, covered: bool, found: &mut Vec<Range<u32>>) {
    match ty {
        Type::Record(record) => collect_members(record, at, covered, found),
        Type::Array(array) => {
            let count = if covered { 1 } else { array.count() };
            (0..count).for_each(|n| collect(&array.element, at + n * array.element.size(), covered, found));
        }
        _ => {}
    }
}

/// Cuts types down to what is retained. Each record is cut once, however many variables have its type.
#[derive(Default)]
struct Pruner {
    records: HashMap<(*const Record, bool), Option<Type>>,
}

impl Pruner {
    fn member(&mut self, member: &Member, retained: bool) -> Option<Member> {
        let ty = self.ty(&member.ty, retained || member.retention > Retention::Volatile)?;
        let kept = Member { retention: member.retention, ..Member::new(&member.name, ty, member.placement) };
        (member.role != Role::Constant).then_some(kept)
    }

    fn ty(&mut self, ty: &Type, retained: bool) -> Option<Type> {
        match ty {
            Type::Pointer(_) => None,
            Type::Array(array) => {
                let element = self.ty(&array.element, retained)?;
                Some(Type::Array(Arc::new(Array { dimensions: array.dimensions.clone(), element })))
            }
            Type::Record(record) => {
                let key = (Arc::as_ptr(record), retained);
                if !self.records.contains_key(&key) {
                    let members: Vec<_> = record.members().iter().filter_map(|m| self.member(m, retained)).collect();
                    let cut =
                        (!members.is_empty()).then(|| Record::new(&record.name, record.kind, record.size, members));
                    self.records.insert(key, cut.map(|record| Type::Record(Arc::new(record))));
                }
                self.records[&key].clone()
            }
            _ => retained.then(|| ty.clone()),
        }
    }
}

/// Finds the presets. A located member is the same for every instance, so each record is searched once.
#[derive(Default)]
struct Presets {
    searched: std::collections::HashSet<*const Record>,
    found: Vec<Preset>,
}

impl Presets {
    fn visit(&mut self, name: &str, member: &Member, around: Retention) {
        let retention = around.max(member.retention);
        if let Placement::Fixed(at) = member.placement
            && at.area() == Some(Area::Memory)
            && member.initialised
        {
            self.found.push(Preset {
                name: name.to_lowercase(),
                ty: member.ty.to_string(),
                bytes: at.byte..at.byte + member.ty.size(),
                bit: at.bit,
                persistent: retention == Retention::Persistent,
            });
        }
        let mut ty = &member.ty;
        while let Type::Array(array) = ty {
            ty = &array.element;
        }
        if let Type::Record(record) = ty
            && self.searched.insert(Arc::as_ptr(record))
        {
            for inner in record.members() {
                self.visit(&format!("{}.{}", record.name, inner.name), inner, retention);
            }
        }
    }
}

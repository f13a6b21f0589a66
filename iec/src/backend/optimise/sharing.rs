//! Which memory another task may look at while this one runs.

use std::ops::Range;

use softpio_tags::DATA_START;

use crate::backend::ir::{Access, Base};
use crate::tree::{Call, Callee, Expr, ExprKind, Module, Place, PlaceKind, Visitor, walk_expr, walk_place};

/// Stores to shared memory all happen, in the order of the source, and none is invented.
pub struct Sharing {
    /// Sorted and disjoint: the process image, and what more than one program instance names.
    shared: Vec<Range<u64>>,
    /// Where variables lie.
    pub data: Range<i64>,
}

/// Who runs a function, or names some memory.
#[derive(Clone, Copy, PartialEq, Eq)]
enum User {
    Instance(usize),
    Several,
}

/// What one function names.
#[derive(Default)]
struct Mentions {
    ranges: Vec<Range<u64>>,
    /// Their addresses are kept, so anyone may use them.
    published: Vec<Range<u64>>,
    callees: Vec<Callee>,
}

fn static_range(place: &Place) -> Option<Range<u64>> {
    match &place.kind {
        &PlaceKind::Static(address) => Some(address.into()..u64::from(address) + u64::from(place.repr.size())),
        PlaceKind::Field { base, .. } | PlaceKind::Element { base, .. } | PlaceKind::Bit { base, .. } => {
            static_range(base)
        }
        PlaceKind::Local(_) | PlaceKind::Deref { .. } => None,
    }
}

impl Visitor for Mentions {
    fn expr(&mut self, expr: &Expr) {
        let ExprKind::Call(Call { callee, arguments }) = &expr.kind else { return walk_expr(self, expr) };
        self.callees.push(*callee);
        for (_, argument) in arguments {
            match &argument.kind {
                ExprKind::AddressOf(place) => self.read(place),
                _ => self.expr(argument),
            }
        }
    }

    fn read(&mut self, place: &Place) {
        self.ranges.extend(static_range(place));
        walk_place(self, place);
    }

    fn write(&mut self, place: &Place) {
        self.read(place);
    }

    fn borrow(&mut self, place: &Place) {
        self.published.extend(static_range(place));
        self.read(place);
    }
}

impl Sharing {
    pub fn of(module: &Module) -> Self {
        let mut shared = Vec::new();
        shared.push(0..u64::from(DATA_START));
        if module.instances.len() > 1 {
            shared.extend(named_by_several(module));
        }
        shared.sort_unstable_by_key(|range| range.start);
        shared.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self { shared, data: DATA_START.into()..module.image.len() as i64 }
    }

    /// True if all that a static access may reach lies among the variables or the process image.
    pub fn exists(&self, access: &Access) -> bool {
        access.address.extent(access.cell.size()).end <= self.data.end.max(self.data.start).cast_unsigned()
    }

    pub fn is_private(&self, access: &Access) -> bool {
        match access.address.base {
            Base::Variable(_) | Base::Frame | Base::Spill => true,
            Base::Pointer(_) => false,
            Base::Static => {
                let extent = access.address.extent(access.cell.size());
                let next = self.shared.partition_point(|range| range.end <= extent.start);
                self.shared.get(next).is_none_or(|range| extent.end <= range.start)
            }
        }
    }
}

fn named_by_several(module: &Module) -> Vec<Range<u64>> {
    let mut mentions: Vec<Mentions> = module.functions.iter().map(|_| Mentions::default()).collect();
    mentions.iter_mut().zip(&module.functions).for_each(|(mentions, function)| mentions.block(&function.body));
    let (mut shared, mut named) = (Vec::new(), Vec::new());
    for (user, mentions) in users(module, &mentions).into_iter().zip(mentions) {
        shared.extend(mentions.published);
        match user {
            Some(User::Instance(instance)) => named.extend(mentions.ranges.into_iter().map(|range| (range, instance))),
            Some(User::Several) => shared.extend(mentions.ranges),
            None => {}
        }
    }
    // Each range is compared with the one before it that reaches furthest. Where it meets a third, that one does too.
    named.sort_unstable_by_key(|(range, _)| range.start);
    let (mut end, mut owner) = (0, 0);
    for (range, instance) in named {
        if range.start < end && instance != owner {
            shared.push(range.start..range.end.min(end));
        }
        if range.end > end {
            (end, owner) = (range.end, instance);
        }
    }
    shared
}

fn users(module: &Module, mentions: &[Mentions]) -> Vec<Option<User>> {
    let index = |callee: &Callee| match callee {
        Callee::Direct(function) => function.0 as usize,
        Callee::Virtual(dispatch) => module.functions.len() + dispatch.0 as usize,
    };
    let direct = mentions.iter().map(|mentions| mentions.callees.iter().map(index).collect());
    let methods =
        module.dispatches.iter().map(|dispatch| dispatch.targets.iter().map(|(_, id)| id.0 as usize).collect());
    let callees: Vec<Vec<usize>> = direct.chain(methods).collect();
    let mut users = vec![None; callees.len()];
    let mut pending: Vec<_> =
        module.instances.iter().enumerate().map(|(n, id)| (id.0 as usize, User::Instance(n))).collect();
    while let Some((function, user)) = pending.pop() {
        let user = if users[function].is_none_or(|known| known == user) { user } else { User::Several };
        if users[function].replace(user) != Some(user) {
            pending.extend(callees[function].iter().map(|&callee| (callee, user)));
        }
    }
    users
}

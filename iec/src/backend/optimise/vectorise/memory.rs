//! The loads and stores of the passes that run at once, and the proof that their new order changes nothing.

use std::ops::Range;

use super::Vectoriser;
use super::builder::Linear;
use super::values::Lanes;
use crate::backend::ir::{Access, Address, Base, Binary, Inst, LANES, Sign, SiteId, Ty, Value, Vector};

/// Passes that run at once are less than this far apart.
const SPAN: i64 = LANES as i64;

/// An access as it is in the first pass, and the bytes that it moves with each.
#[derive(Clone, Copy, PartialEq)]
pub struct Place {
    pub access: Access,
    step: i64,
}

impl Place {
    pub fn moves(&self) -> bool {
        self.step != 0
    }
}

pub fn content(stored: &[(Place, Lanes)], place: Place) -> Option<Lanes> {
    stored.iter().find(|(known, _)| *known == place).map(|&(_, value)| value)
}

impl Vectoriser<'_> {
    /// The vector loop also runs accesses that the scalar loop would not come to. So none of them may be able to fault,
    /// and each index is held inside its array.
    pub fn place(&mut self, mut access: Access) -> Option<Place> {
        match access.address.base {
            Base::Pointer(_) => return None,
            Base::Static if !self.sharing.exists(&access) => return None,
            _ => {}
        }
        let index = self.linear(access.address.index)?;
        self.hold(Binary::LessOrEqual(Sign::Unsigned), index, Linear::fixed(access.address.reach.into()))?;
        access.address.index = index.first;
        Some(Place { access, step: index.step })
    }

    /// True if its passes are next to each other, in the order of the lanes. No processor promises that each lane of
    /// a vector is read or written in one piece, so shared memory is never accessed so.
    fn is_whole(&self, place: Place) -> bool {
        let size = i64::from(place.access.cell.size());
        place.step == if self.build.falls { -size } else { size } && self.sharing.is_private(&place.access)
    }

    fn access_in(&mut self, Place { access, step }: Place, pass: usize) -> Access {
        let Address { index: first, offset, .. } = access.address;
        // What cannot be negative may go into the offset, which costs nothing.
        let (first, pass, ahead) = match first.as_int() {
            _ if step < 0 => (first, pass, 0),
            Some(first) => (Value::ZERO, 0, first + step * pass as i64),
            None => (first, 0, step * pass as i64),
        };
        let index = self.build.in_pass(Linear { first, step }, pass);
        Address { index, offset: offset.saturating_add(ahead as u32), ..access.address }.cell(access.cell)
    }

    pub fn load(&mut self, place: Place) -> Option<Lanes> {
        if let Some(value) = content(&self.stored, place) {
            return Some(value);
        }
        if place.access.variable().is_some() {
            return self.load_variable(place.access);
        }
        self.stored.clone().into_iter().try_for_each(|(stored, _)| self.keep_apart(stored, place, 0..1))?;
        self.loaded.push(place);
        let ty = place.access.cell.ty();
        Some(if !place.moves() && self.sharing.is_private(&place.access) {
            Lanes::Linear(Linear::fixed(self.build.load_early(place.access)))
        } else if self.is_whole(place) {
            let access = self.access_in(place, self.build.pass_of(0));
            Lanes::Vector(self.build.vector(ty, |to| Vector::Load(to, access)))
        } else {
            let mut values = [Value::ZERO; LANES];
            for pass in 0..LANES {
                let (temp, access) = (self.build.names.temp(ty), self.access_in(place, pass));
                self.build.pass.push(Inst::Load(temp, access, SiteId::NONE));
                values[self.build.pass_of(pass)] = temp.into();
            }
            Lanes::Vector(self.build.vector(ty, |to| Vector::Gather(to, values)))
        })
    }

    pub fn store(&mut self, place: Place, value: Lanes) -> Option<()> {
        match self.stored.iter_mut().find(|(known, _)| *known == place) {
            Some((_, old)) => self.sharing.is_private(&place.access).then(|| *old = value)?,
            None => self.stored.push((place, value)),
        }
        Some(())
    }

    /// Writes the stores. Those to shared memory all happen, in the order of the scalar loop.
    pub fn store_memory(&mut self, stores: &[(Place, Lanes)]) -> Option<()> {
        let mut singly = Vec::new();
        for (n, &(place, value)) in stores.iter().enumerate() {
            self.loaded.clone().into_iter().try_for_each(|loaded| self.keep_apart(place, loaded, 1..SPAN))?;
            stores[..n].iter().try_for_each(|&(other, _)| self.keep_apart(place, other, 1 - SPAN..SPAN))?;
            if self.is_whole(place) {
                let (access, vector) = (self.access_in(place, self.build.pass_of(0)), self.widen(value)?);
                self.build.pass.push(Inst::Vector(Vector::Store(access, vector)));
            } else {
                singly.push((place, value));
            }
        }
        for pass in 0..LANES {
            for &(place, value) in &singly {
                if pass == LANES - 1 || place.moves() || !self.sharing.is_private(&place.access) {
                    let store = Inst::Store(self.access_in(place, pass), self.in_pass(value, pass)?, SiteId::NONE);
                    self.build.pass.push(store);
                }
            }
        }
        Some(())
    }

    /// Makes sure that `other` does not meet `store` when it comes any of these numbers of passes `later`.
    fn keep_apart(&mut self, store: Place, other: Place, later: Range<i64>) -> Option<()> {
        let (a, b) = (store.access, other.access);
        if !a.address.may_ever_overlap(a.cell.size(), &b.address, b.cell.size()) {
            return Some(());
        }
        if store.step != other.step {
            return None;
        }
        let indexes = self.build.early_binary(Binary::Subtract, b.address.index, a.address.index);
        for passes in later {
            // How far the last byte of `other` is beyond the first of `store`.
            let rest = i64::from(b.address.offset) - i64::from(a.address.offset) + i64::from(b.cell.size() - 1);
            let beyond = self.build.early_binary(Binary::Add, indexes, Value::int(Ty::I32, rest + passes * other.step));
            let both = a.cell.size() + b.cell.size() - 1;
            let meets = self.build.early_binary(Binary::Less(Sign::Unsigned), beyond, both.into());
            self.build.skip_if(meets)?;
        }
        Some(())
    }
}

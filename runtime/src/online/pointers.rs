//! Points each pointer, reference and interface at the new place of what it pointed at.

use std::sync::Arc;

use softpio_engine::Memory;
use softpio_tags::{DATA_START, Location, Pointer, Record, RecordKind, Role, Type};

use super::Move;
use crate::image::Cells;

#[derive(Default)]
pub(super) struct Pointers {
    variables: Vec<Variable>,
    /// Where records start. A record and its first member share an address, but may move apart.
    records: Vec<(u32, u32, Arc<Record>)>,
    /// What can be pointed at although its bytes are not copied.
    uncopied: Vec<Move>,
}

struct Variable {
    name: String,
    ty: Arc<Pointer>,
    role: Role,
    from: u32,
    to: u32,
}

impl Pointers {
    pub fn variable(&mut self, name: &str, ty: &Arc<Pointer>, role: Role, from: u32, to: u32) {
        self.variables.push(Variable { name: name.to_owned(), ty: ty.clone(), role, from, to });
        self.uncopied.push(Move { from: from..from + 4, to });
    }

    pub fn record(&mut self, record: &Arc<Record>, from: u32, to: u32) {
        self.records.push((from, to, record.clone()));
    }

    /// A variable that starts from its initial value on request.
    pub fn restarted(&mut self, old: &Type, from: Location, new: &Type, to: Location) {
        if old == new {
            self.uncopied.push(Move { from: from.byte..from.byte + old.size(), to: to.byte });
        }
    }

    pub fn sort(&mut self) {
        self.records.sort_by_key(|&(from, ..)| from);
        self.uncopied.sort_by_key(|run| run.from.start);
    }

    pub fn carry(&self, moves: &[Move], from: &Memory, to: &Memory) -> Result<(), String> {
        for variable in &self.variables {
            let old = from.read_array(variable.from).map_or(0, u32::from_le_bytes);
            let new = match self.follow(old, &variable.ty, moves) {
                Some(new) => new,
                // The next call sets it anew.
                None if variable.role == Role::InOut => 0,
                None => {
                    return Err(format!(
                        "`{}` points at something that the change removes or reshapes, or that __NEW made",
                        variable.name
                    ));
                }
            };
            to.store(variable.to, &new.to_le_bytes());
        }
        Ok(())
    }

    fn follow(&self, address: u32, ty: &Pointer, moves: &[Move]) -> Option<u32> {
        if address < DATA_START {
            return Some(address);
        }
        let start = self.records.partition_point(|&(from, ..)| from < address);
        let records = self.records[start..].iter().take_while(|&&(from, ..)| from == address);
        let target = ty.name.rsplit([' ', '.']).next().unwrap_or_default();
        if let Some(&(_, to, _)) = records.clone().find(|(.., record)| record.name.eq_ignore_ascii_case(target)) {
            return Some(to);
        }
        // An interface, or a pointer to a base block, names no record of its own.
        let within = |runs: &[Move], address: u32| {
            let run = &runs[runs.partition_point(|run| run.from.start <= address).checked_sub(1)?];
            run.from.contains(&address).then(|| run.to + (address - run.from.start))
        };
        let value = within(moves, address).or_else(|| within(&self.uncopied, address));
        let is_elementary = softpio_tags::Scalar::from_name(target).is_some_and(|scalar| scalar.size() > 1)
            || target.contains("STRING");
        let blocks = records.clone().filter(|(.., record)| record.kind == RecordKind::Block);
        let mut places: Vec<u32> = match (value, blocks.clone().next()) {
            (Some(value), _) if is_elementary => vec![value],
            (_, Some(_)) if !ty.name.contains(' ') => blocks.map(|&(_, to, _)| to).collect(),
            _ => records.map(|&(_, to, _)| to).chain(value).collect(),
        };
        places.dedup();
        if let [place] = places[..] { Some(place) } else { None }
    }
}

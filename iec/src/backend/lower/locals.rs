//! Where a function's parameters and locals live.

use softpio_tags::Scalar;

use super::Lowerer;
use super::text::Text;
use crate::backend::ir::{Address, Cell, Temp, Ty, Value};
use crate::tree::{self, LocalId, Place, PlaceKind, Repr, Visitor, walk_place};

#[derive(Clone, Copy)]
pub enum Home {
    /// A scalar parameter that never changes.
    Value(Value),
    At(Address),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    #[default]
    Read,
    Written,
    /// Its address is taken, or a part of it is used.
    InMemory,
}

struct Uses(Vec<Use>);

impl Uses {
    fn note(&mut self, place: &Place, whole: Use) {
        match &place.kind {
            PlaceKind::Local(LocalId(local)) => self.0[*local as usize] = whole.max(self.0[*local as usize]),
            PlaceKind::Field { base, .. } | PlaceKind::Bit { base, .. } => self.note(base, Use::InMemory),
            PlaceKind::Element { base, index, .. } => {
                self.note(base, Use::InMemory);
                self.expr(index);
            }
            _ => walk_place(self, place),
        }
    }
}

impl Visitor for Uses {
    fn read(&mut self, place: &Place) {
        self.note(place, Use::Read);
    }

    fn write(&mut self, place: &Place) {
        self.note(place, Use::Written);
    }

    fn borrow(&mut self, place: &Place) {
        self.note(place, Use::InMemory);
    }
}

pub fn result_repr(function: &tree::Function) -> Repr {
    function.result.map_or(Repr::Nothing, |LocalId(local)| function.locals[local as usize].repr)
}

impl Lowerer<'_> {
    pub fn parameters(&mut self, function: &tree::Function) -> Vec<Temp> {
        let inputs = function.locals[..function.parameters as usize].iter().flat_map(|local| match local.repr {
            Repr::Scalar(scalar) => vec![Ty::of(scalar)],
            Repr::Text { .. } => vec![Ty::I32; 2],
            Repr::Bytes { .. } | Repr::Nothing => vec![Ty::I32],
        });
        let result = matches!(result_repr(function), Repr::Text { .. } | Repr::Bytes { .. }).then_some(Ty::I32);
        inputs.chain(result).map(|ty| self.names.temp(ty)).collect()
    }

    /// Gives each local its home and its first value.
    pub fn place_locals(&mut self, function: &tree::Function, parameters: &[Temp]) {
        let least = if self.instrumented { Use::InMemory } else { Use::Read };
        let mut uses = Uses(vec![least; function.locals.len()]);
        uses.block(&function.body);
        let mut passed = parameters.iter().map(|&temp| Value::Temp(temp));
        let mut next = || passed.next().unwrap_or(Value::ZERO);
        for ((id, local), used) in (0..).zip(&function.locals).zip(uses.0) {
            let is_parameter = id < function.parameters;
            let address = match local.repr {
                Repr::Scalar(scalar) => {
                    let first = if is_parameter { next() } else { Value::Const(Ty::of(scalar), 0) };
                    let home = self.scalar_home(scalar, first, used);
                    self.homes.push(home);
                    continue;
                }
                Repr::Nothing => Address::pointer(if is_parameter { next() } else { Value::ZERO }),
                _ if function.result == Some(LocalId(id)) => {
                    Address::pointer(parameters.last().map_or(Value::ZERO, |&temp| temp.into()))
                }
                repr => self.reserve(repr.size()),
            };
            match local.repr {
                Repr::Text { capacity, encoding } => {
                    // What follows the terminator shows only through an address.
                    self.clear(address, if used == Use::InMemory { local.repr.size() } else { encoding.unit() });
                    if is_parameter {
                        let text = Text::own(Address::pointer(next()), next(), capacity, encoding);
                        self.store_text(address, capacity, text);
                    }
                }
                Repr::Bytes { size } if is_parameter => self.copy(address, Address::pointer(next()), size.into()),
                repr => self.clear(address, repr.size()),
            }
            self.homes.push(Home::At(address));
        }
    }

    fn scalar_home(&mut self, scalar: Scalar, first: Value, used: Use) -> Home {
        let cell = Cell::of(scalar);
        let address = match used {
            Use::Read => return Home::Value(first),
            Use::Written => self.names.variable(cell).address,
            Use::InMemory => self.reserve(cell.size()),
        };
        self.store(address.cell(cell), first);
        Home::At(address)
    }

    pub fn scalar_result(&mut self, function: &tree::Function, local: LocalId) -> Option<Value> {
        let scalar = result_repr(function).scalar()?;
        Some(self.read(&Place::new(PlaceKind::Local(local), scalar)))
    }
}

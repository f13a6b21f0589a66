//! Turns a branch between two short sides into selects, which cannot be mispredicted.

use super::sharing::Sharing;
use crate::backend::ir::{Access, Binary, Block, Function, Inst, Names, Op, SiteId, Unary, Value};

/// The most instructions, of both sides together, that are worth running always.
const LARGEST: usize = 8;

/// Returns true if it changed anything.
pub fn branches_to_selects(function: &mut Function, sharing: &Sharing) -> bool {
    let mut selector = Selector { names: &mut function.names, sharing, changed: false };
    selector.block(&mut function.body);
    selector.changed
}

struct Selector<'a> {
    names: &'a mut Names,
    sharing: &'a Sharing,
    changed: bool,
}

/// A cell that a side stores, with its value on each side.
struct Outcome {
    access: Access,
    values: [Option<Value>; 2],
    site: SiteId,
}

/// Cheap and harmless when its side is not taken.
fn is_cheap(op: Op) -> bool {
    let is_slow = matches!(op, Op::Binary(Binary::Divide(_) | Binary::Remainder(_), ..) | Op::Unary(Unary::Sqrt, _));
    !is_slow && !matches!(op, Op::Unary(Unary::Convert(..), value) if value.ty().is_real())
}

impl Selector<'_> {
    fn block(&mut self, block: &mut Block) {
        for mut inst in std::mem::take(block) {
            inst.blocks_mut().iter_mut().for_each(|inner| self.block(inner));
            if let Inst::If(condition, sides) = &mut inst
                && let Some(outcomes) = self.outcomes(sides)
            {
                block.extend(std::mem::take(sides).into_iter().flatten().filter(|inst| inst.stored().is_none()));
                outcomes.into_iter().for_each(|outcome| self.store(*condition, outcome, block));
                self.changed = true;
            } else {
                block.push(inst);
            }
        }
    }

    /// `None` if the branch has to stay.
    fn outcomes(&self, sides: &[Block; 2]) -> Option<Vec<Outcome>> {
        if sides[0].len() + sides[1].len() > LARGEST {
            return None;
        }
        let mut outcomes: Vec<Outcome> = Vec::new();
        for (side, inst) in
            sides.iter().enumerate().flat_map(|(side, block)| block.iter().map(move |inst| (side, inst)))
        {
            let met =
                inst.access().and_then(|access| outcomes.iter().position(|known| known.access.may_overlap(access)));
            match (inst, met) {
                (&Inst::Let(_, op), _) if is_cheap(op) => {}
                (Inst::Load(_, access, _), _) if access.is_fixed() => {
                    let is_stored = |known: &Outcome| known.values[side].is_some() && known.access.may_overlap(access);
                    if outcomes.iter().any(is_stored) {
                        return None;
                    }
                }
                // The processor has no select for reals.
                (Inst::Store(_, value, _), _) if value.ty().is_real() => return None,
                (&Inst::Store(access, value, site), None) => {
                    outcomes.push(Outcome { access, values: [0, 1].map(|n| (n == side).then_some(value)), site });
                }
                (&Inst::Store(access, value, _), Some(n)) if outcomes[n].access == access => {
                    if outcomes[n].values[side].replace(value).is_some() {
                        return None;
                    }
                }
                _ => return None,
            }
        }
        // Stores that another task can see might change their order, and one to memory on one side would be invented.
        let shared = outcomes.iter().filter(|outcome| !self.sharing.is_private(&outcome.access)).count();
        let is_safe = |Outcome { access, values, .. }: &Outcome| {
            access.variable().is_some() || access.is_fixed() && !values.contains(&None)
        };
        (shared <= 1 && outcomes.iter().all(is_safe)).then_some(outcomes)
    }

    fn store(&mut self, condition: Value, Outcome { access, values, site }: Outcome, out: &mut Block) {
        let [then, otherwise] = values.map(|value| {
            value.unwrap_or_else(|| {
                let old = self.names.temp(access.cell.ty());
                out.push(Inst::Load(old, access, site));
                old.into()
            })
        });
        let chosen = self.names.temp(access.cell.ty());
        out.extend([
            Inst::Let(chosen, Op::Select(condition, then, otherwise)),
            Inst::Store(access, chosen.into(), site),
        ]);
    }
}

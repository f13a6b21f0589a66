//! Gives a copy of some code names of its own.

use rustc_hash::FxHashMap;

use super::{Base, Binary, Block, Inst, Label, Loop, Names, Op, Temp, Value};

/// Renames the temporaries and labels that the code defines, and leaves those from outside it as they are.
#[derive(Default)]
pub struct Renamer {
    temps: FxHashMap<u32, Value>,
    labels: FxHashMap<Label, Label>,
    /// `None` if the copy shares its variables with the original.
    variables: Option<FxHashMap<u32, Base>>,
}

impl Renamer {
    /// For code that moves into another function, and so needs new variables too.
    pub fn across_functions() -> Self {
        Self { variables: Some(FxHashMap::default()), ..Self::default() }
    }

    pub fn bind(&mut self, temp: Temp, value: Value) {
        self.temps.insert(temp.id, value);
    }

    pub fn define(&mut self, temp: &mut Temp, names: &mut Names) {
        let fresh = names.temp(temp.ty);
        self.bind(*temp, fresh.into());
        *temp = fresh;
    }

    pub fn value(&self, value: Value) -> Value {
        value.as_temp().and_then(|temp| self.temps.get(&temp.id).copied()).unwrap_or(value)
    }

    pub fn block(&mut self, block: &mut Block, names: &mut Names) {
        block.retain_mut(|inst| self.inst(inst, names));
    }

    /// Returns false if the instruction is no longer needed.
    fn inst(&mut self, inst: &mut Inst, names: &mut Names) -> bool {
        inst.operands(|value| *value = self.value(*value));
        if let (Some(variables), Some(access)) = (&mut self.variables, inst.access_mut())
            && let Some(id) = access.variable()
        {
            access.address.base = *variables.entry(id).or_insert_with(|| names.variable(access.cell).address.base);
        }
        // The address of an inner instance must be a constant before a long function is split around its uses.
        if let Inst::Let(temp, op @ Op::Binary(Binary::Offset, ..)) = inst
            && let Some(address) = op.evaluate()
        {
            self.bind(*temp, address);
            return false;
        }
        inst.defined_mut().into_iter().for_each(|temp| self.define(temp, names));
        match inst {
            Inst::Block(label, _) | Inst::Loop(Loop { label, .. }) => {
                let fresh = names.label();
                self.labels.insert(std::mem::replace(label, fresh), fresh);
            }
            Inst::Break(label) => *label = self.labels.get(label).copied().unwrap_or(*label),
            _ => {}
        }
        inst.blocks_mut().iter_mut().for_each(|block| self.block(block, names));
        true
    }
}

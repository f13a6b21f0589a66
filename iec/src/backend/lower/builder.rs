//! Shorthands for writing instructions.

use softpio_tags::Span;

use super::Lowerer;
use crate::Trap;
use crate::backend::ir::{
    Access, Address, Base, Binary, Block, Call, Cell, Inst, Label, Op, Sign, SiteId, Target, Ty, Unary, Value,
};

/// Larger than any stack, and small enough to add up without overflow.
const LARGEST_FRAME: u32 = 1 << 27;

impl Lowerer<'_> {
    pub fn op(&mut self, op: Op) -> Value {
        op.evaluate().unwrap_or_else(|| {
            let temp = self.names.temp(op.ty());
            self.out.push(Inst::Let(temp, op));
            temp.into()
        })
    }

    pub fn unary(&mut self, unary: Unary, a: Value) -> Value {
        self.op(Op::Unary(unary, a))
    }

    pub fn binary(&mut self, binary: Binary, a: impl Into<Value>, b: impl Into<Value>) -> Value {
        match (binary, a.into(), b.into()) {
            (Binary::Add | Binary::Offset | Binary::Subtract, a, Value::ZERO) | (Binary::Multiply, a, Value::ONE) => a,
            (Binary::Add, Value::ZERO, b) => b,
            (_, a, b) => self.op(Op::Binary(binary, a, b)),
        }
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.op(Op::Select(condition, then, otherwise))
    }

    pub fn cast(&mut self, value: Value, to: Ty, sign: Sign) -> Value {
        if value.ty() == to { value } else { self.unary(Unary::Convert(to, sign), value) }
    }

    pub fn is_zero(&mut self, value: Value) -> Value {
        self.binary(Binary::Equal, value, Value::Const(value.ty(), 0))
    }

    /// Only an access through a pointer can fault.
    pub fn access_site(&mut self, access: Access) -> SiteId {
        if matches!(access.address.base, Base::Pointer(_)) { self.site(self.span, None) } else { SiteId::NONE }
    }

    pub fn load(&mut self, access: Access) -> Value {
        let (temp, site) = (self.names.temp(access.cell.ty()), self.access_site(access));
        self.out.push(Inst::Load(temp, access, site));
        temp.into()
    }

    pub fn store(&mut self, access: Access, value: Value) {
        let site = self.access_site(access);
        self.out.push(Inst::Store(access, value, site));
    }

    /// Faults if `failed` is not zero.
    pub fn check(&mut self, failed: Value, trap: Trap, span: Span) {
        if failed != Value::ZERO {
            let site = self.site(span, Some(trap));
            self.out.push(Inst::Check(failed, site));
        }
    }

    /// The value is zero if there is no `result`.
    pub fn invoke(&mut self, target: Target, arguments: Vec<Value>, result: Option<Ty>, span: Span) -> Value {
        let (result, site) = (result.map(|ty| self.names.temp(ty)), self.site(span, None));
        self.out.push(Inst::Call(Call { target, arguments, result, site }));
        result.map_or(Value::ZERO, Value::Temp)
    }

    /// What `write` writes, as a block of its own.
    pub fn block(&mut self, write: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.out);
        write(self);
        std::mem::replace(&mut self.out, outer)
    }

    /// Writes code that may leave early by [`Self::break_to`].
    pub fn labelled(&mut self, label: Label, write: impl FnOnce(&mut Self)) {
        let start = self.out.len();
        write(self);
        if self.broken.contains(&label) {
            let body = self.out.split_off(start);
            self.out.push(Inst::Block(label, body));
        }
    }

    pub fn break_to(&mut self, label: Label) {
        self.broken.insert(label);
        self.out.push(Inst::Break(label));
    }

    pub fn branch(&mut self, condition: Value, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        match condition.as_int() {
            Some(0) => otherwise(self),
            Some(_) => then(self),
            None => {
                let sides = [self.block(then), self.block(otherwise)];
                self.out.push(Inst::If(condition, sides));
            }
        }
    }

    /// The value of the side that `condition` chooses. The other side is not evaluated.
    pub fn choose(&mut self, condition: Value, cell: Cell, side: impl Fn(&mut Self, bool) -> Value) -> Value {
        let chosen = self.names.variable(cell);
        let assign = |this: &mut Self, holds| {
            let value = side(this, holds);
            this.store(chosen, value);
        };
        self.branch(condition, |this| assign(this, true), |this| assign(this, false));
        self.load(chosen)
    }

    /// Room in the frame, until the end of the current statement.
    pub fn reserve(&mut self, size: u32) -> Address {
        let address = Address::new(Base::Frame, self.frame_used);
        self.frame_used = self.frame_used.saturating_add(size).min(LARGEST_FRAME).next_multiple_of(8);
        self.frame_size = self.frame_size.max(self.frame_used);
        address
    }
}

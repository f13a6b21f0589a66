//! Writes the vector loop, and what comes before and after it.

use rustc_hash::FxHashMap;

use crate::backend::ir::{
    Access, Binary, Block, Cell, Inst, LANES, Label, Loop, Names, Op, Sign, SiteId, Temp, Ty, Unary, Value, Vector,
};

/// The vector loop takes over no more passes than this.
const MOST_PASSES: u32 = 1 << 30;

/// A value that is `first + n * step` in pass `n`, wrapping. If the step is 0, it may be a real.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Linear {
    pub first: Value,
    pub step: i64,
}

impl Linear {
    pub fn fixed(first: Value) -> Self {
        Self { first, step: 0 }
    }
}

pub struct Builder<'a> {
    pub names: &'a mut Names,
    pub before: Block,
    /// The body of the vector loop.
    pub pass: Block,
    pub after: Block,
    /// The first lane holds the last pass, so that lanes lie as memory does.
    pub falls: bool,
    /// How many of the scalar loop's passes the vector loop may take over.
    count: Value,
    /// The variable that counts those it has taken over, and its value in the loop and after it.
    counter: Access,
    done: Temp,
    all_done: Temp,
    /// The end of all that is written here.
    skip: Label,
    /// The end of the vector loop.
    stop: Label,
    computed: FxHashMap<Op, Value>,
    spread: FxHashMap<Linear, Temp>,
}

impl<'a> Builder<'a> {
    pub fn new(names: &'a mut Names, falls: bool) -> Self {
        let (counter, all_done) = (names.variable(Cell::I32), names.temp(Ty::I32));
        Self {
            before: Vec::new(),
            pass: Vec::new(),
            after: vec![Inst::Load(all_done, counter, SiteId::NONE)],
            falls,
            count: MOST_PASSES.into(),
            counter,
            done: names.temp(Ty::I32),
            all_done,
            skip: names.label(),
            stop: names.label(),
            computed: FxHashMap::default(),
            spread: FxHashMap::default(),
            names,
        }
    }

    fn scalar(&mut self, op: Op, block: fn(&mut Self) -> &mut Block) -> Value {
        match op {
            Op::Binary(Binary::Add, a, Value::Const(Ty::I32 | Ty::I64, 0)) => a,
            Op::Unary(Unary::Convert(to, _), a) if a.ty() == to => a,
            _ => op.evaluate().or_else(|| self.computed.get(&op).copied()).unwrap_or_else(|| {
                let temp = self.names.temp(op.ty());
                block(self).push(Inst::Let(temp, op));
                *self.computed.entry(op).or_insert(temp.into())
            }),
        }
    }

    /// Computes a scalar before the loop.
    pub fn early(&mut self, op: Op) -> Value {
        self.scalar(op, |this| &mut this.before)
    }

    pub fn early_binary(&mut self, binary: Binary, a: Value, b: Value) -> Value {
        self.early(Op::Binary(binary, a, b))
    }

    /// Computes a scalar after the loop.
    pub fn late(&mut self, op: Op) -> Value {
        self.scalar(op, |this| &mut this.after)
    }

    pub fn load_early(&mut self, access: Access) -> Value {
        let temp = self.names.temp(access.cell.ty());
        self.before.push(Inst::Load(temp, access, SiteId::NONE));
        temp.into()
    }

    /// Adds a vector instruction to the loop, and gives its result.
    pub fn vector(&mut self, ty: Ty, inst: impl FnOnce(Temp) -> Vector) -> Temp {
        let temp = self.names.temp(ty);
        self.pass.push(Inst::Vector(inst(temp)));
        temp
    }

    fn early_vector(&mut self, ty: Ty, inst: impl FnOnce(Temp) -> Vector) -> Temp {
        let temp = self.names.temp(ty);
        self.before.push(Inst::Vector(inst(temp)));
        temp
    }

    /// Leaves everything to the scalar loop if a value from before the loop is not zero.
    pub fn skip_if(&mut self, condition: Value) -> Option<()> {
        match condition.as_int() {
            Some(0) => {}
            Some(_) => return None,
            None => self.before.push(Inst::break_if(condition, self.skip)),
        }
        Some(())
    }

    /// Leaves these passes and the rest to the scalar loop if any lane is set.
    pub fn stop_if(&mut self, mask: Temp) {
        let any = self.vector(Ty::I32, |any| Vector::Any(any, mask));
        self.pass.push(Inst::break_if(any, self.stop));
    }

    /// Takes over no pass after this one, which is unsigned and counts from 0.
    pub fn end_with(&mut self, last: Value) {
        let least = Binary::Min(Sign::Unsigned);
        let last = self.early_binary(least, last, Value::int(last.ty(), MOST_PASSES.into()));
        let last = self.early(Op::Unary(Unary::Convert(Ty::I32, Sign::Unsigned), last));
        let count = self.early_binary(Binary::Add, last, Value::ONE);
        self.count = self.early_binary(least, self.count, count);
    }

    /// Which of the passes that run at once a lane holds. It also gives the lane of a pass.
    pub fn pass_of(&self, lane: usize) -> usize {
        if self.falls { LANES - 1 - lane } else { lane }
    }

    fn advanced(&mut self, linear: Linear, passes: Temp, block: fn(&mut Self) -> &mut Block) -> Value {
        let ty = linear.first.ty();
        let passes = self.scalar(Op::Unary(Unary::Convert(ty, Sign::Unsigned), passes.into()), block);
        let distance = self.scalar(Op::Binary(Binary::Multiply, passes, Value::int(ty, linear.step)), block);
        self.scalar(Op::Binary(Binary::Add, distance, linear.first), block)
    }

    /// Its value in one of the passes that run at once.
    pub fn in_pass(&mut self, linear: Linear, pass: usize) -> Value {
        if linear.step == 0 {
            return linear.first;
        }
        let ahead = Value::int(linear.first.ty(), linear.step.wrapping_mul(pass as i64));
        let first = self.early_binary(Binary::Add, linear.first, ahead);
        self.advanced(Linear { first, ..linear }, self.done, |this| &mut this.pass)
    }

    /// Its value in the first pass that is left to the scalar loop.
    pub fn at_end(&mut self, linear: Linear) -> Value {
        self.advanced(linear, self.all_done, |this| &mut this.after)
    }

    /// Its values in the passes that run at once.
    pub fn spread(&mut self, linear: Linear) -> Temp {
        if let Some(&vector) = self.spread.get(&linear) {
            return vector;
        }
        let (ty, first) = (linear.first.ty(), self.in_pass(linear, 0));
        let vector = if linear.step == 0 {
            self.early_vector(ty, |to| Vector::Splat(to, first))
        } else {
            let ahead = std::array::from_fn(|lane| Value::int(ty, linear.step.wrapping_mul(self.pass_of(lane) as i64)));
            let ahead = self.early_vector(ty, |to| Vector::Gather(to, ahead));
            let first = self.vector(ty, |to| Vector::Splat(to, first));
            self.vector(ty, |to| Vector::Let(to, Op::Binary(Binary::Add, first.into(), ahead.into())))
        };
        *self.spread.entry(linear).or_insert(vector)
    }

    pub fn finish(mut self, scalar: &Loop) -> Option<Inst> {
        let (variable, done, lanes) = (self.counter, self.done, LANES as u32);
        let count = self.early_binary(Binary::And, self.count, (!(lanes - 1)).into());
        let too_few = self.early_binary(Binary::Less(Sign::Unsigned), count, (2 * lanes).into());
        self.skip_if(too_few)?;
        let [is_over, next] = [Ty::I32; 2].map(|ty| self.names.temp(ty));
        let mut body = vec![
            Inst::Load(done, variable, SiteId::NONE),
            Inst::Let(is_over, Op::Binary(Binary::LessOrEqual(Sign::Unsigned), count, done.into())),
            Inst::break_if(is_over, self.stop),
        ];
        body.extend(self.pass);
        body.push(Inst::Let(next, Op::Binary(Binary::Add, done.into(), lanes.into())));
        body.push(Inst::Store(variable, next.into(), SiteId::NONE));
        let most = count.as_int().map(i64::cast_unsigned).or(scalar.passes);
        let passes = most.map(|passes| passes / LANES as u64 + 1);
        self.before.push(Inst::Store(variable, Value::ZERO, SiteId::NONE));
        self.before.push(Inst::Loop(Loop { label: self.stop, body, passes, ..*scalar }));
        self.before.extend(self.after);
        Some(Inst::Block(self.skip, self.before))
    }
}

//! Turns a run of like calls into a loop over a table of what differs.
//!
//! PLC programs call one block for each valve or motor. Inlining every call would make more code than the processor
//! can fetch at speed. As a loop, the block is inlined once, and no call is left.

use std::ops::Range;

use crate::backend::calls::CallGraph;
use crate::backend::constants::Constants;
use crate::backend::ir::{
    Address, Base, Binary, Block, Call, Cell, Function, Inst, Loop, Names, Op, Sign, SiteId, Target, Temp, Ty, Value,
    contains, last_uses,
};
use crate::backend::sites::Sites;

/// Fewer are not worth a loop.
const FEWEST_ROWS: usize = 12;
/// The most calls in the pattern that repeats.
const LONGEST_PATTERN: usize = 4;
/// The most instructions that may lead up to one call.
const LARGEST_UNIT: usize = 200;

pub fn reroll(functions: &mut [Function], roots: &[usize], sites: &Sites, constants: &mut Constants) {
    let order = CallGraph::of(functions, roots).order;
    let mut eligible = vec![false; functions.len()];
    for &index in &order {
        eligible[index] = needs_no_calling_line(&functions[index], sites, &eligible);
    }
    for index in order {
        let Function { body, names, entry: Some([_, watchdog]), .. } = &mut functions[index] else { continue };
        Roller { eligible: &eligible, names, constants, watchdog: *watchdog }.block(body);
    }
}

/// The calls in a loop share one line. So the callee must name its own line when it faults, or never fault.
fn needs_no_calling_line(function: &Function, sites: &Sites, eligible: &[bool]) -> bool {
    let may_fault = |inst: &Inst| matches!(inst, Inst::Check(..) | Inst::Loop(_)) || !may_call(inst, eligible);
    let is_harmless = function.frame == 0 && !contains(&function.body, may_fault);
    is_harmless || function.entry.is_some_and(|[site, _]| !sites.is_library(site))
}

fn may_call(inst: &Inst, eligible: &[bool]) -> bool {
    match inst {
        Inst::Call(Call { target: Target::Function(callee), .. }) => eligible[*callee],
        _ => !inst.is_barrier(),
    }
}

/// Whole statements, up to one that has a call.
struct Unit {
    range: Range<usize>,
    /// Its instructions without their numbers, names and lines. `None` if it cannot be part of a loop.
    shape: Option<Block>,
    /// The numbers that were taken out.
    numbers: Vec<Value>,
}

/// Where the loop gets one of a unit's numbers.
#[derive(Clone, Copy)]
enum Source {
    Same,
    /// A value from the table, plus a distance. So the members of one instance keep a common base.
    Table(Temp, u32),
}

struct Roller<'a> {
    eligible: &'a [bool],
    names: &'a mut Names,
    constants: &'a mut Constants,
    watchdog: SiteId,
}

/// The offset of an access is a number that may differ, unless it is in the frame.
fn movable(inst: &mut Inst) -> Option<&mut Address> {
    inst.access_mut()
        .map(|access| &mut access.address)
        .filter(|address| matches!(address.base, Base::Static | Base::Pointer(_)))
}

impl Roller<'_> {
    fn block(&mut self, block: &mut Block) {
        block.iter_mut().flat_map(Inst::blocks_mut).for_each(|inner| self.block(inner));
        if block.iter().filter(|inst| inst.is_barrier()).count() < FEWEST_ROWS {
            return;
        }
        let units = self.units(block);
        let (mut rest, mut taken, mut next) = (std::mem::take(block).into_iter(), 0, 0);
        while next < units.len() {
            let Some(rows) = (1..=LONGEST_PATTERN).find_map(|length| repeats(&units[next..], length)) else {
                next += 1;
                continue;
            };
            let (first, count) = (rows[0], rows.len() * rows[0].len());
            let (pattern, end) =
                (first[0].range.start..first[first.len() - 1].range.end, units[next + count - 1].range.end);
            block.extend(rest.by_ref().take(pattern.start - taken));
            let mut run: Block = rest.by_ref().take(end - pattern.start).collect();
            run.truncate(pattern.len());
            let rows: Vec<Vec<Value>> =
                rows.iter().map(|row| row.iter().flat_map(|unit| unit.numbers.clone()).collect()).collect();
            self.roll(run, &rows, block);
            (taken, next) = (end, next + count);
        }
        block.extend(rest);
    }

    fn units(&self, block: &mut Block) -> Vec<Unit> {
        let (mut units, mut start, mut busy_until, mut has_call) = (Vec::new(), 0, 0, false);
        for (n, needed_until) in last_uses(block).into_iter().enumerate() {
            busy_until = busy_until.max(needed_until);
            has_call |= block[n].is_barrier();
            if has_call && busy_until <= n {
                units.push(self.unit(block, start..n + 1));
                (start, has_call) = (n + 1, false);
            }
        }
        units
    }

    fn unit(&self, block: &[Inst], range: Range<usize>) -> Unit {
        let is_plain = |inst: &Inst| {
            inst.blocks().is_empty()
                && !matches!(inst, Inst::Check(..) | Inst::Break(_))
                && may_call(inst, self.eligible)
        };
        if range.len() > LARGEST_UNIT || !block[range.clone()].iter().all(is_plain) {
            return Unit { range, shape: None, numbers: Vec::new() };
        }
        let (mut shape, mut numbers) = (block[range.clone()].to_vec(), Vec::new());
        let own: Vec<Temp> = shape.iter().filter_map(Inst::defined).collect();
        let anonymous =
            |temp: &mut Temp| own.iter().position(|own| own == temp).into_iter().for_each(|n| temp.id = !(n as u32));
        for inst in &mut shape {
            inst.operands(|value| match value {
                Value::Temp(temp) => anonymous(temp),
                Value::Const(ty, number) => numbers.push(Value::Const(*ty, std::mem::take(number))),
            });
            numbers.extend(movable(inst).map(|address| Value::from(std::mem::take(&mut address.offset))));
            inst.defined_mut().into_iter().for_each(anonymous);
            inst.site_mut().into_iter().for_each(|site| *site = SiteId::NONE);
        }
        Unit { range, shape: Some(shape), numbers }
    }

    /// Writes the loop that runs `pattern` once with the numbers of each row.
    fn roll(&mut self, pattern: Block, rows: &[Vec<Value>], out: &mut Block) {
        let (sources, stored) = self.sources(rows);
        let table: Vec<u8> =
            rows.iter().flat_map(|row| stored.iter().flat_map(|&(column, _)| bytes(row[column]))).collect();
        let (start, stride) = (self.constants.add(&table), (table.len() / rows.len()).max(1) as u32);
        let last = stride * (rows.len() as u32 - 1);

        let (cursor, row, label) = (self.names.variable(Cell::I32), self.names.temp(Ty::I32), self.names.label());
        let mut body = vec![Inst::Load(row, cursor, SiteId::NONE)];
        let done = self.op(Binary::Less(Sign::Signed), last.into(), row.into(), &mut body);
        body.push(Inst::break_if(done, label));
        let mut address = Address { base: Base::Static, index: row.into(), offset: start, reach: last };
        for (_, temp) in stored {
            body.push(Inst::Load(temp, address.cell(Cell::Full(temp.ty)), SiteId::NONE));
            address = address.plus(temp.ty.bits() / 8);
        }
        let mut sources = sources.into_iter();
        for inst in pattern {
            self.fill_in(inst, &mut sources, &mut body);
        }
        let next = self.op(Binary::Add, row.into(), stride.into(), &mut body);
        body.push(Inst::Store(cursor, next, SiteId::NONE));
        out.push(Inst::Store(cursor, Value::ZERO, SiteId::NONE));
        out.push(Inst::Loop(Loop { label, body, counted: true, passes: None, site: self.watchdog }));
    }

    /// The source of each column, and the columns that the table has to hold.
    fn sources(&mut self, rows: &[Vec<Value>]) -> (Vec<Source>, Vec<(usize, Temp)>) {
        let mut varying: Vec<usize> =
            (0..rows[0].len()).filter(|&n| rows.iter().any(|row| row[n] != rows[0][n])).collect();
        varying.sort_by_key(|&n| rows[0][n].as_int());
        let (mut sources, mut stored) = (vec![Source::Same; rows[0].len()], Vec::new());
        for column in varying {
            let distance = |row: &Vec<Value>, base: usize| match (row[base], row[column]) {
                (Value::Const(Ty::I32, base @ 0..), Value::Const(Ty::I32, number)) => u32::try_from(number - base).ok(),
                _ => None,
            };
            let follows = |&(base, temp): &(usize, Temp)| {
                let first = distance(&rows[0], base)?;
                rows.iter().all(|row| distance(row, base) == Some(first)).then_some(Source::Table(temp, first))
            };
            sources[column] = stored.iter().find_map(follows).unwrap_or_else(|| {
                let temp = self.names.temp(rows[0][column].ty());
                stored.push((column, temp));
                Source::Table(temp, 0)
            });
        }
        (sources, stored)
    }

    /// Takes the sources in the order in which [`Self::unit`] took the numbers out.
    fn fill_in(&mut self, mut inst: Inst, sources: &mut impl Iterator<Item = Source>, out: &mut Block) {
        inst.operands(|value| {
            if value.as_temp().is_none()
                && let Some(Source::Table(temp, distance)) = sources.next()
            {
                *value = if distance == 0 {
                    temp.into()
                } else {
                    self.op(Binary::Offset, temp.into(), distance.into(), out)
                };
            }
        });
        if let Some(address) = movable(&mut inst)
            && let Some(Source::Table(temp, offset)) = sources.next()
        {
            let pointer = match address.base {
                Base::Pointer(outer) => self.op(Binary::Offset, outer, temp.into(), out),
                _ => temp.into(),
            };
            *address = Address { base: Base::Pointer(pointer), offset, ..*address };
        }
        out.push(inst);
    }

    fn op(&mut self, binary: Binary, a: Value, b: Value, out: &mut Block) -> Value {
        let temp = self.names.temp(Ty::I32);
        out.push(Inst::Let(temp, Op::Binary(binary, a, b)));
        temp.into()
    }
}

/// The rows at the start of `units` that all have the shape of the first `length`, if there are enough.
fn repeats(units: &[Unit], length: usize) -> Option<Vec<&[Unit]>> {
    let is_alike =
        |row: &&[Unit]| row.iter().zip(units).all(|(unit, first)| unit.shape.is_some() && unit.shape == first.shape);
    Some(units.chunks_exact(length).take_while(is_alike).collect::<Vec<_>>()).filter(|rows| rows.len() >= FEWEST_ROWS)
}

/// A constant as memory holds it.
fn bytes(value: Value) -> impl Iterator<Item = u8> {
    let bits = match (value.ty(), value.as_real()) {
        (Ty::F32, Some(real)) => (real as f32).to_bits().into(),
        (_, Some(real)) => real.to_bits(),
        _ => value.as_int().unwrap_or(0).cast_unsigned(),
    };
    bits.to_le_bytes().into_iter().take(value.ty().bits() as usize / 8)
}

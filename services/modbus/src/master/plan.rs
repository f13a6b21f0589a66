//! Merges a device's tags into few requests.

use super::point::Point;
use crate::link::Table;
use crate::pdu::{MAX_WRITE_WORDS, Span};

/// Counted in registers. A register is worth sixteen coils.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub registers: u16,
    /// The most unused registers to read between two tags.
    pub gap: u16,
}

impl Limits {
    /// A write holds fewer registers than a read, and cannot skip any.
    pub fn for_writing_if(self, writes: bool) -> Self {
        if writes { Self { registers: self.registers.min(MAX_WRITE_WORDS), gap: 0 } } else { self }
    }
}

/// One request, and the tags that it carries. A tag is never split between two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub table: Table,
    pub span: Span,
    /// Indexes into the device's points, by address.
    pub points: Vec<usize>,
}

impl Block {
    /// Where a point lies among the block's values.
    pub fn range_of(&self, point: &Point) -> std::ops::Range<usize> {
        let start = usize::from(point.address - self.span.start);
        start..start + usize::from(point.span().count)
    }

    /// Smaller blocks for a device that refuses this one's addresses: first without the gaps, then in halves.
    pub fn split(&self, points: &[Point], limits: Limits) -> Vec<Self> {
        let tight = |chosen: &[usize]| merge(points, chosen.iter().copied(), Limits { gap: 0, ..limits });
        match tight(&self.points) {
            blocks if blocks.len() > 1 => blocks,
            _ => self.points.chunks(self.points.len().div_ceil(2)).flat_map(tight).collect(),
        }
    }
}

pub fn merge(points: &[Point], chosen: impl Iterator<Item = usize>, limits: Limits) -> Vec<Block> {
    let mut chosen: Vec<_> = chosen.collect();
    chosen.sort_by_key(|&n| (points[n].table, points[n].address));
    let mut blocks: Vec<Block> = Vec::new();
    for n in chosen {
        let (table, span) = (points[n].table, points[n].span());
        let scale = if table.holds_bits() { 16 } else { 1 };
        let takes = |block: &&mut Block| {
            block.table == table
                && u32::from(span.start) <= block.span.end() + u32::from(limits.gap) * scale
                && span.end() - u32::from(block.span.start) <= u32::from(limits.registers) * scale
        };
        match blocks.last_mut().filter(takes) {
            Some(block) => {
                block.span.count = block.span.count.max(span.start - block.span.start + span.count);
                block.points.push(n);
            }
            None => blocks.push(Block { table, span, points: vec![n] }),
        }
    }
    blocks
}

#[cfg(test)]
mod tests {
    use softpio_tags::Scalar;

    use super::*;
    use crate::master::point::Shape;
    use crate::master::point::tests::point;

    fn spans(blocks: &[Block]) -> Vec<(u16, u16)> {
        blocks.iter().map(|block| (block.span.start, block.span.count)).collect()
    }

    #[test]
    fn neighbours_share_a_request_within_the_limits() {
        let points = [6, 0, 2, 40, 65534].map(|address| point(address, Shape::Number(Scalar::Real, None)));
        let plan = |registers, gap| merge(&points, 0..5, Limits { registers, gap });
        assert_eq!(spans(&plan(125, 8)), [(0, 8), (40, 2), (65534, 2)]);
        assert_eq!(spans(&plan(3, 8)), [(0, 2), (2, 2), (6, 2), (40, 2), (65534, 2)]);

        let limits = Limits { registers: 125, gap: 8 };
        let tight = plan(125, 8)[0].split(&points, limits);
        assert_eq!(spans(&tight), [(0, 4), (6, 2)]);
        assert_eq!(spans(&tight[0].split(&points, limits)), [(0, 2), (2, 2)]);
    }
}

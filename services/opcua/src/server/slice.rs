//! The part of a variable that an index range names (Part 4, 7.27).

use std::ops::RangeInclusive;
use std::sync::Arc;

use opcua::types::{NumericRange, StatusCode, Variant};
use softpio_runtime::Selected;
use softpio_tags::{Array, Bounds, Location, Tag, Type, Value};

use crate::variant::Shape;

/// A value as pieces that each lie together in memory, so that a few elements of a huge array cost little.
#[derive(Clone, Debug)]
pub struct Slice {
    pub pieces: Vec<Tag>,
    element: Type,
    dimensions: Vec<u32>,
}

/// What one request, or all monitored items together, may handle. An element counts 1, and a string more.
pub const BUDGET: usize = 1 << 20;

impl Slice {
    /// The elements of `tag` in `range`, which may reach past the end. Their cost is taken from `budget`.
    pub fn new(tag: Tag, range: &NumericRange, budget: &mut usize) -> Result<Self, StatusCode> {
        let Shape { element, dimensions: whole } = Shape::of(&tag.ty).ok_or(StatusCode::BadAttributeIdInvalid)?;
        let element = element.clone();
        let spans = match range {
            NumericRange::None => whole.iter().map(|&length| 0..=length.saturating_sub(1)).collect(),
            range => clamp(range, &whole)?,
        };
        let dimensions: Vec<u32> = spans.iter().map(|span| span.end() - span.start() + 1).collect();
        let mut slice = Self { pieces: Vec::new(), element, dimensions };
        *budget = budget.checked_sub(slice.cost()).ok_or(StatusCode::BadEncodingLimitsExceeded)?;
        slice.pieces = match spans.split_last() {
            None => vec![tag],
            Some(_) if slice.dimensions == whole => vec![slice.run(&tag, 0, slice.shape().count())],
            Some((last, outer)) => {
                let mut rows = vec![0];
                for (span, length) in outer.iter().zip(&whole) {
                    rows = rows.iter().flat_map(|row| span.clone().map(move |index| row * length + index)).collect();
                }
                let (width, count) = (whole[outer.len()], slice.dimensions[outer.len()]);
                rows.iter().map(|row| slice.run(&tag, row * width + last.start(), count)).collect()
            }
        };
        Ok(slice)
    }

    pub fn cost(&self) -> usize {
        let count: usize = self.dimensions.iter().map(|&length| length as usize).product();
        count * (1 + self.element.size() as usize / 32)
    }

    pub fn to_variant(&self, memory: &Selected) -> Variant {
        self.shape().to_variant(self.pieces.iter().map(|piece| memory.value(piece)))
    }

    /// What to write to each piece.
    pub fn writes(self, variant: &Variant) -> Result<Vec<(Tag, Value)>, StatusCode> {
        let mut values = self.shape().values(variant)?.into_iter();
        let fill = |piece: Tag| {
            let value = match piece.ty {
                Type::Array(_) => Value::Array(values.by_ref().take(piece.child_count() as usize).collect()),
                _ => values.next().ok_or(StatusCode::BadTypeMismatch)?,
            };
            Ok((piece, value))
        };
        self.pieces.into_iter().map(fill).collect()
    }

    fn shape(&self) -> Shape<'_> {
        Shape { element: &self.element, dimensions: self.dimensions.clone() }
    }

    /// `count` elements of `array` from the one at `start`, as an array of one dimension.
    fn run(&self, array: &Tag, start: u32, count: u32) -> Tag {
        let dimensions = vec![Bounds { low: 1, high: count as i32 }];
        Tag {
            ty: Type::Array(Arc::new(Array { dimensions, element: self.element.clone() })),
            location: Location::byte(array.location.byte + start * self.element.size()),
            ..array.clone()
        }
    }
}

/// One span for each dimension.
fn clamp(range: &NumericRange, dimensions: &[u32]) -> Result<Vec<RangeInclusive<u32>>, StatusCode> {
    let ranges = match range {
        NumericRange::MultipleRanges(ranges) => ranges,
        range => std::slice::from_ref(range),
    };
    if ranges.len() != dimensions.len() {
        return Err(StatusCode::BadIndexRangeNoData);
    }
    let span = |(range, &length): (&NumericRange, &u32)| match *range {
        NumericRange::Index(first) | NumericRange::Range(first, _) if first >= length => {
            Err(StatusCode::BadIndexRangeNoData)
        }
        NumericRange::Index(index) => Ok(index..=index),
        NumericRange::Range(first, last) if first <= last => Ok(first..=last.min(length - 1)),
        _ => Err(StatusCode::BadIndexRangeInvalid),
    };
    ranges.iter().zip(dimensions).map(span).collect()
}

#[cfg(test)]
mod tests {
    use softpio_tags::Scalar;

    use super::*;

    fn pieces(range: &str) -> Result<Vec<(u32, u32)>, StatusCode> {
        let dimensions = vec![Bounds { low: 1, high: 3 }, Bounds { low: -2, high: 1 }];
        let ty = Type::Array(Arc::new(Array { dimensions, element: Scalar::Int.into() }));
        let slice = Slice::new(Tag::new("m", ty, Location::byte(100)), &range.parse().unwrap(), &mut 12)?;
        Ok(slice.pieces.iter().map(|piece| (piece.bytes().start, piece.bytes().end)).collect())
    }

    #[test]
    fn a_range_of_a_matrix_is_a_piece_of_each_row() {
        assert_eq!(pieces(""), Ok(vec![(100, 124)]));
        assert_eq!(pieces("1:9,1:2"), Ok(vec![(110, 114), (118, 122)]));
        assert_eq!(pieces("0,3"), Ok(vec![(106, 108)]));
        assert_eq!(pieces("3,0"), Err(StatusCode::BadIndexRangeNoData));
        assert_eq!(pieces("1"), Err(StatusCode::BadIndexRangeNoData));
    }
}

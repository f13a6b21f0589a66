//! Read and Write.

use opcua::server::node_manager::{ParsedReadValueId, ParsedWriteValue};
use opcua::types::{
    AttributeId, DataEncoding, DataTypeId, LocalizedText, NodeClass, NumericRange, StatusCode, Variant,
};
use softpio_runtime::{Error, Quality};
use softpio_tags::{Access, Tag, Type, Value};

use super::property::Property;
use super::slice::Slice;
use super::space::{Node, Space};
use crate::variant::Shape;

pub type Outcome = Result<Variant, StatusCode>;

/// Where the answer to a read comes from.
pub enum Source {
    /// With the range of characters, if it is part of a string.
    Memory(Slice, NumericRange),
    Known(Outcome),
}

/// Works out a read by a user who may do `allowed`.
pub fn plan(space: &Space, request: &ParsedReadValueId, allowed: Access, budget: &mut usize) -> Source {
    let source = space.find(&request.node_id).ok_or(StatusCode::BadNodeIdUnknown).and_then(|node| match node {
        _ if !allowed.can_read() => Err(StatusCode::BadUserAccessDenied),
        _ if !matches!(request.data_encoding, DataEncoding::Binary) => Err(StatusCode::BadDataEncodingUnsupported),
        Node::Tag(variable) if request.attribute_id == AttributeId::Value => {
            let (tag, range) = (variable.tag, &request.index_range);
            if Shape::of(&tag.ty).is_some() && !space.view.access(&tag).can_read() {
                Err(StatusCode::BadNotReadable)
            } else if matches!(tag.ty, Type::String { .. }) {
                Ok(Source::Memory(Slice::new(tag, &NumericRange::None, budget)?, range.clone()))
            } else {
                Ok(Source::Memory(Slice::new(tag, range, budget)?, NumericRange::None))
            }
        }
        node => {
            let value = attribute(space, &node, request.attribute_id, allowed);
            Ok(Source::Known(part(value.ok_or(StatusCode::BadAttributeIdInvalid)?, &request.index_range)))
        }
    });
    source.unwrap_or_else(|status| Source::Known(Err(status)))
}

/// The answers, with all tags of a task from one cycle. It may wait for the end of that cycle.
pub fn fetch(space: &Space, sources: &[&Source]) -> Result<Vec<Outcome>, Error> {
    let pieces = sources.iter().flat_map(|source| match source {
        Source::Memory(slice, _) => slice.pieces.as_slice(),
        Source::Known(_) => &[],
    });
    let nameless: Vec<_> = pieces.map(|piece| Tag::new("", piece.ty.clone(), piece.location)).collect();
    let memory = space.handle.read_bytes(&space.view.application, &nameless)?;
    let outcome = |source: &&Source| match source {
        Source::Memory(slice, characters) => {
            let sound = slice.pieces.iter().all(|piece| space.handle.quality(piece) == Quality::Good);
            if sound { part(slice.to_variant(&memory), characters) } else { Err(StatusCode::BadNoCommunication) }
        }
        Source::Known(outcome) => outcome.clone(),
    };
    Ok(sources.iter().map(outcome).collect())
}

/// The characters or elements in `range`. async-opcua counts a string's bytes, and panics inside a character.
fn part(value: Variant, range: &NumericRange) -> Outcome {
    match (&value, range) {
        (Variant::String(text), &(NumericRange::Index(first @ last) | NumericRange::Range(first, last))) => {
            let part: String = text.as_ref().chars().take(last as usize + 1).skip(first as usize).collect();
            if part.is_empty() { Err(StatusCode::BadIndexRangeNoData) } else { Ok(part.into()) }
        }
        (_, NumericRange::MultipleRanges(_)) => Err(StatusCode::BadIndexRangeNoData),
        _ => value.range_of_owned(range),
    }
}

/// What a write comes to, for a user who may do `allowed`.
pub fn writes(
    space: &Space,
    request: &ParsedWriteValue,
    allowed: Access,
    budget: &mut usize,
) -> Result<Vec<(Tag, Value)>, StatusCode> {
    let tag = match space.find(&request.node_id).ok_or(StatusCode::BadNodeIdUnknown)? {
        Node::Tag(variable) if request.attribute_id == AttributeId::Value => variable.tag,
        _ => return Err(StatusCode::BadNotWritable),
    };
    if !space.access(&tag).can_write() {
        Err(StatusCode::BadNotWritable)
    } else if !allowed.can_write() {
        Err(StatusCode::BadUserAccessDenied)
    } else if !request.value.status().is_good() {
        Err(StatusCode::BadWriteNotSupported)
    } else if space.handle.quality(&tag) != Quality::Good {
        Err(StatusCode::BadNoCommunication)
    } else {
        let variant = request.value.value.as_ref().ok_or(StatusCode::BadTypeMismatch)?;
        Slice::new(tag, &request.index_range, budget)?.writes(variant)
    }
}

/// The status for a read or write that the runtime could not do.
pub fn status_of(error: &Error) -> StatusCode {
    match error {
        Error::Backlog => StatusCode::BadResourceUnavailable,
        Error::MidCycle => StatusCode::BadTimeout,
        _ => StatusCode::BadInvalidState,
    }
}

/// Any attribute but the value of a tag.
fn attribute(space: &Space, node: &Node, attribute: AttributeId, allowed: Access) -> Option<Variant> {
    let class = space.class(node);
    Some(match attribute {
        AttributeId::NodeId => space.id(node).into(),
        AttributeId::NodeClass => (class as i32).into(),
        AttributeId::BrowseName => space.name(node).into(),
        AttributeId::DisplayName => LocalizedText::from(space.name(node).name.as_ref()).into(),
        AttributeId::Description => match node {
            Node::Tag(variable) => LocalizedText::from(variable.tag.ty.to_string()).into(),
            _ => LocalizedText::null().into(),
        },
        AttributeId::WriteMask | AttributeId::UserWriteMask => 0u32.into(),
        AttributeId::EventNotifier if class == NodeClass::Object => 0u8.into(),
        _ if class == NodeClass::Variable => return variable_attribute(space, node, attribute, allowed),
        _ => return None,
    })
}

fn variable_attribute(space: &Space, node: &Node, attribute: AttributeId, allowed: Access) -> Option<Variant> {
    let (value, data_type, dimensions, access) = match node {
        Node::Tag(variable) => {
            let shape = Shape::of(&variable.tag.ty)?;
            (None, shape.data_type(), shape.dimensions, space.access(&variable.tag))
        }
        Node::Property(variable, property) => {
            let dimensions = if *property == Property::Members { vec![0] } else { Vec::new() };
            (property.value(&variable.tag), property.data_type().into(), dimensions, Access::Read)
        }
        Node::Diagnostic(path) => {
            let value = space.diagnostics().value(path)?;
            let data_type = value.data_type().map_or(DataTypeId::BaseDataType.into(), |id| id.node_id);
            (Some(value.clone()), data_type, Vec::new(), Access::Read)
        }
        _ => return None,
    };
    let level = |access: Access| u8::from(access.can_read()) | u8::from(access.can_write()) << 1;
    Some(match attribute {
        AttributeId::Value => value?,
        AttributeId::DataType => data_type.into(),
        AttributeId::ValueRank if dimensions.is_empty() => (-1i32).into(),
        AttributeId::ValueRank => (dimensions.len() as i32).into(),
        AttributeId::ArrayDimensions if dimensions.is_empty() => Variant::Empty,
        AttributeId::ArrayDimensions => dimensions.into(),
        AttributeId::AccessLevel => level(access).into(),
        AttributeId::UserAccessLevel => level(access.and(allowed)).into(),
        AttributeId::MinimumSamplingInterval => super::FASTEST_MS.into(),
        AttributeId::Historizing => false.into(),
        _ => return None,
    })
}

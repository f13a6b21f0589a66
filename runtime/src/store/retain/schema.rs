//! A plan as JSON, so that saved bytes can be understood without the source that they came from.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use softpio_tags::{
    Array, Bounds, Encoding, Enumeration, Location, Member, Placement, Record, RecordKind, Retention, Scalar, Type,
};

use super::Plan;
use super::plan::Preset;

/// The `iec` dialect's TIME has the name of the other one, and another size.
const IEC_TIME: &str = "IEC_TIME";
const ENCODINGS: [(&str, Encoding); 3] =
    [("latin1", Encoding::Latin1), ("utf8", Encoding::Utf8), ("utf16", Encoding::Utf16)];

#[derive(Default, Serialize, Deserialize)]
struct Schema {
    /// Each refers only to those before it.
    types: Vec<Shape>,
    roots: Vec<Field>,
    presets: Vec<Preset>,
    #[serde(default)]
    has_all_presets: bool,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Shape {
    Scalar(String),
    String { capacity: u32, encoding: String },
    Subrange { base: String, low: i128, high: i128 },
    Enum { name: String, base: String, members: Vec<(String, i128)> },
    Array { bounds: Vec<(i32, i32)>, element: usize },
    Record { name: String, size: u32, members: Vec<Field> },
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Field {
    name: String,
    #[serde(rename = "type")]
    ty: usize,
    byte: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    bit: Option<u8>,
    /// Whether `byte` is an address, or an offset in the record.
    fixed: bool,
    /// 0 as what holds it, 1 RETAIN, 2 PERSISTENT.
    kept: u8,
}

impl Plan {
    pub fn encode(&self) -> &[u8] {
        self.encoded.get_or_init(|| {
            let mut writer = Writer::default();
            let roots = writer.fields(&self.roots);
            let (presets, has_all_presets) = (self.presets.clone(), self.has_all_presets);
            let schema = Schema { types: writer.shapes.into_iter().collect(), roots, presets, has_all_presets };
            serde_json::to_vec(&schema).unwrap_or_default()
        })
    }

    /// `None` unless it is what [`Plan::encode`] could have written.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let schema: Schema = serde_json::from_slice(bytes).ok()?;
        let mut types = Vec::new();
        for shape in schema.types {
            types.push(shape.into_type(&types)?);
        }
        let mut plan = Self::of(members(schema.roots, &types)?, schema.presets);
        plan.has_all_presets = schema.has_all_presets;
        plan.encoded.get_or_init(|| bytes.to_vec());
        Some(plan)
    }
}

#[derive(Default)]
struct Writer {
    shapes: indexmap::IndexSet<Shape>,
    records: HashMap<*const Record, usize>,
}

impl Writer {
    fn fields(&mut self, record: &Record) -> Vec<Field> {
        let field = |member: &Member| {
            let (Placement::Offset(at) | Placement::Fixed(at)) = member.placement;
            Some(Field {
                name: member.name.clone(),
                ty: self.index(&member.ty)?,
                byte: at.byte,
                bit: at.bit,
                fixed: matches!(member.placement, Placement::Fixed(_)),
                kept: member.retention as u8,
            })
        };
        record.members().iter().filter_map(field).collect()
    }

    fn index(&mut self, ty: &Type) -> Option<usize> {
        let name = |scalar: Scalar| if scalar == Scalar::IecTime { IEC_TIME } else { scalar.name() }.to_owned();
        let shape = match ty {
            Type::Scalar(scalar) => Shape::Scalar(name(*scalar)),
            Type::String { capacity, encoding } => {
                let (encoding, _) = ENCODINGS.iter().find(|(_, known)| known == encoding)?;
                Shape::String { capacity: *capacity, encoding: (*encoding).to_owned() }
            }
            Type::Subrange { base, low, high } => Shape::Subrange { base: name(*base), low: *low, high: *high },
            Type::Enum(it) => Shape::Enum { name: it.name.clone(), base: name(it.base), members: it.members.clone() },
            Type::Array(array) => Shape::Array {
                bounds: array.dimensions.iter().map(|bounds| (bounds.low, bounds.high)).collect(),
                element: self.index(&array.element)?,
            },
            Type::Record(record) => match self.records.get(&Arc::as_ptr(record)) {
                Some(&known) => return Some(known),
                None => Shape::Record { name: record.name.clone(), size: record.size, members: self.fields(record) },
            },
            Type::Pointer(_) => return None,
        };
        let (index, _) = self.shapes.insert_full(shape);
        if let Type::Record(record) = ty {
            self.records.insert(Arc::as_ptr(record), index);
        }
        Some(index)
    }
}

impl Shape {
    fn into_type(self, earlier: &[Type]) -> Option<Type> {
        let scalar = |name: &str| if name == IEC_TIME { Some(Scalar::IecTime) } else { Scalar::from_name(name) };
        Some(match self {
            Self::Scalar(name) => Type::Scalar(scalar(&name)?),
            Self::String { capacity, encoding } => {
                Type::String { capacity, encoding: ENCODINGS.iter().find(|(name, _)| *name == encoding)?.1 }
            }
            Self::Subrange { base, low, high } => Type::Subrange { base: scalar(&base)?, low, high },
            Self::Enum { name, base, members } => {
                Type::Enum(Arc::new(Enumeration { name, base: scalar(&base)?, members }))
            }
            Self::Array { bounds, element } => Type::Array(Arc::new(Array {
                dimensions: bounds.into_iter().map(|(low, high)| Bounds { low, high }).collect(),
                element: earlier.get(element)?.clone(),
            })),
            Self::Record { name, size, members: fields } => {
                Type::Record(Arc::new(Record::new(name, RecordKind::Struct, size, members(fields, earlier)?)))
            }
        })
    }
}

fn members(fields: Vec<Field>, types: &[Type]) -> Option<Vec<Member>> {
    let member = |field: Field| {
        let at = Location { byte: field.byte, bit: field.bit };
        let placement = if field.fixed { Placement::Fixed(at) } else { Placement::Offset(at) };
        let retention =
            *[Retention::Volatile, Retention::Retain, Retention::Persistent].get(usize::from(field.kept))?;
        Some(Member { retention, ..Member::new(field.name, types.get(field.ty)?.clone(), placement) })
    };
    fields.into_iter().map(member).collect()
}

//! What a variable says about its values: unit, range, and the names of an enumeration (Part 8, 5.3).

use opcua::types::{DataTypeId, EUInformation, EnumValueType, ExtensionObject, Range, Variant};
use softpio_tags::{Tag, Type};

const UNITS_URI: &str = "http://www.opcfoundation.org/UA/units/un/cefact";

/// Common units and their codes in UNECE Recommendation 20. Any other unit has its name and no code.
#[rustfmt::skip]
const UNIT_CODES: [(&str, &str); 30] = [
    ("%", "P1"), ("°C", "CEL"), ("°F", "FAH"), ("K", "KEL"), ("bar", "BAR"), ("mbar", "MBR"), ("Pa", "PAL"),
    ("kPa", "KPA"), ("V", "VLT"), ("mV", "2Z"), ("A", "AMP"), ("mA", "4K"), ("W", "WTT"), ("kW", "KWT"),
    ("kWh", "KWH"), ("Hz", "HTZ"), ("m", "MTR"), ("cm", "CMT"), ("mm", "MMT"), ("l", "LTR"), ("m³", "MTQ"),
    ("l/min", "L2"), ("m³/h", "MQH"), ("m/s", "MTS"), ("kg", "KGM"), ("g", "GRM"), ("s", "SEC"), ("ms", "C26"),
    ("min", "MIN"), ("h", "HUR"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Range,
    Unit,
    Members,
}

impl Property {
    pub const ALL: [Self; 3] = [Self::Range, Self::Unit, Self::Members];

    pub fn name(self) -> &'static str {
        match self {
            Self::Range => "EURange",
            Self::Unit => "EngineeringUnits",
            Self::Members => "EnumValues",
        }
    }

    pub fn data_type(self) -> DataTypeId {
        match self {
            Self::Range => DataTypeId::Range,
            Self::Unit => DataTypeId::EUInformation,
            Self::Members => DataTypeId::EnumValueType,
        }
    }

    /// `None` if the tag does not have this property.
    pub fn value(self, tag: &Tag) -> Option<Variant> {
        match (self, &tag.ty) {
            (Self::Range, _) => range(tag).map(|range| ExtensionObject::from_message(range).into()),
            (Self::Unit, _) => tag.unit.as_deref().map(|name| ExtensionObject::from_message(unit(name)).into()),
            (Self::Members, Type::Enum(enumeration)) => {
                let member = |(name, number): &(String, i128)| {
                    let (value, display_name) = (*number as i64, name.as_str().into());
                    ExtensionObject::from_message(EnumValueType { value, display_name, ..Default::default() })
                };
                Some(enumeration.members.iter().map(member).collect::<Vec<_>>().into())
            }
            (Self::Members, _) => None,
        }
    }
}

pub fn range(tag: &Tag) -> Option<Range> {
    match (tag.range, &tag.ty) {
        (Some([from, to]), _) => Some(Range { low: from.min(to), high: from.max(to) }),
        (None, &Type::Subrange { low, high, .. }) => Some(Range { low: low as f64, high: high as f64 }),
        _ => None,
    }
}

fn unit(name: &str) -> EUInformation {
    let code = UNIT_CODES.iter().find(|(known, _)| *known == name);
    EUInformation {
        namespace_uri: UNITS_URI.into(),
        unit_id: code.map_or(-1, |(_, code)| code.bytes().fold(0, |id, byte| id << 8 | i32::from(byte))),
        display_name: name.into(),
        description: name.into(),
    }
}

//! `[cclink]` in `plc.toml`: link devices mapped to tags.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_iec::{Global, GlobalType};
use softpio_runtime::{Declarations, Located, Service};
use softpio_tags::{Diagnostic, Scalar, Span, Symbols, Tag, Type, Value};

use crate::config::MOST_STATIONS;
use crate::cyclic::{BIT_BYTES, Devices, WORD_BYTES};

/// What the application can see of the link, as `cclink.NAME`.
pub const STATUS_TAGS: [&str; 2] = ["online", "master_runs"];

type Points = IndexMap<Located<String>, u16>;

/// Each table gives tags their point, counted from 0. Without any, the link devices carry the process image.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TagMap {
    /// BOOL tags that go to the master.
    #[schemars(with = "IndexMap<String, u16>")]
    rx: Points,
    /// BOOL tags that the master sets.
    #[schemars(with = "IndexMap<String, u16>")]
    ry: Points,
    /// Tags that go to the master, each from this word on, low word first.
    #[schemars(with = "IndexMap<String, u16>")]
    rwr: Points,
    /// Tags that the master sets, each from this word on, low word first.
    #[schemars(with = "IndexMap<String, u16>")]
    rww: Points,
    /// The tags that the master sets keep their values when it stops or is lost. By default they are cleared.
    pub hold: bool,
}

/// The tags of one direction, each with its first bit in the bit devices or in the word devices.
#[derive(Debug, Default)]
pub struct Mapped {
    pub tags: Vec<Tag>,
    places: Vec<Place>,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Bit(usize),
    Byte(usize),
}

impl Mapped {
    pub fn pack(&self, values: &[Value]) -> Devices {
        let mut devices = Devices::zeroed(MOST_STATIONS.into());
        for ((tag, place), value) in self.tags.iter().zip(&self.places).zip(values) {
            match *place {
                Place::Bit(bit) => devices.bits[bit / 8] |= u8::from(*value == Value::Bool(true)) << (bit % 8),
                // It is the tag's own value, so it fits.
                Place::Byte(byte) => _ = tag.ty.encode(value, &mut devices.words[byte..]),
            }
        }
        devices
    }

    /// Points beyond the stations that the master gives this slave are zero.
    pub fn unpack(&self, devices: &Devices) -> Vec<(Tag, Value)> {
        let value = |tag: &Tag, place| match place {
            Place::Bit(bit) => Value::Bool(devices.bits.get(bit / 8).is_some_and(|byte| byte >> (bit % 8) & 1 == 1)),
            Place::Byte(byte) => tag.ty.decode(devices.words.get(byte..).unwrap_or_default()),
        };
        self.tags.iter().zip(&self.places).map(|(tag, &place)| (tag.clone(), value(tag, place))).collect()
    }

    fn add(
        &mut self,
        points: &Points,
        of_bits: bool,
        is_written: bool,
        symbols: &Symbols,
        errors: &mut Vec<Diagnostic>,
    ) {
        let mut taken = vec![false; usize::from(MOST_STATIONS) * if of_bits { 8 * BIT_BYTES } else { WORD_BYTES / 2 }];
        for (name, &point) in points {
            let (point, room) = (usize::from(point), taken.len());
            let tag = symbols.resolve(name).map_err(|error| error.to_string()).and_then(|tag| {
                let own = taken.get_mut(point..point + tag.ty.size().div_ceil(2) as usize);
                match own {
                    _ if of_bits && tag.ty != Type::BOOL => {
                        Err(format!("`{name}` is {}, and a bit device is a BOOL", tag.ty))
                    }
                    _ if !is_plain(&tag.ty) => Err(format!("`{name}` is {}: map numbers, or arrays of them", tag.ty)),
                    _ if is_written && !tag.writable => Err(format!("`{name}` cannot be written")),
                    None => Err(format!("`{name}` reaches past point {}, the last of four stations", room - 1)),
                    Some(own) if own.contains(&true) => Err(format!("`{name}` overlaps another tag")),
                    Some(own) => {
                        own.fill(true);
                        Ok(tag)
                    }
                }
            });
            match tag {
                Ok(tag) => {
                    self.tags.push(tag);
                    self.places.push(if of_bits { Place::Bit(point) } else { Place::Byte(2 * point) });
                }
                Err(message) => errors.push(name.error(message)),
            }
        }
    }
}

/// Whether any bytes at all are a value of this type.
fn is_plain(ty: &Type) -> bool {
    match ty {
        Type::Array(array) => is_plain(&array.element),
        ty => matches!(ty, Type::Scalar(_)),
    }
}

impl TagMap {
    pub fn is_empty(&self) -> bool {
        [&self.rx, &self.ry, &self.rwr, &self.rww].iter().all(|points| points.is_empty())
    }

    /// What goes to the master, and what comes from it.
    pub fn resolve(&self, symbols: &Symbols, errors: &mut Vec<Diagnostic>) -> [Mapped; 2] {
        [(&self.rx, &self.rwr, false), (&self.ry, &self.rww, true)].map(|(bits, words, is_written)| {
            let mut mapped = Mapped::default();
            mapped.add(bits, true, is_written, symbols, errors);
            mapped.add(words, false, is_written, symbols, errors);
            mapped
        })
    }
}

pub struct CcLink;

impl Service for CcLink {
    const TABLE: &'static str = "cclink";
    type Project = TagMap;

    fn declare(_: &TagMap, declarations: &mut Declarations) {
        let global = |name: &str, ty| Global::new(name, ty, Span::default());
        let members = STATUS_TAGS.map(|name| global(name, GlobalType::Known(Scalar::Bool.into())));
        declarations.globals.push(global(Self::TABLE, GlobalType::Group(members.into())));
    }

    fn check(table: &TagMap, symbols: &Symbols, diagnostics: &mut Vec<Diagnostic>) {
        table.resolve(symbols, diagnostics);
    }
}

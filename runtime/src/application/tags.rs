//! The `[tags]` of `plc.toml`, as globals for the compiler.

use softpio_bsp::{Channel, Layout, Scale, Slot};
use softpio_iec::{Global, GlobalType};
use softpio_tags::{Address, Diagnostic, Retention, Scalar, Symbols, Type, Value};

use crate::config::TagEntry;
use crate::image::Scaling;
use crate::{Declarations, Located, ProjectFile};

type Checked<T> = Result<T, Box<Diagnostic>>;

/// A REAL that follows a channel, before the compiler has placed it.
pub(super) struct Scaled {
    name: String,
    channel: Channel,
    scale: Scale,
}

impl Scaled {
    pub fn link(&self, symbols: &Symbols) -> Option<Scaling> {
        Some(Scaling {
            real: symbols.resolve(&format!("GVL.{}", self.name)).ok()?.location.byte,
            channel: self.channel.location.byte,
            channel_type: self.channel.scalar,
            scale: self.scale,
            driven: false,
        })
    }
}

pub(super) fn declare(project: &ProjectFile, rack: &Layout, declarations: &mut Declarations) -> Vec<Scaled> {
    let mut scaled = Vec::new();
    for (name, entry) in &project.tags {
        match global(name, entry, rack, &mut scaled) {
            Ok(global) => declarations.globals.push(global),
            Err(error) => declarations.diagnostics.push(*error),
        }
    }
    scaled
}

fn global(name: &Located<String>, entry: &TagEntry, rack: &Layout, scaled: &mut Vec<Scaled>) -> Checked<Global> {
    name.check_name()?;
    let (ty, location) = match (channel(name, entry, rack)?, &entry.at, &entry.range) {
        (Some(_), Some(at), _) => return refuse(at, "a tag has `at`, or `slot` and `channel`, but not both"),
        (Some(channel), None, Some(range)) => {
            let scale = scale(entry, range, &channel)?;
            scaled.push(Scaled { name: name.value.clone(), channel, scale });
            (GlobalType::Known(Scalar::Real.into()), None)
        }
        (Some(channel), None, None) => (channel_type(entry, &channel)?, Some(channel.location)),
        (None, Some(at), _) => {
            let address = at.parse::<Address>().or_else(|error| refuse(at, error.to_string()))?;
            (written(entry).unwrap_or(GlobalType::Known(address.width().scalar().into())), Some(address.location()))
        }
        (None, None, _) => match written(entry) {
            Some(ty) => (ty, None),
            None => return refuse(name, format!("`{name}` needs a `type`, an `at`, or a `slot` and a `channel`")),
        },
    };
    if let Some(raw) = entry.raw.as_ref().filter(|_| entry.slot.is_none() || entry.range.is_none()) {
        return refuse(raw, "`raw` belongs to a scaled channel, which has `slot`, `channel` and `range`");
    }
    let retention = match (entry.persistent, entry.retain) {
        (true, _) => Retention::Persistent,
        (false, true) => Retention::Retain,
        (false, false) => Retention::Volatile,
    };
    Ok(Global {
        name: name.value.clone(),
        initial: entry.initial.as_ref().map(|initial| first_value(initial, &ty)).transpose()?,
        unit: entry.unit.clone(),
        range: entry.range.as_deref().copied(),
        span: name.span,
        ty,
        location,
        retention,
    })
}

fn channel(name: &Located<String>, entry: &TagEntry, rack: &Layout) -> Checked<Option<Channel>> {
    match (&entry.slot, &entry.channel) {
        (None, None) => Ok(None),
        (Some(slot), Some(_)) if rack.is_empty() => refuse(slot, "list the rack's `modules` to name a slot of it"),
        (Some(slot), Some(channel)) => match u8::try_from(**slot).ok().map(Slot).and_then(|slot| rack.slot(slot)) {
            Some(placed) => placed.channel(**channel).map(Some).or_else(|error| refuse(channel, error.to_string())),
            None => refuse(slot, format!("there is no slot {slot}: `modules` fills 1 to {}", rack.slots().len())),
        },
        _ => refuse(name, format!("`{name}` needs both a `slot` and a `channel`")),
    }
}

fn scale(entry: &TagEntry, range: &Located<[f64; 2]>, channel: &Channel) -> Checked<Scale> {
    if channel.scalar == Scalar::Bool {
        return refuse(range, "a digital channel cannot be scaled");
    }
    if let Some(ty) = entry.ty.as_ref().filter(|ty| !ty.eq_ignore_ascii_case("REAL")) {
        return refuse(ty, "a scaled tag is a REAL");
    }
    let raw = match &entry.raw {
        Some(raw) if raw.iter().any(|&end| !channel.scalar.range().contains(&end.into())) => {
            return refuse(raw, format!("the channel is {}, which cannot hold these values", channel.scalar));
        }
        Some(raw) => raw[0]..=raw[1],
        None => match channel.raw.clone() {
            Some(raw) => raw,
            None => return refuse(range, "this module's raw range is not known: give it as raw = [LOW, HIGH]"),
        },
    };
    Scale::new(raw, **range).map_or_else(|| refuse(range, "the two ends of a range are finite and differ"), Ok)
}

/// Another type of the same size may stand for the channel's own, as WORD does for INT.
fn channel_type(entry: &TagEntry, channel: &Channel) -> Checked<GlobalType> {
    let Some(ty) = &entry.ty else { return Ok(GlobalType::Known(channel.scalar.into())) };
    match Scalar::from_name(&ty.to_uppercase()) {
        Some(scalar) if scalar.bits() == channel.scalar.bits() && !scalar.is_real() => {
            Ok(GlobalType::Known(scalar.into()))
        }
        _ => {
            let error = ty.error(format!("this channel is {}, which {ty} cannot stand for", channel.scalar));
            Err(Box::new(error.help("leave `type` out; on an analog channel, `range` makes the tag a scaled REAL")))
        }
    }
}

fn written(entry: &TagEntry) -> Option<GlobalType> {
    let ty = entry.ty.as_ref()?;
    Some(
        Scalar::from_name(&ty.trim().to_uppercase())
            .map_or_else(|| GlobalType::Written(ty.value.clone()), |s| GlobalType::Known(s.into())),
    )
}

fn first_value(initial: &Located<toml::Value>, ty: &GlobalType) -> Checked<Value> {
    let known: Option<&Type> = if let GlobalType::Known(ty) = ty { Some(ty) } else { None };
    let value = match (&initial.value, known) {
        (toml::Value::String(literal), Some(ty)) => {
            ty.parse(literal).or_else(|error| refuse(initial, error.to_string()))?
        }
        (value, _) => plain(value).map_or_else(|| refuse(initial, "write a date as an IEC literal in quotes"), Ok)?,
    };
    if let Some(Err(error)) = known.map(|ty| ty.encode(&value, &mut [0; 8])) {
        return refuse(initial, error.to_string());
    }
    Ok(value)
}

fn plain(value: &toml::Value) -> Option<Value> {
    Some(match value {
        toml::Value::Boolean(on) => Value::Bool(*on),
        toml::Value::Integer(number) => Value::Int((*number).into()),
        toml::Value::Float(number) => Value::Real(*number),
        toml::Value::String(text) => Value::Text(text.clone()),
        toml::Value::Array(elements) => Value::Array(elements.iter().map(plain).collect::<Option<_>>()?),
        toml::Value::Table(members) => Value::Record(
            members.iter().map(|(name, value)| Some((name.clone(), plain(value)?))).collect::<Option<_>>()?,
        ),
        toml::Value::Datetime(_) => return None,
    })
}

fn refuse<T, Setting>(setting: &Located<Setting>, message: impl Into<String>) -> Checked<T> {
    Err(Box::new(setting.error(message)))
}

//! One line of `[modbus.device.tags]`.

use schemars::JsonSchema;
use serde::Deserialize;
use softpio_runtime::Located;
use softpio_tags::{Diagnostic, Scalar, Value};

use super::point::{Order, Point, Scaling, Shape, Stop};
use crate::link::Table;

/// A value in a device. It has one of `input`, `holding`, `coil` and `discrete`, each counted from 0.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TagEntry {
    input: Option<u16>,
    holding: Option<u16>,
    coil: Option<u16>,
    discrete: Option<u16>,
    /// What the device holds, such as "INT", "REAL" or "STRING(16)". By default WORD, or BOOL for a bit.
    #[serde(rename = "type")]
    ty: Option<String>,
    order: Option<Order>,
    /// One bit of the register, from 0 to 15.
    bit: Option<u8>,
    /// Makes the tag a REAL: the device's value times `scale`, plus `offset`.
    scale: Option<f64>,
    offset: Option<f64>,
    /// Makes the tag a REAL that has these values when the device has those of `raw`.
    pub range: Option<[f64; 2]>,
    /// By default, the ends of the type.
    raw: Option<[f64; 2]>,
    pub unit: Option<String>,
    /// The controller writes it instead of reading it.
    write: bool,
    /// What an output is sent when the application stops: a value, or "hold". By default, as `on_stop` says.
    #[schemars(with = "Option<serde_json::Value>")]
    stop: Option<toml::Value>,
}

impl TagEntry {
    pub fn point(&self, name: &Located<String>, order: Order) -> Result<Point, Box<Diagnostic>> {
        self.interpret(name, order).map_err(|reason| Box::new(name.error(format!("tag `{name}`: {reason}"))))
    }

    fn interpret(&self, name: &str, order: Order) -> Result<Point, String> {
        let places = [
            (Table::Input, self.input),
            (Table::Holding, self.holding),
            (Table::Coil, self.coil),
            (Table::Discrete, self.discrete),
        ];
        let [(table, address)] = Vec::from_iter(places.iter().filter_map(|&(table, at)| Some((table, at?))))[..] else {
            return Err("give one of `input`, `holding`, `coil` and `discrete`".to_owned());
        };
        let (shape, order) = (self.shape(table)?, self.order.unwrap_or(order));
        let point = Point { name: name.to_owned(), table, address, shape, order, output: None };
        let output = match (self.write, &self.stop) {
            _ if point.span().end() > 0x1_0000 => return Err("it reaches past register 65535".to_owned()),
            (true, _) if !table.is_writable() => return Err("only `holding` and `coil` can be written".to_owned()),
            (true, stop) => Some(stop.as_ref().map_or(Ok(Stop::Default), |stop| stop_value(&point, stop))?),
            (false, Some(_)) => return Err("`stop` is for a tag with `write = true`".to_owned()),
            (false, None) => None,
        };
        Ok(Point { output, ..point })
    }

    fn shape(&self, table: Table) -> Result<Shape, String> {
        let is_bit = table.holds_bits() || self.bit.is_some();
        let ty = self.ty.as_deref().unwrap_or(if is_bit { "BOOL" } else { "WORD" }).replace(' ', "").to_uppercase();
        let length = ty.strip_prefix("STRING").map(|length| length.trim_matches(['(', ')', '[', ']']).parse());
        let shape = match (Scalar::from_name(&ty), self.bit) {
            (_, Some(bit)) if bit > 15 || table.holds_bits() => {
                return Err("`bit` is 0 to 15, of a register".to_owned());
            }
            (Some(Scalar::Bool), bit) => bit.map_or(Shape::Flag, Shape::Bit),
            _ if is_bit => return Err(format!("one bit is a BOOL, not {ty}")),
            (Some(scalar), _) => return Ok(Shape::Number(scalar, self.scaling(scalar)?)),
            (None, _) => match length {
                Some(Ok(length @ 1..=250)) => Shape::Text(length),
                Some(_) => return Err("give a text's length, from 1 to 250, as in STRING(16)".to_owned()),
                None => return Err(format!("{ty} is not an elementary type such as INT, UDINT, REAL or STRING(16)")),
            },
        };
        self.scaling(Scalar::Int)?.map_or(Ok(shape), |_| Err(format!("a {ty} cannot be scaled")))
    }

    fn scaling(&self, scalar: Scalar) -> Result<Option<Scaling>, String> {
        let scaling = match (self.scale.or(self.offset), self.range, self.raw) {
            (None, None, None) => return Ok(None),
            (Some(_), None, None) => {
                // What a REAL holds.
                let limits = [f32::MIN.into(), f32::MAX.into()];
                Scaling { factor: self.scale.unwrap_or(1.0), offset: self.offset.unwrap_or(0.0), limits }
            }
            (None, Some([start, end]), raw) if raw.is_some() || scalar.is_integer() => {
                let [low, high] = raw.unwrap_or_else(|| [*scalar.range().start() as f64, *scalar.range().end() as f64]);
                let factor = (end - start) / (high - low);
                Scaling { factor, offset: start - low * factor, limits: [start.min(end), start.max(end)] }
            }
            _ => return Err("scale it with `scale` and `offset`, or with `range` and `raw`".to_owned()),
        };
        let is_sound = scaling.factor.is_normal() && scaling.offset.is_finite();
        if is_sound { Ok(Some(scaling)) } else { Err("its scaling is zero or not finite".to_owned()) }
    }
}

fn stop_value(point: &Point, given: &toml::Value) -> Result<Stop, String> {
    let ty = point.ty();
    let value = match given {
        toml::Value::String(word) if word.eq_ignore_ascii_case("hold") => return Ok(Stop::Hold),
        toml::Value::String(text) if matches!(point.shape, Shape::Text(_)) => Value::Text(text.clone()),
        toml::Value::String(literal) => ty.parse(literal).map_err(|error| error.to_string())?,
        toml::Value::Boolean(on) => Value::Bool(*on),
        toml::Value::Integer(count) => Value::Int((*count).into()),
        toml::Value::Float(real) => Value::Real(*real),
        _ => return Err("`stop` is a value or \"hold\"".to_owned()),
    };
    let mut bytes = vec![0; ty.size() as usize];
    ty.encode(&value, &mut bytes).map_err(|error| error.to_string())?;
    Ok(Stop::Value(ty.decode(&bytes)))
}

//! From the steps of a path to a tag.

use std::borrow::Cow;

use rhai::Dynamic;
use softpio_tags::{Address, Area, Symbols, Tag, Type, Width};

use crate::syntax::Root;

/// The tag that the first steps name, and the steps that are left.
pub fn start<'a>(symbols: &Symbols, root: Root, steps: &'a [Dynamic]) -> Result<(Tag, &'a [Dynamic]), String> {
    let [first, rest @ ..] = steps else { return Err("name a tag first, as in tag.level".to_owned()) };
    let Root::Image(area, width) = root else { return named(symbols, first, rest) };
    let number = |step| u32::try_from(integer(step)?).map_err(|_| format!("{step} is outside the process image"));
    match (width, rest) {
        (Width::Bit, [bit, rest @ ..]) => {
            let (byte, bit) = (number(first)?, number(bit)?);
            if bit > 7 {
                return Err(format!("a byte has the bits 0 to 7, not {bit}"));
            }
            Ok((address(area, width, byte.saturating_mul(8).saturating_add(bit))?, rest))
        }
        _ => Ok((address(area, width, number(first)?)?, rest)),
    }
}

fn address(area: Area, width: Width, index: u32) -> Result<Tag, String> {
    Address::new(area, width, index).map(Tag::from).map_err(|error| error.to_string())
}

fn named<'a>(symbols: &Symbols, first: &Dynamic, rest: &'a [Dynamic]) -> Result<(Tag, &'a [Dynamic]), String> {
    let name = first.as_immutable_string_ref().map_err(|kind| format!("a tag's name is a string, not {kind}"))?;
    if let [second, later @ ..] = rest
        && second.is_string()
    {
        // The first name may be that of a list of globals.
        match symbols.resolve(&format!("{}.{second}", *name)) {
            Ok(tag) => return Ok((tag, later)),
            Err(error) if symbols.find(&name).is_none() => return Err(error.to_string()),
            Err(_) => {}
        }
    }
    Ok((symbols.resolve(&name).map_err(|error| error.to_string())?, rest))
}

/// Follows members, elements and bits.
pub fn follow<'a>(mut tag: Cow<'a, Tag>, mut steps: &[Dynamic]) -> Result<Cow<'a, Tag>, String> {
    while !steps.is_empty() {
        let (inner, rest) = steps.split_at(arity(&tag).min(steps.len()));
        (tag, steps) = (Cow::Owned(part(&tag, inner)?), rest);
    }
    Ok(tag)
}

/// How many steps lead to one part of this tag.
pub fn arity(tag: &Tag) -> usize {
    match &tag.ty {
        Type::Array(array) => array.dimensions.len().max(1),
        _ => 1,
    }
}

pub fn part(tag: &Tag, steps: &[Dynamic]) -> Result<Tag, String> {
    match (&tag.ty, steps) {
        (_, [name]) if name.is_string() => tag.member(&name.to_string()),
        (Type::Array(_), _) => tag.element(&steps.iter().map(integer).collect::<Result<Vec<_>, _>>()?),
        _ => tag.member(&steps.first().map_or(Ok(0), integer)?.to_string()),
    }
    .map_err(|error| error.to_string())
}

fn integer(step: &Dynamic) -> Result<i64, String> {
    step.as_int().map_err(|kind| format!("an index is an integer, not {kind}"))
}

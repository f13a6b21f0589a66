//! Carries out one use of a tag.

use std::borrow::Cow;

use rhai::{Dynamic, EvalAltResult, EvalContext, Expression};
use softpio_tags::{Symbols, Tag, Type};

use crate::syntax::{Access, Action};
use crate::{Host, Outcome, convert, place};

/// A larger array or structure is reached by its parts.
const LARGEST_WHOLE: u32 = 64 << 10;

pub fn evaluate(
    host: &dyn Host,
    symbols: &Symbols,
    access: &Access,
    context: &mut EvalContext,
    inputs: &[Expression],
) -> Outcome<Dynamic> {
    let position = inputs.first().map(Expression::position).unwrap_or_default();
    let fault = |message: String| Box::new(EvalAltResult::ErrorRuntime(message.into(), position));
    let (path, operands) = inputs.split_at(access.steps);
    let bound = access.bound.get();
    let steps = evaluate_all(context, &path[bound.map_or(0, |bound| bound.steps)..])?;
    let (tag, steps) = match bound {
        Some(bound) => (Cow::Borrowed(&bound.tag), steps.as_slice()),
        None => place::start(symbols, access.root, &steps).map(|(tag, rest)| (Cow::Owned(tag), rest)).map_err(fault)?,
    };
    if let (Action::Read, [step]) = (&access.action, steps)
        && length(&tag, step)
    {
        return match &tag.ty {
            Type::Array(array) => Ok(Dynamic::from_int(array.count().into())),
            _ => context.call_native_fn("len", (read(host, &tag).map_err(fault)?,)),
        };
    }
    let tag = place::follow(tag, steps).map_err(fault)?;
    let result = match (&access.action, operands) {
        (Action::Write(operator), [value]) => {
            let mut value = context.eval_expression_tree(value)?;
            if let Some(operator) = operator {
                let operands = &mut [&mut read(host, &tag).map_err(fault)?, &mut value];
                value =
                    context.call_native_fn_raw(operator, false, operands).map_err(|error| placed(error, position))?;
            }
            write(host, &tag, value).map(|()| Dynamic::UNIT)
        }
        (Action::Call, [name, arguments @ ..]) => {
            let mut values = vec![read(host, &tag).map_err(fault)?];
            values.extend(evaluate_all(context, arguments)?);
            let (name, mut values) = (name.get_string_value().unwrap_or_default(), Vec::from_iter(&mut values));
            return context.call_fn_raw(name, true, true, &mut values).map_err(|error| placed(error, position));
        }
        _ => read(host, &tag),
    };
    result.map_err(fault)
}

/// Whether `step` is Rhai's `.len` property of a string or an array.
pub fn length(tag: &Tag, step: &Dynamic) -> bool {
    matches!(tag.ty, Type::String { .. } | Type::Array(_))
        && step.as_immutable_string_ref().is_ok_and(|name| *name == "len")
}

fn evaluate_all(context: &mut EvalContext, inputs: &[Expression]) -> Outcome<Vec<Dynamic>> {
    inputs.iter().map(|input| context.eval_expression_tree(input)).collect()
}

fn placed(mut error: Box<EvalAltResult>, position: rhai::Position) -> Box<EvalAltResult> {
    if error.position().is_none() {
        error.set_position(position);
    }
    error
}

fn read(host: &dyn Host, tag: &Tag) -> Result<Dynamic, String> {
    with_bytes(host, tag, |bytes| convert::to_rhai(&tag.ty, tag.decode(bytes)))
}

fn write(host: &dyn Host, tag: &Tag, value: Dynamic) -> Result<(), String> {
    with_bytes(host, tag, |bytes| {
        if !tag.writable {
            return Err("it is a constant or a pointer, and cannot be written".to_owned());
        }
        tag.encode(&convert::from_rhai(&tag.ty, value)?, bytes).map_err(|error| error.to_string())?;
        match tag.location.bit {
            Some(bit) => host.write_bit(tag.location.byte, bit, bytes[0] >> bit & 1 == 1),
            None => host.write(tag.location.byte, bytes),
        }
        Ok(())
    })
}

/// Works on a copy of the tag's bytes, so that a value that does not fit changes nothing.
fn with_bytes<T>(host: &dyn Host, tag: &Tag, work: impl FnOnce(&mut [u8]) -> Result<T, String>) -> Result<T, String> {
    let (mut small, mut large) = ([0; 8], Vec::new());
    let bytes = match tag.ty.size() {
        size @ 0..=8 => &mut small[..size as usize],
        size @ ..=LARGEST_WHOLE => {
            large.resize(size as usize, 0);
            &mut large
        }
        _ => return Err(format!("`{}` is larger than 64 KiB: use its elements or members", tag.name)),
    };
    host.read(tag.location.byte, bytes);
    work(bytes).map_err(|message| format!("`{}`: {message}", tag.name))
}

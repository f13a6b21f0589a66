//! Reading, writing and forcing.

use std::collections::HashSet;

use softpio_bsp::Slot;
use softpio_runtime::access::Role;
use softpio_runtime::{Application, Error, Handle, Quality};
use softpio_tags::{Tag, Value};

use super::{Call, Done};
use crate::numeric::{is_numeric, number};
use crate::protocol::{Names, Reading, Values};
use crate::refusal::{Refusal, Result};
use crate::screens::{Kind, Screens};

/// Any tag, or `slot3:0` for a channel, as one that starts at an odd byte has no address.
pub fn resolve(handle: &Handle, application: &Application, name: &str) -> Result<Tag> {
    let numbers = name.strip_prefix("slot").and_then(|rest| rest.split_once(':'));
    let Some((Ok(slot), Ok(channel))) = numbers.map(|(slot, channel)| (slot.parse(), channel.parse())) else {
        return Ok(application.symbols.resolve(name)?);
    };
    let channel = handle.rack().layout().channel(Slot(slot), channel).map_err(Refusal::not_found)?;
    Ok(Tag::new(name, channel.scalar.into(), channel.location))
}

/// Tries again if an online change has come between looking the tags up and using them.
fn on_current<T>(call: &Call, work: impl Fn(&Application) -> Result<T>) -> Result<T> {
    loop {
        let application = call.handle().application();
        let outcome = work(&application);
        if outcome.is_ok() || call.handle().application().id() == application.id() {
            return outcome;
        }
    }
}

pub fn read(call: &Call, Names { names, .. }: Names) -> Result<Vec<Reading>> {
    let handle = call.handle();
    let forced: HashSet<_> = handle.forces().into_iter().map(|force| force.tag.name).collect();
    let reading = |(tag, value): (Tag, Value)| Reading {
        ty: tag.ty.to_string(),
        value: tag.ty.format(&value),
        numeric: is_numeric(&tag.ty),
        forced: forced.contains(&tag.name),
        good: handle.quality(&tag) == Quality::Good,
        name: tag.name,
    };
    on_current(call, |application| {
        let tags = names.iter().map(|name| resolve(handle, application, name)).collect::<Result<Vec<_>>>()?;
        let values = handle.read(application, &tags)?;
        Ok(tags.into_iter().zip(values).map(reading).collect())
    })
}

pub fn write(call: &Call, values: Values) -> Result<Done> {
    on_current(call, |application| {
        let writes = parse(call, application, &values)?;
        if call.caller.role() < Some(Role::Engineer) {
            writes.iter().try_for_each(|(tag, value)| check_limits(application, tag, value))?;
        }
        call.handle().write(application, &writes)?;
        call.caller.audit_write(writes.iter().map(describe).collect::<Vec<_>>().join(", "));
        Ok(Done {})
    })
}

pub fn force(call: &Call, values: Values) -> Result<Done> {
    on_current(call, |application| {
        for force in parse(call, application, &values)? {
            call.handle().force(application, &force.0, &force.1)?;
            call.caller.audit("force", &describe(&force));
        }
        Ok(Done {})
    })
}

pub fn unforce(call: &Call, Names { names, all }: Names) -> Result<Done> {
    if all {
        call.handle().unforce_all();
        return call.done("unforce", "all");
    }
    for name in names {
        on_current(call, |application| {
            Ok(call.handle().unforce(application, &resolve(call.handle(), application, &name)?)?)
        })?;
        call.caller.audit("unforce", &name);
    }
    Ok(Done {})
}

fn parse(call: &Call, application: &Application, Values { values }: &Values) -> Result<Vec<(Tag, Value)>> {
    let parse = |(name, literal): (&String, &String)| {
        let tag = resolve(call.handle(), application, name)?;
        let value = tag.ty.parse(literal).map_err(|error| Error::Value { name: tag.name.clone(), error })?;
        Ok((tag, value))
    };
    values.iter().map(parse).collect()
}

fn check_limits(application: &Application, tag: &Tag, value: &Value) -> Result<()> {
    for input in Screens::widgets_for(application, Kind::Input, tag).filter(|input| input.min.or(input.max).is_some()) {
        let (min, max) = (input.min.unwrap_or(f64::NEG_INFINITY), input.max.unwrap_or(f64::INFINITY));
        if is_numeric(&tag.ty) && !(min..=max).contains(&number(&tag.ty, value)) {
            return Err(Refusal::bad_request(format!("an operator may set {} from {min} to {max}", tag.name)));
        }
    }
    Ok(())
}

fn describe((tag, value): &(Tag, Value)) -> String {
    format!("{} = {}", tag.name, tag.ty.format(value))
}

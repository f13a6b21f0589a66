//! The device itself: its model, its rack's channels, its clock and its network settings.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use chrono::{DateTime, NaiveDateTime};
use serde::Deserialize;
use serde_json::{Value, json};
use softpio_bsp::{Channel, Family, IpMethod, IpSettings, Placed, Switches};
use softpio_tags::{Address, Area, Location, Width};

use super::{Call, Done};
use crate::refusal::{Refusal, Result};

pub fn describe(call: &Call) -> Result<Value> {
    let (handle, model) = (call.handle(), call.handle().model());
    let application = handle.application();
    let globals = application.symbols.roots().map(|(_, tag)| tag).filter(|tag| tag.ty.is_elementary());
    let placed = globals.map(|tag| (application.scaled_from(&tag).unwrap_or(tag.location), tag.name));
    let aliases: HashMap<_, _> = placed.filter(|(location, _)| location.area().is_some()).collect();
    let settings = handle.store().settings();
    let switches = handle.device().table::<Switches>().copied().unwrap_or_default();
    let IpSettings { address, mask, gateway } = settings.ip().unwrap_or_default().with_switches(model, &switches);
    let mac = settings.mac().map(|byte| format!("{byte:02X}")).join(":");
    Ok(json!({
        "model": {
            "name": model.name,
            "product": model.product_name,
            "adapter": model.is_adapter(),
            "ethernet": matches!(model.family, Family::CcLinkAdapter) || !model.is_adapter(),
            "memory_words": model.memory_words,
        },
        "simulated_panel": handle.has_simulated_panel(),
        "slots": handle.rack().layout().slots().iter().map(|placed| slot(placed, &aliases)).collect::<Vec<_>>(),
        "network": {
            "address": address, "mask": mask, "gateway": gateway, "mac": mac,
            "method": settings.ip_method().unwrap_or_default().with_switches(model, &switches),
        },
    }))
}

fn slot(placed: &Placed, aliases: &HashMap<Location, String>) -> Value {
    let channel = |(number, channel): (usize, Channel)| {
        let tag =
            address(&channel).map_or_else(|| format!("slot{}:{number}", placed.slot), |address| address.to_string());
        let (input, digital) = (channel.area == Area::Input, channel.location.bit.is_some());
        json!({ "tag": tag, "alias": aliases.get(&channel.location), "input": input, "digital": digital })
    };
    json!({
        "slot": placed.slot,
        "model": placed.module.model,
        "description": placed.module.description,
        "inputs": placed.inputs,
        "outputs": placed.outputs,
        "channels": placed.channels().enumerate().map(channel).collect::<Vec<_>>(),
    })
}

/// Only a bit's. An address of a word would read a signed channel as unsigned.
fn address(channel: &Channel) -> Option<Address> {
    let Location { byte, bit } = channel.location;
    Address::new(channel.area, Width::Bit, (byte - channel.area.base()) * 8 + u32::from(bit?)).ok()
}

pub fn clock(call: &Call) -> Result<Value> {
    let rtc = call.handle().rtc();
    Ok(json!({ "time": rtc.now(), "zone": rtc.zone().name() }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClockRequest {
    /// Without an offset, it is in the controller's zone.
    time: String,
}

pub fn set_clock(call: &Call, ClockRequest { time }: ClockRequest) -> Result<Done> {
    let (handle, text) = (call.handle(), time.trim().trim_start_matches("DT#"));
    let local =
        ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d-%H:%M:%S%.f", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M"];
    match (
        DateTime::parse_from_rfc3339(text),
        local.iter().find_map(|form| NaiveDateTime::parse_from_str(text, form).ok()),
    ) {
        (Ok(instant), _) => {
            let (host, rtc) = (chrono::Utc::now(), handle.rtc());
            rtc.offset_for(instant.naive_local(), host).map_err(Refusal::bad_request)?;
            handle.set_clock_offset(instant.to_utc() - host)?;
        }
        (_, Some(local)) => handle.set_clock(local)?,
        _ => return Err(Refusal::bad_request(format!("`{time}` is not a time: write it like 2026-01-31T08:00:00"))),
    }
    call.done("clock", time)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NetworkRequest {
    address: Ipv4Addr,
    mask: Ipv4Addr,
    gateway: Ipv4Addr,
    method: IpMethod,
}

pub fn set_network(call: &Call, NetworkRequest { address, mask, gateway, method }: NetworkRequest) -> Result<Done> {
    let (ip, settings) = (IpSettings { address, mask, gateway }, call.handle().store().settings());
    ip.check().map_err(Refusal::bad_request)?;
    settings.set_ip(ip)?;
    settings.set_ip_method(method)?;
    call.done("network", format!("{address}/{} via {gateway}, {method:?}", ip.prefix()))
}

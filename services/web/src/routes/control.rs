//! The state, and the commands and the panel that change it.

use std::time::Duration;

use serde::Deserialize;
use softpio_bsp::{Press, Switch};
use softpio_runtime::{Force, Handle, Reset, State};

use super::{Call, Done};
use crate::protocol::{Forced, Overview, Restarting};
use crate::refusal::{Refusal, Result};

pub fn status(call: &Call) -> Result<Overview> {
    Ok(overview(call.handle()))
}

pub fn overview(handle: &Handle) -> Overview {
    let forced = |Force { tag, value }| Forced { value: tag.ty.format(&value), name: tag.name };
    Overview { status: handle.status(), forced: handle.forces().into_iter().map(forced).collect() }
}

pub fn start(call: &Call, _: Done) -> Result<Done> {
    call.handle().start()?;
    call.done("start", "")
}

pub fn stop(call: &Call, _: Done) -> Result<Done> {
    call.handle().stop()?;
    call.done("stop", "")
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResetRequest {
    kind: Reset,
}

pub fn reset(call: &Call, ResetRequest { kind }: ResetRequest) -> Result<Done> {
    call.handle().reset(kind)?;
    call.done("reset", format!("{kind:?}").to_lowercase())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SwitchRequest {
    position: Switch,
}

pub fn move_switch(call: &Call, SwitchRequest { position }: SwitchRequest) -> Result<Done> {
    call.handle().move_switch(position)?;
    call.done("switch", format!("{position:?}").to_lowercase())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PressRequest {
    seconds: f64,
}

pub fn press_button(call: &Call, PressRequest { seconds }: PressRequest) -> Result<Done> {
    let held = Duration::try_from_secs_f64(seconds).map_err(Refusal::bad_request)?;
    // A factory reset erases the caller too.
    let user = call.caller.name();
    call.handle().press(held)?;
    let meaning = match Press::lasting(held) {
        Press::WarmReset => "warm",
        Press::ResetOrigin => "origin",
        Press::FactoryReset => "factory",
    };
    call.caller.audit_as(&user, "reset", &format!("{meaning}, by the panel's button"));
    Ok(Done {})
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RestartRequest {
    iap: bool,
}

pub fn restart(call: &Call, RestartRequest { iap }: RestartRequest) -> Result<Restarting> {
    call.handle().only_simulated()?;
    call.web.updates.restart(iap)?;
    call.caller.audit("restart", if iap { "in IAP mode" } else { "" });
    let has_interface = call.handle().status().services.contains_key("network");
    let changes_mode = iap != (call.handle().state() == State::Iap);
    Ok(Restarting { moves: has_interface && changes_mode && call.caller.is_remote() })
}

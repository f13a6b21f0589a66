//! Feeds the hardware watchdog and systemd's, but only while the scheduler is healthy.

use std::path::PathBuf;
use std::time::Duration;

use schemars::JsonSchema;
use sd_notify::NotifyState;
use serde::Deserialize;
use softpio_bsp::Watchdog;

use crate::{Background, Error, Handle, Health, Located, Period};

const USUAL_TIMEOUT: Duration = Duration::from_secs(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(250);

/// The hardware watchdog, which resets the board if softpio hangs or dies.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WatchdogKeys {
    /// Such as "/dev/watchdog".
    device: Located<PathBuf>,
    /// In whole seconds. By default "10s".
    timeout: Option<Period>,
}

pub fn start(handle: &Handle) -> Result<Background, Error> {
    let mut hardware = open(handle)?;
    let systemd = sd_notify::watchdog_enabled();
    let interval = systemd.map_or(LONGEST_PAUSE, |timeout| LONGEST_PAUSE.min(timeout / 4));
    let handle = handle.clone();
    tell_systemd(NotifyState::Ready);
    Background::spawn("watchdog feeder", move |pause| {
        let mut was_healthy = true;
        while pause.wait(interval) {
            let healthy = handle.is_healthy();
            if std::mem::replace(&mut was_healthy, healthy) && !healthy {
                tracing::error!("I/O watchdog error: the scheduler has stalled, so no watchdog is fed");
            }
            if healthy && systemd.is_some() {
                tell_systemd(NotifyState::Watchdog);
            }
            if let Some(watchdog) = &mut hardware {
                let armed = Health::good(format!("armed with {}", Period(watchdog.timeout())));
                let fed = if healthy { watchdog.feed().map_err(|e| e.to_string()) } else { Err("not fed".to_owned()) };
                handle.report("watchdog", fed.map_or_else(Health::bad, |()| armed));
            }
        }
        tell_systemd(NotifyState::Stopping);
        if let Some(Err(error)) = hardware.map(Watchdog::disarm) {
            tracing::error!("the hardware watchdog is still running: {error}");
        }
    })
}

fn open(handle: &Handle) -> Result<Option<Watchdog>, Error> {
    let Some(keys) = handle.device().table::<WatchdogKeys>() else {
        if handle.rack().driver() == "gpio" {
            let warning = "GPIO outputs can stay on if softpio dies: add [watchdog] to device.toml";
            tracing::warn!("{warning}");
            handle.report("watchdog", Health::bad(warning));
        }
        return Ok(None);
    };
    let timeout = keys.timeout.map_or(USUAL_TIMEOUT, Duration::from).max(Duration::from_secs(1));
    Watchdog::open(&handle.device().resolve(&*keys.device), timeout).map(Some).map_err(|error| {
        let error = keys.device.error(format!("cannot open the watchdog: {error}"));
        Error::Refused(handle.device().refuse(error).to_string())
    })
}

/// Outside systemd, this does nothing.
fn tell_systemd(state: NotifyState) {
    _ = sd_notify::notify(&[state]);
}

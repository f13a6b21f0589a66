//! Keeps the RTC in step with a time server. The host's clock is left alone.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::time::{Duration, Instant};

use chrono::{TimeDelta, Utc};
use rsntp::{Config, SntpClient};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::{Error, Handle, Health, Period};

const PORT: u16 = 123;
const TIMEOUT: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_secs(1);
const USUAL_INTERVAL: Duration = Duration::from_secs(15 * 60);
const LONGEST_RETRY: Duration = Duration::from_secs(64);
/// A smaller correction is within the error of one measurement, and not worth a write to the disk.
const LEAST_STEP: TimeDelta = TimeDelta::milliseconds(20);

/// Sets the clock from a time server.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SntpKeys {
    /// Names or addresses, each with a port if that is not 123. The first that answers counts.
    #[schemars(length(min = 1))]
    servers: Vec<String>,
    /// By default "15m".
    interval: Option<Period>,
}

/// The thread is not joined at the end, as looking up a name can take long.
pub fn start(handle: &Handle) -> Result<(), Error> {
    let Some(keys) = handle.device().table::<SntpKeys>().cloned() else { return Ok(()) };
    let (handle, interval) = (handle.clone(), keys.interval.map_or(USUAL_INTERVAL, Duration::from).max(TICK));
    handle.report("sntp", Health::bad("not synchronised yet"));
    let keep_time = move || {
        let mut retry = TICK;
        loop {
            let outcome = synchronise(&handle, &keys.servers);
            if let (Err(error), TICK) = (&outcome, retry) {
                tracing::warn!("SNTP: {error}");
            }
            retry = if outcome.is_ok() { TICK } else { LONGEST_RETRY.min(retry * 2) };
            let pause = if outcome.is_ok() { interval } else { retry.min(interval) };
            handle.report("sntp", outcome.map_or_else(Health::bad, Health::good));
            sleep_while_host_clock_is_steady(pause);
        }
    };
    crate::spawn("sntp", keep_time).map(drop)
}

fn synchronise(handle: &Handle, servers: &[String]) -> Result<String, String> {
    let mut errors = Vec::new();
    let ask =
        |server| measure(server).map_err(|error| errors.push(format!("{server}: {error}"))).ok().zip(Some(server));
    let Some((offset, server)) = servers.iter().map(String::as_str).find_map(ask) else {
        return Err(if servers.is_empty() { "`servers` is empty".to_owned() } else { errors.join("; ") });
    };
    let step = offset - handle.rtc().offset();
    if step.abs() >= LEAST_STEP {
        handle.set_clock_offset(offset).map_err(|error| error.to_string())?;
        tracing::info!("SNTP moved the clock by {:.3} s", step.as_seconds_f64());
    }
    Ok(format!("synchronised with {server} at {}", handle.rtc().now().format("%F %T")))
}

/// How far the server is ahead of the host's clock.
fn measure(server: &str) -> Result<TimeDelta, Box<dyn std::error::Error>> {
    let mut last_error = "the name has no address".into();
    for address in server.to_socket_addrs().or_else(|_| (server, PORT).to_socket_addrs())? {
        let any: IpAddr = if address.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        let client = SntpClient::with_config(Config::default().bind_address(SocketAddr::new(any, 0)).timeout(TIMEOUT));
        match client.synchronize(address) {
            Ok(answer) => return Ok(answer.clock_offset().into_chrono_duration()?),
            Err(error) => last_error = error.into(),
        }
    }
    Err(last_error)
}

/// The RTC is an offset from the host's clock, so a step of that one calls for a new measurement at once.
fn sleep_while_host_clock_is_steady(time: Duration) {
    let (began, host) = (Instant::now(), Utc::now());
    while began.elapsed() < time && ((Utc::now() - host).as_seconds_f64() - began.elapsed().as_secs_f64()).abs() < 0.5 {
        std::thread::sleep(TICK);
    }
}

//! Messages on stderr. `SOFTPIO_LOG` sets their level.

use std::io::{IsTerminal, stderr};

use softpio_web::Log;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

pub fn wants_colour() -> bool {
    stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()
}

/// With times, and with a copy for the log page.
pub fn for_controller() -> Log {
    let log = Log::default();
    let lines =
        fmt::layer().with_target(false).with_ansi(wants_colour()).log_internal_errors(false).with_writer(stderr);
    tracing_subscriber::registry().with(filter()).with(lines).with(log.clone()).init();
    log
}

/// Without times, so that every run prints the same.
pub fn for_simulation() {
    let lines = fmt::layer().without_time().with_level(false).with_target(false).with_ansi(false);
    tracing_subscriber::registry().with(filter()).with(lines.log_internal_errors(false).with_writer(stderr)).init();
}

/// Libraries log each bad packet, which would let any client flood the log, so they are heard only on request.
fn filter() -> Targets {
    let level = std::env::var("SOFTPIO_LOG").ok().and_then(|level| level.parse().ok()).unwrap_or(Level::INFO);
    let own = Targets::new().with_target("softpio", level);
    if level > Level::INFO { own.with_default(Level::INFO) } else { own }
}

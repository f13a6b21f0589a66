use std::io::{Write, stdout};

use anyhow::Result;
use serde::Serialize;
use softpio_runtime::{Percentiles, Period, RackStatus, TaskStatus};
use softpio_web::protocol::Overview;

use crate::client::Target;

/// Show the state, fault, tasks, rack, LEDs and services
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let status: serde_json::Value = args.target.client()?.get("/api/status")?;
    if args.json {
        return super::print_json(&status);
    }
    for (heading, lines) in sections(serde_json::from_value(status)?) {
        for (n, line) in lines.iter().enumerate() {
            writeln!(stdout(), "{:12} {line}", if n == 0 { heading } else { "" })?;
        }
    }
    Ok(())
}

fn sections(Overview { status, forced }: Overview) -> Vec<(&'static str, Vec<String>)> {
    let leds: Vec<_> = status.leds.iter().map(|(lamp, led)| format!("{} {}", word(lamp), word(led))).collect();
    let priority = if status.realtime { "real-time priority" } else { "normal priority" };
    let services = status.services.iter();
    let services =
        services.map(|(name, health)| format!("{name}: {}{}", if health.ok { "" } else { "FAILING: " }, health.detail));
    vec![
        ("state", vec![status.state.name().to_owned()]),
        ("fault", status.fault.iter().map(|fault| format!("{fault} ({})", fault.kind)).collect()),
        ("problems", status.hindrance.into_iter().chain(status.problems).collect()),
        ("application", vec![status.application.unwrap_or_else(|| "none".into())]),
        (
            "controller",
            vec![format!("{}, softpio {}, {priority}, up {} s", status.model, status.version, status.uptime_s)],
        ),
        ("panel", vec![format!("switch at {}; {}", word(&status.switch), leds.join(", "))]),
        ("tasks", status.tasks.iter().flat_map(task).collect()),
        ("rack", rack(&status.rack)),
        ("services", services.collect()),
        ("forced", forced.iter().map(|force| format!("{} = {}", force.name, force.value)).collect()),
    ]
}

fn task(task: &TaskStatus) -> [String; 2] {
    let interval = task.interval_us.map(|micros| format!("every {}", Period(std::time::Duration::from_micros(micros))));
    let spread = |Percentiles { p50, p99, max, .. }| format!("{p50} / {p99} / {max} µs");
    let TaskStatus { name, priority, cycles, overruns, .. } = task;
    [
        format!(
            "{name}: {}, priority {priority}, {cycles} cycles, {overruns} overruns",
            interval.as_ref().unwrap_or(&task.kind)
        ),
        format!("  takes {}, late by {} (p50 / p99 / max)", spread(task.exec_us), spread(task.late_us)),
    ]
}

fn rack(rack: &RackStatus) -> Vec<String> {
    let problem = rack.problem.as_ref().map(|problem| format!(": {problem}")).unwrap_or_default();
    let slots = rack.slots.iter().map(|slot| format!("{:2}  {}  {}", slot.slot, slot.module, slot.description));
    std::iter::once(format!("{}, {}{problem}", rack.driver, rack.link)).chain(slots).collect()
}

/// As `--json` spells it.
pub fn word(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default().replace('"', "")
}

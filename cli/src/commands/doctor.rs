use std::fmt::Display;
use std::io::{self, Write, stdout};
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::os::unix::net::{UnixDatagram, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rustix::fs::{Access, access, statvfs};
use rustix::net::netdevice;
use rustix::process::{Resource, geteuid, getrlimit};
use rustix::thread::{CapabilitySet, capabilities};
use serde::Serialize;
use softpio_bsp::Line;
use softpio_runtime::{Bundle, Controller, Device, PROJECT_FILE, Setup, Stage, Status, build};
use softpio_web::SocketPath;

use crate::folders::DataFolder;
use crate::services;

/// It has the lowest priority, so that it cannot delay a controller that runs on this host.
const PROBE: &str = "[[task]]\nname = 'probe'\ninterval = '1ms'\npriority = 31\nwatchdog = 'off'\nrun = ['probe.rhai']";
const LEAST_SPACE: u64 = 64 << 20;
const TMPFS: u32 = 0x0102_1994;

/// Check this host: kernel, real-time rights, latency, data folder, ports and devices
#[derive(clap::Args)]
pub struct Args {
    /// Also check this configuration, and the ports and devices that it names
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    /// How long to measure the latency
    #[arg(long, default_value_t = 3)]
    seconds: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: DataFolder,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Ok,
    /// A controller runs, but less well.
    Warning,
    Failure,
}

#[derive(Serialize)]
struct Finding {
    verdict: Verdict,
    subject: String,
    detail: String,
}

impl Finding {
    fn new(subject: impl Into<String>, otherwise: Verdict, outcome: Result<String, String>) -> Self {
        let (verdict, detail) = outcome.map_or_else(|detail| (otherwise, detail), |detail| (Verdict::Ok, detail));
        Self { verdict, subject: subject.into(), detail }
    }
}

pub fn run(args: Args) -> Result<()> {
    let (data, status) = (args.data.path()?, probe(Duration::from_secs(args.seconds.max(1)))?);
    let mut findings = vec![
        Finding::new("kernel", Verdict::Warning, kernel()),
        Finding::new("priority", Verdict::Warning, priority(&status)),
        Finding::new("memory", Verdict::Warning, memory()),
        Finding::new("latency", Verdict::Warning, latency(&status)),
        data_folder(&data),
    ];
    if let Some(file) = &args.device {
        let device = Device::load(file, &services::all())?;
        softpio_snmp::check(&device)?;
        let table = toml::Value::Table(softpio_tags::decode_text(&std::fs::read(file)?).parse()?);
        let is_running = SocketPath::new(&data).and_then(|socket| UnixStream::connect(socket.path())).is_ok();
        inspect("", &table, &device, is_running, &mut findings);
    }
    if args.json {
        super::print_json(&findings)?;
    } else {
        for Finding { verdict, subject, detail } in &findings {
            writeln!(stdout(), "{:8} {subject}: {detail}", super::status::word(verdict))?;
        }
    }
    ensure!(findings.iter().all(|finding| finding.verdict != Verdict::Failure), "a controller would fail on this host");
    Ok(())
}

/// Runs a real controller with one task, on a simulated rack.
fn probe(time: Duration) -> Result<Status> {
    let (services, data, mut bundle) = (services::all(), tempfile::tempdir()?, Bundle::new("probe"));
    bundle.add(PROJECT_FILE, PROBE)?;
    bundle.add("probe.rhai", "")?;
    let application = build(bundle, &services, Stage::Run { cache: None }).application;
    let application = Some(application.context("cannot compile for this processor")?);
    let device = Device::parse(Path::new(""), "", &services)?;
    let controller =
        Controller::open(Setup { data: data.path().into(), device, services, contacts: None, application })?;
    std::thread::sleep(time);
    Ok(controller.handle().status())
}

fn kernel() -> Result<String, String> {
    let system = rustix::system::uname();
    let release = system.release().to_string_lossy();
    match system.version().to_string_lossy().contains("PREEMPT_RT") {
        true => Ok(format!("Linux {release} with PREEMPT_RT")),
        false => Err(format!("Linux {release} lacks PREEMPT_RT, so a task can now and then be milliseconds late")),
    }
}

fn priority(status: &Status) -> Result<String, String> {
    match status.realtime {
        true => Ok("tasks get real-time priority".into()),
        false => Err(
            "tasks get normal priority: allow this user real-time priority 49 (LimitRTPRIO, or rtprio in limits.conf)"
                .into(),
        ),
    }
}

fn memory() -> Result<String, String> {
    match geteuid().is_root() || getrlimit(Resource::Memlock).current.is_none() {
        true => Ok("it may be locked".into()),
        false => Err("it can be paged out: allow unlimited locking (LimitMEMLOCK, or memlock in limits.conf)".into()),
    }
}

fn latency(status: &Status) -> Result<String, String> {
    let task = status.tasks.first().ok_or("the probe did not run")?;
    let (late, missed) = (task.late_us, task.overruns);
    let figures = format!("a 1 ms task was late by {} / {} / {} µs (p50 / p99 / max)", late.p50, late.p99, late.max);
    if missed == 0 { Ok(figures) } else { Err(format!("{figures}, and missed {missed} cycles")) }
}

fn data_folder(data: &Path) -> Finding {
    let absolute = std::path::absolute(data).unwrap_or_else(|_| data.into());
    let existing = absolute.ancestors().find(|folder| folder.exists()).unwrap_or(&absolute);
    let free =
        access(existing, Access::WRITE_OK).and_then(|()| statvfs(existing)).map(|disk| disk.f_bavail * disk.f_frsize);
    let in_memory = rustix::fs::statfs(existing).is_ok_and(|disk| disk.f_type as u32 == TMPFS);
    let (verdict, detail) = match free {
        Err(error) => (Verdict::Failure, format!("this user cannot write {}: {error}", existing.display())),
        Ok(_) if in_memory => (Verdict::Warning, "it is in memory, so a power loss erases it".to_owned()),
        Ok(free) => {
            (if free < LEAST_SPACE { Verdict::Warning } else { Verdict::Ok }, format!("{} MiB free", free >> 20))
        }
    };
    Finding { verdict, subject: format!("data folder {}", data.display()), detail }
}

/// Tries each port, interface, line and file under `key`, whichever service it belongs to.
fn inspect(key: &str, value: &toml::Value, device: &Device, is_running: bool, findings: &mut Vec<Finding>) {
    match value {
        toml::Value::Table(table) => {
            for (name, value) in table {
                inspect(format!("{key}.{name}").trim_start_matches('.'), value, device, is_running, findings);
            }
        }
        toml::Value::Array(values) => values.iter().for_each(|value| inspect(key, value, device, is_running, findings)),
        toml::Value::String(text) => {
            let outcome = port(key, text, is_running)
                .or_else(|| interface(key, text))
                .or_else(|| line(key, text))
                .or_else(|| pem_file(key, &device.resolve(text)))
                .or_else(|| device_file(text));
            findings.extend(outcome.map(|outcome| Finding::new(format!("{key} {text}"), Verdict::Failure, outcome)));
        }
        _ => {}
    }
}

fn port(key: &str, text: &str, is_running: bool) -> Option<Result<String, String>> {
    let address: SocketAddr = text.parse().ok()?;
    let bound = match key {
        "modbus.udp" | "modbus.udp.listen" | "netvars.listen" | "snmp.listen" | "tftp.listen" => {
            UdpSocket::bind(address).map(drop)
        }
        _ if key.ends_with(".listen") || key.ends_with(".tcp") => TcpListener::bind(address).map(drop),
        _ => return None,
    };
    Some(match bound {
        Ok(()) => Ok("free".into()),
        Err(error) if error.kind() == io::ErrorKind::AddrInUse && is_running => {
            Ok("in use, and the controller runs".into())
        }
        Err(error) => Err(format!("cannot listen: {error}")),
    })
}

fn interface(key: &str, name: &str) -> Option<Result<String, String>> {
    let check = || {
        let socket = UnixDatagram::unbound().map_err(|error| error.to_string())?;
        netdevice::name_to_index(socket, name).map_err(|_| "this host has no such interface")?;
        match capabilities(None).is_ok_and(|own| own.effective.contains(CapabilitySet::NET_ADMIN)) {
            true => Ok("this user may set its address".into()),
            false => Err("this user cannot set its address without CAP_NET_ADMIN".into()),
        }
    };
    (key == "network.interface").then(check)
}

fn line(key: &str, text: &str) -> Option<Result<String, String>> {
    let is_line = key == "rack.slot.lines" || key.starts_with("panel.");
    let line = text.parse::<Line>().ok().filter(|line| is_line && !line.is_unused())?;
    Some(usable(line.look_up()))
}

fn pem_file(key: &str, path: &Path) -> Option<Result<String, String>> {
    matches!(key, "web.certificate" | "web.key").then(|| usable(access(path, Access::READ_OK)))
}

/// It is not opened, as that arms a watchdog and moves a serial port's lines.
fn device_file(text: &str) -> Option<Result<String, String>> {
    let path = text[text.find("/dev/")?..].split('?').next()?;
    Some(usable(access(path, Access::READ_OK | Access::WRITE_OK)))
}

fn usable(allowed: Result<(), impl Display>) -> Result<String, String> {
    allowed.map(|()| "this user may use it".into()).map_err(|error| format!("this user cannot use it: {error}"))
}

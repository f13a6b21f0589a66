use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use softpio_runtime::{Application, Board, Bundle, Controller, Device, Prepared, Services, Setup, Stage, build};
use softpio_update::{Launcher, Updates};
use softpio_web::Log;
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::folders::DataFolder;
use crate::services::{self, Running};
use crate::source::{Source, report};

const DEVICE_FILE: &str = "device.toml";
/// What is served without a `device.toml`: the table, its key, and the port on loopback.
const USUAL_SERVICES: [(&str, &str, u16); 2] = [("modbus", "tcp", 5020), ("web", "listen", 8080)];

/// Run the controller, on PATH or on what the data folder holds
#[derive(clap::Args)]
#[command(mut_arg("paths", |paths| paths.required(false)))]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// The controller's configuration [default: the device.toml beside plc.toml, else Modbus on 127.0.0.1:5020 and
    /// the web pages on 127.0.0.1:8080]
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    /// Start in IAP mode, as if the button were held: no application runs, and a recovery page takes a signed update
    #[arg(long)]
    iap: bool,
    #[command(flatten)]
    data: DataFolder,
}

/// Spare threads take jobs in turns, so as many outlive a burst as there are jobs in this time.
const SPARE_THREAD_LIFE: Duration = Duration::from_millis(200);

/// What a controller that has ended in order wants.
enum Ending {
    Exit,
    Restart,
}

pub fn run(mut args: Args) -> Result<()> {
    softpio_runtime::bound_the_heap();
    let log = crate::logging::for_controller();
    let (mut launcher, device_file) = (Launcher::new(&args.data.path()?), args.device_file());
    args.iap |= launcher.take_iap() || (launcher.has_update() && args.button_is_held());
    // IAP mode is the host's own build, so that no update can take away the way back.
    if launcher.has_update() && !args.iap {
        launcher.hand_over(device_file.as_deref())?;
    }
    // Built before the scheduler's threads, so that it inherits nothing of theirs.
    let tokio = tokio::runtime::Builder::new_multi_thread()
        .thread_name("service")
        .thread_keep_alive(SPARE_THREAD_LIFE)
        .enable_all()
        .build()?;
    let ending = tokio.block_on(async {
        let (prepared, board) = args.prepare().inspect_err(|error| {
            if args.iap && launcher.has_update() {
                tracing::error!("{error:#}");
                launcher.hand_over_in_iap(device_file.as_deref());
            }
        })?;
        serve(prepared, board, launcher.clone(), log).await
    });
    tokio.shutdown_timeout(Duration::from_secs(1));
    match ending.inspect_err(|error| Launcher::report_failure(&format!("{error:#}")))? {
        Ending::Exit => Ok(()),
        Ending::Restart => Err(launcher.restart()).context("cannot restart"),
    }
}

async fn serve(prepared: Prepared, board: Board, launcher: Launcher, log: Log) -> Result<Ending> {
    let (mut signals, _heap) = (Signals::catch()?, softpio_runtime::watch_the_heap()?);
    let (handle, services) = (prepared.handle(), Running::default());
    let updates = Arc::new(Updates::start(&handle, launcher));
    let early = services.prepare(&handle).await?;
    let controller = prepared.boot()?;
    let started = services.start(&handle, early, log, updates.clone()).await.and_then(|()| Ok(board.start(&handle)?));
    let mut ending = Ending::Exit;
    if started.is_ok() {
        let (state, data) = (handle.state(), handle.data_dir().display());
        tracing::info!("the controller is ready: its state is {state}, and its data is in {data}");
        tokio::select! {
            () = signals.next() => tracing::info!("stopping"),
            () = updates.restart_is_due() => {
                tracing::info!("restarting");
                ending = Ending::Restart;
            }
        }
    }
    tokio::spawn(async move {
        signals.next().await;
        tracing::warn!("ending at once, on a second signal");
        std::process::exit(1);
    });
    // The application goes first, so that services can still send its outputs' stop values.
    drop(controller);
    services.end().await;
    // A client may have written until now.
    let saved = handle.save_retain().context("retained values were not saved");
    // The hardware watchdog is fed until here.
    started.map(drop).and(saved).map(|()| ending)
}

impl Args {
    fn device_file(&self) -> Option<PathBuf> {
        let folder = self.source.paths.iter().find_map(|path| Bundle::project_folder(path));
        self.device.clone().or(folder.map(|folder| folder.join(DEVICE_FILE)).filter(|file| file.exists()))
    }

    fn button_is_held(&self) -> bool {
        let contacts = || Board::open(&Device::load(&self.device_file()?, &services::all()).ok()?).ok()?.contacts();
        contacts().is_some_and(|contacts| contacts.pressed)
    }

    fn prepare(&self) -> Result<(Prepared, Board)> {
        let (services, data) = (services::all(), self.data.path()?);
        let (device, left_off) = match self.device_file() {
            Some(file) => (Device::load(&file, &services)?, Vec::new()),
            None => usual_device(&services)?,
        };
        let board = Board::open(&device)?;
        let contacts = board.contacts();
        let in_iap = self.iap || contacts.is_some_and(|contacts| contacts.pressed);
        let application = if in_iap { None } else { self.application(&services, &data)? };
        let prepared = Controller::prepare(Setup { data, device, services, contacts, application }, in_iap)?;
        // Only now: a controller that has the data folder would have the ports too, and is the better reason.
        left_off.iter().for_each(|reason| tracing::error!("{reason}"));
        Ok((prepared, board))
    }

    fn application(&self, services: &Services, data: &Path) -> Result<Option<Application>> {
        if self.source.paths.is_empty() {
            return Ok(None);
        }
        let cache = softpio_runtime::store::code_cache(data);
        report(build(self.source.load()?.detached(), services, Stage::Run { cache: cache.as_deref() }))
    }
}

/// Nobody has asked for these ports, so one that is taken is no reason not to run. It also says which are.
fn usual_device(services: &Services) -> Result<(Device, Vec<String>)> {
    let (mut text, mut left_off) = (String::new(), Vec::new());
    for (table, key, port) in USUAL_SERVICES {
        match TcpListener::bind((Ipv4Addr::LOCALHOST, port)) {
            Ok(_) => text.push_str(&format!("[{table}]\n{key} = \"127.0.0.1:{port}\"\n")),
            Err(error) => left_off.push(format!(
                "{table} is off, as it cannot listen on port {port}: {error}; set `{key}` under [{table}] in a {DEVICE_FILE}"
            )),
        }
    }
    Ok((Device::parse(Path::new(DEVICE_FILE), &text, services)?, left_off))
}

/// Those that ask the controller to end.
struct Signals([Signal; 2]);

impl Signals {
    fn catch() -> Result<Self> {
        Ok(Self([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]))
    }

    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

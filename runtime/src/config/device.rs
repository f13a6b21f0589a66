//! `device.toml`: what this controller is, and what is connected to it.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use softpio_bsp::{Model, Rack, SimulatedRack, Zone};
use softpio_tags::{Diagnostic, Sources, nearest};

use super::{Document, Located, Period, Size, name_the_other_file, rack_layout};
use crate::service::{RackOpener, Tables};
use crate::{PROJECT_FILE, Services};

const SIMULATED: &str = "simulated";
const LARGEST_FILE: u64 = 1 << 20;
const RECORDER_SIZES: RangeInclusive<u64> = 256 << 10..=64 << 20;
const USUAL_RECORDER_SIZE: usize = 2 << 20;

/// A controller's configuration. A service whose table is missing is off.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DeviceKeys {
    /// The device that softpio stands in for: GL-9971 to GL-9975, GL-9073, GN-9273, GL-9084 or GN-9284.
    model: Option<Located<String>>,
    /// The zone of the clock, such as "Europe/Berlin". By default UTC.
    time_zone: Option<Located<String>>,
    retain: RetainKeys,
    recorder: RecorderKeys,
    scheduler: SchedulerKeys,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct RecorderKeys {
    /// How much memory the flight recorder keeps, from "256KB" to "64MB". By default "2MB", and "0KB" turns it off.
    size: Option<Located<Size>>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct RetainKeys {
    /// How often retained values are saved, if they have changed. By default "1s".
    interval: Option<Located<Period>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SchedulerKeys {
    /// Whether tasks ask for real-time priority and locked memory.
    pub realtime: bool,
    /// The processor core that tasks share, counted from 0. By default the last.
    pub core: Option<Located<usize>>,
}

impl Default for SchedulerKeys {
    fn default() -> Self {
        Self { realtime: true, core: None }
    }
}

/// The modules, and the way to them.
#[derive(JsonSchema)]
#[schemars(deny_unknown_fields)]
pub(crate) struct RackKeys {
    /// "simulated", "adapter" or "gpio".
    driver: Option<Located<String>>,
    /// With no application, lets Modbus drive the outputs while the switch is at RUN.
    remote_io: Option<bool>,
    /// What a running application does when the rack is lost.
    on_lost: Option<OnLost>,
    /// The modules of a simulated rack. By default, what the application expects.
    modules: Option<Vec<Located<String>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NoKeys {}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum OnLost {
    /// The application faults, and needs a reset.
    #[default]
    Fault,
    /// The application stops, and needs a start.
    Stop,
    /// The application runs on with the last inputs, whose quality is bad.
    Continue,
}

/// The messages, ready for a terminal.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct DeviceError(String);

#[derive(Clone)]
pub struct Device {
    pub model: &'static Model,
    pub zone: Zone,
    pub retain_interval: Duration,
    pub remote_io: bool,
    pub on_lost: OnLost,
    pub(crate) recorder_size: usize,
    pub(crate) scheduler: SchedulerKeys,
    /// The rack is simulated, and holds whatever the application expects.
    pub(crate) rack_follows_application: bool,
    pub(crate) open_rack: RackOpener,
    path: PathBuf,
    sources: Sources,
    tables: Tables,
}

impl Device {
    pub fn load(path: &Path, services: &Services) -> Result<Self, DeviceError> {
        let mut bytes = Vec::new();
        let read = |file| std::io::Read::read_to_end(&mut std::io::Read::take(file, LARGEST_FILE + 1), &mut bytes);
        match std::fs::File::open(path).and_then(read) {
            Ok(length) if length as u64 <= LARGEST_FILE => Self::parse(path, &Document::decode(&bytes), services),
            Ok(_) => Err(DeviceError(format!("{} is larger than 1 MiB", path.display()))),
            Err(error) => Err(DeviceError(format!("cannot read {}: {error}", path.display()))),
        }
    }

    /// `path` is for messages, and is where relative paths in the text start.
    pub fn parse(path: &Path, text: &str, services: &Services) -> Result<Self, DeviceError> {
        let mut sources = Sources::default();
        sources.add(path.display().to_string(), text);
        Self::read(path, text, &sources, services).map_err(|mut errors| {
            name_the_other_file(&mut errors, text, PROJECT_FILE, || services.project_schema());
            render(&errors, &sources)
        })
    }

    /// A service's table, if the file has it.
    pub fn table<T: 'static>(&self) -> Option<&T> {
        self.tables.get::<T, T>()
    }

    /// Where a path in the file leads.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// Shows a service's own complaint, from [`Located::error`], with its line of the file.
    pub fn refuse(&self, error: Diagnostic) -> DeviceError {
        render(&[error], &self.sources)
    }

    fn read(path: &Path, text: &str, sources: &Sources, services: &Services) -> Result<Self, Vec<Diagnostic>> {
        let mut document = Document::parse(text).map_err(one)?;
        let mut errors = Vec::new();
        let tables = services.take_device_tables(&mut document, &mut errors);
        let rack = document.take_shared("rack");
        let own = rack.and_then(|rack| Ok((document.rest::<DeviceKeys>()?, rack))).map_err(one);
        match own.and_then(|(keys, rack)| Self::new(keys, rack, services)) {
            Ok(device) if errors.is_empty() => {
                Ok(Self { path: path.to_owned(), sources: sources.clone(), tables, ..device })
            }
            own => Err(errors.into_iter().chain(own.err().unwrap_or_default()).collect()),
        }
    }

    fn new(keys: DeviceKeys, mut rack: Document, services: &Services) -> Result<Self, Vec<Diagnostic>> {
        let model = keys.model.map(|name| Model::find(&name).map_err(|error| vec![name.error(error.to_string())]));
        let model = model.transpose()?.unwrap_or(Model::DEFAULT);
        let zone = keys.time_zone.map(|name| name.parse::<Zone>().map_err(|error| vec![name.error(error.to_string())]));
        let retain_interval = match keys.retain.interval {
            Some(period) if *period < Period::millis(10) => return Err(vec![period.error("the least is \"10ms\"")]),
            period => period.map_or(Duration::from_secs(1), |period| period.0),
        };
        let recorder_size = match keys.recorder.size {
            Some(size) if size.0 != 0 && !RECORDER_SIZES.contains(&size.0) => {
                return Err(vec![size.error("the recorder takes \"256KB\" to \"64MB\", or \"0KB\" to turn it off")]);
            }
            size => size.map_or(USUAL_RECORDER_SIZE, |size| size.0 as usize),
        };
        if let Some(core) = keys.scheduler.core.as_ref().filter(|core| !crate::scheduler::cores().contains(core)) {
            return Err(vec![core.error(format!("softpio may use only the cores {:?}", crate::scheduler::cores()))]);
        }
        let mut own = || {
            let (driver, remote_io, on_lost) = (rack.take("driver")?, rack.take("remote_io")?, rack.take("on_lost")?);
            Ok(RackKeys { driver, remote_io, on_lost, modules: None })
        };
        let mut own = own().map_err(one)?;
        own.driver.take_if(|name| name.eq_ignore_ascii_case(SIMULATED));
        if own.driver.is_none() {
            own.modules = rack.take("modules").map_err(one)?;
        }
        Ok(Self {
            model,
            zone: zone.transpose()?.unwrap_or_default(),
            retain_interval,
            recorder_size,
            remote_io: own.remote_io.unwrap_or_default(),
            on_lost: own.on_lost.unwrap_or_default(),
            scheduler: keys.scheduler,
            rack_follows_application: own.driver.is_none() && own.modules.is_none(),
            open_rack: opener(own, rack, model, services)?,
            path: PathBuf::new(),
            sources: Sources::default(),
            tables: Tables::default(),
        })
    }
}

fn opener(own: RackKeys, rest: Document, model: &Model, services: &Services) -> Result<RackOpener, Vec<Diagnostic>> {
    let Some(name) = own.driver else {
        rest.rest::<NoKeys>().map_err(one)?;
        let layout = own.modules.map(|names| rack_layout(model, &names)).transpose()?;
        return Ok(Arc::new(move |_| Ok(Arc::new(SimulatedRack::new(layout.clone())) as Arc<dyn Rack>)));
    };
    let Some(driver) = services.racks.iter().find(|driver| driver.name.eq_ignore_ascii_case(&name)) else {
        let known: Vec<_> = [SIMULATED].into_iter().chain(services.racks.iter().map(|driver| driver.name)).collect();
        let help = nearest(&name, known.iter().copied()).map(|close| format!("did you mean `{close}`?"));
        let help = help.unwrap_or_else(|| format!("the choices here are {}", known.join(", ")));
        return Err(vec![name.error(format!("no rack driver is named `{name}`")).help(help)]);
    };
    (driver.configure)(rest).map_err(one)
}

#[expect(clippy::boxed_local, reason = "it stands in `map_err`, where errors come boxed")]
fn one(error: Box<Diagnostic>) -> Vec<Diagnostic> {
    vec![*error]
}

fn render(errors: &[Diagnostic], sources: &Sources) -> DeviceError {
    let messages: Vec<_> = errors.iter().map(|error| error.render(sources, false)).collect();
    DeviceError(format!("the device's configuration is wrong\n{}", messages.join("\n")))
}

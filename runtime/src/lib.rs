//! Process image, scheduler, watchdogs, retain and the application's life cycle.
//!
//! [`Bundle::load`] reads source, and [`build`] makes an [`Application`] of it. A [`Simulator`] runs that on
//! simulated time, and a [`Controller`] on real time. Services know a controller only through its [`Handle`].

pub mod access;
mod application;
mod background;
mod board;
mod bundle;
pub mod codes;
mod config;
mod controller;
mod error;
mod fault;
mod handle;
mod image;
pub mod journal;
mod logic;
mod mailbox;
mod observer;
mod online;
mod recorder;
mod replay;
mod resident;
mod scheduler;
mod service;
mod sim;
mod status;
pub mod store;
pub mod testing;

pub use application::{Application, Built, Stage, build};
pub use background::{Background, Pause};
pub use board::Board;
pub use bundle::{Bundle, BundleError, LoadError, PROJECT_FILE};
pub use config::{Device, DeviceError, Located, OnLost, OnStop, Period, ProjectFile, Size, TagList};
pub use controller::{Attached, Controller, Prepared, Reset, Setup, State, Subject, UploadOptions, UploadReport};
pub use error::Error;
pub use fault::Fault;
pub use handle::{Change, Force, Handle, Quality, Sample, Sampler, Selected};
pub use image::exchange::Exchange;
pub use mailbox::{Item, Request};
pub use observer::{News, Observer, Step};
pub use recorder::{Recording, RecordingError, SavedRecording};
pub use replay::{Playback, Progress, Replay};
pub use resident::{bound_the_heap, watch_the_heap};
pub use scheduler::Brake;
pub use service::{Declarations, Service, Services};
pub use sim::Simulator;
pub use status::{Health, Percentiles, RackStatus, SlotStatus, Status, TaskStatus};

/// Starts a thread with enough stack to run logic.
pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<std::thread::JoinHandle<()>, Error> {
    let builder = std::thread::Builder::new().name(name.to_owned()).stack_size(2 * softpio_engine::THREAD_STACK);
    builder.spawn(work).map_err(|error| Error::Host(format!("cannot start the thread `{name}`: {error}")))
}

//! The MQTT client: tags on JSON topics or as a Sparkplug B edge node, and messages on any topic for logic.

mod client;
mod config;
mod credentials;
mod journal;
mod json;
mod keeper;
mod link;
mod logic;
mod plain;
mod queue;
mod report;
mod scheme;
mod session;
mod sparkplug;
mod topic;
mod watch;
mod wire;

use softpio_runtime::{Handle, Request, Service, Services};
use softpio_tags::{Diagnostic, Symbols};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use self::client::Client;
use self::config::Settings;
use self::credentials::Credentials;
use self::keeper::Keeper;

/// Adds MQTT's tables to the configuration files.
pub fn register(services: Services) -> Services {
    services.project::<Mqtt>().device::<Credentials>(Mqtt::TABLE)
}

/// The owner of `[mqtt]` in `plc.toml`.
struct Mqtt;

impl Service for Mqtt {
    const TABLE: &'static str = "mqtt";
    const LIBRARY: &'static str = include_str!("blocks.st");
    type Project = Settings;

    fn check(settings: &Settings, symbols: &Symbols, errors: &mut Vec<Diagnostic>) {
        settings.check(symbols, errors);
    }
}

/// The future serves whichever application has an `[mqtt]` table. After `stop`, it ends once the broker has been told
/// and the queue is on disk.
pub fn start(handle: &Handle, stop: CancellationToken) -> impl Future<Output = ()> + use<> {
    run(handle.clone(), handle.serve(Mqtt::TABLE), stop)
}

async fn run(handle: Handle, mut requests: mpsc::Receiver<Request>, stop: CancellationToken) {
    let mut changes = handle.changes();
    let (mut keeper, mut queue) = tokio::task::block_in_place(|| Keeper::open(handle.data_dir()));
    while !stop.is_cancelled() {
        if let Some(client) = Client::new(&handle, &mut queue, &mut keeper) {
            client.run(&mut requests, &stop).await;
            handle.withdraw(Mqtt::TABLE);
            continue;
        }
        tokio::select! {
            _ = changes.changed() => {}
            () = stop.cancelled() => {}
            Some(request) = requests.recv() => request.answer(Err("plc.toml has no [mqtt] table".to_owned())),
        }
    }
}

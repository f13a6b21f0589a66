//! The controller as a client of other OPC UA servers.

mod connect;
mod exchange;
mod link;
mod outputs;
mod remote;

use std::collections::HashMap;

use softpio_runtime::{Application, Handle};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use self::link::Link;
pub use self::remote::Remote;
use crate::OpcUa;

/// Keeps a link to each server that the application names. After `stop`, it returns once their outputs are safe.
pub async fn run(handle: Handle, stop: CancellationToken) {
    let (mut changes, mut links, mut names) = (handle.changes(), JoinSet::new(), HashMap::new());
    while !stop.is_cancelled() {
        let application = handle.application();
        for remote in remotes(&application) {
            if !names.values().any(|name| *name == remote.name) {
                let link = Link::new(handle.clone(), application.clone(), remote.clone(), stop.clone());
                names.insert(links.spawn(link.run()).id(), remote.name.clone());
            }
        }
        drop(application);
        tokio::select! {
            _ = changes.changed() => {}
            () = stop.cancelled() => {}
            Some(ended) = links.join_next_with_id() => drop(names.remove(&ended.map_or_else(|e| e.id(), |(id, ())| id))),
        }
    }
    while links.join_next().await.is_some() {}
}

fn remotes(application: &Application) -> &[Remote] {
    application.config::<OpcUa>().map_or(&[], |project| &project.server)
}

//! Logs tags to a database, and runs logic's statements on it: the embedded SQLite, or a PostgreSQL server.

mod answer;
mod config;
mod logger;
mod logs;
mod postgres;
mod queue;
mod record;
mod sqlite;
mod target;

use std::time::Duration;

use softpio_runtime::{Background, Error, Handle, Item, Services};

use crate::config::{DatabaseKeys, Sql};
use crate::target::Target;

const STATEMENT_LIMIT: Duration = Duration::from_secs(5);

/// Adds this service's tables and function blocks.
pub fn register(services: Services) -> Services {
    services.project::<Sql>().device::<DatabaseKeys>("sql")
}

/// Call it within tokio. Dropping the result stores the last rows.
pub fn start(handle: &Handle) -> Result<Background, Error> {
    let target = Target::of(handle).map_err(|error| Error::Refused(handle.device().refuse(*error).to_string()))?;
    let (mut queries, mut requests) = (target.queries(), handle.serve("sql"));
    softpio_runtime::spawn("sql queries", move || {
        while let Some(request) = requests.blocking_recv() {
            let answer = match (request.operation.as_str(), request.arguments.as_slice()) {
                ("query", [Item::Text(sql), values @ ..]) => queries.run(sql, values).map(answer::Answer::into_items),
                _ => Err("the request is sql.query, with a statement and then its values".to_owned()),
            };
            request.answer(answer);
        }
    })?;
    target.start_delivery(handle)?;
    logger::start(handle, target.sink())
}

fn check_count(places: usize, values: &[Item]) -> Result<(), String> {
    if places == values.len() {
        Ok(())
    } else {
        Err(format!("the statement takes {places} value(s), not {}", values.len()))
    }
}

fn too_slow() -> String {
    format!("the statement took more than {} s", STATEMENT_LIMIT.as_secs())
}

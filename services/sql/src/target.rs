//! The database that `device.toml` chooses. Nothing is opened before it is first needed.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::Connection;
use softpio_runtime::{Error, Handle, Health, Item, Located};
use softpio_tags::{Diagnostic, decode_text};

use crate::answer::Answer;
use crate::config::DatabaseKeys;
use crate::postgres::{Server, Session, Tls};
use crate::queue::{Queue, Stream};
use crate::record::Batch;
use crate::sqlite;

const FILE: &str = "plant.db";
const USUAL_LIMIT: u64 = 1 << 30;
const DELIVERY_POLL: Duration = Duration::from_millis(200);
const LONGEST_RETRY: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Target {
    folder: PathBuf,
    limit: u64,
    server: Option<Server>,
}

impl Target {
    pub fn of(handle: &Handle) -> Result<Self, Box<Diagnostic>> {
        let usual = DatabaseKeys::default();
        let keys = handle.device().table().unwrap_or(&usual);
        let server = keys.url.as_ref().map(|url| server(handle, url, keys)).transpose()?;
        Ok(Self { folder: handle.data_dir().join("sql"), limit: keys.limit.map_or(USUAL_LIMIT, |size| size.0), server })
    }

    pub fn queries(&self) -> Queries {
        Queries { target: self.clone(), session: self.server.as_ref().map(Server::session), embedded: None }
    }

    pub fn sink(&self) -> Sink {
        let mut run = [0; 16];
        _ = getrandom::fill(&mut run);
        Sink { target: self.clone(), run: hex::encode(run), embedded: None, queue: None }
    }

    /// Starts the thread that empties the queue into PostgreSQL. It may be cut off at any moment.
    pub fn start_delivery(&self, handle: &Handle) -> Result<(), Error> {
        let Some(mut session) = self.server.as_ref().map(Server::session) else { return Ok(()) };
        let (target, handle) = (self.clone(), handle.clone());
        let deliver = move || {
            let (mut queue, mut pause) = (None, DELIVERY_POLL);
            loop {
                let opened = lazily(&mut queue, || Queue::open(&target.folder, target.limit));
                let outcome = opened.map_err(|error| error.to_string()).and_then(|queue| drain(queue, &mut session));
                if let (Err(error), DELIVERY_POLL) = (&outcome, pause) {
                    tracing::warn!("SQL: {error}");
                }
                pause = if outcome.is_ok() { DELIVERY_POLL } else { LONGEST_RETRY.min(pause * 2) };
                handle
                    .report("sql", outcome.map_or_else(Health::bad, |()| Health::good("no rows wait for PostgreSQL")));
                std::thread::sleep(pause);
            }
        };
        softpio_runtime::spawn("sql delivery", deliver).map(drop)
    }
}

/// A table that the server refuses does not hold up the others.
fn drain(queue: &Queue, session: &mut Session) -> Result<(), String> {
    let text = |error: rusqlite::Error| error.to_string();
    let mut outcome = Ok(());
    for table in queue.tables().map_err(text)? {
        // A table that fills as fast as it is emptied gives way to the next in the end.
        for _ in 0..100 {
            let stream: Stream = queue.oldest(&table).map_err(text)?;
            if stream.entries.is_empty() {
                break;
            }
            if let Err(error) = session.deliver(&stream) {
                outcome = Err(format!("rows for {table} wait on disk: {error}"));
                break;
            }
            queue.remove(&stream).map_err(text)?;
        }
    }
    outcome
}

fn server(handle: &Handle, url: &Located<String>, keys: &DatabaseKeys) -> Result<Server, Box<Diagnostic>> {
    let wrong = || url.error("this is not a PostgreSQL URL").help("write postgres://user@host:5432/database");
    let mut config: tokio_postgres::Config =
        url.parse().ok().filter(|_| url.starts_with("postgres")).ok_or_else(wrong)?;
    if let Some(file) = &keys.password_file {
        let bytes =
            std::fs::read(handle.device().resolve(&**file)).map_err(|e| file.error(format!("cannot read it: {e}")))?;
        config.password(decode_text(&bytes).trim_end_matches('\n'));
    }
    let trust = |file: &Located<PathBuf>| {
        let path: &Path = &handle.device().resolve(&**file);
        Tls::trusting(path).map_err(|error| Box::new(file.error(format!("cannot use it: {error}"))))
    };
    Ok(Server { config, tls: keys.ca.as_ref().map(trust).transpose()?, tokio: tokio::runtime::Handle::current() })
}

/// Runs logic's statements.
pub struct Queries {
    target: Target,
    session: Option<Session>,
    embedded: Option<Connection>,
}

impl Queries {
    pub fn run(&mut self, sql: &str, values: &[Item]) -> Result<Answer, String> {
        if let Some(session) = &mut self.session {
            return session.query(sql, values);
        }
        let open = || {
            let mut connection = sqlite::open(&self.target.folder.join(FILE), self.target.limit)?;
            sqlite::confine(&mut connection).map(|()| connection)
        };
        sqlite::query(
            lazily(&mut self.embedded, open).map_err(|error| error.to_string())?,
            sql,
            values,
            crate::STATEMENT_LIMIT,
        )
    }
}

/// Puts logged rows on disk: in their tables, or in the queue.
pub struct Sink {
    target: Target,
    run: String,
    embedded: Option<Connection>,
    queue: Option<Queue>,
}

impl Sink {
    pub fn store(&mut self, batches: &[Batch]) -> rusqlite::Result<()> {
        let Target { folder, limit, server } = &self.target;
        match server {
            Some(_) => lazily(&mut self.queue, || Queue::open(folder, *limit))?.push(&self.run, batches),
            None => sqlite::insert(lazily(&mut self.embedded, || sqlite::open(&folder.join(FILE), *limit))?, batches),
        }
    }
}

fn lazily<T>(slot: &mut Option<T>, open: impl FnOnce() -> rusqlite::Result<T>) -> rusqlite::Result<&mut T> {
    let value = slot.take().map_or_else(open, Ok)?;
    Ok(slot.insert(value))
}

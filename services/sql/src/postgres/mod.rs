//! A connection to PostgreSQL that comes back by itself, for a thread that may block.

mod deliver;
mod tls;
mod values;

use std::error::Error;
use std::pin::pin;
use std::time::Duration;

use futures_util::TryStreamExt;
use softpio_runtime::Item;
use tokio::runtime::Handle as Tokio;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_postgres::config::SslMode;
use tokio_postgres::{Client, Config, NoTls};

pub use self::tls::Tls;
use self::values::{Field, Parameter};
use crate::answer::Answer;
use crate::queue::Stream;

const CONNECT_LIMIT: Duration = Duration::from_secs(5);
/// For a server that has gone silent. One that is only slow ends a statement itself.
const SILENCE_LIMIT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct Server {
    pub config: Config,
    pub tls: Option<Tls>,
    pub tokio: Tokio,
}

pub struct Session {
    server: Server,
    connection: Option<Connection>,
}

struct Connection {
    client: Client,
    /// Works the socket, and ends when dropped. Left alone, it would wait for as long as the server owes an answer.
    _driver: JoinSet<Result<(), tokio_postgres::Error>>,
}

impl Server {
    pub fn session(&self) -> Session {
        Session { server: self.clone(), connection: None }
    }

    async fn connect(&self) -> Result<Connection, tokio_postgres::Error> {
        let mut config = self.config.clone();
        config.application_name("softpio");
        let mut driver = JoinSet::new();
        let (client, _) = match self.tls.clone() {
            Some(tls) => {
                config.ssl_mode(SslMode::Require).connect(tls).await.map(|(client, io)| (client, driver.spawn(io)))
            }
            None => config.connect(NoTls).await.map(|(client, io)| (client, driver.spawn(io))),
        }?;
        client.batch_execute(&format!("SET statement_timeout = {}", crate::STATEMENT_LIMIT.as_millis())).await?;
        Ok(Connection { client, _driver: driver })
    }
}

impl Session {
    pub fn deliver(&mut self, stream: &Stream) -> Result<(), String> {
        self.with_client(async |client| deliver::deliver(client, stream).await.map_err(explain))
    }

    pub fn query(&mut self, sql: &str, values: &[Item]) -> Result<Answer, String> {
        self.with_client(async |client| {
            let statement = client.prepare(&dollar_places(sql)).await.map_err(explain)?;
            crate::check_count(statement.params().len(), values)?;
            let mut answer = Answer::new(statement.columns().iter().map(|column| column.name().to_owned()).collect());
            let mut rows = pin!(client.query_raw(&statement, values.iter().map(Parameter)).await.map_err(explain)?);
            while let Some(row) = rows.try_next().await.map_err(explain)? {
                for column in 0..row.len() {
                    answer.push(row.try_get::<_, Option<Field>>(column).map_err(explain)?.map(|field| field.0))?;
                }
            }
            answer.changed = rows.rows_affected().unwrap_or(0);
            Ok(answer)
        })
    }

    /// After any failure the connection is dropped, so nothing of one statement is left for the next.
    fn with_client<T>(&mut self, work: impl AsyncFnOnce(&mut Client) -> Result<T, String>) -> Result<T, String> {
        let silent = |_| "PostgreSQL does not answer".to_owned();
        self.server.tokio.clone().block_on(async {
            let mut connection = match self.connection.take().filter(|open| !open.client.is_closed()) {
                Some(open) => open,
                None => timeout(CONNECT_LIMIT, self.server.connect()).await.map_err(silent)?.map_err(explain)?,
            };
            let result = timeout(SILENCE_LIMIT, work(&mut connection.client)).await.map_err(silent)??;
            self.connection = Some(connection);
            Ok(result)
        })
    }
}

fn explain(error: tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

/// Turns `?1` into `$1` outside quotes. In an ST string, `$` starts an escape, and in Rhai's `${` does.
fn dollar_places(sql: &str) -> String {
    let mut quote = None;
    let convert = |(at, character): (usize, char)| {
        match (quote, character) {
            (None, '\'' | '"') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            (None, '?') if sql[at + 1..].starts_with(|next: char| next.is_ascii_digit()) => return '$',
            _ => {}
        }
        character
    };
    sql.char_indices().map(convert).collect()
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    #[test]
    fn places_are_converted_outside_quotes() {
        assert_eq!(
            dollar_places("SELECT ?1, 'it''s ?2', \"?3\", a ? 'b', ?2"),
            "SELECT $1, 'it''s ?2', \"?3\", a ? 'b', $2"
        );
    }

    /// A pooler does this while its database is away.
    #[test]
    fn a_connection_that_is_given_up_is_closed() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let config = format!("postgres://plc@{}/plant", listener.local_addr().unwrap()).parse().unwrap();
        let pooler = std::thread::spawn(move || {
            let (mut socket, _) = listener.accept()?;
            socket.set_read_timeout(Some(Duration::from_secs(90)))?;
            // AuthenticationOk and ReadyForQuery.
            socket.write_all(b"R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I")?;
            let mut heard = Vec::new();
            socket.read_to_end(&mut heard).map(|_| String::from_utf8_lossy(&heard).into_owned())
        });
        let tokio = tokio::runtime::Runtime::new().unwrap();
        let mut session = Server { config, tls: None, tokio: tokio.handle().clone() }.session();
        assert_eq!(session.query("SELECT 1", &[]), Err("PostgreSQL does not answer".to_owned()));
        assert!(pooler.join().unwrap().unwrap().contains("SET statement_timeout"));
    }
}

//! Rows on their way to PostgreSQL. They stay on disk until the server has them.

use std::path::Path;

use rusqlite::{Connection, Result, TransactionBehavior};

use crate::record::Batch;

/// The most batches that go to the server in one transaction.
const AT_ONCE: i64 = 200;

/// Entries for one table from one run of the controller, the oldest first. The server remembers the last number that
/// it took of each, and a run's name is random, so a copied or restored data folder never reuses one.
pub struct Stream {
    pub run: String,
    pub table: String,
    pub entries: Vec<(i64, Batch)>,
}

pub struct Queue(Connection);

impl Queue {
    pub fn open(folder: &Path, limit: u64) -> Result<Self> {
        let connection = crate::sqlite::open(&folder.join("queue-1.db"), limit)?;
        connection.execute_batch(
            "CREATE TABLE IF NOT EXISTS queue (number INTEGER PRIMARY KEY AUTOINCREMENT, run TEXT, target TEXT, batch TEXT);
             CREATE INDEX IF NOT EXISTS by_target ON queue (target, number);",
        )?;
        Ok(Self(connection))
    }

    pub fn push(&mut self, run: &str, batches: &[Batch]) -> Result<()> {
        let transaction = self.0.transaction_with_behavior(TransactionBehavior::Immediate)?;
        for batch in batches {
            let json = serde_json::to_string(batch).unwrap_or_default();
            transaction
                .execute("INSERT INTO queue (run, target, batch) VALUES (?, ?, ?)", [run, &batch.table, &json])?;
        }
        transaction.commit()
    }

    /// The tables that have rows waiting.
    pub fn tables(&self) -> Result<Vec<String>> {
        self.0.prepare_cached("SELECT DISTINCT target FROM queue")?.query_map([], |row| row.get(0))?.collect()
    }

    pub fn oldest(&self, table: &str) -> Result<Stream> {
        let mut select =
            self.0.prepare_cached("SELECT number, run, batch FROM queue WHERE target = ? ORDER BY number LIMIT ?")?;
        let mut stream = Stream { run: String::new(), table: table.to_owned(), entries: Vec::new() };
        let (mut rows, mut bytes) = (select.query((table, AT_ONCE))?, 0);
        while let Some(row) = rows.next()? {
            let (run, json): (String, String) = (row.get(1)?, row.get(2)?);
            if !stream.entries.is_empty() && (run != stream.run || bytes > 4 << 20) {
                break;
            }
            let batch =
                serde_json::from_str(&json).map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?;
            stream.entries.push((row.get(0)?, batch));
            (stream.run, bytes) = (run, bytes + json.len());
        }
        Ok(stream)
    }

    pub fn remove(&self, stream: &Stream) -> Result<()> {
        let last = stream.entries.last().map_or(0, |(number, _)| *number);
        self.0.execute("DELETE FROM queue WHERE target = ? AND number <= ?", (&stream.table, last)).map(drop)
    }
}

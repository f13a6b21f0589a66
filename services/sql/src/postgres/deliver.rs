//! Writes queued rows to the server exactly once.

use serde_json::{Map, Value};
use tokio_postgres::{Client, Error, Transaction};

use crate::queue::Stream;
use crate::record::{Batch, Kind, quote};

/// The rows and the number of their last entry are committed together. If the answer to the commit is lost, the
/// next try finds that number and skips them.
pub async fn deliver(client: &mut Client, stream: &Stream) -> Result<(), Error> {
    let transaction = client.transaction().await?;
    if columns(&transaction, "softpio_delivered").await?.is_empty() {
        let create =
            "CREATE TABLE softpio_delivered (run text, target text, last bigint NOT NULL, PRIMARY KEY (run, target))";
        transaction.batch_execute(create).await?;
    }
    // The update changes nothing, but locks the row against a try that the server is still working on.
    let claim = "INSERT INTO softpio_delivered VALUES ($1, $2, 0)
                 ON CONFLICT (run, target) DO UPDATE SET last = softpio_delivered.last RETURNING last";
    let mut last: i64 = transaction.query_one(claim, &[&stream.run, &stream.table]).await?.try_get(0)?;
    let new = &stream.entries[stream.entries.partition_point(|(number, _)| *number <= last)..];
    for alike in new.chunk_by(|(_, a), (_, b)| a.columns == b.columns) {
        insert(&transaction, alike).await?;
        last = alike[alike.len() - 1].0;
    }
    let update = "UPDATE softpio_delivered SET last = $3 WHERE run = $1 AND target = $2";
    transaction.execute(update, &[&stream.run, &stream.table, &last]).await?;
    transaction.commit().await
}

/// The rows go as JSON, which the server turns into whatever types the table has.
async fn insert(transaction: &Transaction<'_>, alike: &[(i64, Batch)]) -> Result<(), Error> {
    let first = &alike[0].1;
    prepare_table(transaction, first).await?;
    let object = |row: &Vec<Value>| {
        first.columns.iter().map(|column| column.name.clone()).zip(row.clone()).collect::<Map<_, _>>()
    };
    let rows = alike.iter().flat_map(|(_, batch)| &batch.rows).map(object).collect::<Value>().to_string();
    let (table, list) = (quote(&first.table), first.column_list());
    let insert = format!(
        "INSERT INTO {table} ({list}) SELECT {list} FROM json_populate_recordset(NULL::{table}, $1::text::json)"
    );
    transaction.execute(&insert, &[&rows]).await.map(drop)
}

/// Makes the table, or adds the columns that it lacks. A table that is complete needs no right but to insert.
async fn prepare_table(transaction: &Transaction<'_>, batch: &Batch) -> Result<(), Error> {
    let present = columns(transaction, &batch.table).await?;
    let missing = batch.columns.iter().filter(|column| !present.contains(&column.name)).map(|column| {
        let ty = match column.kind {
            Kind::Moment => "timestamptz",
            Kind::Bool => "boolean",
            Kind::Integer => "bigint",
            Kind::Unsigned => "numeric(20)",
            Kind::Real => "double precision",
            Kind::Text => "text",
        };
        format!("{} {ty}", quote(&column.name))
    });
    let (table, missing) = (quote(&batch.table), missing.collect::<Vec<_>>());
    match (present.is_empty(), missing.is_empty()) {
        (_, true) => Ok(()),
        (true, _) => transaction.batch_execute(&format!("CREATE TABLE {table} ({})", missing.join(", "))).await,
        _ => transaction.batch_execute(&format!("ALTER TABLE {table} ADD {}", missing.join(", ADD "))).await,
    }
}

async fn columns(transaction: &Transaction<'_>, table: &str) -> Result<Vec<String>, Error> {
    let select =
        "SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped";
    transaction.query(select, &[&quote(table)]).await?.iter().map(|row| row.try_get(0)).collect()
}

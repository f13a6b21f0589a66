//! Turns the cycles of the current application into stored rows.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use chrono::TimeDelta;
use softpio_runtime::{Application, Background, Error, Handle, Health, Sampler};

use crate::config::Sql;
use crate::logs::Log;
use crate::record::Batch;
use crate::target::Sink;

const POLL: Duration = Duration::from_millis(10);
/// Each commit waits for the disk, so rows are gathered for this long.
const COMMIT_INTERVAL: Duration = Duration::from_millis(250);
/// Enough for a 1 ms task while a statement holds the database for as long as it may.
const RING_CYCLES: usize = 8192;
/// What waits in memory for the tables that have refused their rows, and again for all the others.
const MOST_WAITING_CELLS: usize = 500_000;

struct Logger {
    handle: Handle,
    sink: Sink,
    application: Option<u64>,
    logs: Vec<(Log, Sampler)>,
    waiting: Vec<Batch>,
    /// The tables that did not take their rows at the last commit.
    refusing: HashSet<String>,
    /// Rows that found no room, and cycles that earlier samplers missed.
    lost: u64,
    failure: Option<String>,
}

pub fn start(handle: &Handle, sink: Sink) -> Result<Background, Error> {
    let (application, logs, waiting, refusing, lost, failure) = Default::default();
    let mut logger = Logger { handle: handle.clone(), sink, application, logs, waiting, refusing, lost, failure };
    logger.follow();
    Background::spawn("sql logger", move |pause| {
        let mut committed = Instant::now();
        while pause.wait(POLL) {
            logger.follow();
            if committed.elapsed() >= COMMIT_INTERVAL {
                logger.commit();
                committed = Instant::now();
            }
        }
        logger.collect();
        logger.commit();
    })
}

impl Logger {
    fn follow(&mut self) {
        let application = self.handle.application();
        self.collect();
        if self.application.replace(application.id()) != Some(application.id()) {
            self.attach(&application);
        }
    }

    fn attach(&mut self, application: &Application) {
        self.hand_over();
        let earlier = std::mem::take(&mut self.logs);
        self.lost += earlier.iter().map(|(_, sampler)| sampler.lost()).sum::<u64>();
        for keys in application.config::<Sql>().map_or(&[][..], |logs| &logs.log) {
            // Both were checked with the application, so either fails only if that has been replaced again.
            let Ok(mut log) = Log::new(keys, &application.symbols) else { continue };
            let Ok(sampler) = self.handle.sample(application, &log.tags, RING_CYCLES) else { continue };
            if let Some((old, _)) = earlier.iter().find(|(old, _)| old.batch.table == log.batch.table) {
                log.memory = old.memory.clone();
            }
            self.logs.push((log, sampler));
        }
    }

    fn collect(&mut self) {
        let origin = self.handle.rtc().now().to_utc() - TimeDelta::from_std(self.handle.now()).unwrap_or_default();
        let (mut rooms, room_of) = ([0; 2], |batch: &Batch| usize::from(self.refusing.contains(&batch.table)));
        self.waiting.iter().for_each(|batch| rooms[room_of(batch)] += batch.rows.len() * batch.columns.len());
        for (log, sampler) in &mut self.logs {
            let cells = &mut rooms[room_of(&log.batch)];
            for sample in sampler.drain() {
                let moment = origin + sample.time;
                match log.row(sample, moment) {
                    Some(_) if *cells > MOST_WAITING_CELLS => self.lost += 1,
                    Some(row) => {
                        *cells += row.len();
                        log.batch.rows.push(row);
                    }
                    None => {}
                }
            }
        }
    }

    /// Moves the logs' new rows behind those that wait.
    fn hand_over(&mut self) {
        for (Log { batch, .. }, _) in self.logs.iter_mut().filter(|(log, _)| !log.batch.rows.is_empty()) {
            let mut rows = std::mem::take(&mut batch.rows);
            match self.waiting.iter_mut().rfind(|waiting| waiting.table == batch.table) {
                Some(waiting) if waiting.columns == batch.columns => waiting.rows.append(&mut rows),
                _ => self.waiting.push(Batch { rows, ..batch.clone() }),
            }
        }
    }

    fn commit(&mut self) {
        self.hand_over();
        let mut failure = None;
        if !self.waiting.is_empty() && self.sink.store(&self.waiting).is_err() {
            // One table that refuses its rows must not hold up the others.
            self.waiting.retain(|batch| {
                let error = self.sink.store(std::slice::from_ref(batch)).err();
                error.map(|error| failure = Some(format!("cannot store rows for {}: {error}", batch.table))).is_some()
            });
        } else {
            self.waiting.clear();
        }
        self.refusing = self.waiting.iter().map(|batch| batch.table.clone()).collect();
        if let (None, Some(failure)) = (&self.failure, &failure) {
            tracing::error!("SQL: {failure}");
        }
        self.failure = failure;
        self.report();
    }

    fn report(&self) {
        let lost = self.lost + self.logs.iter().map(|(_, sampler)| sampler.lost()).sum::<u64>();
        let lost = (lost > 0).then(|| format!("{lost} rows or cycles were lost"));
        let problems: Vec<_> = self.failure.iter().cloned().chain(lost).collect();
        match (problems.is_empty(), self.logs.len()) {
            (true, 0) => self.handle.withdraw("sql.log"),
            (true, count) => self.handle.report("sql.log", Health::good(format!("{count} table(s)"))),
            (false, _) => self.handle.report("sql.log", Health::bad(problems.join("; "))),
        }
    }
}

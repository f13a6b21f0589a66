//! The polling of one device. Each has its own task, so a slow or dead one delays no other.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use softpio_runtime::{Application, Handle, Quality, State};
use softpio_tags::{Tag, TagError, Value};
use tokio::sync::watch;
use tokio::time::{sleep, sleep_until};
use tokio_modbus::Request;
use tokio_util::sync::CancellationToken;

use super::config::{DeviceConfig, OnLost, STATUS_TAGS};
use super::outputs::Outputs;
use super::plan::{self, Block};
use super::point::Point;
use super::sampler::{Sampler, Wanted};
use crate::link::{Failure, Remote, Table};
use crate::pdu::{Exception, Span};
use crate::problems::Problems;

const BACK_OFF: std::ops::RangeInclusive<Duration> = Duration::from_millis(100)..=Duration::from_secs(2);

pub struct Device {
    handle: Handle,
    application: Arc<Application>,
    /// Its place in the application's list.
    index: usize,
    remote: Remote,
    problems: Problems,
    points: Vec<Point>,
    /// Indexed like the points.
    tags: Vec<Tag>,
    status_tags: Vec<Tag>,
    reads: Vec<Block>,
    outputs: Outputs,
    wanted: watch::Receiver<Wanted>,
    /// The link's session that the outputs were sent in.
    session: u64,
    errors: u32,
    exception: u8,
    /// Why the device last refused a write. Writes then wait for the next poll.
    write_refusal: Option<String>,
    good: Vec<Option<bool>>,
}

impl Device {
    pub fn new(
        handle: &Handle,
        application: &Arc<Application>,
        index: usize,
        remote: Remote,
        problems: Problems,
        sampler: &mut Sampler,
    ) -> Result<Self, TagError> {
        let config = &super::devices(application)[index];
        let points = config.points();
        let tag = |name: &str| application.symbols.resolve(&config.name)?.member(name);
        let status_tags: Vec<_> = STATUS_TAGS.iter().map(|(name, _)| tag(name)).collect::<Result<_, _>>()?;
        let tags: Vec<_> = points.iter().map(|point| tag(&point.name)).collect::<Result<_, _>>()?;
        let outputs = points.iter().zip(&tags).filter(|(point, _)| point.output.is_some());
        // An online change carries the counts over.
        let (errors, exception) = match handle.read(application, &status_tags).as_deref() {
            Ok(&[_, Value::Int(errors), Value::Int(exception)]) => (errors as u32, exception as u8),
            _ => (0, 0),
        };
        Ok(Self {
            handle: handle.clone(),
            application: application.clone(),
            index,
            remote,
            problems,
            wanted: sampler.watch(outputs.map(|(_, tag)| tag.clone()).collect()),
            tags,
            status_tags,
            reads: plan::merge(&points, (0..points.len()).filter(|&n| points[n].output.is_none()), config.limits()),
            outputs: Outputs::new(&points),
            good: vec![None; points.len()],
            points,
            session: 0,
            errors,
            exception,
            write_refusal: None,
        })
    }

    fn config(&self) -> &DeviceConfig {
        &super::devices(&self.application)[self.index]
    }

    /// Polls until `retire`, and gives a request in progress its time to finish.
    pub async fn run(mut self, retire: CancellationToken) -> Self {
        let (grace, is_lost) = (self.remote.timeout.min(Duration::from_secs(1)), AtomicBool::new(false));
        let cut_short = async {
            retire.cancelled().await;
            // The other devices' successors wait for this one, so a dead device gets no time.
            if !is_lost.load(Relaxed) {
                sleep(grace).await;
            }
        };
        tokio::select! {
            () = self.work(&retire, &is_lost) => {}
            () = cut_short => {}
        }
        self
    }

    /// Sends their stop values to the outputs that no successor `keeps`.
    pub async fn leave(mut self, keeps: impl Fn(&DeviceConfig, &Point) -> bool) {
        let config = &super::devices(&self.application)[self.index];
        self.outputs.stop(&self.points, self.application.on_stop, |point| !keeps(config, point));
        let (name, patience) = (config.name.to_string(), self.remote.timeout.min(Duration::from_secs(1)) * 3);
        if !matches!(tokio::time::timeout(patience, self.send_outputs()).await, Ok(Ok(()))) {
            tracing::warn!("modbus: {name} did not get its stop values");
        }
        self.problems.set(&name, None);
    }

    async fn work(&mut self, retire: &CancellationToken, is_lost: &AtomicBool) {
        let interval = self.config().interval();
        let (mut next_poll, mut back_off) = (Instant::now(), Duration::ZERO);
        while !retire.is_cancelled() {
            let result = if Instant::now() >= next_poll {
                next_poll = (next_poll + interval).max(Instant::now());
                self.poll().await
            } else {
                self.write().await
            };
            is_lost.store(result.is_err(), Relaxed);
            match result {
                Ok(()) => back_off = Duration::ZERO,
                Err(failure) => {
                    self.lose(&failure);
                    back_off = (back_off * 2).clamp(*BACK_OFF.start(), *BACK_OFF.end());
                    next_poll = Instant::now() + back_off;
                }
            }
            tokio::select! {
                () = sleep_until(next_poll.into()) => {}
                Ok(()) = self.wanted.changed(), if back_off.is_zero() => {}
                () = retire.cancelled() => {}
            }
        }
    }

    /// Reads every input, and hands all of them over at once.
    async fn poll(&mut self) -> Result<(), Failure> {
        self.write_refusal = None;
        if self.reads.is_empty() {
            // Only to learn whether it is there, which an exception shows as well.
            let (table, address) =
                self.points.first().map_or((Table::Holding, 0), |point| (point.table, point.address));
            self.remote.call(&table.read(Span::new(address, 1))).await.or_else(|failure| match failure.is_loss() {
                true => Err(self.count(failure)),
                false => Ok(Vec::new()),
            })?;
        }
        let (mut values, mut refusal, mut n) = (vec![None; self.points.len()], None, 0);
        while let Some(block) = self.reads.get(n).cloned() {
            match self.call(&block.table.read(block.span), false).await {
                Ok(registers) => {
                    let decode = |point: &Point| point.decode(&registers[block.range_of(point)]);
                    block.points.iter().for_each(|&n| values[n] = Some(decode(&self.points[n])));
                }
                Err(failure) if failure.is_loss() => return Err(self.count(failure)),
                Err(failure) if may_take_less(&failure, &block) => {
                    self.reads.splice(n..=n, block.split(&self.points, self.config().limits()));
                    continue;
                }
                Err(failure) => refusal = Some(self.refused("read", &block, failure)),
            }
            n += 1;
            if n < self.reads.len() {
                self.write().await?;
            }
        }
        self.publish(true, values);
        self.write().await?;
        self.problems.set(&self.config().name, refusal.or(self.write_refusal.clone()));
        Ok(())
    }

    async fn write(&mut self) -> Result<(), Failure> {
        match &*self.wanted.borrow_and_update() {
            Wanted::Unknown => return Ok(()),
            Wanted::Running(values) => self.outputs.run(&self.points, values),
            Wanted::Stopped if self.outputs.is_stopped() => {}
            Wanted::Stopped => {
                self.write_refusal = None;
                self.outputs.stop(&self.points, self.application.on_stop, |_| true);
            }
        }
        if std::mem::replace(&mut self.session, self.remote.link.session()) != self.session {
            self.outputs.reconnected();
        }
        if self.write_refusal.is_some() { Ok(()) } else { self.send_outputs().await }
    }

    async fn send_outputs(&mut self) -> Result<(), Failure> {
        let limits = self.config().limits();
        let mut blocks = std::collections::VecDeque::from(self.outputs.pending(&self.points, limits));
        while let Some(block) = blocks.pop_front() {
            match self.send(&block).await {
                Ok(()) => self.outputs.delivered(&block),
                Err(Failure::Withdrawn) => break,
                Err(failure) if failure.is_loss() => return Err(self.count(failure)),
                Err(failure) if may_take_less(&failure, &block) => blocks.extend(block.split(&self.points, limits)),
                Err(failure) => self.write_refusal = Some(self.refused("write", &block, failure)),
            }
        }
        Ok(())
    }

    async fn send(&self, block: &Block) -> Result<(), Failure> {
        // The other bits of a register must keep what the device has.
        let mut values = match block.points.iter().any(|&n| self.points[n].mask() != u16::MAX) {
            true => self.call(&block.table.read(block.span), false).await?,
            false => vec![0; block.span.count.into()],
        };
        self.outputs.fill(&self.points, block, &mut values);
        let request = block.table.write(block.span.start, &values, !self.config().write_multiple);
        self.call(&request, !self.outputs.is_stopped()).await.map(drop)
    }

    async fn call(&self, request: &Request<'_>, only_in_run: bool) -> Result<Vec<u16>, Failure> {
        let mut retries = 0..self.config().retries;
        loop {
            match self.remote.call_if(request, || !only_in_run || self.handle.state() == State::Run).await {
                Err(failure) if failure.is_loss() && retries.next().is_some() => {}
                result => return result,
            }
        }
    }

    fn count(&mut self, failure: Failure) -> Failure {
        self.errors = self.errors.wrapping_add(1);
        if let Failure::Exception(code) = failure {
            self.exception = code;
        }
        failure
    }

    fn refused(&mut self, action: &str, block: &Block, failure: Failure) -> String {
        let failure = self.count(failure);
        format!("refuses to {action} `{}`: {failure}", self.points[block.points[0]].name)
    }

    fn lose(&mut self, failure: &Failure) {
        self.outputs.reconnected();
        self.publish(false, vec![None; self.points.len()]);
        self.problems.set(&self.config().name, Some(format!("offline at {}: {failure}", *self.config().url)));
    }

    /// An input with no value has bad quality.
    fn publish(&mut self, online: bool, values: Vec<Option<Value>>) {
        let status = [Value::Bool(online), Value::Int(self.errors.into()), Value::Int(self.exception.into())];
        let mut changes: Vec<_> = self.status_tags.iter().cloned().zip(status).collect();
        let clears = self.config().on_lost == OnLost::Clear;
        for (n, value) in values.into_iter().enumerate().filter(|&(n, _)| self.points[n].output.is_none()) {
            let good = value.is_some();
            if self.good[n].replace(good) != Some(good) {
                let quality = if good { Quality::Good } else { Quality::Lost };
                self.handle.set_quality(&self.application, &self.tags[n], quality);
            }
            changes.extend(
                value.or_else(|| clears.then(|| self.points[n].zero())).map(|value| (self.tags[n].clone(), value)),
            );
        }
        if let Err(error) = self.handle.feed(&self.application, &changes) {
            tracing::debug!("modbus: the values of {} are dropped: {error}", self.config().name);
        }
    }
}

/// Whether the device may object to the block's extent rather than to one of its tags.
fn may_take_less(failure: &Failure, block: &Block) -> bool {
    let codes = [Exception::IllegalAddress as u8, Exception::IllegalValue as u8];
    block.points.len() > 1 && matches!(failure, Failure::Exception(code) if codes.contains(code))
}

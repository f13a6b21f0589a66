//! The controller's dealings with one other server, for as long as applications name it.

use std::sync::Arc;
use std::time::Duration;

use opcua::types::{StatusCode, Variant};
use softpio_runtime::{Application, Change, Handle, Health, OnStop, Quality, State};
use softpio_tags::{Tag, Value};
use tokio::sync::watch;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_util::sync::CancellationToken;

use super::connect::connect;
use super::exchange::{Exchange, input};
use super::outputs::{Output, Outputs};
use super::remote::{ONLINE, Point, Remote};
use crate::variant::Shape;
use crate::{Logins, Pki};

const FIRST_WAIT: Duration = Duration::from_millis(250);
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// Server.ServerStatus.State. It is read in every round, so that a link with only outputs is watched too.
const SERVER_STATE: &str = "i=2259";
const RUNNING: Variant = Variant::Int32(0);

pub struct Link {
    handle: Handle,
    changes: watch::Receiver<Change>,
    stop: CancellationToken,
    application: Arc<Application>,
    remote: Remote,
    points: Vec<(Tag, Point)>,
    outputs: Outputs,
    /// What the log was last told.
    problem: Option<String>,
}

impl Link {
    pub fn new(handle: Handle, application: Arc<Application>, remote: Remote, stop: CancellationToken) -> Self {
        let (changes, points) = (handle.changes(), remote.points(&application.symbols));
        Self { handle, changes, stop, application, remote, points, outputs: Outputs::default(), problem: None }
    }

    pub async fn run(mut self) {
        let mut wait = FIRST_WAIT;
        self.publish(None);
        while let Some(opened) = self.open().await {
            let ended = match opened {
                Ok(exchange) => {
                    wait = FIRST_WAIT;
                    self.converse(exchange).await.map_err(|status| format!("the connection is lost: {status}"))
                }
                Err(problem) => Err(problem),
            };
            let Err(problem) = ended else { break };
            self.publish(None);
            self.report(Some(problem));
            if self.offline_until(tokio::time::sleep(wait)).await.is_none() {
                break;
            }
            wait = LONGEST_WAIT.min(wait * 2);
        }
        self.handle.withdraw(&self.service());
    }

    async fn open(&mut self) -> Option<Result<Exchange, String>> {
        let (handle, remote) = (self.handle.clone(), self.remote.clone());
        let attempt = async {
            let pki = Pki::open(handle.data_dir()).map_err(|error| error.to_string())?;
            let mut logins = handle.device().table::<Logins>().into_iter().flat_map(|logins| &logins.0);
            let login = logins.find(|(name, _)| name.eq_ignore_ascii_case(&remote.name)).map(|(_, login)| login);
            Exchange::new(connect(&remote, login, &pki).await?).await.map_err(|status| format!("cannot read: {status}"))
        };
        self.offline_until(attempt).await
    }

    /// Keeps the tags marked as lost while `work` goes on. `None` if the link is no longer wanted.
    async fn offline_until<T>(&mut self, work: impl Future<Output = T>) -> Option<T> {
        tokio::pin!(work);
        loop {
            tokio::select! {
                done = &mut work => return Some(done),
                () = self.stop.cancelled() => return None,
                _ = self.changes.changed() => self.follow().then(|| self.publish(None))?,
            }
        }
    }

    /// Goes round until the session fails, or until the link is no longer wanted and has left its outputs safe.
    async fn converse(&mut self, mut exchange: Exchange) -> Result<(), StatusCode> {
        self.outputs.resend();
        let mut next = Instant::now();
        loop {
            let wanted = self.follow() && !self.stop.is_cancelled();
            let problems = timeout(self.remote.timeout(), self.round(&mut exchange, wanted)).await;
            if !wanted {
                let _closed = timeout(self.remote.timeout(), exchange.close()).await;
                return Ok(());
            }
            self.report(problems.unwrap_or(Err(StatusCode::BadTimeout))?.into_iter().next());
            next = Instant::now().max(next + self.remote.interval());
            if timeout_at(next, self.stop.run_until_cancelled(self.changes.changed())).await.is_ok() {
                next = Instant::now();
            }
        }
    }

    /// Gives what is wrong with single nodes.
    async fn round(&mut self, exchange: &mut Exchange, wanted: bool) -> Result<Vec<String>, StatusCode> {
        let mut problems = Vec::new();
        if let Some(driving) = if wanted { self.driving() } else { Some(Vec::new()) } {
            let due = self.outputs.due(&driving);
            for ((node, value), answer) in due.iter().zip(exchange.write(&due).await?) {
                problems.extend(answer.err().map(|status| format!("cannot write {node}: {status}")));
                if answer.is_ok() {
                    self.outputs.taken(node, value.clone());
                }
            }
        }
        let nodes: Vec<_> = self.inputs().map(|(_, point)| point.node.as_str()).chain([SERVER_STATE]).collect();
        let mut answers = exchange.read(&nodes).await?;
        if answers.pop().is_some_and(|state| state.is_ok_and(|state| state != RUNNING)) {
            return Err(StatusCode::BadServerHalted);
        }
        let value = |((tag, _), answer): (&(Tag, _), Result<_, _>)| {
            let value = answer.and_then(|given| input(&tag.ty, &given));
            value.inspect_err(|status| problems.push(format!("{}: {status}", tag.name))).ok()
        };
        self.publish(Some(self.inputs().zip(answers).map(value).collect()));
        Ok(problems)
    }

    /// The outputs as the last cycle left them, and none outside `run`. `None` if they cannot be read just now.
    fn driving(&self) -> Option<Vec<Output>> {
        let points: Vec<_> = self.points.iter().filter(|(_, point)| point.write).collect();
        let tags: Vec<_> = points.iter().map(|(tag, _)| tag.clone()).collect();
        let was_running = self.handle.state() == State::Run;
        let values = self.handle.read_outputs(&self.application, &tags);
        if !was_running || self.handle.state() != State::Run {
            return Some(Vec::new());
        }
        let output = |((tag, point), value): (&(Tag, Point), Value)| {
            let shape = Shape::of(&tag.ty)?;
            let on_stop = point.stop_value(&tag.ty, self.application.on_stop == OnStop::Hold).ok()?;
            let on_stop = on_stop.map(|value| shape.to_variant([value]));
            Some(Output { node: point.node.value.clone(), value: shape.to_variant([value]), on_stop })
        };
        points.into_iter().zip(values.ok()?).map(output).collect()
    }

    /// Feeds the inputs and `online`. An input without a value keeps its last, and is marked as lost.
    fn publish(&self, values: Option<Vec<Option<Value>>>) {
        let online = self.remote.tag(&self.application.symbols, ONLINE).map(|tag| (tag, values.is_some()));
        let values = values.into_iter().flatten().chain(std::iter::repeat(None));
        let inputs: Vec<_> = self.inputs().map(|(tag, _)| tag).zip(values).collect();
        let fresh = inputs.iter().filter_map(|(tag, value)| Some(((*tag).clone(), value.clone()?)));
        let writes: Vec<_> = fresh.chain(online.map(|(tag, online)| (tag, Value::Bool(online)))).collect();
        if self.handle.feed(&self.application, &writes).is_ok() {
            for (tag, value) in inputs {
                let quality = if value.is_some() { Quality::Good } else { Quality::Lost };
                self.handle.set_quality(&self.application, tag, quality);
            }
        }
    }

    /// Takes on the current application. False if it does not name this server, or names it with another connection.
    fn follow(&mut self) -> bool {
        let application = self.handle.application();
        if application.id() != self.application.id() {
            let same = |other: &&Remote| other.name == self.remote.name && other.same_connection(&self.remote);
            let Some(remote) = super::remotes(&application).iter().find(same) else { return false };
            (self.points, self.remote) = (remote.points(&application.symbols), remote.clone());
            self.application = application;
        }
        true
    }

    fn report(&mut self, problem: Option<String>) {
        let Remote { name, url, .. } = &self.remote;
        match &problem {
            _ if problem == self.problem => {}
            Some(problem) => tracing::warn!("OPC UA server {name} at {url}: {problem}"),
            None => tracing::info!("OPC UA server {name} at {url} is in order"),
        }
        self.handle.report(&self.service(), problem.as_ref().map_or_else(|| Health::good(url.as_str()), Health::bad));
        self.problem = problem;
    }

    fn inputs(&self) -> impl Iterator<Item = &(Tag, Point)> {
        self.points.iter().filter(|(_, point)| !point.write)
    }

    fn service(&self) -> String {
        format!("opcua.{}", self.remote.name)
    }
}

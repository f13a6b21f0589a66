//! The controller's dealings with one broker, for as long as applications name it.

use std::collections::{BTreeSet, HashSet};
use std::io;
use std::time::Duration;

use rumqttc::Publish;
use softpio_runtime::{Handle, Request, State};
use tokio::sync::mpsc;
use tokio::task::block_in_place;
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at};
use tokio_util::sync::CancellationToken;

use crate::keeper::Keeper;
use crate::link::{Happening, Link};
use crate::logic::{self, Subscriptions};
use crate::plain::Plain;
use crate::queue::Queue;
use crate::report::Reporter;
use crate::scheme::{Orders, Scheme};
use crate::session::{Dial, Event};
use crate::sparkplug::EdgeNode;
use crate::watch::Watch;
use crate::{Credentials, Mqtt, Settings, topic};

/// How often the queue is saved and `status` is brought up to date.
const CHORES: Duration = Duration::from_millis(250);

pub struct Client<'a> {
    handle: &'a Handle,
    queue: &'a mut Queue,
    keeper: &'a mut Keeper,
    credentials: Credentials,
    settings: Settings,
    /// NAME in topics.
    name: String,
    watch: Watch,
    scheme: Box<dyn Scheme>,
    link: Link,
    subscriptions: Subscriptions,
    /// The logic's filters that the broker has been asked for in this session.
    subscribed: BTreeSet<String>,
    reporter: Reporter,
}

impl<'a> Client<'a> {
    /// `None` if the application has no `[mqtt]` table.
    pub fn new(handle: &'a Handle, queue: &'a mut Queue, keeper: &'a mut Keeper) -> Option<Self> {
        let application = handle.application();
        let settings = application.config::<Mqtt>()?.clone();
        let credentials = handle.device().table::<Credentials>().cloned().unwrap_or_default();
        let name = topic::level(credentials.name.as_ref().unwrap_or(&application.name));
        queue.set_capacity(settings.queue());
        Some(Self {
            scheme: match &settings.sparkplug {
                Some(ids) => Box::new(EdgeNode::new(ids, &name)),
                None => Box::new(Plain::new(&settings, &name)),
            },
            watch: Watch::new(application, &settings),
            link: Link::new(),
            subscriptions: Subscriptions::default(),
            subscribed: BTreeSet::new(),
            reporter: Reporter::new(&settings.url, queue.dropped()),
            handle,
            queue,
            keeper,
            credentials,
            settings,
            name,
        })
    }

    /// Runs until `stop`, or until the application needs another connection or none.
    pub async fn run(mut self, requests: &mut mpsc::Receiver<Request>, stop: &CancellationToken) {
        let (mut changes, mut chores, mut samples) = (self.handle.changes(), every(CHORES), every(self.watch.period));
        changes.mark_changed();
        self.sample();
        loop {
            let step = tokio::select! {
                () = stop.cancelled() => break,
                _ = changes.changed() => {
                    let Some(step) = self.follow() else { break };
                    if samples.period() != self.watch.period {
                        samples = every(self.watch.period);
                    }
                    step
                }
                _ = samples.tick() => {
                    self.sample();
                    Ok(())
                }
                _ = chores.tick() => self.do_chores().await,
                Some(request) = requests.recv() => self.serve(request),
                happening = self.link.next() => self.take(happening).await,
            };
            if let Err(error) = step.and_then(|()| self.pump()) {
                self.reporter.lost(&error);
                self.link.retry();
            }
        }
        self.sample();
        self.leave().await;
        self.keeper.flush(self.queue).await;
    }

    /// Takes on the current application. `None` if it needs another connection.
    fn follow(&mut self) -> Option<io::Result<()>> {
        if self.handle.state() != State::Run {
            // Messages that came during a stop must not act on the machine when it starts.
            self.subscriptions.discard_messages();
        }
        let application = self.handle.application();
        if application.id() == self.watch.application.id() {
            return Some(Ok(()));
        }
        let same_name = self.credentials.name.is_some() || application.name == self.watch.application.name;
        self.settings =
            application.config::<Mqtt>().filter(|new| same_name && new.same_connection(&self.settings))?.clone();
        self.queue.set_capacity(self.settings.queue());
        let old = std::mem::replace(&mut self.watch, Watch::new(application, &self.settings));
        let kept: HashSet<_> = self.watch.tags.iter().map(|tag| &tag.name).collect();
        self.scheme.retire(old.tags.iter().filter(|tag| !kept.contains(&tag.name)).collect(), self.queue);
        self.scheme.configure(&self.settings);
        self.sample();
        Some(self.greet())
    }

    fn sample(&mut self) {
        // After an error the application has just changed, or a task is in a long cycle. The next sample makes up.
        if let Ok(changed) = self.watch.sample(self.handle) {
            self.scheme.report(self.watch.reports(changed), self.queue);
        }
    }

    async fn do_chores(&mut self) -> io::Result<()> {
        let flowing = self.link.session().is_some() && self.scheme.is_heard();
        self.keeper.save(self.queue, flowing).await;
        self.reporter.publish(self.handle, flowing, self.queue, self.keeper, self.subscriptions.overflowed);
        self.subscriptions.sweep();
        let Some(session) = self.link.session() else { return Ok(()) };
        let (wanted, own) = (self.subscriptions.filters(), self.scheme.filters());
        let unwanted = self.subscribed.extract_if(.., |filter| !wanted.contains(filter));
        unwanted.filter(|filter| !own.contains(filter)).try_for_each(|filter| session.unsubscribe(&filter))
    }

    fn serve(&mut self, request: Request) -> io::Result<()> {
        let answer = match request.operation.as_str() {
            "publish" => logic::message(&request.arguments).map(|message| self.queue.push(message)),
            "subscribe" | "receive" => {
                let filter = self.subscriptions.receive(request);
                let Some((session, filter)) = self.link.session().zip(filter) else { return Ok(()) };
                self.subscribed.insert(filter.clone());
                return session.subscribe(&filter);
            }
            other => Err(format!("MQTT has no operation `{other}`")),
        };
        request.answer(answer.map(|()| Vec::new()));
        Ok(())
    }

    async fn take(&mut self, happening: Happening) -> io::Result<()> {
        match happening {
            Happening::Due => {
                let dial = block_in_place(|| self.dial()).map_err(io::Error::other)?;
                self.link.dial(dial);
            }
            Happening::Connected => {
                self.reporter.connected();
                self.scheme.connected();
                self.subscribed = self.subscriptions.filters();
                if let Some(session) = self.link.session() {
                    self.scheme
                        .filters()
                        .iter()
                        .chain(&self.subscribed)
                        .try_for_each(|filter| session.subscribe(filter))?;
                }
                self.greet()?;
            }
            Happening::Event(Event::Message(message)) => self.receive(&message).await?,
            Happening::Event(Event::Trouble(trouble)) => self.reporter.refused(trouble),
            Happening::Event(Event::Progress) => {}
            Happening::Failed(error) => return Err(error),
        }
        Ok(())
    }

    async fn receive(&mut self, message: &Publish) -> io::Result<()> {
        if self.handle.state() == State::Run {
            self.subscriptions.deliver(message);
        }
        let carry_out = |orders: Orders| match self.handle.write(&self.watch.application, &orders.writes) {
            Err(error) if !orders.writes.is_empty() => Err(error.to_string()),
            _ => Ok(orders),
        };
        match self.scheme.receive(message, &self.watch).and_then(carry_out) {
            Ok(Orders { leave: true, .. }) => self.leave().await,
            Ok(Orders { greet: true, .. }) => self.greet()?,
            Ok(_) => {}
            Err(problem) => self.reporter.refused(format!("refused a message on {:?}: {problem}", message.topic)),
        }
        Ok(())
    }

    fn dial(&self) -> Result<Dial, String> {
        let (broker, folder) = (&self.settings.url, self.handle.device().resolve(""));
        Ok(Dial {
            host: broker.host.clone(),
            port: broker.port,
            tls: broker.tls.then(|| self.credentials.tls(&folder)).transpose()?,
            client_id: self.credentials.client_id(self.handle.data_dir(), &self.name),
            login: self.credentials.login(&folder)?,
            keep_alive: self.settings.keep_alive(),
            will: self.scheme.will(),
        })
    }

    fn greet(&mut self) -> io::Result<()> {
        let Some(session) = self.link.session() else { return Ok(()) };
        self.scheme.greet(&self.watch, self.queue).map_or(Ok(()), |greeting| session.announce(greeting))
    }

    /// Sends as much of the queue as there is room for.
    fn pump(&mut self) -> io::Result<()> {
        let Some(session) = self.link.session().filter(|_| self.scheme.is_heard()) else { return Ok(()) };
        while let Some((serial, message)) = session.wants(self.queue) {
            session.forward(serial, self.scheme.dispatch(serial, message))?;
        }
        self.queue.release(session.settled());
        Ok(())
    }

    /// Ends the session in good order.
    async fn leave(&mut self) {
        if let Some(session) = std::mem::replace(&mut self.link, Link::new()).into_session() {
            self.queue.release(session.close(self.scheme.farewell()).await);
        }
    }
}

fn every(period: Duration) -> Interval {
    let mut ticks = interval_at(Instant::now() + period, period);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    ticks
}

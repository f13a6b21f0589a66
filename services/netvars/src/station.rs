//! The thread that joins the current application's lists to the socket.

use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use softpio_runtime::{Application, Background, Error, Handle, Health, Quality, Sampler, State};

use crate::config::{Lists, Netvars, NetworkKeys};
use crate::receiver::Receiver;
use crate::sender::{Datagrams, Sender};
use crate::telegram::Telegram;

const POLL: Duration = Duration::from_millis(1);
const IDLE_POLL: Duration = Duration::from_millis(50);
/// How often `status` is brought up to date, and a silent sender is asked for its values.
const REVIEW: Duration = Duration::from_secs(1);
const RING_CYCLES: usize = 256;
/// A flood must leave time for sending and for timeouts.
const MOST_AT_ONCE: usize = 1000;

struct Station {
    handle: Handle,
    /// There is none without `[netvars]` in `device.toml`.
    socket: Option<UdpSocket>,
    application: Arc<Application>,
    senders: Vec<(Sender, Sampler)>,
    receivers: Vec<Receiver>,
    review_at: Duration,
    send_error: Option<String>,
}

/// Dropping the result sends the stop values.
pub fn start(handle: &Handle) -> Result<Background, Error> {
    let socket = handle.device().table::<NetworkKeys>().map(|NetworkKeys { listen, .. }| {
        let set_up = |socket: UdpSocket| socket.set_nonblocking(true).and(socket.set_broadcast(true)).map(|()| socket);
        UdpSocket::bind(**listen).and_then(set_up).map_err(|error| {
            let error = listen.error(format!("network variables cannot listen on {listen}: {error}"));
            Error::Refused(handle.device().refuse(error).to_string())
        })
    });
    let (senders, receivers, review_at, send_error) = Default::default();
    let (handle, socket, application) = (handle.clone(), socket.transpose()?, Arc::new(Application::empty()));
    let mut station = Station { handle, socket, application, senders, receivers, review_at, send_error };
    Background::spawn("netvars", move |pause| {
        let mut buffer = vec![0; 1 << 16];
        while pause.wait(if station.senders.is_empty() && station.receivers.is_empty() { IDLE_POLL } else { POLL }) {
            station.follow();
            station.receive(&mut buffer);
            station.send();
            station.review();
        }
        let last: Datagrams = station.senders.iter_mut().flat_map(|(sender, _)| sender.stop()).collect();
        station.transmit(last);
    })
}

impl Station {
    fn keys(&self) -> Option<&NetworkKeys> {
        self.handle.device().table()
    }

    /// A list that the next application also has goes on without a break.
    fn follow(&mut self) {
        let application = self.handle.application();
        if application.id() == self.application.id() {
            return;
        }
        let (mut senders, receivers) = (std::mem::take(&mut self.senders), std::mem::take(&mut self.receivers));
        let none = Lists::default();
        let lists = application.config::<Netvars>().unwrap_or(&none);
        let checked = |keys| Sender::new(keys, &application.symbols, application.on_stop).ok();
        for mut sender in lists.send.iter().filter(|_| self.socket.is_some()).filter_map(checked) {
            let Ok(sampler) = self.handle.sample(&application, &sender.tags(), RING_CYCLES) else { continue };
            let same = senders.iter().position(|(old, _)| old.list.id == sender.list.id);
            if let Some(n) = same.filter(|_| self.handle.state() == State::Run) {
                sender.take_over(senders.swap_remove(n).0);
            }
            self.senders.push((sender, sampler));
        }
        self.transmit(senders.into_iter().flat_map(|(mut gone, _)| gone.stop()).collect());
        receivers.iter().for_each(|old| self.handle.withdraw(&format!("netvars.{}", old.name)));
        for mut receiver in lists.receive.iter().filter_map(|keys| Receiver::new(keys, &application.symbols).ok()) {
            receiver.heard = receivers.iter().find(|old| old.name == receiver.name).and_then(|old| old.heard);
            mark(&self.handle, &application, &receiver);
            self.receivers.push(receiver);
        }
        (self.application, self.review_at) = (application, Duration::ZERO);
    }

    fn receive(&mut self, buffer: &mut [u8]) {
        for _ in 0..MOST_AT_ONCE {
            let Some(Ok((length, from))) = self.socket.as_ref().map(|socket| socket.recv_from(buffer)) else { break };
            if let Some(telegram) = Telegram::decode(&buffer[..length]).filter(|_| self.allows(from)) {
                self.take(&telegram);
            }
        }
        for receiver in &mut self.receivers {
            if receiver
                .expired(self.handle.now())
                .is_some_and(|writes| self.handle.feed(&self.application, &writes).is_ok())
            {
                tracing::warn!("network variables: the sender of {} has fallen silent", receiver.name);
                receiver.heard = None;
                mark(&self.handle, &self.application, receiver);
            }
        }
    }

    fn allows(&self, from: SocketAddr) -> bool {
        let allowed = self.keys().and_then(|keys| keys.allow.as_ref());
        allowed.is_none_or(|ranges| ranges.iter().any(|range| range.contains(&from.ip().to_canonical())))
    }

    fn take(&mut self, telegram: &Telegram) {
        if telegram.data.is_none() {
            let asked = self.senders.iter_mut().filter(|(sender, _)| sender.list.id == telegram.list);
            return asked.for_each(|(sender, _)| sender.request());
        }
        let Some(receiver) = self.receivers.iter_mut().find(|receiver| receiver.list.id == telegram.list) else {
            return;
        };
        let Some(writes) = receiver.take(telegram) else { return };
        receiver.complaint = self.handle.feed(&self.application, &writes).err().map(|error| error.to_string());
        if receiver.complaint.is_none() && receiver.heard.replace(self.handle.now()).is_none() {
            mark(&self.handle, &self.application, receiver);
        }
    }

    fn send(&mut self) {
        let (running, now) = (self.handle.state() == State::Run, self.handle.now());
        let mut datagrams = Vec::new();
        for (sender, sampler) in &mut self.senders {
            let samples = sampler.drain();
            // The first cycle after a start can end before the state is seen to change. It is not another stop.
            if running || !sender.is_stopped() {
                datagrams.extend(samples.into_iter().flat_map(|sample| sender.cycle(sample.values, now)));
            }
            datagrams.extend(if running { sender.poll(now) } else { sender.stop() });
        }
        self.transmit(datagrams);
    }

    fn transmit(&mut self, datagrams: Datagrams) {
        let (Some(socket), Some(keys), false) = (&self.socket, self.keys(), datagrams.is_empty()) else { return };
        let sends =
            keys.send_to.iter().flat_map(|to| datagrams.iter().map(move |bytes| (to, socket.send_to(bytes, to))));
        let errors = sends.filter_map(|(to, sent)| sent.err().map(|error| format!("cannot send to {to}: {error}")));
        self.send_error = errors.reduce(|first, _| first);
    }

    fn review(&mut self) {
        if self.handle.now() < self.review_at {
            return;
        }
        self.review_at = self.handle.now() + REVIEW;
        let silent = self.receivers.iter().filter(|receiver| receiver.heard.is_none());
        self.transmit(silent.flat_map(|receiver| receiver.list.start_up_requests()).collect());
        self.receivers.iter().for_each(|it| self.handle.report(&format!("netvars.{}", it.name), it.health()));
        let health = match (self.keys(), &self.send_error) {
            (None, _) if self.application.config::<Netvars>().is_none() => return self.handle.withdraw("netvars"),
            (None, _) => Health::bad("the application has lists, but device.toml has no [netvars]"),
            (Some(keys), _) if keys.send_to.is_empty() && !self.senders.is_empty() => {
                Health::bad("the application sends lists, but [netvars] in device.toml has no send_to")
            }
            (_, Some(error)) => Health::bad(error),
            (Some(keys), None) => Health::good(keys.listen.to_string()),
        };
        self.handle.report("netvars", health);
    }
}

fn mark(handle: &Handle, application: &Application, receiver: &Receiver) {
    let quality = if receiver.heard.is_some() { Quality::Good } else { Quality::Lost };
    receiver.variables.iter().for_each(|tag| handle.set_quality(application, tag, quality));
    handle.report(&format!("netvars.{}", receiver.name), receiver.health());
}

//! The station at one address: its two ports, its timers and its LEDs.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::{Duration, Instant};

use softpio_bsp::{Cyclic, IpMethod, IpSettings, Station as Standing};
use softpio_runtime::{Error, Handle, Health, State};
use tokio::time::sleep_until;

use crate::config::{Home, StationConfig};
use crate::cyclic::{self, Devices, EndCode, Identity, Request};
use crate::link::Link;
use crate::node::{self, Node};
use crate::sockets::Sockets;
use crate::station::{Decision, Station};

/// Stations answer a search at random within this time, so that they do not all answer at once.
const SEARCH_SPREAD_MS: u32 = 1500;

type Shown = (Cyclic, Option<(Standing, &'static str)>);

pub struct Running {
    handle: Handle,
    pub home: Home,
    identity: Identity,
    cyclic_port: Sockets,
    node_port: Sockets,
    station: Station,
    link: Link,
    /// A search's answer, with when and where it is due.
    announcement: Option<(Instant, Vec<u8>, SocketAddr)>,
    shown: Option<Shown>,
}

impl Running {
    pub fn open(handle: &Handle, config: &StationConfig, home: Home) -> io::Result<Self> {
        let stations = config.stations.0.into();
        let mut running = Self {
            handle: handle.clone(),
            identity: config.identity(handle.model()),
            cyclic_port: Sockets::open(&home, cyclic::PORT)?,
            node_port: Sockets::open(&home, node::PORT)?,
            station: Station::new(home.ip.address, stations),
            link: Link::new(handle, stations),
            announcement: None,
            shown: None,
            home,
        };
        running.settle();
        Ok(running)
    }

    /// Serves until `moved` says that the address has changed.
    pub async fn serve(&mut self, moved: impl Future<Output = ()>) {
        let (mut moved, mut changes) = (std::pin::pin!(moved), self.handle.changes());
        changes.mark_changed();
        loop {
            let due = self.announcement.as_ref().map(|(due, ..)| *due).into_iter().chain(self.station.deadline()).min();
            tokio::select! {
                (datagram, sender) = self.cyclic_port.receive() => self.exchange(&datagram, sender).await,
                (datagram, sender) = self.node_port.receive() => self.answer_tool(&datagram, sender).await,
                () = sleep_until(due.unwrap_or_else(Instant::now).into()), if due.is_some() => {}
                Ok(()) = changes.changed() => self.follow(),
                () = &mut moved => break,
            }
            if let Some((_, answer, to)) = self.announcement.take_if(|(due, ..)| Instant::now() >= *due) {
                self.node_port.send(&answer, to).await;
            }
            self.station.tick(Instant::now());
            self.settle();
        }
        self.station = Station::new(self.home.ip.address, 0);
        self.settle();
    }

    /// Takes on a new application, whose tags start without a mark.
    fn follow(&mut self) {
        if self.link.refresh() {
            self.link.set_quality(self.station.cyclic() == Cyclic::Running);
        }
    }

    async fn exchange(&mut self, datagram: &[u8], sender: SocketAddr) {
        let is_neighbour = matches!(sender.ip(), IpAddr::V4(master) if self.home.ip.is_local(master));
        let Some(request) = Request::parse(datagram).filter(|_| is_neighbour) else { return };
        self.follow();
        let (end_code, inputs) = match self.station.request(&request, Instant::now()) {
            Decision::Drop => return,
            Decision::Blank(end_code, stations) => (end_code, Devices::zeroed(stations)),
            Decision::Exchange(outputs) => {
                note(if request.master_runs { self.link.drive(&outputs) } else { self.link.release(false) });
                note(self.link.show(true, request.master_runs));
                // No answer is better than one with inputs that are not real.
                let Ok(inputs) = self.link.inputs(outputs.stations()) else { return };
                (EndCode::Success, inputs)
            }
        };
        self.settle();
        let runs = matches!(self.handle.state(), State::Run | State::Empty);
        self.cyclic_port
            .send(&request.respond(self.home.ip.address, self.identity, runs, end_code, &inputs), sender)
            .await;
    }

    /// Acts on a change of the station's state.
    fn settle(&mut self) {
        let now @ (cyclic, fault) = (self.station.cyclic(), self.station.fault());
        let before = self.shown.replace(now);
        if before == Some(now) {
            return;
        }
        self.link.refresh();
        self.link.set_quality(cyclic == Cyclic::Running);
        if let (Some((Cyclic::Running, _)), Cyclic::Stopped | Cyclic::Disconnected)
        | (Some((Cyclic::Stopped, _)), Cyclic::Disconnected) = (before, cyclic)
        {
            note(self.link.release(cyclic == Cyclic::Disconnected));
            note(self.link.show(false, false));
        }
        let standing = fault.map(|(standing, _)| standing).unwrap_or_default();
        self.handle.indicate(|leds| (leds.cyclic, leds.station) = (cyclic, standing));
        let address = self.home.ip.address;
        let health = match (fault, cyclic) {
            (Some((_, reason)), _) => Health::bad(format!("{address}: {reason}")),
            (None, Cyclic::Running) => Health::good(format!("{address} exchanges data")),
            (None, Cyclic::Stopped) => Health::good(format!("{address} has a master, which exchanges no data")),
            (None, Cyclic::Disconnected) if before.is_none() => Health::good(format!("{address} waits for a master")),
            (None, Cyclic::Disconnected) => Health::bad(format!("{address} has lost its master")),
        };
        self.handle.report(crate::SERVICE, health);
    }

    async fn answer_tool(&mut self, datagram: &[u8], sender: SocketAddr) {
        let Home { mac, ip, .. } = self.home;
        // The tool may be in another subnet.
        let everyone = SocketAddr::from((Ipv4Addr::BROADCAST, sender.port()));
        match (Node { mac, address: ip.address, mask: ip.mask, identity: self.identity }).request(datagram) {
            None => {}
            Some(node::Decision::Refuse(answer)) => self.node_port.send(&answer, sender).await,
            Some(node::Decision::Announce(answer)) => {
                let delay = Duration::from_millis((getrandom::u32().unwrap_or(0) % SEARCH_SPREAD_MS).into());
                self.announcement.get_or_insert((Instant::now() + delay, answer, everyone));
            }
            Some(node::Decision::SetAddress { address, mask, done, refused }) => {
                match self.store_address(address, mask).await {
                    Ok(()) => self.node_port.send(&done, everyone).await,
                    Err(reason) => {
                        tracing::warn!("cclink: {} cannot set the address: {reason}", sender.ip());
                        self.node_port.send(&refused, sender).await;
                    }
                }
            }
        }
    }

    async fn store_address(&self, address: Ipv4Addr, mask: Ipv4Addr) -> Result<(), String> {
        let ip = IpSettings { address, mask, ..self.handle.store().settings().ip().unwrap_or_default() };
        ip.check()?;
        let handle = self.handle.clone();
        let store = move || {
            let settings = handle.store().settings();
            // An adapter's method is its DIP switch's to choose.
            let method = if handle.model().is_adapter() { Ok(()) } else { settings.set_ip_method(IpMethod::Static) };
            method.and_then(|()| settings.set_ip(ip)).map_err(|error| error.to_string())
        };
        tokio::task::spawn_blocking(store).await.map_err(|error| error.to_string())?
    }
}

fn note(result: Result<(), Error>) {
    if let Err(error) = result {
        tracing::debug!("cclink: the controller did not take the master's data: {error}");
    }
}

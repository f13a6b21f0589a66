//! One connection to the broker, from CONNECT to its end. Sessions are clean, so that the broker keeps no command
//! for the controller while it is away.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use rumqttc::{
    Connect, ConnectReturnCode, LastWill, Login, Packet, PubAck, PubRel, Publish, QoS, Subscribe, SubscribeReasonCode,
    Unsubscribe,
};
use tokio::time::{Instant, timeout, timeout_at};
use tokio_rustls::rustls::ClientConfig;

use crate::queue::{Message, Queue, Serial};
use crate::wire::{Incoming, LARGEST_INCOMING, Wire};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const GOODBYE_TIMEOUT: Duration = Duration::from_secs(2);
/// How many messages may be unacknowledged. Mosquitto hangs up on a client with more than 20 of QoS 2.
const WINDOW: usize = 200;
const QOS_2_WINDOW: usize = 20;
const MOST_BACKLOG: usize = 256 * 1024;

/// All that it takes to connect.
pub struct Dial {
    pub host: String,
    pub port: u16,
    pub tls: Option<Arc<ClientConfig>>,
    pub client_id: String,
    pub login: Option<Login>,
    pub keep_alive: Duration,
    pub will: Message,
}

pub enum Event {
    Message(Publish),
    /// Something went wrong that the connection survives.
    Trouble(String),
    /// Bytes have gone out, or a message was acknowledged.
    Progress,
}

pub struct Session {
    wire: Wire,
    last_id: u16,
    /// The ids of the queue's messages that are not acknowledged yet.
    in_flight: VecDeque<(u16, Serial)>,
    /// The first message of the queue that has not been sent.
    unsent: Serial,
    subscribing: Vec<(u16, String)>,
    keep_alive: Duration,
    next_ping: Instant,
    heard: bool,
}

impl Session {
    pub async fn open(dial: Dial) -> io::Result<Self> {
        timeout(CONNECT_TIMEOUT, Self::connect(dial))
            .await
            .map_err(|_| io::Error::other("the broker does not answer"))?
    }

    async fn connect(Dial { host, port, tls, client_id, login, keep_alive, will }: Dial) -> io::Result<Self> {
        let mut wire = Wire::connect(&host, port, tls).await?;
        wire.send(&Packet::Connect(Connect {
            keep_alive: keep_alive.as_secs() as u16,
            clean_session: true,
            last_will: Some(LastWill::new(will.topic, will.payload, will.qos, will.retain)),
            login,
            ..Connect::new(client_id)
        }))?;
        let code = loop {
            if let Some(Incoming::Packet(Packet::ConnAck(answer))) = wire.turn().await? {
                break answer.code;
            }
        };
        let refusal = match code {
            ConnectReturnCode::Success => {
                let (in_flight, subscribing, next_ping) =
                    (VecDeque::new(), Vec::new(), Instant::now() + keep_alive / 2);
                return Ok(Self {
                    wire,
                    last_id: 0,
                    in_flight,
                    unsent: 0,
                    subscribing,
                    keep_alive,
                    next_ping,
                    heard: true,
                });
            }
            ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized => {
                "the login: check [mqtt] in device.toml"
            }
            ConnectReturnCode::BadClientId => "the client id",
            ConnectReturnCode::RefusedProtocolVersion => "MQTT 3.1.1",
            ConnectReturnCode::ServiceUnavailable => "to serve for now",
        };
        Err(io::Error::other(format!("the broker refused {refusal}")))
    }

    pub fn subscribe(&mut self, filter: &str) -> io::Result<()> {
        let pkid = self.new_id();
        self.subscribing.push((pkid, filter.to_owned()));
        self.wire.send(&Packet::Subscribe(Subscribe { pkid, ..Subscribe::new(filter, QoS::AtLeastOnce) }))
    }

    pub fn unsubscribe(&mut self, filter: &str) -> io::Result<()> {
        let pkid = self.new_id();
        self.wire.send(&Packet::Unsubscribe(Unsubscribe { pkid, ..Unsubscribe::new(filter) }))
    }

    /// Sends a message that belongs to this connection alone, and so is not queued.
    pub fn announce(&mut self, message: Message) -> io::Result<()> {
        self.publish(message).map(drop)
    }

    /// The next message of the queue to send, if there is room for it.
    pub fn wants<'a>(&self, queue: &'a Queue) -> Option<(Serial, &'a Message)> {
        let (serial, message) = queue.since(self.unsent).next()?;
        let window = if message.qos == QoS::ExactlyOnce { QOS_2_WINDOW } else { WINDOW };
        (self.in_flight.len() < window && self.wire.backlog() < MOST_BACKLOG).then_some((serial, message))
    }

    /// Sends a message of the queue, or with `None` passes over it.
    pub fn forward(&mut self, serial: Serial, message: Option<Message>) -> io::Result<()> {
        self.unsent = serial + 1;
        if let Some(id) = message.map(|message| self.publish(message)).transpose()?.flatten() {
            self.in_flight.push_back((id, serial));
        }
        Ok(())
    }

    /// The first message of the queue that may not have reached the broker.
    pub fn settled(&self) -> Serial {
        self.in_flight.front().map_or(self.unsent, |&(_, serial)| serial)
    }

    /// It is safe to cancel.
    pub async fn next(&mut self) -> io::Result<Event> {
        if Instant::now() >= self.next_ping && self.heard {
            // A steady stream of incoming messages would never let the timeout below fire.
            return self.ping();
        }
        let Ok(incoming) = timeout_at(self.next_ping, self.wire.turn()).await else { return self.ping() };
        let Some(incoming) = incoming? else { return Ok(Event::Progress) };
        self.heard = true;
        match incoming {
            Incoming::Oversized(acknowledgement) => {
                acknowledgement.iter().try_for_each(|packet| self.wire.send(packet))?;
                Ok(Event::Trouble(format!("skipped a message of more than {LARGEST_INCOMING} bytes")))
            }
            Incoming::Packet(packet) => self.take(packet),
        }
    }

    /// Ends the connection with `last_words` in place of the will. Gives what [`Self::settled`] has come to.
    pub async fn close(mut self, last_words: Message) -> Serial {
        let goodbye = async {
            while !self.in_flight.is_empty() {
                self.next().await?;
            }
            self.announce(last_words)?;
            self.wire.send(&Packet::Disconnect)?;
            // The broker hangs up once it has read it all.
            while self.wire.turn().await.is_ok() {}
            io::Result::Ok(())
        };
        let _the_will_covers_it = timeout(GOODBYE_TIMEOUT, goodbye).await;
        self.settled()
    }

    fn take(&mut self, packet: Packet) -> io::Result<Event> {
        match packet {
            Packet::Publish(message) => {
                if message.qos != QoS::AtMostOnce {
                    self.wire.send(&Packet::PubAck(PubAck::new(message.pkid)))?;
                }
                return Ok(Event::Message(message));
            }
            Packet::PubRec(received) => self.wire.send(&Packet::PubRel(PubRel::new(received.pkid)))?,
            Packet::PubAck(PubAck { pkid }) | Packet::PubComp(rumqttc::PubComp { pkid }) => {
                self.in_flight.retain(|&(id, _)| id != pkid);
            }
            Packet::SubAck(answer) => {
                let asked = self.subscribing.extract_if(.., |(id, _)| *id == answer.pkid).next();
                if let Some((_, filter)) = asked.filter(|_| answer.return_codes.contains(&SubscribeReasonCode::Failure))
                {
                    return Ok(Event::Trouble(format!("the broker refused a subscription to {filter}")));
                }
            }
            _ => {}
        }
        Ok(Event::Progress)
    }

    fn ping(&mut self) -> io::Result<Event> {
        if !std::mem::take(&mut self.heard) {
            return Err(io::Error::other("the broker stopped answering"));
        }
        self.next_ping = Instant::now() + self.keep_alive / 2;
        self.wire.send(&Packet::PingReq).map(|()| Event::Progress)
    }

    /// The id that the broker will acknowledge, if it will.
    fn publish(&mut self, Message { topic, payload, qos, retain }: Message) -> io::Result<Option<u16>> {
        let id = (qos != QoS::AtMostOnce).then(|| self.new_id());
        let pkid = id.unwrap_or_default();
        self.wire.send(&Packet::Publish(Publish { dup: false, qos, retain, topic, pkid, payload })).map(|()| id)
    }

    fn new_id(&mut self) -> u16 {
        self.last_id = self.last_id.checked_add(1).unwrap_or(1);
        self.last_id
    }
}

//! A Sparkplug B 3.0 edge node. Every tag is a metric of the node itself, so there are no devices.

mod metric;

use std::collections::HashMap;

use chrono::Utc;
use rumqttc::{Publish, QoS};
use softpio_tags::Tag;
use srad_types::payload::metric::Value as Datum;
use srad_types::payload::{DataType, Message as _, Metric, Payload, StateBirthDeathCertificate};

use crate::config::Sparkplug;
use crate::queue::{Message, Queue, Serial};
use crate::scheme::{Orders, RETAINED, Scheme};
use crate::watch::{Report, Watch};

const NAMESPACE: &str = "spBv1.0";
const REBIRTH: &str = "Node Control/Rebirth";

pub struct EdgeNode {
    group: String,
    node: String,
    host: Option<Host>,
    /// Pairs a death with its birth. It counts connections.
    bd_seq: u8,
    birth: Option<Birth>,
}

/// The primary host application.
struct Host {
    topic: String,
    online: bool,
    /// Of its newest STATE.
    timestamp: u64,
}

struct Birth {
    /// Of the last message.
    seq: u8,
    /// What was queued before this is history.
    live_from: Serial,
    data_types: HashMap<String, Option<u32>>,
}

impl EdgeNode {
    pub fn new(ids: &Sparkplug, name: &str) -> Self {
        let host = |id| Host { topic: format!("{NAMESPACE}/STATE/{id}"), online: false, timestamp: 0 };
        Self {
            group: ids.group.value.clone(),
            node: ids.node.as_ref().map_or(name, |node| node).to_owned(),
            host: ids.primary_host.as_ref().map(host),
            bd_seq: u8::MAX,
            birth: None,
        }
    }

    fn topic(&self, kind: &str) -> String {
        format!("{NAMESPACE}/{}/{kind}/{}", self.group, self.node)
    }

    fn message(&self, kind: &str, seq: Option<u8>, metrics: Vec<Metric>) -> Message {
        let payload = Payload { timestamp: Some(now()), metrics, seq: seq.map(u64::from), ..Payload::default() };
        Message {
            topic: self.topic(kind),
            payload: payload.encode_to_vec().into(),
            qos: QoS::AtMostOnce,
            retain: false,
        }
    }

    fn death(&self, number: u8) -> Message {
        Message { qos: QoS::AtLeastOnce, ..self.message("NDEATH", None, vec![bd_seq(number)]) }
    }

    fn command(&self, payload: &[u8], watch: &Watch) -> Result<Orders, String> {
        let payload = Payload::decode(payload).map_err(|_| "the payload is not Sparkplug B")?;
        let mut orders = Orders::default();
        for metric in &payload.metrics {
            match metric.name.as_deref().ok_or("a metric has no name")? {
                REBIRTH => orders.greet |= metric.value == Some(Datum::BooleanValue(true)),
                name => {
                    let write = watch.accepted(name).and_then(|tag| Ok((metric::value(&tag.ty, metric)?, tag)));
                    let (value, tag) = write.map_err(|problem| format!("{name:?}: {problem}"))?;
                    orders.writes.push((tag, value));
                }
            }
        }
        Ok(orders)
    }
}

impl Scheme for EdgeNode {
    fn will(&self) -> Message {
        self.death(self.bd_seq.wrapping_add(1))
    }

    fn connected(&mut self) {
        (self.bd_seq, self.birth) = (self.bd_seq.wrapping_add(1), None);
        self.host.iter_mut().for_each(|host| host.online = false);
    }

    fn farewell(&self) -> Message {
        self.death(self.bd_seq)
    }

    fn filters(&self) -> Vec<String> {
        [self.topic("NCMD")].into_iter().chain(self.host.iter().map(|host| host.topic.clone())).collect()
    }

    fn greet(&mut self, watch: &Watch, queue: &mut Queue) -> Option<Message> {
        if self.host.as_ref().is_some_and(|host| !host.online) {
            return None;
        }
        let rebirth = metric::named(REBIRTH, DataType::Boolean, Datum::BooleanValue(false), now());
        let mut metrics = vec![bd_seq(self.bd_seq), rebirth];
        for (tag, report) in watch.reports(0..watch.tags.len()) {
            // A host discards a value that is older than the death before it.
            let mut metric = metric::of(tag, &Report { time: Utc::now(), ..report.clone() });
            metric::describe(&mut metric, tag, watch.accepted(&tag.name).is_ok());
            metrics.push(metric);
        }
        // The newest sample is in the birth itself, unless there are older ones for it to follow.
        if queue.len() == 1 && queue.since(0).all(|(_, message)| message.topic == self.topic("NDATA")) {
            queue.release(queue.end());
        }
        let data_types = metrics.iter().map(|metric| (metric.name().to_owned(), metric.datatype)).collect();
        self.birth = Some(Birth { seq: 0, live_from: queue.end(), data_types });
        Some(self.message("NBIRTH", Some(0), metrics))
    }

    fn report(&self, news: Vec<(&Tag, &Report)>, queue: &mut Queue) {
        if !news.is_empty() {
            queue.push(self.message("NDATA", None, news.iter().map(|(tag, report)| metric::of(tag, report)).collect()));
        }
    }

    fn is_heard(&self) -> bool {
        self.birth.is_some()
    }

    /// Data gets its sequence number only now, and may name only what the current birth does.
    fn dispatch(&mut self, serial: Serial, message: &Message) -> Option<Message> {
        if message.topic != self.topic("NDATA") {
            return Some(message.clone());
        }
        let (birth, mut metrics) = (self.birth.as_mut()?, Payload::decode(&*message.payload).ok()?.metrics);
        metrics.retain(|metric| birth.data_types.get(metric.name()) == Some(&metric.datatype));
        if metrics.is_empty() {
            return None;
        }
        metrics.iter_mut().for_each(|metric| metric.is_historical = (serial < birth.live_from).then_some(true));
        birth.seq = birth.seq.wrapping_add(1);
        let seq = birth.seq;
        Some(self.message("NDATA", Some(seq), metrics))
    }

    fn receive(&mut self, message: &Publish, watch: &Watch) -> Result<Orders, String> {
        if message.topic == self.topic("NCMD") {
            return if message.retain { Err(RETAINED.to_owned()) } else { self.command(&message.payload, watch) };
        }
        let Some(host) = self.host.as_mut().filter(|host| host.topic == message.topic) else {
            return Ok(Orders::default());
        };
        let StateBirthDeathCertificate { timestamp, online } =
            serde_json::from_slice(&message.payload).map_err(|_| "the payload is not a Sparkplug 3.0 STATE")?;
        // The will of a host's earlier connection can arrive after the birth of its next.
        if timestamp < host.timestamp {
            return Ok(Orders::default());
        }
        (host.timestamp, host.online) = (timestamp, online);
        let born = self.birth.is_some();
        Ok(Orders { greet: online && !born, leave: !online && born, ..Orders::default() })
    }
}

fn bd_seq(number: u8) -> Metric {
    metric::named("bdSeq", DataType::Int64, Datum::LongValue(number.into()), now())
}

fn now() -> u64 {
    Utc::now().timestamp_millis() as u64
}

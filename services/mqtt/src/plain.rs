//! One topic for each tag, with JSON payloads.

use std::collections::HashSet;

use bytes::Bytes;
use rumqttc::{Publish, QoS};
use softpio_tags::Tag;

use crate::queue::{Message, Queue};
use crate::scheme::{Orders, RETAINED, Scheme};
use crate::watch::{Report, Watch};
use crate::{Settings, json};

const STATUS: &str = "status";

pub struct Plain {
    /// `softpio/NAME/`.
    root: String,
    qos: QoS,
    retain: bool,
}

impl Plain {
    pub fn new(settings: &Settings, name: &str) -> Self {
        let mut plain = Self { root: format!("{}/{name}/", settings.prefix()), qos: QoS::AtLeastOnce, retain: true };
        plain.configure(settings);
        plain
    }

    fn status(&self, word: &'static str) -> Message {
        Message { topic: format!("{}{STATUS}", self.root), payload: word.into(), qos: QoS::AtLeastOnce, retain: true }
    }

    fn topic(&self, tag: &Tag) -> String {
        // A global called status must not take the controller's own topic.
        format!("{}{}{}", self.root, if tag.name == STATUS { "GVL." } else { "" }, tag.name)
    }

    fn message(&self, tag: &Tag, payload: Bytes) -> Message {
        Message { topic: self.topic(tag), payload, qos: self.qos, retain: self.retain }
    }
}

impl Scheme for Plain {
    fn will(&self) -> Message {
        self.status("offline")
    }

    fn filters(&self) -> Vec<String> {
        vec![format!("{}+/set", self.root)]
    }

    /// The broker may have lost its retained values, so each tag that is not in the queue is published again.
    fn greet(&mut self, watch: &Watch, queue: &mut Queue) -> Option<Message> {
        let queued: HashSet<_> = queue.since(0).map(|(_, message)| &message.topic).collect();
        let missing = watch.reports((0..watch.tags.len()).filter(|&n| !queued.contains(&self.topic(&watch.tags[n]))));
        self.report(missing, queue);
        Some(self.status("online"))
    }

    fn report(&self, news: Vec<(&Tag, &Report)>, queue: &mut Queue) {
        for (tag, report) in news {
            queue.push(self.message(tag, json::report(&tag.ty, report.value.as_ref(), report.time).into()));
        }
    }

    /// An empty retained message makes the broker forget the topic.
    fn retire(&self, tags: Vec<&Tag>, queue: &mut Queue) {
        for tag in tags.into_iter().filter(|_| self.retain) {
            queue.push(self.message(tag, Bytes::new()));
        }
    }

    fn receive(&mut self, message: &Publish, watch: &Watch) -> Result<Orders, String> {
        let name = message.topic.strip_prefix(&self.root).and_then(|rest| rest.strip_suffix("/set"));
        let Some(name) = name else { return Ok(Orders::default()) };
        if message.retain {
            return Err(RETAINED.to_owned());
        }
        let tag = watch.accepted(name)?;
        let value = json::command(&tag.ty, &message.payload)?;
        Ok(Orders { writes: vec![(tag, value)], ..Orders::default() })
    }

    fn configure(&mut self, settings: &Settings) {
        (self.qos, self.retain) = (settings.qos(), settings.retain.unwrap_or(true));
    }
}

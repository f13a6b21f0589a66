//! The two ways of putting tags on topics: plain JSON, and Sparkplug B.

use rumqttc::Publish;
use softpio_tags::{Tag, Value};

use crate::queue::{Message, Queue, Serial};
use crate::watch::{Report, Watch};

/// What an incoming message asks for.
#[derive(Debug, Default, PartialEq)]
pub struct Orders {
    /// They land in one cycle.
    pub writes: Vec<(Tag, Value)>,
    /// The greeting is wanted again.
    pub greet: bool,
    /// The connection must end, and a new one begin.
    pub leave: bool,
}

pub trait Scheme: Send {
    /// What says that the controller has gone, for the next connection.
    fn will(&self) -> Message;

    fn connected(&mut self) {}

    /// What says that the controller has gone, for the present connection.
    fn farewell(&self) -> Message {
        self.will()
    }

    fn filters(&self) -> Vec<String>;

    /// What opens a connection, or a new application. It may add to the queue.
    fn greet(&mut self, watch: &Watch, queue: &mut Queue) -> Option<Message>;

    /// Queues the news of one sample.
    fn report(&self, news: Vec<(&Tag, &Report)>, queue: &mut Queue);

    /// Queues what tells of tags that are published no longer.
    fn retire(&self, _tags: Vec<&Tag>, _queue: &mut Queue) {}

    /// Whether the queue may flow.
    fn is_heard(&self) -> bool {
        true
    }

    /// A queued message as it goes out, or `None` if it must not.
    fn dispatch(&mut self, _serial: Serial, message: &Message) -> Option<Message> {
        Some(message.clone())
    }

    /// Refuses a command whole, with the reason, if any part of it is wrong.
    fn receive(&mut self, message: &Publish, watch: &Watch) -> Result<Orders, String>;

    /// Follows a change of the settings that leaves the connection open.
    fn configure(&mut self, _settings: &crate::Settings) {}
}

/// A command that the broker kept would act again each time the controller connects.
pub const RETAINED: &str = "it is a retained message; publish commands without the retain flag";

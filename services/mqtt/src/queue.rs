//! The messages that the broker has not acknowledged yet, oldest first.

use std::collections::VecDeque;

use bytes::Bytes;
use rumqttc::QoS;

/// However few messages there are, they may take no more memory than this.
const MOST_BYTES: usize = 16 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub topic: String,
    pub payload: Bytes,
    pub qos: QoS,
    pub retain: bool,
}

impl Message {
    pub fn size(&self) -> usize {
        self.topic.len() + self.payload.len()
    }
}

/// Counts every message ever queued, across restarts.
pub type Serial = u64;

#[derive(Debug, Default)]
pub struct Queue {
    messages: VecDeque<Message>,
    /// The serial of the oldest message.
    first: Serial,
    bytes: usize,
    capacity: usize,
    dropped: u64,
}

impl Queue {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, ..Self::default() }
    }

    pub fn set_capacity(&mut self, capacity: usize) {
        self.capacity = capacity;
    }

    /// Adds a message. In a full queue the oldest makes room, as the newest values matter most.
    pub fn push(&mut self, message: Message) {
        self.bytes += message.size();
        self.messages.push_back(message);
        while self.messages.len() > self.capacity || self.bytes > MOST_BYTES {
            self.release(self.first + 1);
            self.dropped += 1;
        }
    }

    /// Forgets the messages before `serial`.
    pub fn release(&mut self, serial: Serial) {
        while self.first < serial
            && let Some(message) = self.messages.pop_front()
        {
            self.first += 1;
            self.bytes -= message.size();
        }
        if self.messages.is_empty() {
            self.messages.shrink_to(1024);
        }
    }

    /// Takes up where a stored queue left off.
    pub fn resume(&mut self, first: Serial, dropped: u64) {
        self.release(first);
        self.first = self.first.max(first);
        self.dropped = dropped;
    }

    /// The messages from `serial` on.
    pub fn since(&self, serial: Serial) -> impl Iterator<Item = (Serial, &Message)> {
        let start = serial.clamp(self.first, self.end());
        (start..).zip(self.messages.range((start - self.first) as usize..))
    }

    pub fn first(&self) -> Serial {
        self.first
    }

    /// The serial that the next message will get.
    pub fn end(&self) -> Serial {
        self.first + self.messages.len() as Serial
    }

    pub fn len(&self) -> usize {
        self.messages.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// How many messages were lost to a full queue.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }
}

//! Keeps the last runtime messages for the log page.

use std::collections::VecDeque;
use std::fmt::{self, Write};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use parking_lot::Mutex;
use serde::Serialize;
use tracing::field::Field;
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

const KEPT: usize = 2000;
const LONGEST_MESSAGE: usize = 2000;

#[derive(Clone, Serialize)]
pub(crate) struct Message {
    time: DateTime<Utc>,
    level: &'static str,
    text: String,
}

/// A layer for the process's `tracing` subscriber.
#[derive(Clone, Default)]
pub struct Log(Arc<Mutex<VecDeque<Message>>>);

impl Log {
    /// The oldest first.
    pub(crate) fn last(&self, count: usize) -> Vec<Message> {
        let messages = self.0.lock();
        messages.iter().skip(messages.len().saturating_sub(count)).cloned().collect()
    }
}

impl<S: Subscriber> Layer<S> for Log {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            match field.name() {
                "message" => write!(text, "{value:?}"),
                name => write!(text, " {name}={value:?}"),
            }
            .ok();
        });
        let text = text[..text.floor_char_boundary(LONGEST_MESSAGE)].to_owned();
        let mut messages = self.0.lock();
        if messages.len() == KEPT {
            messages.pop_front();
        }
        messages.push_back(Message { time: Utc::now(), level: event.metadata().level().as_str(), text });
    }
}

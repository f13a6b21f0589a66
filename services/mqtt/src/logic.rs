//! What ST blocks and scripts ask for: `publish(topic, payload, qos, retain)`; `subscribe(filter, who)`, which starts
//! afresh; and `receive(filter, who)`, which subscribes if need be and is answered when there is a message.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::time::{Duration, Instant};

use rumqttc::Publish;
use softpio_runtime::{Item, Request};

use crate::queue::Message;
use crate::topic;

/// Each holds one of the mailbox's 128 slots while it waits.
const MOST_SUBSCRIPTIONS: usize = 64;
const MOST_MESSAGES: usize = 1000;
const MOST_BYTES: usize = 1 << 20;
/// A subscription whose logic has not come back for its next message in this time is ended.
const NEGLECT: Duration = Duration::from_secs(600);

/// The message of a `publish` request.
pub fn message(arguments: &[Item]) -> Result<Message, String> {
    let (topic, payload, qos, retain) = match arguments {
        [Item::Text(topic), payload] => (topic, payload, 1, 0),
        [Item::Text(topic), payload, Item::Int(qos)] => (topic, payload, *qos, 0),
        [Item::Text(topic), payload, Item::Int(qos), Item::Int(retain)] => (topic, payload, *qos, *retain),
        _ => return Err("publish takes a topic and a payload, and then perhaps a QoS and a retain flag".to_owned()),
    };
    topic::check_topic(topic)?;
    Ok(Message {
        topic: topic.clone(),
        payload: match payload {
            Item::Int(number) => number.to_string().into(),
            Item::Real(number) => format!("{number:?}").into(),
            Item::Text(text) => text.clone().into(),
            Item::Bytes(bytes) => bytes.clone().into(),
        },
        qos: u8::try_from(qos).ok().and_then(|qos| rumqttc::qos(qos).ok()).ok_or("the QoS is 0, 1 or 2")?,
        retain: retain != 0,
    })
}

struct Inbox {
    messages: VecDeque<Publish>,
    waiting: Option<Request>,
    answered: Instant,
}

/// The logic's subscriptions, by filter and subscriber.
#[derive(Default)]
pub struct Subscriptions {
    inboxes: HashMap<(String, i64), Inbox>,
    /// Messages that were lost because logic took them more slowly than they came.
    pub overflowed: u64,
}

impl Subscriptions {
    /// Takes a `subscribe` or `receive` request, and gives its filter if the broker must be asked for it.
    pub fn receive(&mut self, request: Request) -> Option<String> {
        let key = match self.subscriber(&request.arguments) {
            Ok(key) => key,
            Err(problem) => {
                request.answer(Err(problem));
                return None;
            }
        };
        let afresh = request.operation == "subscribe";
        let known = self.inboxes.remove(&key).filter(|_| !afresh);
        let filter = known.is_none().then(|| key.0.clone());
        let messages = known.map(|inbox| inbox.messages).unwrap_or_default();
        let mut inbox = Inbox { messages, waiting: Some(request), answered: Instant::now() };
        if let Some(request) = inbox.waiting.take_if(|_| afresh) {
            request.answer(Ok(Vec::new()));
        }
        inbox.serve();
        self.inboxes.insert(key, inbox);
        filter
    }

    pub fn deliver(&mut self, message: &Publish) {
        for (_, inbox) in self.inboxes.iter_mut().filter(|((filter, _), _)| topic::matches(filter, &message.topic)) {
            // A copy, so that a small message does not keep the whole of the connection's buffer alive.
            inbox.messages.push_back(Publish { payload: message.payload.to_vec().into(), ..message.clone() });
            inbox.serve();
            let mut bytes: usize = inbox.messages.iter().map(Publish::size).sum();
            while inbox.messages.len() > MOST_MESSAGES || bytes > MOST_BYTES && inbox.messages.len() > 1 {
                bytes -= inbox.messages.pop_front().map_or(0, |oldest| oldest.size());
                self.overflowed += 1;
            }
        }
    }

    pub fn filters(&self) -> BTreeSet<String> {
        self.inboxes.keys().map(|(filter, _)| filter.clone()).collect()
    }

    /// Ends the subscriptions that logic has let go of.
    pub fn sweep(&mut self) {
        self.inboxes.retain(|_, inbox| match &inbox.waiting {
            Some(request) => !request.is_abandoned(),
            None => inbox.answered.elapsed() < NEGLECT,
        });
    }

    pub fn discard_messages(&mut self) {
        self.inboxes.values_mut().for_each(|inbox| inbox.messages.clear());
    }

    fn subscriber(&mut self, arguments: &[Item]) -> Result<(String, i64), String> {
        let (filter, who) = match arguments {
            [Item::Text(filter)] => (filter, 0),
            [Item::Text(filter), Item::Int(who)] => (filter, *who),
            _ => return Err("a subscription takes a filter, and then perhaps the subscriber's number".to_owned()),
        };
        topic::check_filter(filter)?;
        let key = (filter.clone(), who);
        if self.inboxes.len() >= MOST_SUBSCRIPTIONS && !self.inboxes.contains_key(&key) {
            return Err(format!("logic may have at most {MOST_SUBSCRIPTIONS} subscriptions"));
        }
        Ok(key)
    }
}

impl Inbox {
    fn serve(&mut self) {
        if let Some(request) = self.waiting.take_if(|request| !self.messages.is_empty() && !request.is_abandoned())
            && let Some(Publish { topic, payload, retain, .. }) = self.messages.pop_front()
        {
            let text = Item::Text(String::from_utf8_lossy(&payload).into_owned());
            request.answer(Ok(vec![Item::Text(topic), text, Item::Bytes(payload.into()), Item::Int(retain.into())]));
            self.answered = Instant::now();
        }
    }
}

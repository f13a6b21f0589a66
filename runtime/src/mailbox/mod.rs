//! Requests from logic to services, such as an MQTT publish or a query, which never hold up a cycle.
//!
//! Logic takes one of a fixed set of slots, fills it, sends it and polls for the answer. It only ever tries a slot's
//! lock, in phases when no one else holds it, and it neither allocates nor frees. A courier thread does that for it.

mod items;
pub(crate) mod script;
pub(crate) mod st;

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, Weak};
use std::thread::Thread;

use parking_lot::Mutex;
use tokio::sync::mpsc;

pub use self::items::Item;
use self::items::{Arguments, Borrowed};

/// How many requests may be open at once.
const SLOTS: usize = 128;

const FREE: u8 = 0;
const FILLING: u8 = 1;
const SENT: u8 = 2;
const SERVING: u8 = 3;
const ANSWERED: u8 = 4;
/// The logic let go before the answer came.
const ABANDONED: u8 = 5;
/// The logic let go before the request was delivered, which it still will be.
const SENT_AND_ABANDONED: u8 = 6;

/// Names one request for as long as it is open. It is never 0.
pub(crate) type Ticket = u32;

type Answer = Result<Vec<Item>, String>;

struct Slot {
    phase: AtomicU8,
    ticket: AtomicU32,
    arguments: Mutex<Arguments>,
    answer: Mutex<Answer>,
}

/// What logic asks of a service. Dropping it answers with an error.
pub struct Request {
    /// What follows the service's name: `publish` for `mqtt.publish`.
    pub operation: String,
    pub arguments: Vec<Item>,
    slot: Arc<Slot>,
    answer: Option<Answer>,
}

impl Request {
    pub fn answer(mut self, answer: Result<Vec<Item>, String>) {
        self.answer = Some(answer);
    }

    /// Whether the logic has stopped waiting, as it does on a reset.
    pub fn is_abandoned(&self) -> bool {
        self.slot.phase.load(SeqCst) == ABANDONED
    }
}

impl Drop for Request {
    fn drop(&mut self) {
        *self.slot.answer.lock() = self.answer.take().unwrap_or_else(|| Err("the service gave no answer".to_owned()));
        if !self.slot.advance(SERVING, ANSWERED) {
            self.slot.phase.store(FREE, SeqCst);
        }
    }
}

impl Slot {
    fn advance(&self, from: u8, to: u8) -> bool {
        self.phase.compare_exchange(from, to, SeqCst, SeqCst).is_ok()
    }

    fn release(&self) {
        self.ticket.store(0, SeqCst);
        // In one step, as another task may take the slot the moment that it is free.
        self.phase.update(SeqCst, SeqCst, |phase| match phase {
            FILLING | ANSWERED => FREE,
            SENT => SENT_AND_ABANDONED,
            SERVING => ABANDONED,
            other => other,
        });
    }
}

pub(crate) struct Mailbox {
    slots: Box<[Arc<Slot>]>,
    issued: AtomicU32,
    services: Mutex<HashMap<String, mpsc::Sender<Request>>>,
    /// Without one, as in a simulation, each request is delivered as it is sent.
    courier: OnceLock<Thread>,
    /// Until then the courier waits, because logic may run its first cycle before the services have started.
    services_are_up: AtomicBool,
}

impl Mailbox {
    pub fn new() -> Arc<Self> {
        let slot = |_| {
            let (phase, ticket) = Default::default();
            Arc::new(Slot { phase, ticket, arguments: Mutex::default(), answer: Mutex::new(Ok(Vec::new())) })
        };
        let (issued, services, courier, services_are_up) = Default::default();
        Arc::new(Self { slots: (0..SLOTS).map(slot).collect(), issued, services, courier, services_are_up })
    }

    pub fn start_courier(self: &Arc<Self>) -> Result<(), crate::Error> {
        let mailbox: Weak<Self> = Arc::downgrade(self);
        let thread = crate::spawn("courier", move || {
            while mailbox
                .upgrade()
                .map(|mailbox| mailbox.services_are_up.load(SeqCst).then(|| mailbox.deliver()))
                .is_some()
            {
                std::thread::park();
            }
        })?;
        self.courier.get_or_init(|| thread.thread().clone());
        Ok(())
    }

    pub fn serve(&self, service: &str) -> mpsc::Receiver<Request> {
        let (sender, receiver) = mpsc::channel(SLOTS);
        self.services.lock().insert(service.to_lowercase(), sender);
        receiver
    }

    pub fn begin_delivery(&self) {
        self.services_are_up.store(true, SeqCst);
        self.courier.get().map(Thread::unpark);
    }

    /// Lets go of every request, when the logic that holds the tickets is gone.
    pub fn release_all(&self) {
        self.slots.iter().for_each(|slot| slot.release());
    }

    /// Opens a request, unless too many are open. Its first argument is its name, such as `mqtt.publish`.
    fn open(&self) -> Option<Ticket> {
        let (index, slot) = self.slots.iter().enumerate().find(|(_, slot)| slot.advance(FREE, FILLING))?;
        let serial = self.issued.fetch_add(1, SeqCst) % (i32::MAX as u32 / SLOTS as u32) + 1;
        slot.arguments.try_lock()?.clear();
        slot.ticket.store(serial * SLOTS as u32 + index as u32, SeqCst);
        Some(slot.ticket.load(SeqCst))
    }

    fn push(&self, ticket: Ticket, item: Borrowed) {
        if let Some(mut arguments) = self.slot_in(ticket, FILLING).and_then(|slot| slot.arguments.try_lock()) {
            arguments.push(item);
        }
    }

    fn send(&self, ticket: Ticket) {
        if self.slot(ticket).is_some_and(|slot| slot.advance(FILLING, SENT)) {
            self.courier.get().map_or_else(|| self.deliver(), Thread::unpark);
        }
    }

    /// Shows the answer, or `None` while there is none yet.
    fn poll<T>(&self, ticket: Ticket, look: impl FnOnce(Result<&[Item], &str>) -> T) -> Option<T> {
        if self.slot(ticket).is_none() {
            return Some(look(Err("no such request is open")));
        }
        let answer = self.slot_in(ticket, ANSWERED)?.answer.try_lock()?;
        Some(look(answer.as_deref().map_err(String::as_str)))
    }

    /// A request that has been sent is still carried out.
    fn close(&self, ticket: Ticket) {
        self.slot(ticket).inspect(|slot| slot.release());
    }

    fn slot(&self, ticket: Ticket) -> Option<&Slot> {
        Some(&*self.slots[ticket as usize % SLOTS]).filter(|slot| ticket != 0 && slot.ticket.load(SeqCst) == ticket)
    }

    fn slot_in(&self, ticket: Ticket, phase: u8) -> Option<&Slot> {
        self.slot(ticket).filter(|slot| slot.phase.load(SeqCst) == phase)
    }

    /// Hands what has been sent to the services, in the order in which it was opened.
    fn deliver(&self) {
        let is_sent = |slot: &&Arc<Slot>| matches!(slot.phase.load(SeqCst), SENT | SENT_AND_ABANDONED);
        let mut sent: Vec<_> = self.slots.iter().filter(is_sent).collect();
        sent.sort_by_key(|slot| slot.arguments.lock().opened);
        for slot in sent {
            let items = slot.arguments.lock().items();
            slot.phase.update(SeqCst, SeqCst, |phase| if phase == SENT { SERVING } else { ABANDONED });
            let mut request =
                Request { operation: String::new(), arguments: Vec::new(), slot: slot.clone(), answer: None };
            let mut items = match items {
                Ok(items) => items.into_iter(),
                Err(error) => {
                    request.answer(Err(error));
                    continue;
                }
            };
            let name = items.next().and_then(|name| name.as_text().map(str::to_lowercase)).unwrap_or_default();
            let (service, operation) = name.split_once('.').unwrap_or((&name, ""));
            (request.operation, request.arguments) = (operation.to_owned(), items.collect());
            let refused = match self.services.lock().get(service) {
                Some(sender) => sender.try_send(request).err().map(|error| error.into_inner()),
                None => Some(request),
            };
            if let Some(request) = refused {
                request.answer(Err(format!("the {service} service is not running")));
            }
        }
    }
}

impl Drop for Mailbox {
    fn drop(&mut self) {
        self.courier.get().map(Thread::unpark);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ask(mailbox: &Mailbox, name: &str) -> Ticket {
        let ticket = mailbox.open().unwrap();
        mailbox.push(ticket, Borrowed::Text(name));
        mailbox.push(ticket, Borrowed::Int(7));
        mailbox.send(ticket);
        ticket
    }

    fn answer(mailbox: &Mailbox, ticket: Ticket) -> Option<Answer> {
        mailbox.poll(ticket, |answer| answer.map(<[Item]>::to_vec).map_err(str::to_owned))
    }

    #[test]
    fn a_service_answers_when_it_is_ready() {
        let mailbox = Mailbox::new();
        let mut requests = mailbox.serve("sql");
        let ticket = ask(&mailbox, "SQL.query");
        let request = requests.try_recv().unwrap();
        assert_eq!((request.operation.as_str(), &request.arguments[..]), ("query", &[Item::Int(7)][..]));
        assert_eq!(answer(&mailbox, ticket), None);
        request.answer(Ok(vec![Item::Real(1.5)]));
        assert_eq!(answer(&mailbox, ticket), Some(Ok(vec![Item::Real(1.5)])));
        let unserved = ask(&mailbox, "mqtt.publish");
        assert_eq!(answer(&mailbox, unserved), Some(Err("the mqtt service is not running".to_owned())));
    }

    #[test]
    fn a_late_answer_never_reaches_the_next_request() {
        let mailbox = Mailbox::new();
        let mut requests = mailbox.serve("slow");
        for _ in 0..3 * SLOTS {
            let old = ask(&mailbox, "slow.a");
            let late = requests.try_recv().unwrap();
            mailbox.close(old);
            let new = ask(&mailbox, "slow.b");
            late.answer(Ok(Vec::new()));
            assert_eq!(answer(&mailbox, new), None);
            drop(requests.try_recv());
            mailbox.close(new);
        }
    }
}

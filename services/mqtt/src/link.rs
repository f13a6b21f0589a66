//! Keeps a session open, and tries again with a growing, randomised wait when it cannot.

use std::io;
use std::pin::Pin;
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use crate::session::{Dial, Event, Session};

const FIRST_WAIT: Duration = Duration::from_millis(500);
const LONGEST_WAIT: Duration = Duration::from_secs(8);
/// A session that ends sooner does not reset the wait. Two clients with one id would otherwise fight at full speed.
const STEADY: Duration = Duration::from_secs(10);

enum State {
    Waiting(Instant),
    Dialling(Pin<Box<dyn Future<Output = io::Result<Session>> + Send>>),
    Up(Box<Session>, Instant),
}

pub enum Happening {
    /// It is time for [`Link::dial`].
    Due,
    Connected,
    Event(Event),
    /// The owner answers with [`Link::retry`].
    Failed(io::Error),
}

pub struct Link {
    state: State,
    failures: u32,
}

impl Link {
    /// A link whose first attempt is due now.
    pub fn new() -> Self {
        Self { state: State::Waiting(Instant::now()), failures: 0 }
    }

    pub fn dial(&mut self, dial: Dial) {
        self.state = State::Dialling(Box::pin(Session::open(dial)));
    }

    /// Drops the connection, if there is one, and waits before the next.
    pub fn retry(&mut self) {
        if matches!(self.state, State::Up(_, since) if since.elapsed() >= STEADY) {
            self.failures = 0;
        }
        let wait = FIRST_WAIT.saturating_mul(2u32.saturating_pow(self.failures)).min(LONGEST_WAIT);
        // Many controllers lose a broker at once, and must not all return at once.
        let share = 0.5 + f64::from(getrandom::u32().unwrap_or_default()) / f64::from(u32::MAX) / 2.0;
        self.state = State::Waiting(Instant::now() + wait.mul_f64(share));
        self.failures = self.failures.saturating_add(1);
    }

    pub fn session(&mut self) -> Option<&mut Session> {
        if let State::Up(session, _) = &mut self.state { Some(session) } else { None }
    }

    pub fn into_session(self) -> Option<Session> {
        if let State::Up(session, _) = self.state { Some(*session) } else { None }
    }

    /// It is safe to cancel.
    pub async fn next(&mut self) -> Happening {
        let happening = match &mut self.state {
            State::Waiting(until) => {
                sleep_until(*until).await;
                Ok(Happening::Due)
            }
            State::Dialling(attempt) => attempt.await.map(|session| {
                self.state = State::Up(Box::new(session), Instant::now());
                Happening::Connected
            }),
            State::Up(session, _) => session.next().await.map(Happening::Event),
        };
        happening.unwrap_or_else(Happening::Failed)
    }
}

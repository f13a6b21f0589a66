//! The life cycle.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// There is no application.
    Empty,
    Stop,
    Run,
    /// The application stopped itself, and needs a reset.
    Fault,
    /// The button was held at start-up. Nothing runs until the next restart.
    Iap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reset {
    /// Keeps RETAIN, PERSISTENT and `%M`.
    Warm,
    /// Keeps PERSISTENT and `%M`.
    Cold,
    /// Erases the application and all its values.
    Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Start,
    Stop,
    Fault,
    Reset(Reset),
    /// An upload or a rollback.
    Replace,
    OnlineChange,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::Stop => "stop",
            Self::Run => "run",
            Self::Fault => "fault",
            Self::Iap => "iap",
        }
    }

    /// The next state, or why the event is refused. `hindrance` is what would keep an application from running: the
    /// switch or the rack.
    pub(super) fn after(self, event: Event, hindrance: Option<&str>) -> Result<Self, &str> {
        use State::*;
        match (self, event) {
            (Iap, _) => Err("the controller is in IAP mode: restart it without the button held"),
            (_, Event::Reset(Reset::Origin)) | (Empty, Event::Stop | Event::Fault) => Ok(Empty),
            (Empty | Run, Event::Replace) => Ok(if hindrance.is_some() { Stop } else { Run }),
            (Empty, _) => Err("there is no application: upload one"),
            (_, Event::Reset(_) | Event::Replace) => Ok(Stop),
            (Fault, Event::Start) => Err("the application is in fault: `reset warm` it first"),
            (Fault, Event::OnlineChange) => Err("the application is in fault: upload without --online, or reset it"),
            (Fault, _) | (_, Event::Fault) => Ok(Fault),
            (Run, Event::Start) | (_, Event::OnlineChange) => Ok(self),
            (Stop, Event::Start) => hindrance.map_or(Ok(Run), Err),
            (_, Event::Stop) => Ok(Stop),
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::State::*;
    use super::*;

    fn row(event: Event, hindrance: Option<&str>) -> [Option<State>; 5] {
        [Empty, Stop, Run, Fault, Iap].map(|state| state.after(event, hindrance).ok())
    }

    #[test]
    fn every_event_in_every_state() {
        let (empty, stop, run, fault) = (Some(Empty), Some(Stop), Some(Run), Some(Fault));
        assert_eq!(row(Event::Start, None), [None, run, run, None, None]);
        assert_eq!(row(Event::Stop, None), [empty, stop, stop, fault, None]);
        assert_eq!(row(Event::Fault, None), [empty, fault, fault, fault, None]);
        assert_eq!(row(Event::Reset(Reset::Warm), None), [None, stop, stop, stop, None]);
        assert_eq!(row(Event::Reset(Reset::Origin), None), [empty, empty, empty, empty, None]);
        assert_eq!(row(Event::Replace, None), [run, stop, run, stop, None]);
        assert_eq!(row(Event::OnlineChange, None), [None, stop, run, None, None]);
    }

    #[test]
    fn the_switch_at_stop_always_wins() {
        assert_eq!(Stop.after(Event::Start, Some("switch")), Err("switch"));
        assert!(!row(Event::Replace, Some("switch")).contains(&Some(Run)));
    }
}

//! What has happened, the oldest first.

use serde::Deserialize;
use softpio_runtime::access::AuditEntry;

use super::Call;
use crate::alarms::Event;
use crate::log::Message;
use crate::refusal::Result;

pub fn log(call: &Call) -> Result<Vec<Message>> {
    Ok(call.web.log.last(count(call)?))
}

pub fn audit(call: &Call) -> Result<Vec<AuditEntry>> {
    Ok(call.handle().access().audit.last(count(call)?))
}

pub fn alarm_history(call: &Call) -> Result<Vec<Event>> {
    Ok(call.web.alarms.history.last(count(call)?))
}

fn count(call: &Call) -> Result<usize> {
    #[derive(Deserialize)]
    struct Query {
        last: Option<usize>,
    }
    Ok(call.query::<Query>()?.last.unwrap_or(100))
}

//! Signed updates. They need no login, as there may be no users: IAP mode and the signature stand in for one.

use axum::http::StatusCode;
use softpio_update::{Report, UpdateError};
use tokio::sync::OwnedMutexGuard;

use super::{Call, Done};
use crate::Web;
use crate::protocol::Installed;
use crate::refusal::{Refusal, Result};

/// Outside IAP mode, a stranger learns only how an update has gone.
pub fn report(call: &Call) -> Result<Report> {
    let report = call.web.updates.report();
    if report.iap || call.caller.role().is_some() {
        return Ok(report);
    }
    let problem = report.problem.map(|_| "the last update is not in use: log in, and `status` says why".to_owned());
    Ok(Report { running: None, keys: Vec::new(), problem, ..report })
}

pub fn admit(web: &Web) -> Result<OwnedMutexGuard<()>> {
    Ok(web.updates.admit()?)
}

pub fn install(call: &Call, package: &[u8]) -> Result<Installed> {
    let installed = call.web.updates.install(package).map_err(|error| {
        call.caller.audit("update-refused", &error.to_string());
        let Refusal { status, problem } = error.into();
        Refusal::new(status, format!("the update was refused, and nothing has changed: {problem}"))
    })?;
    tracing::info!("installed {installed}");
    call.caller.audit("update", &installed);
    Ok(Installed { installed, moves: call.caller.is_remote() && call.web.recovery.is_some() })
}

pub fn remove(call: &Call, _: Done) -> Result<Done> {
    call.web.updates.remove()?;
    call.done("update-remove", "")
}

impl From<UpdateError> for Refusal {
    fn from(error: UpdateError) -> Self {
        let status = match error {
            UpdateError::NotInIap | UpdateError::NoKeys | UpdateError::Busy => StatusCode::CONFLICT,
            UpdateError::Store(_) | UpdateError::Io(_) => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        Self::new(status, error)
    }
}

//! What stands between a connection and a route: who is calling, from which site, and with how much.

pub mod body;
mod caller;
mod site;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::HeaderValue;
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use crate::Web;
use crate::listen::Door;
use crate::refusal::{Refusal, Result};
pub use caller::{Caller, cookie};

/// Scripts and styles come from the controller's own files and nowhere else.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; \
    connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

const HEADERS: [(&str, &str); 5] = [
    ("content-security-policy", CONTENT_SECURITY_POLICY),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("cache-control", "no-store"),
];

/// Runs for every request.
pub async fn identify(State(web): State<Arc<Web>>, mut request: Request, next: Next) -> Response {
    let mut response = match recognise(&web, &request) {
        Ok(caller) => {
            request.extensions_mut().insert(caller);
            next.run(request).await
        }
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

fn recognise(web: &Arc<Web>, request: &Request) -> Result<Caller> {
    let door: &Door = request.extensions().get().ok_or_else(|| Refusal::internal("a request came from nowhere"))?;
    if let Door::Port { .. } = door {
        site::check(request, &web.host_names)?;
    }
    Ok(Caller::new(web.handle.clone(), door.clone(), request.headers()))
}

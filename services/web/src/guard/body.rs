//! Request bodies, bounded in size and in time.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use http_body_util::BodyExt;
use tokio::time::{Instant, timeout, timeout_at};

use crate::refusal::{Refusal, Result};

const GRACE: Duration = Duration::from_secs(10);
/// In bytes a second. A poor mobile link is faster.
const SLOWEST_RATE: usize = 4096;

pub async fn receive(mut body: Body, largest: usize) -> Result<Vec<u8>> {
    let start = Instant::now();
    let mut content = Vec::new();
    loop {
        if content.len() as u64 + body.size_hint().lower() > largest as u64 {
            discard(body).await;
            let message = format!("the request is too large: this route takes {} KiB", largest >> 10);
            return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        let deadline = start + GRACE + Duration::from_secs((content.len() / SLOWEST_RATE) as u64);
        match timeout_at(deadline.min(Instant::now() + 3 * GRACE), body.frame()).await {
            Ok(None) => return Ok(content),
            Ok(Some(Ok(frame))) => content.extend_from_slice(&frame.into_data().unwrap_or_default()),
            Ok(Some(Err(_))) => return Err(Refusal::bad_request("the request was cut off")),
            Err(_) => return Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the request came too slowly")),
        }
    }
}

/// Reads on for a moment. A client that is still sending would see a reset connection and not the reason.
pub async fn discard(mut body: Body) {
    timeout(Duration::from_secs(2), async { while let Some(Ok(_)) = body.frame().await {} }).await.ok();
}

//! The live stream: a line of JSON for each change.
//!
//! A line is made only when the connection has room for it, so a client that stops reading costs nothing.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use indexmap::IndexMap;
use serde_json::json;
use softpio_runtime::access::Role;
use softpio_runtime::{Application, Quality, Selected};
use softpio_tags::Tag;

use super::{Call, control, tags};
use crate::Web;
use crate::guard::Caller;
use crate::numeric::{is_numeric, wall_clock};
use crate::protocol::{Series, Subscription, Update};
use crate::recorders::Playback;
use crate::refusal::{Refusal, Result};

const LOOK_EVERY: Duration = Duration::from_millis(100);
const HEARTBEAT: Duration = Duration::from_millis(450);
const MOST_TAGS: usize = 5000;
const MOST_SAMPLED: usize = 32;
const MOST_BYTES: usize = 1 << 20;
/// Each costs a search for a suggestion. The names after that many count as unknown too.
const MOST_UNKNOWN: usize = 100;

pub fn stream(call: &Call, wanted: Subscription) -> Result<Response> {
    if wanted.tags.len() > MOST_TAGS || wanted.sampled.len() > MOST_SAMPLED {
        return Err(Refusal::bad_request(format!("a stream carries {MOST_TAGS} tags, and samples {MOST_SAMPLED}")));
    }
    let bound = Bound::new(&call.web, &wanted)?;
    let feed = Feed { web: call.web.clone(), caller: call.caller.clone(), wanted, bound, heartbeat: None };
    let lines = futures_util::stream::unfold(feed, async |feed| feed.next_line().await);
    Ok(([(header::CONTENT_TYPE, "application/x-ndjson")], Body::from_stream(lines)).into_response())
}

struct Feed {
    web: Arc<Web>,
    caller: Caller,
    wanted: Subscription,
    bound: Bound,
    heartbeat: Option<Instant>,
}

impl Feed {
    async fn next_line(mut self) -> Option<(std::result::Result<String, Infallible>, Self)> {
        loop {
            if self.heartbeat.is_some() {
                tokio::time::sleep(LOOK_EVERY).await;
            }
            let line;
            (line, self) = tokio::task::spawn_blocking(move || (self.look(), self)).await.ok()?;
            if let Some(line) = line.ok()? {
                return Some((Ok(line), self));
            }
        }
    }

    /// A line, if there is anything to say. An error ends the stream.
    fn look(&mut self) -> Result<Option<String>> {
        let (web, handle) = (&self.web, &self.web.handle);
        if handle.application().id() != self.bound.application.id() {
            (self.bound, self.heartbeat) = (Bound::new(web, &self.wanted)?, None);
        }
        let is_due = self.heartbeat.is_none_or(|last| last.elapsed() >= HEARTBEAT);
        if is_due {
            self.caller.require(Role::Viewer)?;
            self.heartbeat = Some(Instant::now());
        }
        let (values, samples) = (self.bound.changed_values(web), self.bound.samples(web));
        if !is_due && values.is_empty() && samples.is_empty() {
            return Ok(None);
        }
        let report = || json!({ "status": control::overview(handle), "alarms": web.alarms.summary() });
        let (started, modules) = (web.started.timestamp_millis(), handle.rack().layout().slots().len());
        let update = Update {
            application: format!("{started}-{}-{modules}", self.bound.application.id()),
            report: (is_due && self.wanted.report).then(report),
            bad: self.bound.bad(web),
            values,
            samples,
        };
        Ok(Some(serde_json::to_string(&update).map_err(Refusal::internal)? + "\n"))
    }
}

/// A subscription's tags in one application.
struct Bound {
    application: Arc<Application>,
    names: Vec<String>,
    tags: Vec<Tag>,
    /// The client is told of these once.
    unknown: Vec<String>,
    last: Option<Selected>,
    /// The last read failed, as when a task hangs.
    is_stale: bool,
    recordings: Vec<(String, Playback)>,
}

impl Bound {
    fn new(web: &Web, wanted: &Subscription) -> Result<Self> {
        let application = web.handle.application();
        let resolve = |name: &str| tags::resolve(&web.handle, &application, name).ok();
        let (mut names, mut tags, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        for name in &wanted.tags {
            match (unknown.len() < MOST_UNKNOWN).then(|| resolve(name)).flatten() {
                Some(tag) => {
                    names.push(name.clone());
                    tags.push(tag);
                }
                None => unknown.push(name.clone()),
            }
        }
        if tags.iter().map(|tag| tag.bytes().len()).sum::<usize>() > MOST_BYTES {
            return Err(Refusal::bad_request(format!(
                "a stream carries {} MiB of values: ask for parts",
                MOST_BYTES >> 20
            )));
        }
        let record = |name: &String| {
            let tag = resolve(name).filter(|tag| is_numeric(&tag.ty))?;
            Some((name.clone(), web.recorders.play(&web.handle, &application, tag)?))
        };
        let recordings = wanted.sampled.iter().filter_map(record).collect();
        Ok(Self { application, names, tags, unknown, last: None, is_stale: false, recordings })
    }

    fn changed_values(&mut self, web: &Web) -> IndexMap<String, Option<String>> {
        let mut values: IndexMap<_, _> = self.unknown.drain(..).map(|name| (name, None)).collect();
        let read = web.handle.read_bytes(&self.application, &self.tags);
        self.is_stale = read.is_err();
        let Ok(now) = read else { return values };
        for (name, tag) in self.names.iter().zip(&self.tags) {
            // A bit shares its byte.
            let differs = |last: &Selected| {
                last.bytes(tag) != now.bytes(tag) && (tag.location.bit.is_none() || last.value(tag) != now.value(tag))
            };
            if self.last.as_ref().is_none_or(differs) {
                values.insert(name.clone(), Some(tag.ty.format(&now.value(tag))));
            }
        }
        self.last = Some(now);
        values
    }

    fn bad(&self, web: &Web) -> Vec<String> {
        let is_bad = |tag: &Tag| self.is_stale || web.handle.quality(tag) != Quality::Good;
        self.names.iter().zip(&self.tags).filter(|(_, tag)| is_bad(tag)).map(|(name, _)| name.clone()).collect()
    }

    fn samples(&mut self, web: &Web) -> IndexMap<String, Series> {
        // Counted from one origin, the samples of one cycle have one time.
        let clock = wall_clock(&web.handle);
        let series = |(name, playback): &mut (String, Playback)| {
            let (points, after_gap) = playback.advance()?;
            let millis = |time| clock(time).timestamp_micros() as f64 / 1e3;
            let (times, values) = points.into_iter().map(|(time, value)| (millis(time), value)).unzip();
            Some((name.clone(), Series { times, values, after_gap }))
        };
        self.recordings.iter_mut().filter_map(series).collect()
    }
}

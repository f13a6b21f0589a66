//! How a plain function becomes a route. There is no way to add one without saying who may call it.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Query, Request, State};
use axum::http::{Method, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, MethodRouter, on};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use softpio_runtime::Handle;
use softpio_runtime::access::{Role, Users};
use tokio::sync::{OwnedMutexGuard, Semaphore};

use crate::Web;
use crate::guard::{Caller, body};
use crate::refusal::{Refusal, Result};

const USUAL_BODY: usize = 4 << 20;
/// For a caller who has not shown who they are.
const STRANGERS_BODY: usize = 4 << 10;
/// Further calls of a route wait their turn. So a flood takes few threads, and holds up no other route.
const MOST_AT_ONCE: usize = 8;

/// One request that has been let in. Its function runs on a thread that may block, and always to its end.
pub struct Call {
    pub web: Arc<Web>,
    pub caller: Caller,
    uri: Uri,
}

/// A request or an answer with nothing in it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Done {}

impl Call {
    pub fn handle(&self) -> &Handle {
        &self.web.handle
    }

    pub fn users(&self) -> &Users {
        &self.handle().access().users
    }

    pub fn query<T: DeserializeOwned>(&self) -> Result<T> {
        Query::try_from_uri(&self.uri).map(|query| query.0).map_err(Refusal::bad_request)
    }

    /// Ends a call that has changed something.
    pub fn done(&self, action: &str, detail: impl AsRef<str>) -> Result<Done> {
        self.caller.audit(action, detail.as_ref());
        Ok(Done {})
    }
}

type Function = dyn Fn(&Call, Vec<u8>) -> Result<Response> + Send + Sync;

/// Decides on a request before its body is read. The request keeps the guard until it is answered.
type Gate = fn(&Web) -> Result<OwnedMutexGuard<()>>;

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    /// `None` lets anyone in.
    pub role: Option<Role>,
    largest_body: usize,
    gate: Option<Gate>,
    function: Box<Function>,
}

pub fn get<T: Serialize + 'static>(path: &'static str, role: Option<Role>, function: fn(&Call) -> Result<T>) -> Route {
    let function = Box::new(move |call: &Call, _| Ok(Json(function(call)?).into_response()));
    Route { method: Method::GET, path, role, largest_body: 0, gate: None, function }
}

pub fn post<B, T>(path: &'static str, role: Option<Role>, function: fn(&Call, B) -> Result<T>) -> Route
where
    B: DeserializeOwned + 'static,
    T: Serialize + 'static,
{
    post_raw(path, role, move |call: &Call, body| Ok(Json(function(call, body)?).into_response()))
}

/// For an answer that is more than one JSON value.
pub fn post_raw<B: DeserializeOwned>(
    path: &'static str,
    role: Option<Role>,
    function: impl Fn(&Call, B) -> Result<Response> + Send + Sync + 'static,
) -> Route {
    let function = Box::new(move |call: &Call, json: Vec<u8>| function(call, parse(json)?));
    let largest_body = if role.is_some() { USUAL_BODY } else { STRANGERS_BODY };
    Route { method: Method::POST, path, role, largest_body, gate: None, function }
}

/// For a body that is a file, and not JSON.
pub fn post_file<T: Serialize + 'static>(
    path: &'static str,
    role: Option<Role>,
    gate: Gate,
    function: fn(&Call, &[u8]) -> Result<T>,
) -> Route {
    let function = Box::new(move |call: &Call, file: Vec<u8>| Ok(Json(function(call, &file)?).into_response()));
    Route { method: Method::POST, path, role, largest_body: USUAL_BODY, gate: Some(gate), function }
}

fn parse<B: DeserializeOwned>(json: Vec<u8>) -> Result<B> {
    let parsed = serde_json::from_slice(if json.is_empty() { b"{}" } else { &json });
    parsed.map_err(|error| Refusal::bad_request(format!("the request is not what this route takes: {error}")))
}

impl Route {
    pub fn taking(self, largest_body: usize) -> Self {
        Self { largest_body, ..self }
    }

    pub fn into_handler(self) -> MethodRouter<Arc<Web>> {
        let filter = if self.method == Method::GET { MethodFilter::GET } else { MethodFilter::POST };
        let (route, places) = (Arc::new(self), Arc::new(Semaphore::new(MOST_AT_ONCE)));
        on(filter, move |State(web), caller, request| route.answer(places, web, caller, request))
    }

    async fn answer(
        self: Arc<Self>,
        places: Arc<Semaphore>,
        web: Arc<Web>,
        caller: Caller,
        request: Request,
    ) -> Result<Response> {
        let (head, content) = request.into_parts();
        let allowed = self.role.map_or(Ok(()), |role| caller.require(role));
        let turn = match allowed.and_then(|()| self.gate.map(|gate| gate(&web)).transpose()) {
            Ok(turn) => turn,
            Err(refusal) => {
                body::discard(content).await;
                return Err(refusal);
            }
        };
        let content = body::receive(content, self.largest_body).await?;
        let place = places.acquire_owned().await.map_err(Refusal::internal)?;
        let call = Call { web, caller, uri: head.uri };
        let work = move || {
            let _held = (turn, place);
            (self.function)(&call, content)
        };
        tokio::task::spawn_blocking(work).await.map_err(Refusal::internal)?
    }
}

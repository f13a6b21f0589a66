//! Who sent a request.

use std::net::IpAddr;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use softpio_runtime::Handle;
use softpio_runtime::access::{Identity, Role};

use crate::listen::Door;
use crate::refusal::{Refusal, Result};

#[derive(Clone)]
pub struct Caller {
    handle: Handle,
    pub door: Door,
    pub token: Option<String>,
    /// It may look without a login.
    is_on_loopback: bool,
}

impl Caller {
    pub(super) fn new(handle: Handle, door: Door, headers: &HeaderMap) -> Self {
        let Door::Port { peer, local_port, .. } = door else {
            return Self { handle, door, token: None, is_on_loopback: false };
        };
        // A proxy on this host would make the whole world look local.
        let is_proxied = ["forwarded", "x-forwarded-for", "x-real-ip"].iter().any(|name| headers.contains_key(*name));
        let is_on_loopback = peer.ip().to_canonical().is_loopback() && !is_proxied;
        let token = bearer(headers).or_else(|| from_cookie(headers, local_port)).map(str::to_owned);
        Self { handle, door, token, is_on_loopback }
    }

    /// Looked up anew each time, so that a removed user loses even an open stream.
    pub fn identity(&self) -> Option<Identity> {
        match self.door {
            Door::Socket { uid } => {
                Some(Identity { name: uid.map_or("local".into(), |uid| format!("uid {uid}")), role: Role::Engineer })
            }
            Door::Port { .. } => self.handle.access().users.identify(self.token.as_deref()?),
        }
    }

    pub fn role(&self) -> Option<Role> {
        self.identity().map(|identity| identity.role).or(self.is_on_loopback.then_some(Role::Viewer))
    }

    pub fn require(&self, needed: Role) -> Result<()> {
        if self.role() >= Some(needed) {
            if let Door::Port { standing, .. } = &self.door {
                standing.raise();
            }
            return Ok(());
        }
        Err(match (self.identity(), &self.token) {
            (Some(Identity { name, role }), _) => {
                Refusal::new(StatusCode::FORBIDDEN, format!("this needs the role {needed}, and {name} has {role}"))
            }
            (None, Some(_)) => Refusal::new(StatusCode::UNAUTHORIZED, "the login or token is no longer valid"),
            (None, None) => Refusal::new(StatusCode::UNAUTHORIZED, format!("this needs a login as {needed}")),
        })
    }

    pub fn name(&self) -> String {
        self.identity().map_or("anonymous".into(), |identity| identity.name)
    }

    pub fn address(&self) -> Option<IpAddr> {
        match self.door {
            Door::Socket { .. } => None,
            Door::Port { peer, .. } => Some(peer.ip().to_canonical()),
        }
    }

    /// Puts what the caller has done in the audit log.
    pub fn audit(&self, action: &str, detail: &str) {
        self.audit_as(&self.name(), action, detail);
    }

    pub fn audit_as(&self, user: &str, action: &str, detail: &str) {
        self.handle.access().audit.record(user, &self.via(), action, detail);
    }

    /// A script may write all the time, and must not push what people did out of the log.
    pub fn audit_write(&self, detail: String) {
        match self.identity().filter(Identity::is_token) {
            Some(script) => self.handle.access().audit.record_writes(&script.name, &self.via(), [detail].into_iter()),
            None => self.audit("write", &detail),
        }
    }

    pub fn is_remote(&self) -> bool {
        self.address().is_some_and(|address| !address.is_loopback())
    }

    fn via(&self) -> String {
        self.address().map_or("socket".into(), |address| format!("web {address}"))
    }
}

impl<S: Sync> FromRequestParts<S> for Caller {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        parts.extensions.get().cloned().ok_or_else(|| Refusal::internal("the caller was not identified"))
    }
}

/// The `Set-Cookie` value that stores a token, or without one removes it.
pub fn cookie(door: &Door, token: Option<&str>) -> Option<String> {
    let Door::Port { local_port, tls, .. } = door else { return None };
    let (name, secure) = (cookie_name(*local_port), if *tls { "; Secure" } else { "" });
    let seconds = if token.is_some() { 30 * 24 * 3600 } else { 0 };
    Some(format!("{name}={}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Strict{secure}", token.unwrap_or_default()))
}

/// Cookies do not tell ports apart, and one host may run several controllers.
fn cookie_name(port: u16) -> String {
    format!("softpio-{port}")
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

fn from_cookie(headers: &HeaderMap, port: u16) -> Option<&str> {
    let lines = headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok());
    let mut cookies = lines.flat_map(|line| line.split(';')).filter_map(|cookie| cookie.trim().split_once('='));
    cookies.find(|(name, _)| *name == cookie_name(port)).map(|(_, token)| token)
}

//! Opens a session on another server.

use std::sync::Arc;
use std::time::Duration;

use opcua::client::{ClientBuilder, IdentityToken, Session};
use opcua::crypto::{SecurityPolicy, X509};
use opcua::types::{EndpointDescription, StatusCode};
use tokio::task::{JoinSet, block_in_place};
use tokio::time::timeout;

use super::Remote;
use crate::config::Login;
use crate::{LARGEST_MESSAGE, Pki};

/// The handshake takes several turns, and slow RSA at both ends.
const HANDSHAKE: Duration = Duration::from_secs(20);

pub struct Connection {
    pub session: Arc<Session>,
    /// Runs the session's event loop, and ends it when dropped.
    _driver: JoinSet<StatusCode>,
}

pub async fn connect(remote: &Remote, login: Option<&Login>, pki: &Pki) -> Result<Connection, String> {
    let attempt = timeout(HANDSHAKE.max(remote.timeout()), handshake(remote, login, pki));
    attempt.await.unwrap_or_else(|_| Err("it does not answer".to_owned()))
}

async fn handshake(remote: &Remote, login: Option<&Login>, pki: &Pki) -> Result<Connection, String> {
    let own = block_in_place(|| pki.own_or_new(Vec::new())).map_err(|error| error.to_string())?;
    let mut client = ClientBuilder::new()
        .application_name("softpio")
        .application_uri(own.application_uri())
        .product_uri(crate::PRODUCT_URI)
        .pki_dir(pki.folder())
        // The trust list pins the very certificate. Its host names add nothing to that, and are seldom right.
        .verify_server_certs(false)
        .session_retry_limit(0)
        .session_timeout(60_000)
        .request_timeout(HANDSHAKE.max(remote.timeout()))
        .max_message_size(LARGEST_MESSAGE)
        .max_chunk_count(0)
        .max_array_length(LARGEST_MESSAGE / 16)
        .max_string_length(LARGEST_MESSAGE)
        .client()
        .map_err(|problems| problems.join(", "))?;
    let offered = client.get_server_endpoints_from_url(remote.url.as_str()).await;
    let endpoint = choose(remote, offered.map_err(|error| format!("cannot connect: {}", error.status()))?)?;
    let certificate = X509::from_byte_string(&endpoint.server_certificate);
    if remote.protection().0 != SecurityPolicy::None {
        pki.vouch(certificate.map_err(|_| "its certificate is unreadable")?)?;
    }
    let identity = login.map_or(IdentityToken::Anonymous, |login| {
        IdentityToken::UserName(login.username.clone(), login.password.as_str().into())
    });
    let (session, events) = client.connect_to_endpoint_directly(endpoint, identity).map_err(|e| e.to_string())?;
    session.disable_reconnects();
    let mut driver = JoinSet::new();
    driver.spawn(events.run());
    tokio::select! {
        true = session.wait_for_connection() => {}
        ended = driver.join_next() => return Err(refusal(remote, ended.and_then(Result::ok).unwrap_or(StatusCode::Bad))),
    }
    Ok(Connection { session, _driver: driver })
}

fn choose(remote: &Remote, offered: Vec<EndpointDescription>) -> Result<EndpointDescription, String> {
    let protection = |endpoint: &EndpointDescription| {
        (SecurityPolicy::from_uri(endpoint.security_policy_uri.as_ref()), endpoint.security_mode)
    };
    match offered.iter().find(|endpoint| protection(endpoint) == remote.protection()) {
        // A server often calls itself by a name that no one else can resolve.
        Some(endpoint) => Ok(EndpointDescription { endpoint_url: remote.url.as_str().into(), ..endpoint.clone() }),
        None => {
            let name = |(policy, mode)| format!("{policy} ({mode:?})");
            let names: Vec<_> = offered.iter().map(protection).map(name).collect();
            Err(format!("it does not offer the security {}, only {}", name(remote.protection()), names.join(", ")))
        }
    }
}

fn refusal(remote: &Remote, status: StatusCode) -> String {
    match status {
        StatusCode::BadUserAccessDenied
        | StatusCode::BadIdentityTokenRejected
        | StatusCode::BadIdentityTokenInvalid => {
            format!("it refused the login ({status}): check [opcua_login.{}] in device.toml", remote.name)
        }
        StatusCode::BadSecurityChecksFailed | StatusCode::BadCertificateUntrusted => {
            format!("it does not trust this controller's certificate ({status})")
        }
        _ => format!("it refused the session: {status}"),
    }
}

//! Keeps other web sites from using a visitor's browser against the controller.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{Method, StatusCode};

use crate::refusal::{Refusal, Result};

pub fn check(request: &Request, own_names: &[String]) -> Result<()> {
    let header = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let host = header("host").unwrap_or_default();
    if !is_own(host, own_names) {
        let message = format!("this controller is not known as `{host}`: add the name to `hosts` under [web]");
        return Err(Refusal::new(StatusCode::FORBIDDEN, message));
    }
    let is_link = request.method() == Method::GET && !request.uri().path().starts_with("/api");
    let foreign_origin = header("origin").is_some_and(|origin| origin.split_once("://").unzip().1 != Some(host));
    let foreign_fetch = header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
    if !is_link && (foreign_origin || foreign_fetch) {
        return Err(Refusal::new(StatusCode::FORBIDDEN, "requests from other sites are refused"));
    }
    Ok(())
}

/// DNS rebinding needs a name, so any address will do.
fn is_own(host: &str, own_names: &[String]) -> bool {
    let Ok(authority) = host.parse::<Authority>() else { return false };
    let name = authority.host().trim_matches(['[', ']']).trim_end_matches('.');
    name.parse::<IpAddr>().is_ok() || own_names.iter().any(|own| own.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_its_own_names() {
        let names = ["localhost".to_owned()];
        assert!(["LOCALHOST:80", "10.0.0.1", "[::1]:8080"].iter().all(|host| is_own(host, &names)));
        assert!(!["", "localhost.example", "10.0.0.1.example:80"].iter().any(|host| is_own(host, &names)));
    }
}

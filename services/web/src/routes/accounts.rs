//! Logins, users and tokens.

use axum::http::header;
use axum::response::{AppendHeaders, IntoResponse, Response};
use serde_json::{Value, json};
use softpio_runtime::access::{AccessError, Identity, Role, TokenInfo};

use super::{Call, Done};
use crate::guard::cookie;
use crate::protocol::{Account, Credentials, Grant};
use crate::refusal::{Refusal, Result};

pub fn session(call: &Call) -> Result<Value> {
    let (name, has_users) = (call.caller.identity().map(|identity| identity.name), !call.users().list().is_empty());
    Ok(json!({ "name": name, "role": call.caller.role(), "has_users": has_users }))
}

pub fn log_in(call: &Call, Credentials { name, password }: Credentials) -> Result<Response> {
    let outcome = call.users().log_in(&name, &password, call.caller.address());
    match &outcome {
        Ok((identity, _)) => call.caller.audit_as(&identity.name, "login", ""),
        // A name that is nobody's may be a password in the wrong field.
        Err(AccessError::WrongPassword) if call.users().role_of(&name).is_none() => {
            call.caller.audit_as("anonymous", "login-failed", "unknown name");
        }
        Err(AccessError::WrongPassword) => call.caller.audit_as(&name, "login-failed", "wrong password"),
        Err(_) => {}
    }
    let (identity, token) = outcome?;
    let cookie = cookie(&call.caller.door, Some(&token)).map(|cookie| (header::SET_COOKIE, cookie));
    Ok((AppendHeaders(cookie), axum::Json(Grant { identity, token })).into_response())
}

pub fn log_out(call: &Call, _: Done) -> Result<Response> {
    if let (Some(token), Some(_)) = (&call.caller.token, call.caller.identity()) {
        call.caller.audit("logout", "");
        call.users().log_out(token);
    }
    let cookie = cookie(&call.caller.door, None).map(|cookie| (header::SET_COOKIE, cookie));
    Ok((AppendHeaders(cookie), axum::Json(Done {})).into_response())
}

pub fn users(call: &Call) -> Result<Vec<Identity>> {
    Ok(call.users().list())
}

pub fn add_user(call: &Call, account: Account) -> Result<Done> {
    let role = role(&account)?;
    call.users().add(&account.name, role, &account.password.unwrap_or_default())?;
    call.done("user-add", format!("{} as {role}", account.name))
}

pub fn change_user(call: &Call, Account { name, role, password }: Account) -> Result<Done> {
    call.users().update(&name, role, password.as_deref())?;
    let changes = [role.map(|role| format!("role {role}")), password.map(|_| "new password".to_owned())];
    call.done("user-change", format!("{name}: {}", changes.into_iter().flatten().collect::<Vec<_>>().join(", ")))
}

pub fn remove_user(call: &Call, account: Account) -> Result<Done> {
    call.users().remove(&account.name)?;
    call.done("user-remove", account.name)
}

pub fn tokens(call: &Call) -> Result<Vec<TokenInfo>> {
    Ok(call.users().tokens())
}

pub fn add_token(call: &Call, account: Account) -> Result<Grant> {
    let role = role(&account)?;
    let token = call.users().add_token(&account.name, role)?;
    call.done("token-add", format!("{} as {role}", account.name))?;
    Ok(Grant { identity: Identity { name: account.name, role }, token })
}

pub fn remove_token(call: &Call, account: Account) -> Result<Done> {
    call.users().remove_token(&account.name)?;
    call.done("token-remove", account.name)
}

fn role(account: &Account) -> Result<Role> {
    account.role.ok_or_else(|| Refusal::bad_request("give a role: viewer, operator or engineer"))
}

//! Users, tokens and logins as they are stored.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::{AccessError, Identity, Role};

pub const VERSION: u32 = 1;
pub const LONGEST_NAME: usize = 64;
/// Of users, and of tokens.
pub const MOST: usize = 256;
const LOGINS_FOR_A_USER: usize = 64;
const LOGIN_LASTS: TimeDelta = TimeDelta::days(30);

#[derive(Clone, Serialize, Deserialize)]
pub struct Accounts {
    pub version: u32,
    pub users: Vec<User>,
    pub tokens: Vec<Token>,
    /// The oldest first.
    pub logins: Vec<Login>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct User {
    #[serde(flatten)]
    pub identity: Identity,
    pub password_hash: String,
}

/// A script's secret. It has a role of its own and lasts until it is removed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Token {
    #[serde(flatten)]
    pub info: TokenInfo,
    pub digest: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TokenInfo {
    pub name: String,
    pub role: Role,
    pub created: DateTime<Utc>,
}

/// What a person got for a password. It has whatever role the user has now.
#[derive(Clone, Serialize, Deserialize)]
pub struct Login {
    pub user: String,
    pub digest: String,
    pub expires: DateTime<Utc>,
}

impl Default for Accounts {
    fn default() -> Self {
        Self { version: VERSION, users: Vec::new(), tokens: Vec::new(), logins: Vec::new() }
    }
}

impl Accounts {
    pub fn user(&self, name: &str) -> Option<&User> {
        self.users.iter().find(|user| same(&user.identity.name, name))
    }

    pub fn user_mut(&mut self, name: &str) -> Result<&mut User, AccessError> {
        let user = self.users.iter_mut().find(|user| same(&user.identity.name, name));
        user.ok_or_else(|| AccessError::Unknown("user", name.to_owned()))
    }

    pub fn add_user(&mut self, user: User) -> Result<(), AccessError> {
        check_new("user", &user.identity.name, self.users.iter().map(|user| &user.identity.name))?;
        self.users.push(user);
        Ok(())
    }

    pub fn remove_user(&mut self, name: &str) -> Result<(), AccessError> {
        self.user_mut(name)?;
        self.users.retain(|user| !same(&user.identity.name, name));
        self.end_logins(name);
        Ok(())
    }

    pub fn add_token(&mut self, token: Token) -> Result<(), AccessError> {
        check_new("token", &token.info.name, self.tokens.iter().map(|token| &token.info.name))?;
        self.tokens.push(token);
        Ok(())
    }

    pub fn remove_token(&mut self, name: &str) -> Result<(), AccessError> {
        let place = self.tokens.iter().position(|token| same(&token.info.name, name));
        self.tokens.remove(place.ok_or_else(|| AccessError::Unknown("token", name.to_owned()))?);
        Ok(())
    }

    pub fn add_login(&mut self, user: &str, digest: String, now: DateTime<Utc>) {
        self.logins.retain(|login| login.expires > now);
        let theirs: Vec<_> = (0..self.logins.len()).filter(|&n| same(&self.logins[n].user, user)).collect();
        if theirs.len() >= LOGINS_FOR_A_USER {
            self.logins.remove(theirs[0]);
        }
        self.logins.push(Login { user: user.to_owned(), digest, expires: now + LOGIN_LASTS });
    }

    pub fn end_logins(&mut self, user: &str) {
        self.logins.retain(|login| !same(&login.user, user));
    }

    pub fn identify(&self, digest: &str, now: DateTime<Utc>) -> Option<Identity> {
        if let Some(Token { info, .. }) = self.tokens.iter().find(|token| token.digest == digest) {
            return Some(Identity { name: format!("{}{}", Identity::TOKEN, info.name), role: info.role });
        }
        let login = self.logins.iter().find(|login| login.digest == digest && login.expires > now)?;
        self.user(&login.user).map(|user| user.identity.clone())
    }
}

fn same(one: &str, other: &str) -> bool {
    one.to_lowercase() == other.to_lowercase()
}

fn check_new<'a>(
    kind: &'static str,
    name: &str,
    mut taken: impl ExactSizeIterator<Item = &'a String>,
) -> Result<(), AccessError> {
    let allowed = |character: char| character.is_alphanumeric() || "._-@".contains(character);
    if !(1..=LONGEST_NAME).contains(&name.chars().count()) || !name.chars().all(allowed) {
        Err(AccessError::BadName)
    } else if taken.len() >= MOST {
        Err(AccessError::Full(kind))
    } else if taken.any(|other| same(other, name)) {
        Err(AccessError::Exists(kind, name.to_owned()))
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logins_expire_and_are_bounded() {
        let (mut accounts, now) = (Accounts::default(), Utc::now());
        let identity = Identity { name: "ann".into(), role: Role::Operator };
        accounts.add_user(User { identity: identity.clone(), password_hash: String::new() }).unwrap();
        (0..=LOGINS_FOR_A_USER).for_each(|n| accounts.add_login("ann", n.to_string(), now));
        assert_eq!(accounts.identify("0", now), None);
        assert_eq!(accounts.identify("1", now), Some(identity));
        assert_eq!(accounts.identify("1", now + LOGIN_LASTS), None);
    }
}

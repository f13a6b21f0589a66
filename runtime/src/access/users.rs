//! The controller's users and tokens. A change holds only once it is on the disk.

use std::io;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use arc_swap::ArcSwap;
use chrono::Utc;
use parking_lot::Mutex;

use super::accounts::{Accounts, Token, TokenInfo, User, VERSION};
use super::throttle::Throttle;
use super::{AccessError, Identity, Role, secret};
use crate::store::{StoreError, replace_file};

/// Methods that take a password or change something block, for tens of milliseconds.
pub struct Users {
    file: PathBuf,
    accounts: ArcSwap<Accounts>,
    changing: Mutex<()>,
    throttle: Mutex<Throttle>,
}

impl Users {
    pub(super) fn open(file: PathBuf) -> Self {
        let accounts = load(&file).unwrap_or_else(|error| {
            let aside = file.with_extension("damaged");
            tracing::error!("cannot read {}: {error}; nobody can log in until users are added again", file.display());
            std::fs::rename(&file, aside).ok();
            Accounts::default()
        });
        Self { file, accounts: ArcSwap::from_pointee(accounts), changing: Mutex::default(), throttle: Mutex::default() }
    }

    /// Checks a password. After a few wrong ones, further attempts are refused for a growing time.
    pub fn verify(&self, name: &str, password: &str, from: Option<IpAddr>) -> Result<Identity, AccessError> {
        self.throttle.lock().attempt(name, from, Instant::now()).map_err(AccessError::Slowed)?;
        let user = self.accounts.load().user(name).cloned();
        let is_right = secret::is_password(password, user.as_ref().map(|user| user.password_hash.as_str()));
        let user = user.filter(|_| is_right).ok_or(AccessError::WrongPassword)?;
        self.throttle.lock().succeeded(name, from);
        Ok(user.identity)
    }

    /// The role that a user has now. It does not block.
    pub fn role_of(&self, name: &str) -> Option<Role> {
        self.accounts.load().user(name).map(|user| user.identity.role)
    }

    /// Who holds a token, from a login or for a script. It does not block.
    pub fn identify(&self, token: &str) -> Option<Identity> {
        self.accounts.load().identify(&secret::digest(token), Utc::now())
    }

    /// Trades a password for a token.
    pub fn log_in(&self, name: &str, password: &str, from: Option<IpAddr>) -> Result<(Identity, String), AccessError> {
        let identity = self.verify(name, password, from)?;
        let token = secret::new_token()?;
        self.change_even_unsaved(|accounts| accounts.add_login(&identity.name, secret::digest(&token), Utc::now()));
        Ok((identity, token))
    }

    pub fn log_out(&self, token: &str) {
        let digest = secret::digest(token);
        self.change_even_unsaved(|accounts| accounts.logins.retain(|login| login.digest != digest));
    }

    pub fn list(&self) -> Vec<Identity> {
        self.accounts.load().users.iter().map(|user| user.identity.clone()).collect()
    }

    pub fn add(&self, name: &str, role: Role, password: &str) -> Result<(), AccessError> {
        let password_hash = secret::hash_password(password)?;
        self.change(|accounts| {
            accounts.add_user(User { identity: Identity { name: name.into(), role }, password_hash })
        })
    }

    /// Changes what is given. A new password ends the user's logins.
    pub fn update(&self, name: &str, role: Option<Role>, password: Option<&str>) -> Result<(), AccessError> {
        let password_hash = password.map(secret::hash_password).transpose()?;
        self.change(|accounts| {
            let user = accounts.user_mut(name)?;
            user.identity.role = role.unwrap_or(user.identity.role);
            if let Some(hash) = password_hash {
                user.password_hash = hash;
                accounts.end_logins(name);
            }
            Ok(())
        })
    }

    pub fn remove(&self, name: &str) -> Result<(), AccessError> {
        self.change(|accounts| accounts.remove_user(name))
    }

    pub fn tokens(&self) -> Vec<TokenInfo> {
        self.accounts.load().tokens.iter().map(|token| token.info.clone()).collect()
    }

    /// Returns the secret, which cannot be had again.
    pub fn add_token(&self, name: &str, role: Role) -> Result<String, AccessError> {
        let token = secret::new_token()?;
        let info = TokenInfo { name: name.to_owned(), role, created: Utc::now() };
        self.change(|accounts| accounts.add_token(Token { info, digest: secret::digest(&token) }))?;
        Ok(token)
    }

    pub fn remove_token(&self, name: &str) -> Result<(), AccessError> {
        self.change(|accounts| accounts.remove_token(name))
    }

    /// Removes every user and token, for the factory reset.
    pub fn erase(&self) -> Result<(), AccessError> {
        self.change(|accounts| {
            *accounts = Accounts::default();
            Ok(())
        })
    }

    fn change(&self, edit: impl FnOnce(&mut Accounts) -> Result<(), AccessError>) -> Result<(), AccessError> {
        let _turn = self.changing.lock();
        let mut accounts = Accounts::clone(&self.accounts.load());
        edit(&mut accounts)?;
        save(&self.file, &accounts)?;
        self.accounts.store(Arc::new(accounts));
        Ok(())
    }

    /// A full disk must not keep out the engineer who comes to see about it.
    fn change_even_unsaved(&self, edit: impl FnOnce(&mut Accounts)) {
        let _turn = self.changing.lock();
        let mut accounts = Accounts::clone(&self.accounts.load());
        edit(&mut accounts);
        if let Err(error) = save(&self.file, &accounts) {
            tracing::warn!("logins will not outlive a restart: {error}");
        }
        self.accounts.store(Arc::new(accounts));
    }
}

fn load(file: &Path) -> io::Result<Accounts> {
    let accounts: Accounts = match std::fs::read(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Accounts::default()),
        read => serde_json::from_slice(&read?)?,
    };
    if accounts.version != VERSION {
        return Err(io::Error::other(format!("its format {} is not known to this version", accounts.version)));
    }
    Ok(accounts)
}

fn save(file: &Path, accounts: &Accounts) -> Result<(), StoreError> {
    let json = serde_json::to_vec_pretty(accounts).map_err(|error| StoreError::at(file)(error.into()))?;
    replace_file(file, &json)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_hashes_are_stored_and_they_outlive_a_restart() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("users.json");
        let users = Users::open(file.clone());
        users.add("Ann", Role::Operator, "correct horse").unwrap();
        let (_, login) = users.log_in("ann", "correct horse", None).unwrap();
        let token = users.add_token("ci", Role::Viewer).unwrap();
        let stored = std::fs::read_to_string(&file).unwrap();
        assert!(stored.contains("$argon2id$"));
        assert!(["correct horse", &login, &token].iter().all(|secret| !stored.contains(secret)));

        let users = Users::open(file);
        assert!(matches!(users.verify("ann", "wrong horse", None), Err(AccessError::WrongPassword)));
        assert_eq!(users.identify(&token).unwrap().role, Role::Viewer);
        users.update("ann", Some(Role::Engineer), None).unwrap();
        assert_eq!(users.identify(&login), Some(Identity { name: "Ann".into(), role: Role::Engineer }));
        users.update("ann", None, Some("another horse")).unwrap();
        assert_eq!(users.identify(&login), None);
        users.erase().unwrap();
        assert_eq!((users.identify(&token), users.role_of("ann")), (None, None));
    }

    #[test]
    fn a_damaged_file_lets_nobody_in_and_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("users.json"), "{\"version\": 1, \"us").unwrap();
        assert_eq!(Users::open(folder.path().join("users.json")).list(), []);
        assert!(folder.path().join("users.damaged").exists());
    }
}

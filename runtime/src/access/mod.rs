//! Who may do what, and a record of who did. Every service that takes logins shares these users.

mod accounts;
mod audit;
mod secret;
mod throttle;
mod users;

use std::path::Path;
use std::str::FromStr;
use std::time::Duration;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

pub use accounts::TokenInfo;
pub use audit::{AuditEntry, AuditLog};
pub use users::Users;

/// The users and the audit log of one controller.
pub struct Access {
    pub users: Users,
    pub audit: AuditLog,
}

impl Access {
    /// Opens what is kept under `access` in a data folder. Damaged files do not keep a controller from starting.
    pub fn open(data: &Path) -> io::Result<Self> {
        let folder = data.join("access");
        crate::store::create_folder(&folder)?;
        Ok(Self { users: Users::open(folder.join("users.json")), audit: AuditLog::new(&folder) })
    }
}

/// Each role may do all that the ones before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Reads.
    Viewer,
    /// Writes tags, acknowledges alarms, starts and stops.
    Operator,
    /// Forces, resets, uploads and administers.
    Engineer,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Viewer, Self::Operator, Self::Engineer];

    pub fn name(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Operator => "operator",
            Self::Engineer => "engineer",
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Role {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = |role: &Self| role.name().eq_ignore_ascii_case(name);
        Self::ALL.into_iter().find(named).ok_or("the roles are viewer, operator and engineer")
    }
}

/// Someone who has shown a password or a token.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    pub name: String,
    pub role: Role,
}

impl Identity {
    /// What a token's name is shown with. No user's name has a space.
    const TOKEN: &str = "token ";

    /// Whether it is a script, and not a person.
    pub fn is_token(&self) -> bool {
        self.name.starts_with(Self::TOKEN)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum AccessError {
    #[error("wrong name or password")]
    WrongPassword,
    #[error("too many wrong passwords: try again in {} s", .0.as_secs() + 1)]
    Slowed(Duration),
    #[error("a name has 1 to {} letters, digits and the signs . _ - @", accounts::LONGEST_NAME)]
    BadName,
    #[error("a password has {} to {} characters", secret::PASSWORD_LENGTH.start(), secret::PASSWORD_LENGTH.end())]
    BadPassword,
    #[error("a {0} named `{1}` exists already")]
    Exists(&'static str, String),
    #[error("no {0} is named `{1}`")]
    Unknown(&'static str, String),
    #[error("a controller keeps at most {} {}s", accounts::MOST, .0)]
    Full(&'static str),
    #[error(transparent)]
    Store(#[from] crate::store::StoreError),
    #[error("cannot make a secret: {0}")]
    Secret(String),
}

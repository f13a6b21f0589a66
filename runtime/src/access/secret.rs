//! Passwords and tokens. Only their hashes are stored.

use std::ops::RangeInclusive;

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use parking_lot::Mutex;

use super::AccessError;

pub const PASSWORD_LENGTH: RangeInclusive<usize> = 8..=256;

/// A hash takes 19 MiB, so they are made one at a time.
static HASHING: Mutex<()> = Mutex::new(());

pub fn hash_password(password: &str) -> Result<String, AccessError> {
    if !PASSWORD_LENGTH.contains(&password.chars().count()) {
        return Err(AccessError::BadPassword);
    }
    let _turn = HASHING.lock();
    let hash = Argon2::default().hash_password(password.as_bytes());
    hash.map(|hash| hash.to_string()).map_err(|error| AccessError::Secret(error.to_string()))
}

/// Takes as long without a hash as with one, so that the time does not tell which names exist.
pub fn is_password(password: &str, hash: Option<&str>) -> bool {
    let _turn = HASHING.lock();
    match hash.and_then(|hash| PasswordHash::new(hash).ok()) {
        Some(hash) => Argon2::default().verify_password(password.as_bytes(), &hash).is_ok(),
        None => {
            std::hint::black_box(Argon2::default().hash_password(password.as_bytes())).ok();
            false
        }
    }
}

pub fn new_token() -> Result<String, AccessError> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| AccessError::Secret(error.to_string()))?;
    Ok(format!("spio_{}", hex::encode(bytes)))
}

/// A token is too long to guess, so a fast hash will do.
pub fn digest(token: &str) -> String {
    hex::encode(ring::digest::digest(&ring::digest::SHA256, token.as_bytes()))
}

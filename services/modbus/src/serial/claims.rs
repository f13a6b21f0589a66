//! The ports that the application wants, so that the slave can let go of them.

use std::path::{Path, PathBuf};

use tokio::sync::watch;

#[derive(Clone, Default)]
pub struct Claims(watch::Sender<Vec<PathBuf>>);

/// Ends when dropped.
pub struct Claim {
    claims: Claims,
    path: PathBuf,
}

impl Claims {
    pub fn claim(&self, path: &Path) -> Claim {
        self.0.send_modify(|paths| paths.push(path.to_owned()));
        Claim { claims: self.clone(), path: path.to_owned() }
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.0.borrow().iter().any(|claimed| claimed == path)
    }

    pub async fn until(&self, path: &Path, claimed: bool) {
        let mut changes = self.0.subscribe();
        // The sender is `self`, so it cannot be gone.
        let _ = changes.wait_for(|paths| paths.iter().any(|listed| listed == path) == claimed).await;
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.claims.0.send_modify(|paths| {
            if let Some(n) = paths.iter().position(|path| *path == self.path) {
                paths.swap_remove(n);
            }
        });
    }
}

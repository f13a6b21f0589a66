//! The Unix socket in the data folder.

use std::fs::{self, Permissions};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use axum::Router;
use rustix::fs::{Mode, OFlags};
use socket2::{Domain, SockAddr, Type};
use tokio::net::UnixListener;

use super::{Door, PAUSE, converse};

const NAME: &str = "softpio.sock";
/// `sun_path` has 108 bytes, with the terminator.
const LONGEST_ADDRESS: usize = 107;

/// An address of a data folder's socket, however long the folder's path is.
pub struct SocketPath {
    path: PathBuf,
    /// Keeps a path through `/proc` valid.
    _folder: Option<OwnedFd>,
}

impl SocketPath {
    pub fn new(data: &Path) -> io::Result<Self> {
        let path = data.join(NAME);
        if path.as_os_str().len() <= LONGEST_ADDRESS {
            return Ok(Self { path, _folder: None });
        }
        let folder = rustix::fs::open(data, OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC, Mode::empty())?;
        Ok(Self { path: format!("/proc/self/fd/{}/{NAME}", folder.as_raw_fd()).into(), _folder: Some(folder) })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

pub struct Socket {
    listener: UnixListener,
    address: SocketPath,
}

impl Socket {
    /// The caller holds the data folder's lock, so a socket that is already there is a dead controller's.
    pub fn bind(data: &Path) -> io::Result<Self> {
        let address = SocketPath::new(data)?;
        fs::remove_file(address.path()).ok();
        let socket = socket2::Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
        socket.bind(&SockAddr::unix(address.path())?)?;
        // A group that may write the folder could replace the application anyway.
        let group_may_write = fs::metadata(data)?.permissions().mode() & 0o020 != 0;
        fs::set_permissions(address.path(), Permissions::from_mode(if group_may_write { 0o660 } else { 0o600 }))?;
        socket.listen(1024)?;
        Ok(Self { listener: UnixListener::from_std(socket.into())?, address })
    }

    pub async fn serve(self, router: Router) {
        loop {
            let Ok((stream, _)) = self.listener.accept().await else {
                tokio::time::sleep(PAUSE).await;
                continue;
            };
            let door = Door::Socket { uid: stream.peer_cred().ok().map(|peer| peer.uid()) };
            tokio::spawn(converse(stream, door, router.clone()));
        }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        fs::remove_file(self.address.path()).ok();
    }
}

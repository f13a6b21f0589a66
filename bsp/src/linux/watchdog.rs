//! The hardware watchdog, which resets the board unless it is fed.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::Duration;

/// WDIOC_SETTIMEOUT and WDIOC_GETTIMEOUT of `linux/watchdog.h`.
const SET_TIMEOUT: libc::Ioctl = libc::_IOWR::<libc::c_int>(b'W' as u32, 6);
const GET_TIMEOUT: libc::Ioctl = libc::_IOR::<libc::c_int>(b'W' as u32, 7);

/// It runs from the moment it is opened, and goes on running if it is dropped or the process dies.
#[derive(Debug)]
pub struct Watchdog {
    device: File,
    timeout: Duration,
}

impl Watchdog {
    pub fn open(path: &Path, timeout: Duration) -> io::Result<Self> {
        let mut watchdog = Self { device: File::options().write(true).open(path)?, timeout };
        let wanted = timeout.as_secs_f64().ceil() as libc::c_int;
        // Some watchdogs have a fixed time, which can only be read.
        match watchdog.control(SET_TIMEOUT, wanted).or_else(|_| watchdog.control(GET_TIMEOUT, 0)) {
            Ok(seconds) => watchdog.timeout = Duration::from_secs(seconds.unsigned_abs().into()),
            Err(error) => return Err(io::Error::new(error.kind(), format!("it is not a watchdog: {error}"))),
        }
        Ok(watchdog)
    }

    /// The time that the hardware took, which may not be the one that was asked for.
    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    pub fn feed(&mut self) -> io::Result<()> {
        self.device.write_all(&[0])
    }

    /// Stops it, unless the kernel is built never to let it stop.
    pub fn disarm(mut self) -> io::Result<()> {
        self.device.write_all(b"V")
    }

    fn control(&self, request: libc::Ioctl, mut seconds: libc::c_int) -> io::Result<libc::c_int> {
        // SAFETY: the descriptor is open, and both requests read or write one int.
        match unsafe { libc::ioctl(self.device.as_raw_fd(), request, &raw mut seconds) } {
            0 => Ok(seconds),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_what_is_not_a_watchdog() {
        let error = Watchdog::open(Path::new("/dev/null"), Duration::from_secs(5)).unwrap_err();
        assert!(error.to_string().starts_with("it is not a watchdog"), "{error}");
    }
}

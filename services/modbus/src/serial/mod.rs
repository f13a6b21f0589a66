//! Serial ports: their settings, RS-485 direction control, and sole use.

mod claims;
mod settings;

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::time::Duration;

pub use claims::Claims;
use rustix::fs::{FlockOperation, Mode, OFlags};
use serial2_tokio::SerialPort;
use serial2_tokio::rs4xx::Rs485Config;
pub use settings::{Baud, Direction, Format, LineSettings, Parity};

/// The device numbers of pseudo-terminals, from the kernel's devices.txt.
const PSEUDO_TERMINALS: std::ops::RangeInclusive<u32> = 136..=143;

/// An open port that nothing else in softpio has open.
pub struct Port {
    port: SerialPort,
    /// The same device once more, for the calls that `SerialPort` lacks. It holds the lock.
    device: OwnedFd,
    settings: LineSettings,
    /// What was sent and has not come back yet, on a line that echoes.
    echo: Vec<u8>,
}

impl Port {
    pub fn open(path: &Path, settings: LineSettings) -> io::Result<Self> {
        let explain = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        Self::configure(path, settings).map_err(explain)
    }

    fn configure(path: &Path, settings: LineSettings) -> io::Result<Self> {
        let is_pseudo = PSEUDO_TERMINALS.contains(&terminal_driver(path)?);
        // The lock comes before the settings, so that a second user does not change the first one's speed.
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let device = rustix::fs::open(path, flags, Mode::empty())?;
        rustix::fs::flock(&device, FlockOperation::NonBlockingLockExclusive)
            .map_err(|_| io::Error::new(io::ErrorKind::ResourceBusy, "the port is in use"))?;
        let mut port = SerialPort::open(path, serial2_tokio::KeepSettings)?;
        // A pseudo-terminal has no characters on a wire, and refuses parity.
        let format = if is_pseudo { Format::default() } else { settings.format };
        let mut configuration = port.get_configuration()?;
        configuration.set_raw();
        configuration.set_baud_rate(settings.baud.0)?;
        format.apply(&mut configuration);
        port.set_configuration(&configuration)?;
        let unsupported = |error| io::Error::other(format!("the port cannot control the line's direction: {error}"));
        match settings.direction {
            Direction::Auto => {}
            Direction::Kernel => port.set_rs4xx_mode(Rs485Config::new()).map_err(unsupported)?,
            Direction::Rts => port.set_rts(false).map_err(unsupported)?,
        }
        port.discard_buffers()?;
        Ok(Self { port, device, settings, echo: Vec::new() })
    }

    /// Waits for at least one byte. Nothing is lost if the wait is given up.
    pub async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.port.read(buffer).await?;
            if length == 0 {
                return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the port is gone"));
            }
            let echoed = buffer[..length].iter().zip(&self.echo).take_while(|(got, sent)| got == sent).count();
            self.echo.drain(..echoed);
            if echoed < length {
                self.echo.clear();
                buffer.copy_within(echoed..length, 0);
                return Ok(length - echoed);
            }
        }
    }

    pub async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.settings.echo {
            self.echo = bytes.to_vec();
        }
        let limit = self.settings.time_of(bytes.len()) + Duration::from_secs(2);
        let blocked = |_| io::Error::new(io::ErrorKind::TimedOut, "the port takes no data");
        tokio::time::timeout(limit, self.transmit(bytes)).await.map_err(blocked)?
    }

    /// Waits until all that was written has left.
    pub async fn drain(&self) -> io::Result<()> {
        let device = self.device.try_clone()?;
        Ok(tokio::task::spawn_blocking(move || rustix::termios::tcdrain(device)).await??)
    }

    async fn transmit(&self, bytes: &[u8]) -> io::Result<()> {
        if self.settings.direction != Direction::Rts {
            return self.port.write_all(bytes).await;
        }
        self.port.set_rts(true)?;
        self.port.write_all(bytes).await?;
        // The line is released on the thread that waits for the last bit, so that no scheduler comes between.
        let (port, device) = (self.port.try_clone()?, self.device.try_clone()?);
        let release = move || {
            rustix::termios::tcdrain(device)?;
            port.set_rts(false)
        };
        tokio::task::spawn_blocking(release).await?
    }
}

/// The major number of a terminal. Merely opening another kind of device, such as a watchdog, may have an effect.
fn terminal_driver(path: &Path) -> io::Result<u32> {
    let file = path.metadata()?;
    let (major, minor) = (rustix::fs::major(file.rdev()), rustix::fs::minor(file.rdev()));
    let class = std::fs::read_link(format!("/sys/dev/char/{major}:{minor}/subsystem"));
    if !file.file_type().is_char_device() || class.is_ok_and(|class| !class.ends_with("tty")) {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "this is not a serial port"));
    }
    Ok(major)
}

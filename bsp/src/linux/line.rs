//! One GPIO line or LED, as `device.toml` names it.

use std::fmt;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use gpiocdev::Request;
use gpiocdev::line::{Bias, Value};
use schemars::JsonSchema;
use serde::Deserialize;

const LEDS: &str = "/sys/class/leds";

/// A line that is open. `true` is its active level.
pub trait Pin: Send {
    fn get(&self) -> io::Result<bool>;

    fn set(&self, active: bool) -> io::Result<()>;
}

/// A line's name such as "GPIO17", its place such as "gpiochip0:17", or an LED such as "led:ACT". Any of
/// ", active-low", ", pull-up" and ", pull-down" may follow.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Line {
    name: String,
    active_low: bool,
    bias: Option<Bias>,
}

impl FromStr for Line {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut words = text.split(',').map(str::trim);
        let name = words.next().unwrap_or_default().to_owned();
        let mut line = Self { name, active_low: false, bias: None };
        for word in words {
            match word.to_lowercase().replace('_', "-").as_str() {
                "active-low" => line.active_low = true,
                "pull-up" => line.bias = Some(Bias::PullUp),
                "pull-down" => line.bias = Some(Bias::PullDown),
                _ => return Err(format!("`{word}` is not active-low, pull-up or pull-down")),
            }
        }
        Ok(line)
    }
}

impl TryFrom<String> for Line {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl Line {
    /// An empty name stands for a channel that is not wired.
    pub fn is_unused(&self) -> bool {
        self.name.is_empty()
    }

    pub fn open_input(&self) -> Result<Box<dyn Pin>, String> {
        self.request(false).map_err(|error| format!("cannot read the GPIO line {self}: {error}"))
    }

    /// The line starts inactive.
    pub fn open_output(&self) -> Result<Box<dyn Pin>, String> {
        match self.name.strip_prefix("led:") {
            Some(name) => SysfsLed::open(&Path::new(LEDS).join(name), self.active_low)
                .map_err(|error| format!("cannot drive the LED {name}: {error}")),
            None => self.request(true).map_err(|error| format!("cannot drive the GPIO line {self}: {error}")),
        }
    }

    /// Checks that it is there for this user. It is not opened, as that can move an output.
    pub fn look_up(&self) -> io::Result<()> {
        if let Some(name) = self.name.strip_prefix("led:") {
            return File::options().write(true).open(Path::new(LEDS).join(name).join("brightness")).map(drop);
        }
        let (chip, offset) = self.find()?;
        gpiocdev::Chip::from_path(chip).and_then(|chip| chip.line_info(offset)).map(drop).map_err(io::Error::other)
    }

    fn request(&self, output: bool) -> io::Result<Box<dyn Pin>> {
        let (chip, offset) = self.find()?;
        let mut builder = Request::builder();
        builder.on_chip(chip).with_consumer("softpio").with_line(offset);
        if output {
            builder.as_output(Value::Inactive);
        } else {
            builder.as_input();
        }
        if self.active_low {
            builder.as_active_low();
        }
        Ok(Box::new(builder.with_bias(self.bias).request().map_err(io::Error::other)?))
    }

    fn find(&self) -> io::Result<(PathBuf, u32)> {
        if let Some((chip, Ok(offset))) = self.name.rsplit_once(':').map(|(chip, offset)| (chip, offset.parse())) {
            return Ok((Path::new("/dev").join(chip), offset));
        }
        let found = gpiocdev::find_named_line(&self.name).map(|found| (found.chip, found.info.offset));
        found.ok_or_else(|| {
            io::Error::other("no chip that this user may open has a line of that name; gpioinfo lists them")
        })
    }
}

impl Pin for Request {
    fn get(&self) -> io::Result<bool> {
        Ok(self.lone_value().map_err(io::Error::other)? == Value::Active)
    }

    fn set(&self, active: bool) -> io::Result<()> {
        self.set_lone_value(if active { Value::Active } else { Value::Inactive }).map_err(io::Error::other)
    }
}

struct SysfsLed {
    brightness: File,
    /// What to write for inactive and for active.
    levels: [String; 2],
}

impl SysfsLed {
    fn open(folder: &Path, active_low: bool) -> io::Result<Box<dyn Pin>> {
        let mut levels = ["0\n".to_owned(), fs::read_to_string(folder.join("max_brightness"))?];
        let brightness = File::options().write(true).open(folder.join("brightness"))?;
        // Writing 0 also takes the LED from any trigger that the kernel has on it.
        brightness.write_all_at(levels[0].as_bytes(), 0)?;
        if active_low {
            levels.reverse();
        }
        let led = Self { brightness, levels };
        led.set(false)?;
        Ok(Box::new(led))
    }
}

impl Pin for SysfsLed {
    fn get(&self) -> io::Result<bool> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn set(&self, active: bool) -> io::Result<()> {
        self.brightness.write_all_at(self.levels[usize::from(active)].as_bytes(), 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_line_with_its_options() {
        let line: Line = "gpiochip9:17, Active-Low,pull_up".parse().unwrap();
        assert_eq!((line.active_low, line.bias), (true, Some(Bias::PullUp)));
        assert_eq!(line.find().unwrap(), (PathBuf::from("/dev/gpiochip9"), 17));
        assert!("GPIO17, low".parse::<Line>().unwrap_err().contains("`low` is not"));
    }
}

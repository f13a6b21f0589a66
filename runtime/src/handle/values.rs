//! Reading and writing tags and the process image.

use parking_lot::MutexGuard;
use serde::{Deserialize, Serialize};
use softpio_tags::{Area, Tag, Value};

use super::Handle;
use crate::controller::Live;
use crate::image::runs::{self, Bytes, Window};
use crate::image::{Patch, Source, View};
use crate::{Application, Error};

/// Decoded, a value takes some thirty times its bytes.
const LARGEST_READ: usize = 4 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quality {
    #[default]
    Good,
    /// Its rack or device does not answer, so the value may be old.
    Lost,
}

/// Some tags' bytes at one moment. Comparing two is cheaper than decoding either.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selected {
    window: Window,
    bytes: Vec<u8>,
}

impl Selected {
    /// The bytes of a tag that was read, or of a part of one. They are empty for any other tag.
    pub fn bytes(&self, tag: &Tag) -> &[u8] {
        self.window.find(&tag.bytes()).map_or(&[], |place| &self.bytes[place])
    }

    pub fn value(&self, tag: &Tag) -> Value {
        tag.decode(self.bytes(tag))
    }
}

impl Handle {
    /// Each task's values are as of one completed cycle, with the writes and forces that are still pending.
    ///
    /// In an application with more than 128 KiB of variables, it may wait for the end of a cycle in progress.
    /// It holds up no other async task while it does.
    pub fn read(&self, application: &Application, tags: &[Tag]) -> Result<Vec<Value>, Error> {
        self.decode(application, tags, View::Pending)
    }

    /// Like [`Self::read`], but only what the logic has seen and left. This is what may go to another device.
    pub fn read_outputs(&self, application: &Application, tags: &[Tag]) -> Result<Vec<Value>, Error> {
        self.decode(application, tags, View::Completed)
    }

    /// Like [`Self::read`], without decoding.
    pub fn read_bytes(&self, application: &Application, tags: &[Tag]) -> Result<Selected, Error> {
        self.select(application, tags, View::Pending)
    }

    /// All that belongs to one task lands before the same cycle. After an error, nothing is written.
    pub fn write(&self, application: &Application, writes: &[(Tag, Value)]) -> Result<(), Error> {
        if let Some((tag, _)) = writes.iter().find(|(tag, _)| self.is_real_input(application, tag)) {
            return Err(Error::RealInput(tag.name.clone()));
        }
        self.put(application, writes, Source::Client)
    }

    /// Whether a real module sets the tag, so that a write cannot.
    pub fn is_real_input(&self, application: &Application, tag: &Tag) -> bool {
        !self.rack().is_simulated() && self.wired(application, tag).any(|run| run.start < Area::Input.range().end)
    }

    /// A write of a field device's inputs. Reads show it once the logic has seen it.
    pub fn feed(&self, application: &Application, writes: &[(Tag, Value)]) -> Result<(), Error> {
        self.put(application, writes, Source::Field)
    }

    /// Reads from `byte` of an area on. It never waits for a task, and does not allocate.
    pub fn read_image(&self, area: Area, byte: u32, into: &mut [u8]) -> Result<(), Error> {
        let run = image_run(area, byte, into.len())?;
        self.0.live.lock().image.copy_published(&run, into, View::Pending);
        Ok(())
    }

    /// Writes from `byte` of an area on. With a `mask` of the same length, only its bits change.
    pub fn write_image(&self, area: Area, byte: u32, bytes: &[u8], mask: Option<&[u8]>) -> Result<(), Error> {
        let run = image_run(area, byte, bytes.len())?;
        if mask.is_some_and(|mask| mask.len() != bytes.len()) {
            return Err(Error::OutsideImage);
        }
        let patch = Patch::new(run.start, bytes, mask);
        let mut live = self.0.live.lock();
        live.image.write(vec![patch], Source::Client)?;
        if area == Area::Output {
            self.0.exchange_at_rest(&mut live);
        }
        Ok(())
    }

    pub fn quality(&self, tag: &Tag) -> Quality {
        let live = self.0.live.lock();
        let device_lost = live.lost.iter().any(|run| runs::overlap(run, &tag.bytes()).is_some());
        let rack_lost = !self.rack().is_up() && self.wired(&live.application, tag).next().is_some();
        if device_lost || rack_lost { Quality::Lost } else { Quality::Good }
    }

    /// Marks a field device's tag. The mark goes with its application.
    pub fn set_quality(&self, application: &Application, tag: &Tag, quality: Quality) {
        let Ok(mut live) = self.live(application) else { return };
        let lost = &mut live.lost;
        lost.retain(|run| *run != tag.bytes());
        lost.extend((quality == Quality::Lost).then(|| tag.bytes()));
    }

    /// Locks the image, if it is still this application's.
    pub(super) fn live(&self, application: &Application) -> Result<MutexGuard<'_, Live>, Error> {
        Some(self.0.live.lock()).filter(|live| live.application.id() == application.id()).ok_or(Error::Stale)
    }

    /// The modules' bytes that a tag lies in, or is scaled from.
    fn wired(&self, application: &Application, tag: &Tag) -> impl Iterator<Item = Bytes> + use<> {
        let scaled = application.layout.scalings.iter().find(|link| link.real == tag.location.byte);
        let bytes = scaled.map_or_else(|| tag.bytes(), |link| link.channel_bytes());
        let layouts = [&*self.rack().layout(), &application.rack].map(|rack| [rack.input_bytes(), rack.output_bytes()]);
        let areas = [Area::Input, Area::Output].into_iter().enumerate();
        areas.filter_map(move |(n, area)| {
            runs::overlap(&bytes, &(area.base()..area.base() + layouts[0][n].max(layouts[1][n])))
        })
    }

    fn decode(&self, application: &Application, tags: &[Tag], view: View) -> Result<Vec<Value>, Error> {
        if tags.iter().map(|tag| tag.bytes().len()).sum::<usize>() > LARGEST_READ {
            return Err(Error::TooMuch(format!("one read takes at most {} MiB: ask for parts", LARGEST_READ >> 20)));
        }
        let selected = self.select(application, tags, view)?;
        Ok(tags.iter().map(|tag| selected.value(tag)).collect())
    }

    fn select(&self, application: &Application, tags: &[Tag], view: View) -> Result<Selected, Error> {
        let window = Window::with_gap(tags.iter().map(Tag::bytes).collect(), 0);
        let reading = self.live(application)?.image.read(&window, view);
        Ok(Selected { bytes: reading.finish()?, window })
    }

    fn put(&self, application: &Application, writes: &[(Tag, Value)], source: Source) -> Result<(), Error> {
        let patches = writes.iter().map(|(tag, value)| Patch::checked(tag, value)).collect::<Result<_, _>>()?;
        self.live(application)?.image.write(patches, source)
    }
}

fn image_run(area: Area, byte: u32, length: usize) -> Result<Bytes, Error> {
    let inside = byte as usize + length <= area.size() as usize;
    inside.then(|| area.base() + byte..area.base() + byte + length as u32).ok_or(Error::OutsideImage)
}

//! Holding tags at values, before and after each cycle's logic.

use softpio_tags::{Area, Tag, Value};

use super::Handle;
use crate::controller::Live;
use crate::image::{Image, Patch, Source};
use crate::{Application, Error};

const MOST_FORCES: usize = 1000;
const LARGEST_FORCE: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct Force {
    pub tag: Tag,
    pub value: Value,
}

pub(crate) struct Held {
    force: Force,
    patch: Patch,
    /// What a simulated input goes back to, as a real one would.
    unforced: Option<Patch>,
}

impl Handle {
    pub fn force(&self, application: &Application, tag: &Tag, value: &Value) -> Result<(), Error> {
        if tag.bytes().len() > LARGEST_FORCE {
            return Err(Error::TooMuch(format!("`{}` is larger than the {LARGEST_FORCE} bytes of a force", tag.name)));
        }
        let patch = Patch::checked(tag, value)?;
        let is_input = tag.location.area() == Some(Area::Input);
        let before = is_input.then(|| self.read_bytes(application, std::slice::from_ref(tag))).transpose()?;
        let mut live = self.live(application)?;
        let earlier = live.forces.shift_remove(&tag.name);
        if live.forces.len() == MOST_FORCES {
            return Err(Error::TooMuch(format!("at most {MOST_FORCES} tags can be forced")));
        }
        let unforced = earlier.map_or_else(|| Patch::checked(tag, &before?.value(tag)).ok(), |held| held.unforced);
        live.forces.insert(
            tag.name.clone(),
            Held { force: Force { tag: tag.clone(), value: value.clone() }, patch, unforced },
        );
        live.apply_forces();
        Ok(())
    }

    /// The tag keeps the value until something writes it. An input goes back to its own.
    pub fn unforce(&self, application: &Application, tag: &Tag) -> Result<(), Error> {
        let mut live = self.live(application)?;
        let same = |held: &Held| held.force.tag.location == tag.location && held.force.tag.bytes() == tag.bytes();
        let index = live.forces.values().position(same).ok_or_else(|| Error::NotForced(tag.name.clone()))?;
        let released = live.forces.shift_remove_index(index).map(|(_, held)| held);
        live.release(released);
        Ok(())
    }

    pub fn unforce_all(&self) {
        self.0.live.lock().release_forces();
    }

    pub fn forces(&self) -> Vec<Force> {
        self.0.live.lock().forces.values().map(|held| held.force.clone()).collect()
    }
}

impl Live {
    pub(crate) fn release_forces(&mut self) {
        let all = std::mem::take(&mut self.forces);
        self.release(all.into_values());
    }

    /// For an online change. A force whose tag is gone, or no longer takes its value, goes too.
    pub(crate) fn move_forces(&mut self, application: &Application, image: &mut Image) {
        self.forces.retain(|name, held| {
            let Ok(tag) = application.symbols.resolve(name) else { return false };
            let Ok(patch) = Patch::checked(&tag, &held.force.value) else { return false };
            (held.force.tag, held.patch) = (tag, patch);
            true
        });
        image.force(&self.forced_patches());
    }

    fn release(&mut self, released: impl IntoIterator<Item = Held>) {
        self.apply_forces();
        let last_values = released.into_iter().filter_map(|held| held.unforced).collect();
        self.image.write(last_values, Source::Client).ok();
    }

    fn apply_forces(&mut self) {
        let patches = self.forced_patches();
        self.image.force(&patches);
    }

    fn forced_patches(&self) -> Vec<Patch> {
        self.forces.values().map(|held| held.patch.clone()).collect()
    }
}

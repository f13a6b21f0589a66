//! What a received list writes, and when its sender counts as lost. Time is passed in.

use std::time::Duration;

use softpio_runtime::{Health, OnStop};
use softpio_tags::{Symbols, Tag, Value};

use crate::config::{self, Checked, ReceiveKeys};
use crate::list::{Assembly, List};
use crate::telegram::Telegram;

const USUAL_TIMEOUT: Duration = Duration::from_secs(1);

pub type Writes = Vec<(Tag, Value)>;

pub struct Receiver {
    pub name: String,
    pub list: List,
    pub variables: Vec<Tag>,
    online: Tag,
    timeout: Duration,
    clears: bool,
    assembly: Assembly,
    /// When values last came, while the sender is online.
    pub heard: Option<Duration>,
    /// Why the last telegram was not taken.
    pub complaint: Option<String>,
}

impl Receiver {
    pub fn new(keys: &ReceiveKeys, symbols: &Symbols) -> Checked<Self> {
        let (list, variables) = config::list(&keys.id, &keys.tags, keys.pack, symbols)?;
        if let Some(leaf) = list.leaves.iter().find(|leaf| !leaf.writable) {
            return Err(keys.id.error(format!("`{}` is a constant, and cannot be received", leaf.name)).into());
        }
        let online =
            symbols.resolve(&format!("{}.online", keys.name)).map_err(|error| keys.name.error(error.to_string()))?;
        let (timeout, clears) =
            (keys.timeout.map_or(USUAL_TIMEOUT, Duration::from), keys.on_lost == Some(OnStop::Clear));
        let (assembly, heard, complaint) = Default::default();
        Ok(Self { name: keys.name.to_string(), list, variables, online, timeout, clears, assembly, heard, complaint })
    }

    /// The values with `online`, once a telegram completes them.
    pub fn take(&mut self, telegram: &Telegram) -> Option<Writes> {
        let values = self.assembly.add(&self.list, telegram).map_err(|error| self.complaint = Some(error)).ok()?;
        (!values.is_empty()).then(|| values.into_iter().chain([(self.online.clone(), Value::Bool(true))]).collect())
    }

    /// What to write if the sender has been silent for too long.
    pub fn expired(&self, now: Duration) -> Option<Writes> {
        self.heard.filter(|&heard| now > heard + self.timeout)?;
        let zeros = self.list.leaves.iter().filter(|_| self.clears).map(|leaf| (leaf.clone(), leaf.ty.decode(&[])));
        // A subrange may have no zero, and then holds its value.
        let zeros = zeros.filter(|(leaf, zero)| leaf.ty.encode(zero, &mut []).is_ok());
        Some(zeros.chain([(self.online.clone(), Value::Bool(false))]).collect())
    }

    pub fn health(&self) -> Health {
        match (&self.complaint, self.heard) {
            (Some(complaint), _) => Health::bad(complaint),
            (None, Some(_)) => Health::good(format!("list {} is heard", self.list.id)),
            (None, None) => Health::bad(format!("the sender of list {} is silent", self.list.id)),
        }
    }
}

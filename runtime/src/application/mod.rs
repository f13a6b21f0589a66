//! An application: source, compiled and ready to run, with its tasks and the way that they share memory.

mod build;
mod layout;
mod tags;
mod tasks;
mod warnings;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use softpio_engine::Code;
use softpio_tags::{Encoding, FileId, Sources, Symbols};

pub use self::build::{Built, Stage, build};
pub(crate) use self::tasks::{Pace, Step, Task};
use crate::service::Tables;
use crate::store::Plan;
use crate::testing::Test;
use crate::{Bundle, OnStop, Service, image};

/// It holds no values, and never changes.
pub struct Application {
    pub name: String,
    pub symbols: Symbols,
    pub sources: Sources,
    pub bundle: Bundle,
    /// The rack that it expects. An empty one accepts any.
    pub rack: softpio_bsp::Layout,
    pub on_stop: OnStop,
    /// Only if it was built for [`Stage::Test`].
    pub tests: Vec<Test>,
    /// The files that are neither libraries nor tests.
    pub(crate) own_files: BTreeSet<FileId>,
    id: u64,
    tables: Tables,
    pub(crate) code: Option<Code>,
    /// There is always one, if only to own the memory.
    pub(crate) tasks: Vec<Task>,
    pub(crate) scripts: Vec<ScriptFile>,
    /// The task that hands the outputs to the rack: the fastest.
    pub(crate) bus_task: usize,
    pub(crate) layout: Arc<image::Layout>,
    pub(crate) retained: Arc<Plan>,
    /// That of its STRINGs.
    pub(crate) encoding: Encoding,
}

/// A script, with its name in the project.
pub(crate) struct ScriptFile {
    pub name: String,
    pub file: FileId,
    pub script: softpio_scripts::Script,
}

impl Application {
    /// What a controller without an application has: only the process image.
    pub fn empty() -> Self {
        let (symbols, tasks) = (Symbols::default(), vec![Task::idle()]);
        Self {
            name: String::new(),
            sources: Sources::default(),
            bundle: Bundle::default(),
            rack: softpio_bsp::Layout::default(),
            on_stop: OnStop::Clear,
            tests: Vec::new(),
            own_files: BTreeSet::new(),
            id: next_id(),
            tables: Tables::default(),
            code: None,
            scripts: Vec::new(),
            bus_task: 0,
            layout: Arc::new(layout::divide(&symbols, &tasks, Vec::new(), &[])),
            retained: Plan::new(&symbols),
            encoding: Encoding::default(),
            symbols,
            tasks,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.code.is_none()
    }

    /// Its statements, if it was built for [`Stage::Observe`].
    pub fn statements(&self) -> &[softpio_iec::Statement] {
        self.code.as_ref().map_or(&[], Code::statements)
    }

    /// Differs for each application that this process builds.
    pub fn id(&self) -> u64 {
        self.id
    }

    pub(crate) fn tasks_by_speed(&self) -> impl Iterator<Item = usize> {
        layout::by_speed(&self.tasks).into_iter()
    }

    /// The analog channel that a tag shows in engineering units, if it is such a tag.
    pub fn scaled_from(&self, tag: &softpio_tags::Tag) -> Option<softpio_tags::Location> {
        let link = self.layout.scalings.iter().find(|link| link.real == tag.location.byte)?;
        Some(softpio_tags::Location::byte(link.channel))
    }

    /// A service's table, if `plc.toml` has it.
    pub fn config<S: Service>(&self) -> Option<&S::Project> {
        self.tables.get::<S, _>()
    }
}

fn next_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

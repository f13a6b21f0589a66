//! The controller's status as a tree of variables.

use indexmap::IndexMap;
use opcua::types::Variant;
use softpio_runtime::{Handle, TaskStatus};

/// Values by their paths, such as `Diagnostics.Tasks.main.Cycles`. A folder has none.
pub struct Diagnostics(IndexMap<String, Option<Variant>>);

impl Diagnostics {
    pub const ROOT: &str = "Diagnostics";

    pub fn new(handle: &Handle) -> Self {
        let status = handle.status();
        let (fault, rack) = (status.fault.unwrap_or_default(), status.rack);
        let mut tree = Self(IndexMap::from([(Self::ROOT.to_owned(), None)]));
        tree.fill(
            Self::ROOT,
            vec![
                ("State", status.state.name().into()),
                ("Application", status.application.unwrap_or_default().into()),
                ("Model", status.model.into()),
                ("Version", status.version.into()),
                ("UptimeSeconds", status.uptime_s.into()),
                ("Realtime", status.realtime.into()),
                ("Forces", (status.forces as u32).into()),
                ("Problems", status.problems.join("; ").into()),
            ],
        );
        let (file, line) = (fault.file.unwrap_or_default().into(), fault.line.unwrap_or_default().into());
        let fault =
            vec![("Kind", fault.kind.into()), ("Message", fault.message.into()), ("File", file), ("Line", line)];
        tree.folder(Self::ROOT, "Fault", fault);
        let tasks = tree.folder(Self::ROOT, "Tasks", Vec::new());
        for task in &status.tasks {
            tree.folder(&tasks, &task.name, task_values(task));
        }
        let (ok, problem) = (rack.link == "up" && rack.problem.is_none(), rack.problem.unwrap_or_default());
        let link = vec![("Ok", ok.into()), ("Link", rack.link.into()), ("Problem", problem.into())];
        let folder = tree.folder(Self::ROOT, "Rack", link);
        for slot in rack.slots {
            tree.fill(&folder, vec![(&format!("Slot{}", slot.slot), slot.module.into())]);
        }
        let services = tree.folder(Self::ROOT, "Services", Vec::new());
        for (name, health) in status.services {
            tree.folder(&services, &name, vec![("Ok", health.ok.into()), ("Detail", health.detail.into())]);
        }
        tree
    }

    pub fn contains(&self, path: &str) -> bool {
        self.0.contains_key(path)
    }

    pub fn value(&self, path: &str) -> Option<&Variant> {
        self.0.get(path)?.as_ref()
    }

    pub fn children(&self, folder: &str) -> impl Iterator<Item = String> {
        self.0.keys().filter(move |path| path.rsplit_once('.').is_some_and(|(holder, _)| holder == folder)).cloned()
    }

    /// Adds a folder, and gives its path.
    fn folder(&mut self, holder: &str, name: &str, values: Vec<(&str, Variant)>) -> String {
        let path = format!("{holder}.{}", name.replace('.', "_"));
        self.0.insert(path.clone(), None);
        self.fill(&path, values);
        path
    }

    fn fill(&mut self, folder: &str, values: Vec<(&str, Variant)>) {
        self.0.extend(values.into_iter().map(|(name, value)| (format!("{folder}.{name}"), Some(value))));
    }
}

fn task_values(task: &TaskStatus) -> Vec<(&'static str, Variant)> {
    vec![
        ("IntervalUs", task.interval_us.unwrap_or_default().into()),
        ("Cycles", task.cycles.into()),
        ("Overruns", task.overruns.into()),
        ("ExecP50Us", task.exec_us.p50.into()),
        ("ExecP99Us", task.exec_us.p99.into()),
        ("ExecMaxUs", task.exec_us.max.into()),
        ("LateP50Us", task.late_us.p50.into()),
        ("LateP99Us", task.late_us.p99.into()),
        ("LateMaxUs", task.late_us.max.into()),
    ]
}

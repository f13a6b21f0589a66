//! A running `softpio run` with a data folder of its own.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::{Outcome, Process, Project, Signal, run, softpio_command, wait_for};

/// It is killed when dropped, and a failing test shows its log.
pub struct Controller {
    pub process: Process,
    /// Holds `device.toml` and `data`, and is the home folder of the commands.
    pub home: Project,
}

impl Controller {
    /// Runs a project with this `device.toml`, and returns once every service listens.
    #[track_caller]
    pub fn start(project: &Project, device_toml: &str) -> Self {
        Self::launch(Some(project.path()), device_toml)
    }

    /// Starts with no application.
    #[track_caller]
    pub fn empty(device_toml: &str) -> Self {
        Self::launch(None, device_toml)
    }

    #[track_caller]
    fn launch(project: Option<&Path>, device_toml: &str) -> Self {
        let home = Project::empty().with("device.toml", device_toml);
        Self { process: boot(&home, project), home }
    }

    pub fn data(&self) -> PathBuf {
        self.home.path().join("data")
    }

    /// What it has logged since it last started.
    pub fn log(&self) -> String {
        self.process.stderr()
    }

    /// A command that reaches this controller through its data folder.
    pub fn command(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        command(&self.home, args)
    }

    #[track_caller]
    pub fn softpio(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Outcome {
        run(&mut self.command(args))
    }

    /// A tag's value as a literal, such as `TRUE` or `'text'`.
    #[track_caller]
    pub fn get(&self, name: &str) -> String {
        let line = self.softpio(["get", name]).ok();
        line.trim_end().split_once(" = ").expect("NAME = VALUE").1.to_owned()
    }

    #[track_caller]
    pub fn number(&self, name: &str) -> f64 {
        self.get(name).parse().expect("a number")
    }

    #[track_caller]
    pub fn set(&self, name: &str, value: &str) {
        self.softpio(["set", name, value]).ok();
    }

    /// `status --json`.
    #[track_caller]
    pub fn status(&self) -> Value {
        serde_json::from_str(&self.softpio(["status", "--json"]).ok()).unwrap()
    }

    #[track_caller]
    pub fn wait_for_value(&self, name: &str, value: &str) {
        wait_for(&format!("{name} = {value}"), || {
            let now = self.get(name);
            if now == value { Ok(()) } else { Err(now) }
        });
    }

    #[track_caller]
    pub fn wait_for_status(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || {
            let status = self.status();
            if condition(&status) { Ok(status) } else { Err(status.to_string()) }
        })
    }

    #[track_caller]
    pub fn wait_for_state(&self, state: &str) -> Value {
        self.wait_for_status(&format!("the state {state}"), |status| status["state"] == state)
    }

    /// `kill -9`.
    pub fn kill(&mut self) {
        self.process.kill();
    }

    /// Ends it in order, with SIGTERM.
    #[track_caller]
    pub fn terminate(&mut self) {
        self.process.signal(Signal::TERM);
        self.process.wait().ok();
    }

    /// Kills it if it still runs, and boots what the data folder holds.
    #[track_caller]
    pub fn restart(&mut self) {
        self.kill();
        self.process = boot(&self.home, None);
    }

    /// Kills it if it still runs, and runs a project on the same data folder.
    #[track_caller]
    pub fn restart_with(&mut self, project: &Project) {
        self.kill();
        self.process = boot(&self.home, Some(project.path()));
    }
}

fn command(home: &Project, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut command = softpio_command(args);
    command.env("SOFTPIO_DATA", home.path().join("data")).env("HOME", home.path()).current_dir(home.path());
    command
}

#[track_caller]
fn boot(home: &Project, project: Option<&Path>) -> Process {
    let mut process = Process::spawn(command(home, ["run", "--device", "device.toml"]).args(project));
    process.wait_for_output("the controller is ready");
    process
}

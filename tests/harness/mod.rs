//! What the end-to-end tests share: projects, controllers, peers, ports and waiting.

mod controller;
mod http;
mod port;
mod process;
mod project;
mod wait;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

pub use controller::Controller;
pub use http::{Reply, Site};
pub use port::free_port;
pub use process::{Outcome, Process, run, run_with_input};
pub use project::Project;
pub use rustix::process::Signal;
pub use wait::{PATIENCE, wait_for, wait_until};

/// A path in the checkout, such as `examples/tank`.
pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is in a workspace").join(path)
}

/// The binary under test, cut off from the developer's own controller and logins.
pub fn softpio_command(args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_softpio"));
    for variable in ["SOFTPIO_DATA", "SOFTPIO_TO", "SOFTPIO_TOKEN", "XDG_STATE_HOME", "XDG_CONFIG_HOME"] {
        command.env_remove(variable);
    }
    command.env("HOME", "/dev/null").args(args);
    command
}

/// Runs the binary to its end.
pub fn softpio(args: impl IntoIterator<Item: AsRef<OsStr>>) -> Outcome {
    run(&mut softpio_command(args))
}

/// A script in `tests/peers`, to be run by the virtual environment's Python.
pub fn python(script: &str) -> Command {
    let mut command = venv_command("python");
    command.arg("-B").arg("-u").arg(checkout("tests/peers").join(script));
    command
}

/// A program of the virtual environment: `$SOFTPIO_VENV`, else the nearest `.venv` in or above the checkout.
pub fn venv_command(program: &str) -> Command {
    let nearest = || checkout("").ancestors().map(|folder| folder.join(".venv")).find(|venv| venv.is_dir());
    let venv = std::env::var_os("SOFTPIO_VENV").map(PathBuf::from).or_else(nearest);
    Command::new(venv.expect("no Python environment: run tests/run").join("bin").join(program))
}

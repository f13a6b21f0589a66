//! Programs that a test runs, to their end or in the background.

use std::fmt;
use std::io::{Seek, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::NamedTempFile;

use super::{wait_for, wait_until};

/// How a program ended.
#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Its stdout, given that it succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{self}");
        self.stdout
    }

    /// Its stderr, given that it exited with 1.
    #[track_caller]
    pub fn refused(self) -> String {
        assert_eq!(self.code, Some(1), "{self}");
        self.stderr
    }

    /// Asserts that it exited with 1 and said `words` on stderr.
    #[track_caller]
    pub fn refused_with(self, words: &str) {
        let said = self.refused();
        assert!(said.contains(words), "expected `{words}` in:\n{said}");
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "exit status {:?}\n--- stdout\n{}\n--- stderr\n{}", self.code, self.stdout, self.stderr)
    }
}

/// Runs a program to its end.
#[track_caller]
pub fn run(command: &mut Command) -> Outcome {
    Process::spawn(command).wait()
}

#[track_caller]
pub fn run_with_input(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_ref()).unwrap();
    file.rewind().unwrap();
    Process::spawn_with_stdin(command, file.into()).wait()
}

/// A program in the background. It is killed when dropped, and a failing test shows what it wrote.
pub struct Process {
    name: String,
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    #[track_caller]
    pub fn spawn(command: &mut Command) -> Self {
        Self::spawn_with_stdin(command, Stdio::null())
    }

    /// Like [`Process::spawn`], for a program that is to be [told](Process::tell) things.
    #[track_caller]
    pub fn spawn_listening(command: &mut Command) -> Self {
        Self::spawn_with_stdin(command, Stdio::piped())
    }

    #[track_caller]
    fn spawn_with_stdin(command: &mut Command, stdin: Stdio) -> Self {
        let name = format!("{:?} {:?}", command.get_program(), command.get_args().collect::<Vec<_>>());
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        match command.stdin(stdin).stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap()).spawn() {
            Ok(child) => Self { name, child, stdout, stderr },
            Err(error) => panic!("cannot start {name}: {error}; tests/run installs what the tests need"),
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// What it has written so far.
    pub fn stdout(&self) -> String {
        read(&self.stdout)
    }

    pub fn stderr(&self) -> String {
        read(&self.stderr)
    }

    /// Writes a line to its stdin.
    pub fn tell(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().expect("started with spawn_listening"), "{line}").unwrap();
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Waits until it has written `words` to stdout or stderr.
    #[track_caller]
    pub fn wait_for_output(&mut self, words: &str) {
        self.wait_while_running(words, |process| process.stdout().contains(words) || process.stderr().contains(words));
    }

    /// Waits until a TCP port on loopback takes connections.
    #[track_caller]
    pub fn wait_for_port(&mut self, port: u16) {
        self.wait_while_running(&format!("port {port}"), |_| TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok());
    }

    /// Waits for a condition, and fails at once if the program ends first.
    #[track_caller]
    pub fn wait_while_running(&mut self, what: &str, mut condition: impl FnMut(&Self) -> bool) {
        wait_until(what, || {
            let was_running = self.is_running();
            let met = condition(self);
            assert!(met || was_running, "{} ended while waiting for {what}", self.name);
            met
        });
    }

    pub fn signal(&mut self, signal: Signal) {
        if self.is_running() {
            kill_process(Pid::from_child(&self.child), signal).unwrap();
        }
    }

    /// `kill -9`.
    pub fn kill(&mut self) {
        let _already_dead = self.child.kill();
        self.child.wait().unwrap();
    }

    /// Closes its stdin and waits for it to end.
    #[track_caller]
    pub fn wait(&mut self) -> Outcome {
        drop(self.child.stdin.take());
        let status = wait_for(&format!("{} to end", self.name), || self.child.try_wait().unwrap().ok_or("running"));
        Outcome { code: status.code(), stdout: self.stdout(), stderr: self.stderr() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            eprintln!("--- output of {}\n{}{}", self.name, self.stdout(), self.stderr());
        }
    }
}

fn read(file: &NamedTempFile) -> String {
    String::from_utf8_lossy(&std::fs::read(file.path()).unwrap()).into_owned()
}

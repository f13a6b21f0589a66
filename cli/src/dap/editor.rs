//! The editor, at the other end of stdin and stdout.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::Value;
use softpio_debugger::{LocalFile, Options, Outbox, Request};

use super::frame;

pub struct Editor {
    /// The process ends once the response to `disconnect` has gone out.
    pub outbox: Arc<Outbox>,
    counts_from_one: [bool; 2],
    /// The files of the program, each with the path that has no links.
    paths: Vec<(PathBuf, PathBuf)>,
}

impl Editor {
    pub fn on_standard_streams() -> Self {
        let outbox = Arc::<Outbox>::default();
        let messages = outbox.clone();
        std::thread::spawn(move || {
            for (seq, message) in (1..).zip(std::iter::repeat_with(|| messages.take(Duration::from_secs(60))).flatten())
            {
                let is_last = message["command"] == "disconnect";
                if frame::write(&mut io::stdout().lock(), seq, message).is_ok() && is_last {
                    std::process::exit(0);
                }
            }
        });
        Self { outbox, counts_from_one: [true; 2], paths: Vec::new() }
    }

    pub fn initialize(&mut self, request: &Request) -> Value {
        self.counts_from_one = ["linesStartAt1", "columnsStartAt1"].map(|key| request.arguments[key] != false);
        softpio_debugger::capabilities()
    }

    /// From now on, a request names any of these files as the debugger does.
    pub fn options(&mut self, files: Vec<LocalFile>, stop_on_entry: bool) -> Options {
        self.paths =
            files.iter().filter_map(|file| Some((file.path.clone(), file.path.canonicalize().ok()?))).collect();
        Options { files, counts_from_one: self.counts_from_one, stop_on_entry }
    }

    /// `None` once the editor has gone.
    pub fn next(&self) -> Result<Option<Request>> {
        let mut request: Option<Request> =
            frame::read(&mut io::stdin().lock()).context("cannot read the editor's message")?;
        if let Some(path) = request.as_mut().and_then(|request| request.arguments.pointer_mut("/source/path"))
            && let Some(real) = path.as_str().and_then(|path| Path::new(path).canonicalize().ok())
            && let Some((known, _)) = self.paths.iter().find(|(_, known)| *known == real)
        {
            *path = known.to_string_lossy().into();
        }
        Ok(request)
    }
}

//! The editor, at the other end of stdin and stdout.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, TryRecvError};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const LARGEST_MESSAGE: u64 = 4 << 20;

#[derive(Deserialize)]
pub struct Request {
    seq: u64,
    pub command: String,
    #[serde(default)]
    arguments: Value,
}

impl Request {
    pub fn arguments<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.arguments).with_context(|| format!("bad arguments for `{}`", self.command))
    }
}

/// A simulation has nothing to save, so the process ends as soon as the editor leaves.
pub struct Client {
    requests: Receiver<Result<Request>>,
    sent: u64,
    /// What the editor calls the first line, and the first column.
    pub first: [u32; 2],
}

impl Client {
    pub fn on_standard_streams() -> Self {
        let (sender, requests) = mpsc::sync_channel(64);
        std::thread::spawn(move || {
            let mut input = io::stdin().lock();
            std::iter::from_fn(|| read(&mut input).transpose()).try_for_each(|request| sender.send(request))
        });
        Self { requests, sent: 0, first: [1; 2] }
    }

    pub fn initialize(&mut self, request: &Request) -> Value {
        self.first = ["linesStartAt1", "columnsStartAt1"].map(|key| u32::from(request.arguments[key] != false));
        json!({
            "supportsConfigurationDoneRequest": true,
            "supportsConditionalBreakpoints": true,
            "supportsHitConditionalBreakpoints": true,
            "supportsEvaluateForHovers": true,
            "supportsSetVariable": true,
            "supportsSetExpression": true,
        })
    }

    pub fn next(&mut self) -> Request {
        let received = self.requests.recv().ok();
        self.accept(received)
    }

    /// A request that is already there.
    pub fn pending(&mut self) -> Option<Request> {
        match self.requests.try_recv() {
            Err(TryRecvError::Empty) => None,
            received => Some(self.accept(received.ok())),
        }
    }

    pub fn next_before(&mut self, deadline: Instant) -> Option<Request> {
        match self.requests.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Err(RecvTimeoutError::Timeout) => None,
            received => Some(self.accept(received.ok())),
        }
    }

    fn accept(&mut self, received: Option<Result<Request>>) -> Request {
        match received {
            Some(Ok(request)) if request.command != "disconnect" => return request,
            Some(Ok(request)) => self.respond(&request, Ok(json!({}))),
            Some(Err(error)) => {
                writeln!(io::stderr(), "error: cannot read the editor's message: {error:#}").ok();
                std::process::exit(1);
            }
            None => {}
        }
        std::process::exit(0)
    }

    pub fn respond(&mut self, request: &Request, answer: Result<Value>) {
        let mut response = json!({"type": "response", "request_seq": request.seq, "command": request.command, "success": answer.is_ok()});
        match answer {
            Ok(body) => response["body"] = body,
            Err(error) => response["message"] = format!("{error:#}").into(),
        }
        self.send(response);
    }

    pub fn event(&mut self, event: &str, body: Value) {
        self.send(json!({"type": "event", "event": event, "body": body}));
    }

    /// Writes to the editor's console.
    pub fn print(&mut self, text: &str) {
        if !text.is_empty() {
            self.event("output", json!({"category": "stderr", "output": text}));
        }
    }

    fn send(&mut self, mut message: Value) {
        self.sent += 1;
        message["seq"] = self.sent.into();
        let (text, mut output) = (message.to_string(), io::stdout().lock());
        if write!(output, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| output.flush()).is_err() {
            std::process::exit(0);
        }
    }
}

/// `None` at the end of the input.
fn read(input: &mut impl BufRead) -> Result<Option<Request>> {
    let (mut input, mut length) = (input.take(LARGEST_MESSAGE), None);
    loop {
        let mut line = String::new();
        if input.read_line(&mut line)? == 0 {
            ensure!(input.limit() > 0, "its header is too long");
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => length = value.trim().parse().ok(),
            Some(_) => {}
            None => break,
        }
    }
    let length = length.context("it has no Content-Length")?;
    ensure!(length <= input.limit(), "it is longer than {LARGEST_MESSAGE} bytes");
    Ok(Some(serde_json::from_reader(input.take(length))?))
}

//! A controller with its web port open, and a bare HTTP client for it.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::ops::{Deref, DerefMut};

use serde_json::Value;

use super::{Controller, PATIENCE, Project, free_port, run_with_input};

pub struct Site {
    controller: Controller,
    pub port: u16,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    /// In lower case.
    pub head: String,
    pub body: String,
}

impl Reply {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }
}

impl Site {
    pub const PASSWORD: &str = "correct horse";

    pub fn start(project: &Project) -> Self {
        Self::start_with(project, "")
    }

    /// `keys` go under `[web]`.
    pub fn start_with(project: &Project, keys: &str) -> Self {
        let port = free_port();
        Self { controller: Controller::start(project, &format!("[web]\nlisten = '127.0.0.1:{port}'\n{keys}")), port }
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// The user's password is [`Site::PASSWORD`].
    pub fn add_user(&self, name: &str, role: &str) {
        run_with_input(&mut self.command(["user", "add", name, "--role", role]), Self::PASSWORD).ok();
    }

    /// The header that carries a new token.
    pub fn authorization(&self, role: &str) -> String {
        format!("Authorization: Bearer {}", self.softpio(["token", "add", role, "--role", role]).ok().trim())
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// Sends a request such as `GET /api/status`, and leaves the answer unread. HTTP/1.0 spares us chunks.
    pub fn send(&self, request: &str, headers: &[&str], body: &str) -> TcpStream {
        let mut lines: Vec<_> = headers.iter().map(|header| header.to_string()).collect();
        for usual in [format!("Host: 127.0.0.1:{}", self.port), format!("Content-Length: {}", body.len())] {
            if !headers.iter().any(|header| header.split(':').next() == usual.split(':').next()) {
                lines.push(usual);
            }
        }
        let mut stream = self.connect();
        stream.write_all(format!("{request} HTTP/1.0\r\n{}\r\n\r\n{body}", lines.join("\r\n")).as_bytes()).unwrap();
        stream
    }

    pub fn ask(&self, request: &str, headers: &[&str], body: &str) -> Reply {
        let mut answer = String::new();
        self.send(request, headers, body).read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").expect("an HTTP answer");
        Reply { status: head[9..12].parse().unwrap(), head: head.to_lowercase(), body: body.to_owned() }
    }

    /// A GET without a login.
    #[track_caller]
    pub fn look(&self, path: &str) -> Value {
        self.ask(&format!("GET {path}"), &[], "").json()
    }
}

impl Deref for Site {
    type Target = Controller;

    fn deref(&self) -> &Controller {
        &self.controller
    }
}

impl DerefMut for Site {
    fn deref_mut(&mut self) -> &mut Controller {
        &mut self.controller
    }
}

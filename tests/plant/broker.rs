//! Mosquitto and its command-line clients.

use std::process::Command;

use crate::harness::{Process, Project, Signal, free_port, run, run_with_input, wait_for};

pub struct Broker {
    /// Open to anyone, for the test's own clients.
    pub port: u16,
    pub folder: Project,
    process: Process,
}

impl Broker {
    pub fn start() -> Self {
        Self::with(Project::empty(), "")
    }

    /// `more` follows the open listener in the configuration, and names its files from `folder`.
    pub fn with(folder: Project, more: &str) -> Self {
        let port = free_port();
        // As root, Mosquitto would turn into a user who cannot enter the folder. Other users stay who they are.
        let common = "user root\nper_listener_settings true\npersistence true\nmax_queued_messages 0\nlog_type all";
        folder.write("broker.conf", format!("{common}\nlistener {port} 127.0.0.1\nallow_anonymous true\n{more}\n"));
        Self { process: launch(&folder, port), port, folder }
    }

    pub fn url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.port)
    }

    /// The broker keeps its lasting subscriptions.
    pub fn stop(&mut self) {
        self.process.signal(Signal::TERM);
        self.process.wait();
    }

    pub fn resume(&mut self) {
        self.process = launch(&self.folder, self.port);
    }

    /// The broker forgets everything.
    pub fn crash_and_return(&mut self) {
        self.process.kill();
        self.resume();
    }

    /// Waits until a client has subscribed to `filter` since the broker started.
    pub fn wait_for_subscriber(&mut self, filter: &str) {
        self.process.wait_for_output(&format!("\t{filter} (QoS"));
    }

    pub fn publish(&self, topic: &str, payload: impl AsRef<[u8]>) {
        run_with_input(self.client("mosquitto_pub").args(["-s", "-t", topic]), payload).ok();
    }

    pub fn publish_retained(&self, topic: &str, payload: impl AsRef<[u8]>) {
        run_with_input(self.client("mosquitto_pub").args(["-s", "-r", "-t", topic]), payload).ok();
    }

    /// The retained or else the next payload on a topic.
    pub fn first(&self, topic: &str) -> String {
        run(self.client("mosquitto_sub").args(["-C", "1", "-N", "-t", topic])).ok()
    }

    pub fn wait_for_retained(&self, topic: &str, words: &str) {
        wait_for(&format!("{words} on {topic}"), || match self.first(topic) {
            payload if payload.contains(words) => Ok(()),
            payload => Err(payload),
        });
    }

    /// A subscriber that misses nothing, even while the broker is stopped and resumed.
    pub fn listen(&mut self, filter: &str) -> Listener {
        let mut command = self.client("mosquitto_sub");
        let id = format!("listener {filter}");
        let process = Process::spawn(command.args(["-c", "-i", &id, "-F", "%t %x", "-t", filter]));
        self.process.wait_for_output(&format!("Sending SUBACK to {id}"));
        Listener(process)
    }

    fn client(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.args(["-h", "127.0.0.1", "-q", "1", "-p", &self.port.to_string()]);
        command
    }
}

fn launch(folder: &Project, port: u16) -> Process {
    let mut process =
        Process::spawn(Command::new("/usr/sbin/mosquitto").args(["-c", "broker.conf"]).current_dir(folder.path()));
    process.wait_for_port(port);
    process
}

pub struct Listener(Process);

impl Listener {
    /// Each message so far, as its topic and its payload.
    pub fn messages(&self) -> Vec<(String, Vec<u8>)> {
        let output = self.0.stdout();
        let lines = output.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n')?.rsplit_once(' '));
        lines.map(|(topic, payload)| (topic.to_owned(), hex::decode(payload).unwrap())).collect()
    }

    /// The payloads so far on one topic, without the repeats that QoS 1 allows.
    pub fn texts(&self, topic: &str) -> Vec<String> {
        let on_topic = self.messages().into_iter().filter(|(found, _)| found == topic);
        let mut texts: Vec<_> = on_topic.map(|(_, payload)| String::from_utf8(payload).unwrap()).collect();
        texts.dedup();
        texts
    }

    /// Waits until the last payload on `topic` has these words.
    pub fn wait_for(&self, topic: &str, words: &str) {
        wait_for(&format!("{words} on {topic}"), || match self.texts(topic).pop() {
            Some(text) if text.contains(words) => Ok(()),
            other => Err(other),
        });
    }
}

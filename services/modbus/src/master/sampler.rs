//! Watches the output tags of all devices, so that a device's task wakes only when it has something to write.

use std::time::Duration;

use softpio_runtime::{Application, Handle, State};
use softpio_tags::{Tag, Value};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

const PERIOD: Duration = Duration::from_millis(5);

#[derive(Clone, Debug, PartialEq)]
pub enum Wanted {
    Unknown,
    /// The values of one device's outputs, as a completed cycle left them.
    Running(Vec<Value>),
    Stopped,
}

#[derive(Default)]
pub struct Sampler {
    tags: Vec<Tag>,
    /// Each device, with how many of the tags are its own.
    devices: Vec<(usize, watch::Sender<Wanted>)>,
}

impl Sampler {
    pub fn watch(&mut self, outputs: Vec<Tag>) -> watch::Receiver<Wanted> {
        let (sender, receiver) = watch::channel(Wanted::Unknown);
        if !outputs.is_empty() {
            self.devices.push((outputs.len(), sender));
            self.tags.extend(outputs);
        }
        receiver
    }

    /// It needs a thread, because a read of a large application may wait for a cycle.
    pub fn run(self, handle: &Handle, application: &Application, retire: &CancellationToken) {
        while !self.tags.is_empty() && !retire.is_cancelled() {
            let running = (handle.state() == State::Run).then(|| handle.read_outputs(application, &self.tags));
            // A read fails only while the application is being replaced, or a task is stuck.
            if let Ok(values) = running.transpose() {
                let mut values = values.map(Vec::into_iter);
                for (count, device) in &self.devices {
                    let wanted =
                        values.as_mut().map_or(Wanted::Stopped, |all| Wanted::Running(all.take(*count).collect()));
                    device.send_if_modified(|known| std::mem::replace(known, wanted) != *known);
                }
            }
            std::thread::sleep(PERIOD);
        }
    }
}

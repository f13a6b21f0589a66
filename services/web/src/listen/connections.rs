//! Bounds the connections on the web port, so that stalled ones never lock a newcomer out.

use std::collections::VecDeque;

use tokio::task::JoinHandle;

use super::Standing;

const MOST: usize = 256;

/// The oldest first. Dropping them closes them.
#[derive(Default)]
pub struct Connections(VecDeque<(Standing, JoinHandle<()>)>);

impl Connections {
    pub fn admit(&mut self, standing: Standing, conversation: impl Future<Output = ()> + Send + 'static) {
        self.0.retain(|(_, task)| !task.is_finished());
        if self.0.len() >= MOST {
            let stranger = self.0.iter().position(|(standing, _)| !standing.is_raised());
            if let Some((_, task)) = self.0.remove(stranger.unwrap_or(0)) {
                task.abort();
            }
        }
        self.0.push_back((standing, tokio::spawn(conversation)));
    }
}

impl Drop for Connections {
    fn drop(&mut self) {
        self.0.iter().for_each(|(_, task)| task.abort());
    }
}

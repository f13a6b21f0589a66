//! What the other server is owed: outputs that have changed, and stop values.

use indexmap::IndexMap;
use opcua::types::Variant;

/// An output as the running application has it.
pub struct Output {
    /// As `plc.toml` writes it, which outlasts a session.
    pub node: String,
    pub value: Variant,
    pub on_stop: Option<Variant>,
}

struct Driven {
    /// What the server is known to have been sent in this session.
    sent: Option<Variant>,
    on_stop: Option<Variant>,
    /// Only its stop value is still owed.
    stopping: bool,
}

/// The nodes that the application has driven, until they have had their stop values.
#[derive(Default)]
pub struct Outputs(IndexMap<String, Driven>);

impl Outputs {
    /// What to send, given the outputs that are `driving` now. There are none outside `run`.
    pub fn due(&mut self, driving: &[Output]) -> Vec<(String, Variant)> {
        let (mut before, mut due) = (std::mem::take(&mut self.0), Vec::new());
        for Output { node, value, on_stop } in driving {
            let sent = before.swap_remove(node).and_then(|driven| driven.sent);
            if !sent.as_ref().is_some_and(|sent| crate::variant::same(sent, value)) {
                due.push((node.clone(), value.clone()));
            }
            self.0.insert(node.clone(), Driven { sent, on_stop: on_stop.clone(), stopping: false });
        }
        for (node, Driven { on_stop, .. }) in before {
            if let Some(value) = on_stop {
                due.push((node.clone(), value.clone()));
                self.0.insert(node, Driven { sent: None, on_stop: Some(value), stopping: true });
            }
        }
        due
    }

    /// The server has taken a value that was due.
    pub fn taken(&mut self, node: &str, value: Variant) {
        match self.0.get_mut(node) {
            Some(driven) if !driven.stopping => driven.sent = Some(value),
            _ => drop(self.0.swap_remove(node)),
        }
    }

    /// The server may have restarted, and forgotten them.
    pub fn resend(&mut self) {
        self.0.values_mut().for_each(|driven| driven.sent = None);
    }
}

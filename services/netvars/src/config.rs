//! `[netvars]` in `plc.toml` and in `device.toml`.

use std::collections::HashSet;
use std::net::SocketAddr;

use indexmap::IndexMap;
use ipnet::IpNet;
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_iec::{Global, GlobalType};
use softpio_runtime::{Declarations, Located, OnStop, Period, Service};
use softpio_tags::{Diagnostic, Symbols, Tag, Type};

use crate::list::List;
use crate::receiver::Receiver;
use crate::sender::Sender;

const MOST_LISTS: usize = 128;

pub type Checked<T> = Result<T, Box<Diagnostic>>;

pub struct Netvars;

/// Lists of variables that are exchanged with other controllers.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Lists {
    pub send: Vec<SendKeys>,
    pub receive: Vec<ReceiveKeys>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SendKeys {
    /// The list's number, which no other sender on the network has.
    pub id: Located<u16>,
    /// In the order in which receivers declare them.
    pub tags: Vec<Located<String>>,
    /// Sends at this interval.
    pub interval: Option<Period>,
    /// Sends when a value has changed.
    #[serde(default)]
    pub on_change: bool,
    /// The least time between sends on change. By default "20ms".
    pub min_gap: Option<Period>,
    /// Sends on each rising edge of this BOOL.
    pub event: Option<Located<String>>,
    /// CODESYS's "Pack variables". By default true.
    pub pack: Option<bool>,
    /// What tags are sent as when the application stops, in place of what `on_stop` says.
    #[serde(default)]
    pub stop_values: IndexMap<String, Located<serde_json::Value>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReceiveKeys {
    /// NAME.online is TRUE while the sender is heard.
    pub name: Located<String>,
    pub id: Located<u16>,
    /// Where the values go, in the order in which the sender declares them.
    pub tags: Vec<Located<String>>,
    /// How long the sender may be silent. By default "1s".
    pub timeout: Option<Period>,
    /// What the tags hold when it is silent for longer: "hold", by default, or "clear".
    pub on_lost: Option<OnStop>,
    /// CODESYS's "Pack variables". By default true.
    pub pack: Option<bool>,
}

/// The network for network variables. Nothing authenticates a sender.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NetworkKeys {
    /// Such as "0.0.0.0:1202", which hears broadcasts too.
    pub listen: Located<SocketAddr>,
    /// Hosts or broadcast addresses, such as "192.168.1.255:1202".
    #[serde(default)]
    pub send_to: Vec<SocketAddr>,
    /// The address ranges that are listened to, such as "192.168.1.0/24". By default all.
    #[schemars(with = "Option<Vec<String>>")]
    pub allow: Option<Vec<IpNet>>,
}

impl Service for Netvars {
    const TABLE: &'static str = "netvars";

    type Project = Lists;

    fn declare(lists: &Lists, declarations: &mut Declarations) {
        for ReceiveKeys { name, .. } in &lists.receive {
            let online = Global::new("online", GlobalType::Known(Type::BOOL), name.span);
            match name.check_name() {
                Ok(()) => declarations.globals.push(Global::new(name, GlobalType::Group(vec![online]), name.span)),
                Err(error) => declarations.diagnostics.push(*error),
            }
        }
    }

    fn check(lists: &Lists, symbols: &Symbols, diagnostics: &mut Vec<Diagnostic>) {
        let mut taken = HashSet::new();
        for id in lists.send.iter().map(|keys| &keys.id).chain(lists.receive.iter().map(|keys| &keys.id)) {
            if taken.len() == MOST_LISTS {
                return diagnostics.push(id.error(format!("there may be {MOST_LISTS} lists")));
            }
            diagnostics
                .extend((!taken.insert(**id)).then(|| id.error(format!("another list has the id {id} already"))));
        }
        let senders = lists.send.iter().filter_map(|keys| Sender::new(keys, symbols, OnStop::Clear).err());
        let receivers = lists.receive.iter().filter_map(|keys| Receiver::new(keys, symbols).err());
        diagnostics.extend(senders.chain(receivers).map(|error| *error));
    }
}

pub fn resolve(name: &Located<String>, symbols: &Symbols) -> Checked<Tag> {
    symbols.resolve(name).map_err(|error| name.error(error.to_string()).into())
}

/// A list, and its variables.
pub fn list(
    id: &Located<u16>,
    names: &[Located<String>],
    pack: Option<bool>,
    symbols: &Symbols,
) -> Checked<(List, Vec<Tag>)> {
    if names.is_empty() {
        return Err(id.error("this list has no tags").into());
    }
    let variables = names.iter().map(|name| resolve(name, symbols)).collect::<Checked<Vec<_>>>()?;
    Ok((List::new(**id, &variables, pack.unwrap_or(true)).map_err(|message| id.error(message))?, variables))
}

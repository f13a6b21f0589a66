//! `[[opcua.server]]` in `plc.toml`.

use std::time::Duration;

use indexmap::IndexMap;
use opcua::crypto::SecurityPolicy;
use opcua::types::{MessageSecurityMode, NamespaceMap, NodeId};
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_iec::{Global, GlobalType};
use softpio_runtime::{Declarations, Located, Period};
use softpio_tags::{Diagnostic, Symbols, Tag, Type, Value};

/// The member that says whether the server answers.
pub const ONLINE: &str = "online";
const LARGEST_TAG: u32 = 256 * 1024;

/// Another OPC UA server, whose nodes become the tags NAME.x.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Remote {
    pub name: Located<String>,
    /// Such as `opc.tcp://192.168.100.30:4840`.
    pub url: Located<String>,
    #[serde(default)]
    pub security: Security,
    /// With `false`, messages are signed but not encrypted.
    pub encrypt: Option<bool>,
    /// How often the nodes are read. By default 100 ms.
    pub interval: Option<Located<Period>>,
    /// How long an answer may take. By default 2 s.
    pub timeout: Option<Located<Period>>,
    #[serde(default)]
    pub tags: IndexMap<Located<String>, Point>,
    #[schemars(skip)]
    username: Option<Located<String>>,
    #[schemars(skip)]
    password: Option<Located<String>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
pub enum Security {
    #[serde(rename = "none")]
    None,
    #[default]
    Basic256Sha256,
    Aes128Sha256RsaOaep,
    Aes256Sha256RsaPss,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Point {
    /// Such as `ns=2;s=Speed`, or with the namespace's URI, `nsu=urn:line;i=7`.
    pub node: Located<String>,
    /// An elementary type, or an array of one.
    #[serde(rename = "type")]
    pub ty: Located<String>,
    /// The tag is an output: the controller writes the node instead of reading it.
    #[serde(default)]
    pub write: bool,
    /// What an output is sent when the application stops: a value, or "hold" for nothing.
    pub on_stop: Option<Located<Literal>>,
    pub unit: Option<String>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a value such as 0, 1.5, true or \"T#2s\", or \"hold\"")]
pub enum Literal {
    Bool(bool),
    Integer(i64),
    Real(f64),
    Text(String),
}

impl Remote {
    pub(super) fn interval(&self) -> Duration {
        self.interval.as_ref().map_or(Duration::from_millis(100), |period| period.0)
    }

    pub(super) fn timeout(&self) -> Duration {
        self.timeout.as_ref().map_or(Duration::from_secs(2), |period| period.0)
    }

    pub(super) fn protection(&self) -> (SecurityPolicy, MessageSecurityMode) {
        let policy = match self.security {
            Security::None => return (SecurityPolicy::None, MessageSecurityMode::None),
            Security::Basic256Sha256 => SecurityPolicy::Basic256Sha256,
            Security::Aes128Sha256RsaOaep => SecurityPolicy::Aes128Sha256RsaOaep,
            Security::Aes256Sha256RsaPss => SecurityPolicy::Aes256Sha256RsaPss,
        };
        (
            policy,
            if self.encrypt == Some(false) { MessageSecurityMode::Sign } else { MessageSecurityMode::SignAndEncrypt },
        )
    }

    /// Whether a session made for `self` will do for `other`.
    pub(super) fn same_connection(&self, other: &Self) -> bool {
        (&self.url, self.protection(), self.timeout()) == (&other.url, other.protection(), other.timeout())
    }

    pub(super) fn tag(&self, symbols: &Symbols, member: &str) -> Option<Tag> {
        symbols.find(&format!("{}.{member}", self.name))
    }

    pub(super) fn points(&self, symbols: &Symbols) -> Vec<(Tag, Point)> {
        self.tags.iter().filter_map(|(name, point)| Some((self.tag(symbols, name)?, point.clone()))).collect()
    }

    pub(crate) fn declare(&self, declarations: &mut Declarations) {
        let errors = &mut declarations.diagnostics;
        let url = url::Url::parse(&self.url).ok().filter(|url| url.scheme() == "opc.tcp" && url.has_host());
        let has_login = url.as_ref().is_some_and(|url| !url.username().is_empty() || url.password().is_some());
        errors.extend(url.is_none().then(|| self.url.error("write the server's address like opc.tcp://host:4840")));
        for secret in self.username.iter().chain(&self.password).chain(has_login.then_some(&self.url)) {
            let advice = format!("put it under [opcua_login.{}] in device.toml", self.name);
            errors.push(secret.error("anyone who may download the source could read a login here").help(advice));
        }
        let names = self.tags.keys().chain([&self.name]).filter(|_| !declarations.lenient);
        errors.extend(names.filter_map(|name| Some(*name.check_name().err()?)));
        let allowed = Duration::from_millis(1)..=Duration::from_secs(3600);
        let odd = self.interval.iter().chain(&self.timeout).filter(|period| !allowed.contains(&period.0));
        errors.extend(odd.map(|period| period.error("this must be 1 ms to 1 h")));
        let mut members = vec![Global::new(ONLINE, GlobalType::Known(Type::BOOL), self.name.span)];
        for (name, point) in &self.tags {
            if name.eq_ignore_ascii_case(ONLINE) {
                errors.push(name.error("every server has a tag `online` of its own: choose another name"));
                continue;
            }
            if split_node(&point.node).is_none() {
                errors.push(point.node.error("write a node id like ns=2;s=Speed, i=2258 or nsu=urn:line;i=7"));
            }
            let ty = GlobalType::Written(point.ty.value.clone());
            members.push(Global { unit: point.unit.clone(), ..Global::new(name, ty, name.span) });
        }
        declarations.globals.push(Global::new(&self.name, GlobalType::Group(members), self.name.span));
    }

    pub(crate) fn check(&self, symbols: &Symbols, errors: &mut Vec<Diagnostic>) {
        for (tag, point) in self.points(symbols) {
            let element = if let Type::Array(array) = &tag.ty { &array.element } else { &tag.ty };
            if !element.is_elementary() || matches!(element, Type::Pointer(_)) || tag.ty.size() > LARGEST_TAG {
                errors.push(point.ty.error("a node's type is elementary, or an array of one of up to 256 KiB"));
            } else if let Some(on_stop) = &point.on_stop {
                let problem = point.stop_value(&tag.ty, false).err();
                let problem = if point.write { problem } else { Some("on_stop needs write = true".to_owned()) };
                errors.extend(problem.map(|problem| on_stop.error(problem)));
            }
        }
    }
}

impl Point {
    /// What the output is sent on a stop, if anything. The application's `hold` counts where the tag is silent.
    pub(super) fn stop_value(&self, ty: &Type, hold: bool) -> Result<Option<Value>, String> {
        let value = match self.on_stop.as_deref() {
            None => return Ok((!hold).then(|| ty.decode(&[]))),
            Some(Literal::Text(word)) if word.eq_ignore_ascii_case("hold") => return Ok(None),
            Some(Literal::Text(text)) if matches!(ty, Type::String { .. }) && !text.starts_with('\'') => {
                Value::Text(text.clone())
            }
            Some(Literal::Text(text)) => ty.parse(text).map_err(|error| error.to_string())?,
            Some(Literal::Bool(on)) => Value::Bool(*on),
            Some(Literal::Integer(count)) => Value::Int((*count).into()),
            Some(Literal::Real(real)) => Value::Real(*real),
        };
        // By way of its bytes, so that a 0 for a REAL or a BOOL becomes one.
        let mut bytes = vec![0; ty.size() as usize];
        ty.encode(&value, &mut bytes).map(|()| Some(ty.decode(&bytes))).map_err(|error| error.to_string())
    }
}

/// The id that `text` stands for on a server. `None` if the server does not have the namespace.
pub fn node_id(text: &str, namespaces: &NamespaceMap) -> Option<NodeId> {
    let (uri, id) = split_node(text)?;
    Some(NodeId { namespace: uri.map_or(Some(id.namespace), |uri| namespaces.get_index(uri))?, ..id })
}

/// The namespace's URI, if the text has one, and the rest.
fn split_node(text: &str) -> Option<(Option<&str>, NodeId)> {
    match text.trim().strip_prefix("nsu=") {
        Some(rest) => rest.split_once(';').and_then(|(uri, id)| Some((Some(uri), id.parse().ok()?))),
        None => Some((None, text.trim().parse().ok()?)),
    }
}

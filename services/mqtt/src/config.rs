//! `[mqtt]` in `plc.toml`.

use std::collections::BTreeMap;
use std::time::Duration;

use rumqttc::QoS;
use schemars::JsonSchema;
use serde::Deserialize;
use softpio_runtime::{Located, Period, TagList};
use softpio_tags::{Diagnostic, Symbols};
use url::{Host, Url};

use crate::{topic, watch};

const MOST_QUEUED: usize = 1_000_000;

/// The MQTT broker, and the tags that it gets and may set.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// `mqtt://host:1883`, or `mqtts://host:8883` for TLS.
    #[schemars(with = "String")]
    pub url: Broker,
    /// The tags to publish, such as "level" or "PLC_PRG.*".
    #[serde(default)]
    pub publish: TagList,
    /// The tags that commands may set.
    #[serde(default)]
    pub accept: TagList,
    /// How far a number must move before it is published again: one figure, or a table of them by tag.
    pub deadband: Option<Located<Deadband>>,
    /// Publishes every tag this often, instead of when it changes.
    pub interval: Option<Located<Period>>,
    /// How often to look for changes. By default 10 ms, and longer for a long list.
    pub sample: Option<Located<Period>>,
    /// 0, 1 or 2. By default 1.
    pub qos: Option<Located<u8>>,
    /// Whether the broker keeps each tag's last value. By default it does.
    pub retain: Option<bool>,
    /// What comes before NAME in each topic. By default "softpio".
    pub prefix: Option<Located<String>>,
    /// How long a silent broker or controller is taken to be alive. By default 30 s.
    pub keep_alive: Option<Located<Period>>,
    /// How many messages are kept while the broker is away. By default 100,000.
    pub queue: Option<Located<usize>>,
    /// Makes the controller a Sparkplug B edge node, in place of the JSON topics.
    pub sparkplug: Option<Sparkplug>,
    #[schemars(skip)]
    username: Option<Located<String>>,
    #[schemars(skip)]
    password: Option<Located<String>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a deadband is a number, or a table of numbers by tag such as { level = 0.5 }")]
pub enum Deadband {
    All(f64),
    Each(BTreeMap<String, f64>),
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Sparkplug {
    /// The group id.
    pub group: Located<String>,
    /// The edge node id. By default NAME.
    pub node: Option<Located<String>>,
    /// The host application whose STATE the node waits for before it publishes.
    pub primary_host: Option<Located<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Broker {
    pub host: String,
    pub port: u16,
    pub tls: bool,
}

const SECRET: &str = "anyone who may download the source could read a login here: put it under [mqtt] in device.toml";

impl TryFrom<String> for Broker {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        const FORM: &str = "write the broker's address like mqtt://host:1883, or mqtts://host:8883 for TLS";
        let url = Url::parse(&text).map_err(|_| FORM)?;
        let (tls, port) = match url.scheme() {
            "mqtt" | "tcp" => (false, 1883),
            "mqtts" | "ssl" => (true, 8883),
            _ => return Err(FORM),
        };
        let host = match url.host().filter(|_| matches!(url.path(), "" | "/") && url.query().is_none()).ok_or(FORM)? {
            Host::Ipv6(address) => address.to_string(),
            host => host.to_string(),
        };
        let has_login = !url.username().is_empty() || url.password().is_some();
        if has_login { Err(SECRET) } else { Ok(Self { host, port: url.port().unwrap_or(port), tls }) }
    }
}

impl Settings {
    pub(crate) fn qos(&self) -> QoS {
        self.qos.as_ref().and_then(|qos| rumqttc::qos(qos.value).ok()).unwrap_or(QoS::AtLeastOnce)
    }

    pub(crate) fn keep_alive(&self) -> Duration {
        self.keep_alive.as_ref().map_or(Duration::from_secs(30), |period| period.0)
    }

    pub(crate) fn queue(&self) -> usize {
        self.queue.as_ref().map_or(100_000, |queue| queue.value)
    }

    pub(crate) fn prefix(&self) -> &str {
        self.prefix.as_ref().map_or("softpio", |prefix| prefix.trim_end_matches('/'))
    }

    /// Whether a connection made for `self` will do for `other`.
    pub(crate) fn same_connection(&self, other: &Self) -> bool {
        (&self.url, self.keep_alive(), self.prefix(), &self.sparkplug)
            == (&other.url, other.keep_alive(), other.prefix(), &other.sparkplug)
    }

    pub(crate) fn check(&self, symbols: &Symbols, errors: &mut Vec<Diagnostic>) {
        self.publish.check(symbols, errors);
        self.accept.check(symbols, errors);
        errors.extend(self.username.iter().chain(&self.password).map(|secret| secret.error(SECRET)));
        errors.extend(self.qos.iter().filter(|qos| qos.value > 2).map(|qos| qos.error("qos is 0, 1 or 2")));
        if let Some(queue) = self.queue.as_ref().filter(|queue| !(1..=MOST_QUEUED).contains(&queue.value)) {
            errors.push(queue.error(format!("the queue holds 1 to {MOST_QUEUED} messages")));
        }
        let (millisecond, second) = (Duration::from_millis(1), Duration::from_secs(1));
        for (period, allowed, words) in [
            (&self.interval, millisecond..=86_400 * second, "the interval is 1 ms to a day"),
            (&self.sample, millisecond..=86_400 * second, "sample is 1 ms to a day"),
            (&self.keep_alive, second..=65_535 * second, "keep_alive is 1 s to 18 h"),
        ] {
            errors
                .extend(period.iter().filter(|period| !allowed.contains(&period.0)).map(|period| period.error(words)));
        }
        if let Some(prefix) = &self.prefix {
            errors.extend(topic::check_topic(self.prefix()).err().map(|problem| prefix.error(problem)));
        }
        let ids = self.sparkplug.iter().flat_map(|ids| ids.node.iter().chain(&ids.primary_host).chain([&ids.group]));
        let unfit = ids.filter(|id| topic::check_topic(id).is_err() || id.contains('/'));
        errors.extend(unfit.map(|id| id.error("a Sparkplug id is not empty, and has no /, + or # in it")));
        if let Some(deadband) = &self.deadband {
            errors.extend(deadband.problems(symbols).into_iter().map(|problem| deadband.error(problem)));
        }
        if let (Err(problem), Some(first)) = (watch::published(self, symbols), self.publish.first()) {
            errors.push(first.error(problem));
        }
    }
}

impl Deadband {
    fn problems(&self, symbols: &Symbols) -> Vec<String> {
        let (figures, patterns): (Vec<f64>, Vec<String>) = match self {
            Self::All(figure) => (vec![*figure], Vec::new()),
            Self::Each(table) => table.iter().map(|(pattern, figure)| (*figure, pattern.clone())).unzip(),
        };
        let negative = figures.iter().any(|figure| !(0.0..).contains(figure)).then(|| "a deadband is 0 or more".into());
        softpio_tags::Selection::new(symbols, &patterns).1.iter().map(ToString::to_string).chain(negative).collect()
    }
}

//! The SNMP agent. async-snmp does the protocol, and [`mib`] gives it the objects of `SOFTPIO-MIB.txt`.

mod config;
mod engine;
mod mib;
mod plant;
mod set;
mod tags;
mod traps;

use std::sync::Arc;

use async_snmp::agent::VacmBuilder;
use async_snmp::{Agent, AgentBuilder, Auth, NotificationSinkId, Oid, SecurityLevel, SecurityModel};
use softpio_runtime::{Device, DeviceError, Handle, Health, Service, Services};
use softpio_tags::{Diagnostic, Symbols};
use tokio_util::sync::CancellationToken;

use self::config::{AgentSettings, TrapVersion};
use self::mib::{Branch, Mib};

const READERS: &str = "readers";
const WRITERS: &str = "writers";
const EVERYTHING: &str = "everything";

/// Adds SNMP's tables to the configuration files.
pub fn register(services: Services) -> Services {
    services.project::<Snmp>().device::<AgentSettings>(Snmp::TABLE)
}

/// Refuses settings with which the agent would not start.
pub fn check(device: &Device) -> Result<(), DeviceError> {
    device.table::<AgentSettings>().map_or(Ok(()), AgentSettings::check).map_err(|error| device.refuse(*error))
}

/// Listens, if `device.toml` says so. The future serves, and ends after `stop`.
pub async fn start(handle: &Handle, stop: CancellationToken) -> anyhow::Result<impl Future<Output = ()> + use<>> {
    let server = match handle.device().table::<AgentSettings>() {
        Some(settings) => Some(Server::bind(handle, settings).await.map_err(anyhow::Error::msg)?),
        None => None,
    };
    Ok(async move {
        if let Some(server) = server {
            server.run(stop).await;
        }
    })
}

/// The owner of `[snmp]` in `plc.toml`.
struct Snmp;

impl Service for Snmp {
    const TABLE: &'static str = "snmp";
    type Project = config::Project;

    fn check(project: &Self::Project, symbols: &Symbols, errors: &mut Vec<Diagnostic>) {
        project.publish.iter().chain([&project.accept]).for_each(|list| list.check(symbols, errors));
        if let Some(first) = project.publish.as_ref().and_then(|list| list.first()) {
            errors.extend(tags::rows(Some(project), symbols).1.map(|problem| first.error(problem)));
        }
    }
}

struct Server {
    agent: Agent,
    mib: Arc<Mib>,
}

impl Server {
    /// Takes the port, and counts a boot of the SNMPv3 engine.
    async fn bind(handle: &Handle, settings: &AgentSettings) -> Result<Self, String> {
        check(handle.device()).map_err(|error| error.to_string())?;
        let mib = Arc::new(Mib::new(handle, settings));
        let mut builder = Agent::builder()
            .bind(settings.listen.to_string())
            .authoritative_engine(tokio::task::block_in_place(|| engine::boot(handle))?)
            .max_concurrent_requests(Some(16))
            .communities(settings.communities().map(|(community, _)| community))
            .vacm(|rules| rights(rules, settings));
        for branch in [Branch::system(&mib), Branch::own(&mib)] {
            builder = builder.handler(branch.root().clone(), Arc::new(branch));
        }
        let builder = with_sinks(with_users(builder, settings)?, settings)?;
        let agent =
            builder.build().await.map_err(|error| format!("SNMP cannot start on {}: {error}", settings.listen))?;
        handle.report(Snmp::TABLE, Health::good(format!("udp://{}", agent.local_addr())));
        Ok(Self { agent, mib })
    }

    async fn run(self, stop: CancellationToken) {
        let ended = tokio::select! {
            ended = self.agent.run() => ended,
            () = traps::run(&self.agent, &self.mib, &stop) => Ok(()),
        };
        if let Err(error) = ended {
            tracing::error!("SNMP: {error}");
            self.mib.handle.report(Snmp::TABLE, Health::bad(error.to_string()));
        }
    }
}

/// A v3 user is heard only with both authentication and privacy.
fn rights(mut rules: VacmBuilder, settings: &AgentSettings) -> VacmBuilder {
    let group = |write| if write { WRITERS } else { READERS };
    for (community, write) in settings.communities() {
        for model in [SecurityModel::V1, SecurityModel::V2c] {
            rules = rules.group(community.to_owned(), model, group(write));
        }
    }
    for user in &settings.user {
        rules = rules.group(user.name.value.clone(), SecurityModel::Usm, group(user.write));
    }
    for (model, level) in [
        (SecurityModel::V1, SecurityLevel::NoAuthNoPriv),
        (SecurityModel::V2c, SecurityLevel::NoAuthNoPriv),
        (SecurityModel::Usm, SecurityLevel::AuthPriv),
    ] {
        rules = rules.access(READERS, model, level, |access| access.read_view(EVERYTHING).notify_view(EVERYTHING));
        rules = rules.access(WRITERS, model, level, |access| {
            access.read_view(EVERYTHING).notify_view(EVERYTHING).write_view(EVERYTHING)
        });
    }
    rules.view(EVERYTHING, |view| view.include(Oid::new([1])))
}

fn with_users(builder: AgentBuilder, settings: &AgentSettings) -> Result<AgentBuilder, String> {
    settings.user.iter().try_fold(builder, |builder, user| {
        let (auth, privacy) = (user.auth_password.as_bytes(), user.privacy_password.as_bytes());
        builder
            .usm_user(user.name.value.clone(), |keys| {
                keys.auth_priv(user.auth.into(), auth, user.privacy.into(), privacy)
            })
            .map_err(|error| format!("the SNMP user {}: {error}", user.name))
    })
}

fn with_sinks(builder: AgentBuilder, settings: &AgentSettings) -> Result<AgentBuilder, String> {
    settings.traps.iter().enumerate().try_fold(builder, |builder, (n, receiver)| {
        let community = settings.community.as_ref().map_or("", |community| community.as_str());
        let auth = match (settings.trap_version(), settings.user.first()) {
            (TrapVersion::V3, Some(user)) => {
                let (auth, privacy) = (user.auth_password.as_bytes(), user.privacy_password.as_bytes());
                let keys = async_snmp::UsmConfig::new(user.name.value.clone());
                keys.auth_priv(user.auth.into(), auth, user.privacy.into(), privacy).map_err(|e| e.to_string())?.into()
            }
            (TrapVersion::V1, _) => Auth::v1(community),
            _ => Auth::v2c(community),
        };
        let id = NotificationSinkId::new(n.to_string()).map_err(|error| error.to_string())?;
        Ok(builder.trap_sink(id, receiver.0.to_string(), auth))
    })
}

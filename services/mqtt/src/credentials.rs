//! `[mqtt]` in `device.toml`: what belongs to this controller, and so never travels with an application.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rumqttc::Login;
use schemars::JsonSchema;
use serde::Deserialize;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};

/// How this controller is known to the MQTT broker that `plc.toml` names.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Credentials {
    /// Stands in topics for the application's name, where several controllers run one application.
    pub name: Option<String>,
    /// By default one is derived from the host and the data folder.
    pub client_id: Option<String>,
    pub username: Option<String>,
    pub password: Option<String>,
    /// A file that holds the password.
    pub password_file: Option<PathBuf>,
    /// A PEM file of the authorities that may sign the broker's certificate. By default, the system's.
    pub ca: Option<PathBuf>,
    /// This controller's certificate, as PEM.
    pub certificate: Option<PathBuf>,
    /// The certificate's private key, as PEM.
    pub key: Option<PathBuf>,
}

/// Files are read for each attempt to connect, so that a renewed one needs no restart. They are found from `folder`.
impl Credentials {
    /// It stays the same across restarts, so that the broker ends the last connection, and sends its will, before the
    /// new one says that it is online. It has no more than the 23 characters that every broker must take.
    pub(crate) fn client_id(&self, data: &Path, name: &str) -> String {
        self.client_id.clone().unwrap_or_else(|| {
            let host =
                ["/etc/machine-id", "/proc/sys/kernel/hostname"].map(|file| std::fs::read(file).unwrap_or_default());
            let place = format!("{name} {}", data.canonicalize().unwrap_or_else(|_| data.to_owned()).display());
            format!("softpio{:08x}{:08x}", crc32fast::hash(&host.concat()), crc32fast::hash(place.as_bytes()))
        })
    }

    pub(crate) fn login(&self, folder: &Path) -> Result<Option<Login>, String> {
        let password = match (&self.password, &self.password_file) {
            (Some(_), Some(_)) => return Err("give `password` or `password_file` in device.toml, not both".into()),
            (None, Some(file)) => Some(read(&folder.join(file))?.trim_end_matches('\n').to_owned()),
            (password, None) => password.clone(),
        };
        match (&self.username, password) {
            (None, Some(_)) => Err("a password in device.toml needs a `username`".into()),
            (name, password) => Ok(name.as_ref().map(|name| Login::new(name, password.unwrap_or_default()))),
        }
    }

    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but is the one provider in the binary")]
    pub(crate) fn tls(&self, folder: &Path) -> Result<Arc<ClientConfig>, String> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(match &self.ca {
            Some(file) => certificates(&folder.join(file))?,
            None => rustls_native_certs::load_native_certs().certs,
        });
        let builder = ClientConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
            .with_safe_default_protocol_versions()
            .map_err(|error| error.to_string())?
            .with_root_certificates(roots);
        match (&self.certificate, &self.key) {
            (None, None) => Ok(builder.with_no_client_auth()),
            (Some(certificate), Some(key)) => {
                let file = folder.join(key);
                let key = PrivateKeyDer::from_pem_slice(read(&file)?.as_bytes())
                    .map_err(|_| format!("{} holds no unencrypted PEM key", file.display()))?;
                let chain = certificates(&folder.join(certificate))?;
                builder.with_client_auth_cert(chain, key).map_err(|error| format!("{}: {error}", file.display()))
            }
            _ => Err("`certificate` and `key` in device.toml go together".into()),
        }
        .map(Arc::new)
    }
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(read(file)?.as_bytes()).collect();
    found.ok().filter(|found| !found.is_empty()).ok_or_else(|| format!("{} holds no PEM certificate", file.display()))
}

fn read(file: &Path) -> Result<String, String> {
    let bytes = std::fs::read(file).map_err(|error| format!("cannot read {}: {error}", file.display()))?;
    Ok(softpio_tags::decode_text(&bytes))
}

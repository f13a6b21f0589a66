//! The port's certificate: the user's own, or one that the controller makes and keeps.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use rcgen::{CertificateParams, DnType, KeyPair};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use softpio_runtime::store::replace_file;
use tokio_rustls::TlsAcceptor;

use crate::{StartError, WebConfig};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// SHA-256, written as browsers and OpenSSL show it.
pub fn fingerprint(certificate: &[u8]) -> String {
    let digest = ring::digest::digest(&ring::digest::SHA256, certificate);
    digest.as_ref().iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":")
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but the other services use it too")]
pub fn crypto_provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

pub fn acceptor(config: &WebConfig, data: &Path) -> std::result::Result<TlsAcceptor, StartError> {
    let generated = data.join("access/web.pem");
    let certificate = config.certificate.as_ref().unwrap_or(&generated);
    let mut loaded = load(certificate, config.key.as_ref().unwrap_or(certificate));
    if let (Err(error), None) = (&loaded, &config.certificate) {
        if generated.exists() {
            tracing::error!("cannot read {}: {error}; making a new certificate", generated.display());
        }
        loaded = generate(config, &generated).and_then(|()| load(&generated, &generated));
    }
    loaded.map_err(|error| StartError::Certificate(certificate.clone(), error.to_string()))
}

fn load(certificate: &Path, key: &Path) -> Result<TlsAcceptor> {
    let chain = CertificateDer::pem_file_iter(certificate)?.collect::<std::result::Result<Vec<_>, _>>()?;
    let own = fingerprint(chain.first().ok_or("it holds no certificate in PEM form")?);
    let key = PrivateKeyDer::from_pem_file(key).map_err(|error| format!("no key in {}: {error}", key.display()))?;
    let config = ServerConfig::builder_with_provider(Arc::new(crypto_provider()))
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, key)?;
    tracing::info!("the web port's certificate has the fingerprint {own}");
    Ok(Arc::new(config).into())
}

/// The key and the certificate share a file, so that a power loss cannot part them.
fn generate(config: &WebConfig, file: &Path) -> Result<()> {
    let address = Some(config.listen.ip()).filter(|address| !address.is_unspecified());
    let names = config.host_names().into_iter().filter(|name| name.is_ascii()).chain(address.map(|ip| ip.to_string()));
    let mut parameters = CertificateParams::new(names.collect::<Vec<_>>())?;
    parameters.distinguished_name.push(DnType::CommonName, "softpio");
    let key = KeyPair::generate()?;
    let pem = [key.serialize_pem(), parameters.self_signed(&key)?.pem()].concat();
    Ok(replace_file(file, pem.as_bytes())?)
}

//! The SNMPv3 engine's id and boot count. Without a stored count, a recorded message could be played again after a
//! restart (RFC 3414, 2.2.2).

use async_snmp::{AuthoritativeEngine, PersistedAuthoritativeEngine, generate_engine_id};
use softpio_runtime::Handle;

/// In the stored settings, as the id in hexadecimal and the count. A factory reset gives a new id.
const KEY: &str = "snmp.engine";

/// Counts a boot, and stores it before it is used.
pub fn boot(handle: &Handle) -> Result<AuthoritativeEngine, String> {
    let stored = handle.store().settings().get::<(String, u32)>(KEY);
    let previous = stored.and_then(|(id, boots)| PersistedAuthoritativeEngine::new(hex::decode(id).ok()?, boots).ok());
    let handle = handle.clone();
    let persist = move |engine: &PersistedAuthoritativeEngine| {
        handle.store().settings().set(KEY, &(hex::encode(engine.engine_id()), engine.engine_boots()))
    };
    match previous {
        Some(previous) => AuthoritativeEngine::restart(previous, persist),
        None => generate_engine_id().and_then(|id| AuthoritativeEngine::install(id, persist)),
    }
    .map_err(|error| format!("SNMP cannot store its boot count: {error}"))
}

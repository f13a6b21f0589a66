//! The controller's folder of files, as logic and TFTP clients reach it.

mod requests;
mod tftp;

use schemars::JsonSchema;
use serde::Deserialize;
use softpio_runtime::{Error, Handle, Services, Size};

/// The folder that logic and people keep files in. It is there without this table too.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct FilesKeys {
    /// What the files may take in all. By default "64MB".
    limit: Size,
}

/// Adds this service's tables and function blocks.
pub fn register(services: Services) -> Services {
    services.library("files", include_str!("blocks.st")).device::<FilesKeys>("files").device::<tftp::TftpKeys>("tftp")
}

/// Its threads run until the process ends. A file that is then half written never takes its name.
pub fn start(handle: &Handle) -> Result<(), Error> {
    if let Some(keys) = handle.device().table::<FilesKeys>() {
        handle.store().files().set_limit(keys.limit.0);
    }
    tftp::start(handle)?;
    let (handle, mut requests) = (handle.clone(), handle.serve("files"));
    let serve = move || {
        while let Some(request) = requests.blocking_recv() {
            let answer = requests::answer(handle.store().files(), &request.operation, &request.arguments);
            request.answer(answer);
        }
    };
    softpio_runtime::spawn("files", serve).map(drop)
}

//! The running source, for reading. `plc.toml` is left out, as it may hold the passwords of brokers and devices.

use serde::Deserialize;
use softpio_runtime::Application;
use softpio_tags::SourceFile;

use super::Call;
use crate::monitoring::{Section, annotate};
use crate::refusal::{Refusal, Result};

#[derive(Deserialize)]
pub struct FileQuery {
    pub file: String,
}

pub fn files(call: &Call) -> Result<Vec<String>> {
    Ok(readable(&call.handle().application()).map(|file| file.name().to_owned()).collect())
}

pub fn source(call: &Call) -> Result<Vec<Section>> {
    let (FileQuery { file: name }, application) = (call.query()?, call.handle().application());
    let file = readable(&application).find(|file| file.name() == name);
    let file = file.ok_or_else(|| Refusal::not_found(format!("the application has no source file `{name}`")))?;
    Ok(annotate(file.text(), name.to_lowercase().ends_with(".rhai"), &application.symbols))
}

fn readable(application: &Application) -> impl Iterator<Item = &SourceFile> {
    let origins: std::collections::HashSet<_> =
        application.bundle.files().map(|(name, _)| application.bundle.origin(name)).collect();
    let files = application.sources.iter().map(|(_, file)| file);
    files.filter(move |file| origins.contains(file.name()) && !file.name().ends_with(".toml"))
}

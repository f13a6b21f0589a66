//! The running source, for reading. `plc.toml` is left out, as it may hold the passwords of brokers and devices.

use serde::Deserialize;
use softpio_runtime::Application;
use softpio_tags::{SourceFile, Sources};

use super::Call;
use crate::monitoring::{Diagram, Section, annotate, diagram, instances};
use crate::refusal::{Refusal, Result};

#[derive(Deserialize)]
pub struct FileQuery {
    pub file: String,
}

pub fn files(call: &Call) -> Result<Vec<String>> {
    Ok(readable(&call.handle().application()).map(|file| file.name().to_owned()).collect())
}

pub fn source(call: &Call) -> Result<Vec<Section>> {
    let application = call.handle().application();
    let file = asked_for(call, &application)?;
    Ok(annotate(file.text(), file.name().to_lowercase().ends_with(".rhai"), &application.symbols))
}

pub fn diagrams(call: &Call) -> Result<Vec<Diagram>> {
    let application = call.handle().application();
    let (file, mut sources) = (asked_for(call, &application)?, Sources::default());
    sources.add(file.name(), file.text());
    let (drawings, instances) = (softpio_iec::drawings(&sources, &Default::default()), instances(&application.symbols));
    Ok(drawings.iter().map(|drawing| diagram(drawing, &application.symbols, &instances)).collect())
}

fn asked_for<'a>(call: &Call, application: &'a Application) -> Result<&'a SourceFile> {
    let FileQuery { file: name } = call.query()?;
    let file = readable(application).find(|file| file.name() == name);
    file.ok_or_else(|| Refusal::not_found(format!("the application has no source file `{name}`")))
}

fn readable(application: &Application) -> impl Iterator<Item = &SourceFile> {
    let origins: std::collections::HashSet<_> =
        application.bundle.files().map(|(name, _)| application.bundle.origin(name)).collect();
    let files = application.sources.iter().map(|(_, file)| file);
    files.filter(move |file| origins.contains(file.name()) && !file.name().ends_with(".toml"))
}

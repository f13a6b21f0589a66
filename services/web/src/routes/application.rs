//! Moving source and retained values in and out.

use softpio_runtime::store::Imported;
use softpio_runtime::{Built, Bundle, UploadOptions, UploadReport};

use super::{Call, Done};
use crate::protocol::{Import, Message, Outcome, Retained, Source, Upload};
use crate::refusal::{Refusal, Result};

const MOST_MESSAGES: usize = 500;

pub fn download(call: &Call) -> Result<Source> {
    let application = call.handle().application();
    if application.is_empty() {
        return Err(Refusal::not_found("there is no application"));
    }
    call.done("download", &application.name)?;
    Ok(Source::from(&application.bundle))
}

pub fn upload(call: &Call, Upload { source, online, keep_retain, dry_run }: Upload) -> Result<Outcome> {
    let bundle = Bundle::try_from(source).map_err(Refusal::bad_request)?;
    if bundle.files().next().is_none() {
        return Err(Refusal::bad_request("the upload has no files"));
    }
    let _turn = call.web.uploading.lock();
    let Built { sources, mut diagnostics, application, .. } = call.handle().build(bundle);
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    let diagnostics = diagnostics.iter().take(MOST_MESSAGES).map(|each| Message::new(each, &sources)).collect();
    let Some(application) = application else {
        let mut refusal = Refusal::bad_request("the source has errors, so nothing was changed");
        refusal.problem.diagnostics = diagnostics;
        return Err(refusal);
    };
    let report = call.handle().upload(application, UploadOptions { online, keep_retain, dry_run })?;
    if !dry_run {
        call.done("upload", describe(&report, if online { ", online" } else { "" }))?;
    }
    Ok(Outcome { report, diagnostics })
}

pub fn rollback(call: &Call, _: Done) -> Result<Outcome> {
    let _turn = call.web.uploading.lock();
    let report = call.handle().rollback()?;
    call.done("rollback", describe(&report, ""))?;
    Ok(Outcome { report, diagnostics: Vec::new() })
}

fn describe(UploadReport { application, dropped, .. }: &UploadReport, manner: &str) -> String {
    let dropped = if dropped.is_empty() { String::new() } else { format!("; dropped {}", dropped.join("; ")) };
    format!("{application}{manner}{dropped}")
}

pub fn export_retain(call: &Call) -> Result<Retained> {
    Ok(Retained { text: call.handle().export_retain()? })
}

pub fn import_retain(call: &Call, Retained { text }: Retained) -> Result<Import> {
    let Imported { values, skipped } = call.handle().import_retain(&text)?;
    call.done("retain-import", format!("{values} values"))?;
    Ok(Import { values, skipped })
}
